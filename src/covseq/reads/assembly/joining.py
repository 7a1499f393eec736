"""Pairs of contigs that may be the two parts of one word, though they overlap in few letters or none.

A contig here is twice its number, plus 1 for its reverse complement. A pair's weight is how much likelier its
letters and lengths are if it is one word than if it is not.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads import options
from covseq.reads.assembly._assembly import QUARTERS, find_anchors
from covseq.reads.assembly.piles import Choosing, Contigs, as_numbers
from covseq.reads.batch import Integers
from covseq.reads.words import WordShape

Floats = NDArray[np.float64]

# An overlap of these bits always suffices for a pile-up.
LONGEST_KMER_BITS = 32
# About so many overlaps, or gaps, are equally likely where a word fell apart; and so many losses at its ends.
_OVERLAPS, _LOST_ENDS = 40, 30
# The chance that a contig's other part is not there.
_UNMATCHED = 0.5
# Gaps, and tails that are in doubt, may make two parts this much too long.
_DRIFT = 2
# A contig that has fewer bits of a word is mostly a stray piece of one that was found.
_SHORT_BITS, _SHORT_WEIGHT = 48, 0.15
# Where too many pairs have the right lengths, only ends that are so sure count.
_SURENESS = (0.3, 0.8, 0.97, 0.998)
_BYTES_PER_JOIN = 240


def joins(
    shape: WordShape, choosing: Choosing, contigs: Contigs, bits: int, room: int, load: float = 1
) -> tuple[Integers, Floats]:
    """The jobs that a CRC of so many bits can decide, the likeliest first, and the chance of each.

    They are fewer where more would take over `room` bytes.
    """
    ends = _Ends(shape, choosing, contigs)
    most = min(options.JOINS_PER_CONTIG * len(contigs.seeds) + options.LEAST_JOINS, room // _BYTES_PER_JOIN)
    # All pairs would take thirty times the memory. So they are made twice, to weigh rivals and to choose.
    as_left, as_right = np.zeros((2, 2 * len(contigs.seeds)))
    for left, right, _, weights in ends.pairs(bits, most):
        as_left += np.bincount(left, weights, len(as_left))
        as_right += np.bincount(right, weights, len(as_right))

    kept, chances = np.empty((0, 3), np.int32), np.empty(0)
    for left, right, overlap, weights in ends.pairs(bits, most):
        # Under a load, each contig has that many times the rivals, and so many times as many pairs compete.
        if 2.0 ** (shape.width * max(overlap, 0)) < load**2:
            break
        own_chances = weights / (np.maximum(as_left[left], as_right[right]) + _UNMATCHED)
        promise = np.ldexp(own_chances, bits - shape.width * max(-overlap, 0))
        usable = (promise >= choosing.least_odds) & (ends.shifts(left, right, overlap) >= 0)
        pairs = np.stack([left, right, np.full(len(left), overlap)], axis=1, dtype=np.int32)
        kept, chances = np.concatenate([kept, pairs[usable]]), np.append(chances, own_chances[usable])
        best = np.argsort(-chances, kind="stable")[: 2 * most]
        kept, chances = kept[best], chances[best]

    left, right, overlaps = kept.T.astype(np.int64)
    # A pair may be there a second time, as its reverse complement.
    names = np.minimum(left << 28 | right, (right ^ 1) << 28 | left ^ 1)
    best = np.sort(np.unique(names << 7 | overlaps + 64, return_index=True)[1])[:most]
    return np.stack([left, right, ends.shifts(left, right, overlaps)], axis=1)[best], chances[best]


class _Ends:
    """What each contig has at its two ends, and where its word would start or stop."""

    def __init__(self, shape: WordShape, choosing: Choosing, contigs: Contigs) -> None:
        self._shape = shape
        starts, stops = contigs.cores.T.astype(np.int64)
        self.core_starts = np.stack([starts, contigs.lengths - stops], axis=1).reshape(-1)
        self.core_stops = np.stack([stops, contigs.lengths - starts], axis=1).reshape(-1)

        first, last, first_evidence, last_evidence = find_anchors(shape, choosing, contigs).T
        # The letters of the word that each has, if it is the left part or the right one.
        self._as_left, self._as_right = self.core_stops - first, last + 1 - self.core_starts
        twins = np.arange(len(first)) ^ 1
        exists = (twins & 1 > 0) | (shape.complement is not None)
        # An end that has the other primer is no start of a word, and the other way round.
        self._lefts = (
            exists & (self._as_left < shape.n) & (first_evidence >= last_evidence[twins] * exists[twins])
        )
        self._rights = (
            exists & (self._as_right < shape.n) & (last_evidence >= first_evidence[twins] * exists[twins])
        )
        self._left_anchored, self._right_anchored = _anchored(first_evidence), _anchored(last_evidence)
        own = np.minimum(self._as_left, self._as_right)
        self._wanted = np.where(np.minimum(own, own[twins]) * shape.width < _SHORT_BITS, _SHORT_WEIGHT, 1)

        inwards = np.arange(LONGEST_KMER_BITS // shape.width)
        heads, tails = (
            contigs.columns.take(places, axis=0, mode="clip")[:, :, :4].argmax(axis=2).astype(np.uint8)
            for places in (
                (contigs.ends[:-1] + starts)[:, None] + inwards,
                (contigs.ends[:-1] + stops)[:, None] - 1 - inwards[::-1],
            )
        )
        self._heads, self._tails = self._both_ways(heads, tails), self._both_ways(tails, heads)

    def _both_ways(self, own: ByteArray, other: ByteArray) -> Integers:
        if self._shape.complement:
            other = self._shape.reverse_complement(other)
        return as_numbers(np.stack([own, other], axis=1).reshape(-1, own.shape[1]), self._shape.width)

    def shifts(self, left: Integers, right: Integers, overlap: Integers | int) -> Integers:
        shifts: Integers = self.core_stops[left] - overlap - self.core_starts[right]
        return shifts

    def pairs(self, check_bits: int, most: int) -> Iterator[tuple[Integers, Integers, int, Floats]]:
        """For each overlap, from the longest on: left and right parts, and their weights."""
        n, width = self._shape.n, self._shape.width
        slack = check_bits // width
        partners = self._wanted[self._rights].sum() + 1
        for overlap in range(LONGEST_KMER_BITS // width, -slack, -1):
            left, right = self._matches(overlap, most)
            lost = n + overlap - self._as_left[left] - self._as_right[right]
            kept = (lost >= -_DRIFT) & (lost < slack) & (left >> 1 != right >> 1)
            left, right, lost = left[kept], right[kept], lost[kept]
            anchored = self._left_anchored[left] * self._right_anchored[right]
            fit = (lost == 0) * anchored + (1 - anchored * (np.abs(lost) > 1)) / _LOST_ENDS
            # A stranger has any of about n/2 lengths, and these letters by chance.
            lead = n / 2 * 2 ** (max(overlap, 0) * width) / (partners * _OVERLAPS)
            weights = fit * self._wanted[left] * self._wanted[right] * lead
            tried = np.flatnonzero(weights >= options.JOIN_CHANCE * _UNMATCHED)
            yield left[tried], right[tried], overlap, weights[tried]

    def _matches(self, overlap: int, most: int) -> tuple[Integers, Integers]:
        """The pairs that overlap so. Where they are more than `most`, their lengths must fit as well."""
        bits = max(overlap, 0) * self._shape.width
        tails, heads = self._tails & (1 << bits) - 1, self._heads >> LONGEST_KMER_BITS - bits
        tries = [(self._lefts, tails, self._rights, heads)]
        tails = (self._shape.n + overlap - self._as_left) << bits | tails
        heads = self._as_right << bits | heads
        for sure in _SURENESS:
            is_left = self._lefts & (self._left_anchored >= sure)
            is_right = self._rights & (self._right_anchored >= sure)
            tries.append((is_left, tails, is_right, heads))
        for is_left, left_keys, is_right, right_keys in tries:
            lefts, rights = np.flatnonzero(is_left), np.flatnonzero(is_right)
            rights = rights[np.argsort(right_keys[rights], kind="stable")]
            low = np.searchsorted(right_keys[rights], left_keys[lefts], "left")
            counts = np.searchsorted(right_keys[rights], left_keys[lefts], "right") - low
            if counts.sum() <= most:
                places = np.repeat(low + counts - np.cumsum(counts), counts) + np.arange(counts.sum())
                return np.repeat(lefts, counts), rights[places]
        return np.empty(0, np.int64), np.empty(0, np.int64)


def _anchored(evidence: NDArray[np.int32]) -> Floats:
    """The chance that a word ends where a contig suggests."""
    odds: Floats = np.ldexp(1 / _LOST_ENDS, np.minimum(evidence // QUARTERS, 64))
    return odds / (1 + odds)
