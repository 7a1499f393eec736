"""Links each sequence to the earlier one that is most like it. The trees of these links are the clusters."""

import math

import numpy as np
from numpy.typing import NDArray

from covseq.reads._noisy import Linker, Sequences
from covseq.reads.words import Numbers, Shape
from covseq.threads import run_in_chunks

_CHUNK_LETTERS = 1 << 17
# A quick search asks with this many k-mers of a read, and compares this many candidates in this many bits.
_QUICK_KMERS, _QUICK_CANDIDATES, _QUICK_BITS = 36, 2, 256
# More letters than a thorough one compares would drift out of the band.
_CANDIDATES, _COMPARED = 32, 256
# It takes the shortest k-mers of which each is shared by chance with at most this many sequences,
_CHANCE_HITS = 48
# and indexes at most this many.
_MOST_KMERS = 1 << 27
# Of many reads it tries the last few first. If not even one in this many has a mate, they are foreign.
_PROBED, _FEWEST_LINKED = 1024, 32


def nearest(
    shape: Shape, sequences: Sequences, asked: range, threads: int, *, thorough: bool
) -> tuple[Numbers, NDArray[np.float64]]:
    """Links for the `asked` sequences, and the fraction of letters by which each that has one differs.

    A link is twice the number of an earlier sequence, plus 1 if that runs the other way; or -1.
    """
    linker = Linker(shape, sequences, _limits(shape, _COMPARED if thorough else _QUICK_BITS // shape.width))
    linker.make_index(*_index_for(shape, sequences.lengths[: asked.stop], thorough), asked.stop, threads)
    candidates = _CANDIDATES if thorough else _QUICK_CANDIDATES
    if thorough and len(asked) > _PROBED * _FEWEST_LINKED:
        linker.link(asked.stop - _PROBED, asked.stop, candidates)
        if np.count_nonzero(linker.others >= 0) * _FEWEST_LINKED < _PROBED:
            del linker
            return nearest(shape, sequences, asked, threads, thorough=False)
    # Each chunk clears a vote for every sequence.
    chunk = max(_CHUNK_LETTERS // shape.n // (8 if thorough else 1), asked.stop >> 8, 1)
    run_in_chunks(
        lambda start, stop: linker.link(asked.start + start, asked.start + stop, candidates),
        len(asked),
        chunk,
        threads,
    )
    linked = linker.others >= 0
    return linker.others.astype(np.int64), linker.distances[linked] / linker.lengths[linked]


def roots_of(links: Numbers) -> Numbers:
    """For each sequence, its root in the form of a link. A root has itself."""
    roots = np.where(links < 0, 2 * np.arange(len(links)), links)
    while not np.array_equal(further := roots[roots >> 1] ^ (roots & 1), roots):
        roots = further
    return roots


def verified(shape: Shape, sequences: Sequences, links: Numbers, threads: int) -> NDArray[np.bool_]:
    """Which of these links hold."""
    linker = Linker(shape, sequences, _limits(shape, _COMPARED))
    linker.others[:] = links
    run_in_chunks(linker.verify, len(sequences), 1 + 2 * _CHUNK_LETTERS // shape.n, threads)
    return linker.others >= 0


def _limits(shape: Shape, most: int) -> NDArray[np.int16]:
    """For 0, 8, 16, … letters, a distance five standard deviations below that of unrelated sequences."""
    slope, margin = (0.525, 1.15) if shape.width == 2 else (0.29, 0.95)
    sizes = np.arange(0, most + 1, 8)
    # Candidates share a k-mer, which is worth a few edits.
    limits = slope * sizes - margin * np.sqrt(sizes) - 1.5 * shape.width
    return np.where(sizes < 24, -1, limits).astype(np.int16)


def _index_for(shape: Shape, lengths: Numbers, thorough: bool) -> tuple[int, int, int, int, int]:
    """k, the zones, how many k-mers of 256 are used, the bits of a bucket, and the size of a crowd."""
    letters = int(lengths.sum()) + 1
    if thorough:
        # Where most reads are whole, a k-mer need be sought only near its own place.
        whole = np.count_nonzero((shape.whole[0] <= lengths) & (lengths <= shape.whole[1]))
        zones = max(shape.n // max(16, math.isqrt(2 * shape.n)), 1) if 4 * whole >= 3 * len(lengths) else 1
        sampling = max(min(256, 256 * _MOST_KMERS // letters, 256 * 512 // shape.n), 8)
        bits = max((2 * letters // (zones * _CHANCE_HITS)).bit_length(), 14)
    else:
        zones, sampling = 1, min(max(256 * _QUICK_KMERS // shape.n, 4), 128)
        bits = max(letters.bit_length(), 24)
    k = -(-bits // shape.width)
    entries, keys = letters * sampling // 256, (zones * sampling << k * shape.width) // 512
    return k, zones, sampling, max(min(entries // 4, 2 * keys).bit_length(), 1), 64 + 6 * entries // keys
