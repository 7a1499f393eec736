"""Masks primers, adapters, barcodes and vectors, without being told of any.

An oligo's k-mers are its own, so a k-mer that many different oligos have is no part of one. Along a read,
errors are short dips in the counts of its k-mers, and adapters are peaks. So the lowest value of their
running maximum is the depth of the read's oligo, and the read stands for one over that depth of an oligo.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads import _front, options
from covseq.reads._read_batch import UNKNOWN, ReadBatch
from covseq.reads.batch import Integers, Stretches, evenly
from covseq.reads.words import WordShape
from covseq.windows.counter import add_kmers

_LEAST_KMER_BITS = 16
# A k-mer that reaches into the oligos may look solid by chance, but two in a row hardly do.
_SHORTEST_RUN = 2


class Mask(NamedTuple):
    """`solid` has a bit for each k-mer, of which `solid_kmers` are set. The two strands are kept apart."""

    shape: WordShape
    k: int
    solid: ByteArray
    solid_kmers: int

    @classmethod
    def learned(cls, shape: WordShape, sample: ReadBatch) -> Self:
        """From reads that are spread over the whole run. A few of them show whether they are bare oligos."""
        if len(sample.letters) > options.GLANCE_LETTERS and np.median(sample.lengths) <= shape.n + 2:
            few = evenly(len(sample), 1 + len(sample) * options.GLANCE_LETTERS // len(sample.letters))
            mask = cls._from_all(shape, sample.take(few))
            if not mask.solid_kmers:
                return mask
        return cls._from_all(shape, sample)

    @classmethod
    def _from_all(cls, shape: WordShape, sample: ReadBatch) -> Self:
        # Each k-mer is there less than once in four times by chance, if the greatest k allows.
        bits = min(max(len(sample.letters).bit_length() + 2, _LEAST_KMER_BITS), options.MASK_KMER_BITS)
        k = -(-bits // shape.width)
        kmers = _solid_kmers(shape, sample, k)
        solid = np.zeros((1 << k * shape.width) // 8 + 1, np.uint8)
        np.bitwise_or.at(solid, kmers >> 3, (1 << (kmers & 7)).astype(np.uint8))
        return cls(shape, k, solid, len(kmers))

    def unmasked(self, batch: ReadBatch, shortest: int, sure_bits: int = options.SURE_RUN_BITS) -> Stretches:
        """The stretches of at least `shortest` letters in which no run of solid k-mers lies."""
        if not self.solid_kmers:
            return Stretches.whole(batch).only(batch.lengths >= shortest)
        sure = max(self._run_of(sure_bits), _SHORTEST_RUN + 1)
        weak = max(self._run_of(options.NEARBY_RUN_BITS), _SHORTEST_RUN)
        table = _front.find_unmasked(
            self.shape, batch, self.k, self.solid, sure, weak, options.NEARBY_LETTERS, shortest
        )
        return Stretches(*table.T)

    def _run_of(self, bits: int) -> int:
        """The solid k-mers in a row that random letters give once in 2^bits places."""
        first_bits = self.k * self.shape.width - math.log2(self.solid_kmers)
        return 1 + math.ceil((bits - first_bits) / self.shape.width)


def _solid_kmers(shape: WordShape, sample: ReadBatch, k: int) -> Integers:
    """The common k-mers that do not reach into the oligos, so that the cut is exact."""
    q = 1 << shape.width
    counts = np.zeros(q**k + 1, np.uint64)
    add_kmers(np.insert(sample.letters, sample.ends[1:], UNKNOWN), q, k, counts[:-1])
    widest = math.ceil(options.DEPTH_WINDOW_OF_OLIGO * shape.n)
    limits = widest, options.DEPTH_WINDOW_OF_READ, options.COMMON_READS, options.COMMON_LEAD
    depths, rows, peaks = _front.find_peaks(shape, sample, k, counts, *limits)
    if not len(peaks):
        return peaks

    # A read with many errors shows too low a depth, and would stand for many oligos.
    typical = np.quantile(depths[depths > 0], 0.25, method="lower")
    kmers, places = np.unique(peaks, return_inverse=True)
    oligos = np.bincount(places, 1 / np.maximum(depths[rows], typical)).astype(np.float64)
    solid = oligos >= options.COMMON_OLIGOS

    # Adapter dimers have no peaks, and rare k-mers are none, so each of the two measures has a blind spot.
    letters = np.arange(q)
    other_lasts = (kmers - kmers % q)[:, None] + letters
    other_firsts = (kmers % q ** (k - 1))[:, None] + letters * q ** (k - 1)
    for rivals in (other_lasts, other_firsts):
        solid &= counts[kmers] >= options.SOLID_FRACTION * counts[rivals].sum(axis=1)
        solid &= oligos >= options.SOLID_FRACTION * _look_up(kmers, oligos, rivals).sum(axis=1)
    kmers = kmers[solid]
    return kmers[~_is_in_a_seed(kmers, counts, k, q)]


def _is_in_a_seed(kmers: Integers, counts: NDArray[np.uint64], k: int, q: int) -> NDArray[np.bool_]:
    """Which of these k-mers are the end of a far commoner adapter, and the first few letters beyond it.

    Many oligos start with one of a few seeds, so beyond its first letters a seed looks solid.
    """
    own = counts[kmers].astype(np.float64)
    letters = np.arange(q)
    successors = counts[(kmers % q ** (k - 1) * q)[:, None] + letters]
    predecessors = counts[(kmers // q)[:, None] + letters * q ** (k - 1)]
    is_last = successors.max(axis=1, initial=0) < options.SOLID_FRACTION * successors.sum(axis=1)
    is_first = predecessors.max(axis=1, initial=0) < options.SOLID_FRACTION * predecessors.sum(axis=1)

    found = np.zeros(len(kmers), np.bool_)
    for within in range(options.SEED_ANCHOR_BITS // int(math.log2(q)), k):
        starts, ends = kmers // q ** (k - within), kmers % q**within
        for border, theirs, ours in ((is_last, ends, starts), (is_first, starts, ends)):
            keys, places = np.unique(np.append([-1], theirs[border]), return_inverse=True)
            commonest = np.zeros(len(keys))
            np.maximum.at(commonest, places[1:], own[border])
            found |= _look_up(keys, commonest, ours) >= options.LEAD_OVER_A_SEED * own
    return found


def _look_up(keys: Integers, values: NDArray[np.floating], wanted: Integers) -> NDArray[np.floating]:
    """The values of the wanted keys, and 0 for those that are not among the sorted `keys`."""
    places = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
    return np.where(keys[places] == wanted, values[places], 0)
