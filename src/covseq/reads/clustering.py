"""Links each sequence to the earlier one that is most like it. The trees of these links are the clusters."""

import math

import numpy as np
from numpy.typing import NDArray

from covseq.reads._noisy import COMPARED, Linker, Sequences
from covseq.reads.words import Numbers, Shape
from covseq.threads import run_in_chunks

_CHUNK_LETTERS = 1 << 17
_QUICK_KMERS = 48
_QUICK_CANDIDATES, _CANDIDATES = 4, 32
# A thorough search takes the shortest k-mers at which each is shared by chance with this many sequences,
_CHANCE_HITS = 48
# and indexes at most this many.
_MOST_KMERS = 1 << 27


def limits(width: int) -> NDArray[np.int16]:
    """For 0, 8, 16, … letters, an edit distance that unrelated sequences all but never reach."""
    share, margin = (0.515, 1.15) if width == 2 else (0.285, 0.95)
    return np.array(
        [share * size - margin * math.sqrt(size) - (size < 32) * 99 for size in range(0, COMPARED + 1, 8)],
        np.int16,
    )


class Forest:
    """`links[i]` is twice the number of an earlier sequence, plus 1 if that runs the other way; or -1."""

    def __init__(self, shape: Shape, sequences: Sequences, first: int, thorough: bool, threads: int) -> None:
        """The sequences before `first` are roots."""
        linker = Linker(shape, sequences, limits(shape.width))
        linker.make_index(*_index_for(shape, sequences, thorough))
        candidates = _CANDIDATES if thorough else _QUICK_CANDIDATES
        run_in_chunks(
            lambda start, stop: linker.link(first + start, first + stop, candidates),
            len(sequences) - first,
            max(_CHUNK_LETTERS // shape.n // (8 if thorough else 1), len(sequences) >> 10, 1),
            threads,
        )
        self.links = linker.others.astype(np.int64)
        linked = self.links >= 0
        self.distances = linker.distances[linked] / linker.lengths[linked]

    def roots(self) -> Numbers:
        """For each sequence, its root in the form of a link. A root has itself."""
        roots = np.where(self.links < 0, 2 * np.arange(len(self.links)), self.links)
        while not np.array_equal(further := roots[roots >> 1] ^ (roots & 1), roots):
            roots = further
        return roots


def verified(shape: Shape, sequences: Sequences, links: Numbers, threads: int) -> NDArray[np.bool_]:
    """Which of these links hold."""
    linker = Linker(shape, sequences, limits(shape.width))
    linker.others[:] = links
    run_in_chunks(linker.verify, len(sequences), 1 + 4 * _CHUNK_LETTERS // shape.n, threads)
    return linker.others >= 0


def _index_for(shape: Shape, sequences: Sequences, thorough: bool) -> tuple[int, int, int, int, int]:
    """k, the zones, how many k-mers of 256 are used, the bits of a bucket, and the size of a crowd."""
    letters, lengths = len(sequences.letters) + 1, sequences.lengths
    if thorough:
        # Where most reads are whole, a k-mer need be sought only near its own place.
        whole = np.count_nonzero((shape.whole[0] <= lengths) & (lengths <= shape.whole[1]))
        zones = max(shape.n // max(16, math.isqrt(2 * shape.n)), 1) if 4 * whole >= 3 * len(lengths) else 1
        sampling = max(min(256, 256 * _MOST_KMERS // letters, 256 * 512 // shape.n), 8)
        bits = max((2 * letters // (zones * _CHANCE_HITS)).bit_length(), 14)
    else:
        zones, sampling = 1, min(max(256 * _QUICK_KMERS // shape.n, 4), 128)
        bits = max(letters.bit_length() - 1, 24)
    k = -(-bits // shape.width)
    entries, keys = letters * sampling // 256, (zones * sampling << k * shape.width) // 512
    bucket_bits = max((min(entries // 4, 2 * keys) if thorough else entries // 4).bit_length(), 1)
    return k, zones, sampling, bucket_bits, 64 + 6 * entries // keys
