"""Links each sequence to the earlier one that is most like it. The trees of these links are the clusters."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.reads import options
from covseq.reads._noisy import Linker
from covseq.reads._read_batch import ReadBatch
from covseq.reads.batch import Integers
from covseq.reads.words import WordShape
from covseq.threads import run_in_chunks

# A link names a row and a strand. It is twice the row, plus 1 if that is to be reverse-complemented.
NO_LINK = -1

_CHUNK_LETTERS = 1 << 17
# Of this many k-mers, an index takes `sampling`.
ALL_KMERS = 256
_LONGEST_KMER_BITS = 46


def link_to(rows: Integers, reversed_: Integers | int = 0) -> Integers:
    return 2 * rows + reversed_


def row_of(links: Integers) -> Integers:
    return links >> 1


def is_reversed(links: Integers) -> Integers:
    return links & 1


class IndexSizes(NamedTuple):
    """c/index.h explains the fields."""

    k: int
    zones: int
    sampling: int
    bucket_bits: int
    crowd: int


def nearest(
    shape: WordShape, sequences: ReadBatch, asked: range, threads: int, *, thorough: bool, load: float = 1
) -> tuple[Integers, NDArray[np.float64]]:
    """Links for the `asked` sequences, and the fraction of letters by which each that has one differs.

    With a `load` above 1 they are a sample, and are as hard to link as among that many times the sequences.
    """
    lengths = sequences.lengths[: asked.stop]
    if thorough:
        compared, candidates = options.THOROUGH_COMPARED, options.THOROUGH_CANDIDATES
        index, chunk = _thorough_index(shape, lengths, load), _CHUNK_LETTERS // shape.n // 8
    else:
        compared, candidates = options.QUICK_COMPARED_BITS // shape.width, options.QUICK_CANDIDATES
        index, chunk = _quick_index(shape, lengths, load), _CHUNK_LETTERS // shape.n
    if load > 1:
        index = _under_load(shape, index, int(lengths.sum()) + 1, load, candidates)
    linker = Linker(shape, sequences, _limits(shape, compared))
    linker.make_index(*index, asked.stop, threads)

    if thorough and len(asked) > options.PROBED_READS * options.FEWEST_LINKED:
        linker.link(asked.stop - options.PROBED_READS, asked.stop, candidates)
        if np.count_nonzero(linker.others != NO_LINK) * options.FEWEST_LINKED < options.PROBED_READS:
            del linker
            return nearest(shape, sequences, asked, threads, thorough=False, load=load)

    def link(start: int, stop: int) -> None:
        linker.link(asked.start + start, asked.start + stop, candidates)

    # Each chunk clears a vote for every sequence, so many sequences need long chunks.
    run_in_chunks(link, len(asked), max(chunk, asked.stop >> 8, 1), threads)
    linked = linker.others != NO_LINK
    return linker.others.astype(np.int64), linker.distances[linked] / linker.lengths[linked]


def roots_of(links: Integers) -> Integers:
    """For each sequence, a link to its root. A root has one to itself."""
    roots = np.where(links == NO_LINK, link_to(np.arange(len(links))), links)
    while True:
        further = roots[row_of(roots)] ^ is_reversed(roots)
        if np.array_equal(further, roots):
            return roots
        roots = further


def verified(shape: WordShape, sequences: ReadBatch, links: Integers, threads: int) -> NDArray[np.bool_]:
    """Which of these links hold."""
    linker = Linker(shape, sequences, _limits(shape, options.THOROUGH_COMPARED))
    linker.others[:] = links
    run_in_chunks(linker.verify, len(sequences), 1 + 2 * _CHUNK_LETTERS // shape.n, threads)
    return linker.others >= 0


def _limits(shape: WordShape, most: int) -> NDArray[np.int16]:
    """For 0, 8, 16, … letters, the greatest edit distance that makes a link."""
    sizes = np.arange(0, most + 1, 8)
    unrelated = options.UNRELATED_SLOPE[shape.width] * sizes
    margin = options.UNRELATED_MARGIN[shape.width] * np.sqrt(sizes)
    limits = unrelated - margin - options.SHARED_KMER_EDITS * shape.width
    return np.where(sizes < options.LEAST_COMPARED, -1, limits).astype(np.int16)


def _quick_index(shape: WordShape, lengths: Integers, load: float) -> IndexSizes:
    letters = int(load * lengths.sum()) + 1
    sampling = min(max(ALL_KMERS * options.QUICK_KMERS // shape.n, 4), ALL_KMERS // 2)
    return index_sizes(shape, letters, max(letters.bit_length(), options.QUICK_KMER_BITS), 1, sampling)


def _thorough_index(shape: WordShape, lengths: Integers, load: float) -> IndexSizes:
    letters = int(load * lengths.sum()) + 1
    whole = np.count_nonzero((shape.whole[0] <= lengths) & (lengths <= shape.whole[1]))
    zones = 1
    # Where most reads are whole, a k-mer need be sought only as far from its place as errors move it.
    if 4 * whole >= 3 * len(lengths):
        zones = max(shape.n // max(16, math.isqrt(2 * shape.n)), 1)
    sampling = min(
        ALL_KMERS,
        ALL_KMERS * options.MOST_KMERS // letters,
        ALL_KMERS * options.MOST_KMERS_PER_READ // shape.n,
    )
    kmer_bits = (2 * letters // (zones * options.CHANCE_SHARERS)).bit_length()
    return index_sizes(shape, letters, max(kmer_bits, options.THOROUGH_KMER_BITS), zones, max(sampling, 8))


def _under_load(shape: WordShape, full: IndexSizes, letters: int, load: float, candidates: int) -> IndexSizes:
    """An index for a sample of these letters that finds no more than the `full` one would in the whole run.

    There a read is compared only with the few that share the most with it, and chance fills those places.
    So the sample gets k-mers that are so long, or so few, that chance would just fill them.
    """
    pairs_of_kmers = shape.n * load * letters / full.zones * full.sampling / ALL_KMERS
    bits = math.log2(pairs_of_kmers * options.CHANCE_CANDIDATES / candidates)
    if bits <= full.k * shape.width:
        return index_sizes(shape, letters, full.k * shape.width, full.zones, full.sampling)
    whole_bits = min(int(bits), _LONGEST_KMER_BITS) // shape.width * shape.width
    sampling = math.ceil(full.sampling * 2 ** (options.THINNING_PER_BIT * (whole_bits - bits)))
    return index_sizes(shape, letters, whole_bits, full.zones, sampling)


def index_sizes(shape: WordShape, letters: int, kmer_bits: int, zones: int, sampling: int) -> IndexSizes:
    k = -(-kmer_bits // shape.width)
    entries = letters * sampling // ALL_KMERS
    # A k-mer and its reverse complement have one key.
    keys = (zones * sampling << k * shape.width) // (2 * ALL_KMERS)
    bucket_bits = max(min(entries // 4, 2 * keys).bit_length(), 1)
    return IndexSizes(k, zones, sampling, bucket_bits, options.CROWD + options.CROWD_LEAD * entries // keys)
