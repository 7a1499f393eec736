"""Merges R1 and R2 by their overlap, whatever the length of the molecule.

An overlap of a dozen letters shows in the pair itself. A shorter one shows only in many pairs together. Only
where neither does is the molecule taken to be as long as the oligo.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.reads import _front, options
from covseq.reads._read_batch import ReadBatch
from covseq.reads.batch import Integers, evenly, first_mates
from covseq.reads.words import WordShape

# Pairs that end in the same letters are reads of one oligo, and say nothing new of the overlap.
_TELLING_LETTERS = 4
# The anchors of an overlap lie within this many diagonals.
_ANCHOR_DRIFT = 8


class Merged(NamedTuple):
    """A pair that was not merged stays two rows. `overlapping` counts the pairs whose overlap showed."""

    batch: ReadBatch
    pairs: int
    letters: int
    overlapping: int


def merge_mates(shape: WordShape, batch: ReadBatch, oligo_length: int) -> Merged:
    """`oligo_length` counts the named primers."""
    firsts = _mergeable(shape, batch)
    if not len(firsts):
        return Merged(batch, 0, 0, 0)
    first_lengths, second_lengths = batch.lengths[firsts], batch.lengths[firsts + 1]
    shifts, ats, anchors = _front.find_seams(shape, batch, firsts).T
    seen = anchors >= options.OVERLAP_ANCHORS

    # The overlap that a molecule of the oligo's length would have. Below 0 it is a gap.
    overlaps = first_lengths + second_lengths - oligo_length
    guessed = ~seen & (overlaps < options.PLAIN_OVERLAP)
    overlapping = int(seen.sum())
    unseen = ~seen & (np.minimum(first_lengths, second_lengths) >= options.PLAIN_OVERLAP)
    short_overlaps = _short_overlaps(shape, batch, firsts[unseen])
    if short_overlaps is not None:
        overlaps[unseen] = short_overlaps
        guessed |= unseen
        overlapping += len(short_overlaps)
    elif np.count_nonzero(unseen) >= max(options.PAIRS_WITHOUT_OVERLAP, 4 * overlapping):
        # An overlap would have shown, so other letters stand around the oligo.
        overlaps[unseen] = np.minimum(overlaps[unseen], 0)

    guessed_shifts = np.clip(first_lengths - overlaps, -second_lengths, first_lengths + shape.n // 8)
    # Even a few anchors tell the place better than a guess does, if they are near it.
    if short_overlaps is None:
        seen |= (anchors > 0) & (np.abs(shifts - guessed_shifts) < _ANCHOR_DRIFT)
    middles = (
        np.maximum(guessed_shifts, 0) + np.minimum(first_lengths, guessed_shifts + second_lengths)
    ) // 2
    shifts = np.where(seen, shifts, guessed_shifts)
    ats = np.where(seen, ats, np.clip(middles - guessed_shifts, 0, second_lengths))
    chosen = seen | guessed
    merged = _front.merge(shape, batch, firsts[chosen], shifts[chosen], ats[chosen])
    return Merged(merged, len(firsts), int((first_lengths + second_lengths).sum()), overlapping)


def molecule_lengths(shape: WordShape, batch: ReadBatch) -> Integers:
    """For each pair, the length of its molecule if an overlap shows in the pair itself, and else 0."""
    firsts = _mergeable(shape, batch)
    shifts, _, anchors = _front.find_seams(shape, batch, firsts).T
    return np.where(anchors >= options.OVERLAP_ANCHORS, shifts + batch.lengths[firsts + 1], 0)


def _mergeable(shape: WordShape, batch: ReadBatch) -> Integers:
    firsts = first_mates(batch)
    if shape.complement is None:
        return firsts[:0]
    longer = np.maximum(batch.lengths[firsts], batch.lengths[firsts + 1])
    return firsts[longer <= _front.LONGEST_MATE]


def _short_overlaps(shape: WordShape, batch: ReadBatch, firsts: Integers) -> Integers | None:
    """Each pair's overlap, if these pairs have a usual one that is too short to show in one alone."""
    if not len(firsts):
        return None
    last = np.arange(1 - options.PLAIN_OVERLAP, 0)
    ends = batch.letters[batch.ends[firsts + 1, None] + last]
    starts = shape.reverse_complement(batch.letters[batch.ends[firsts + 2, None] + last])

    def agreements(pairs: Integers | slice, overlap: int) -> Integers:
        agreeing: Integers = (ends[pairs, len(last) - overlap :] == starts[pairs, :overlap]).sum(axis=1)
        return agreeing

    sample = evenly(len(firsts), options.OVERLAP_SAMPLE)
    telling = np.hstack([ends[sample, -_TELLING_LETTERS:], starts[sample, :_TELLING_LETTERS]])
    sample = sample[np.unique(telling.view(np.uint64), return_index=True)[1]]
    candidates = np.arange(1, options.PLAIN_OVERLAP)
    agreeing = np.array([agreements(sample, overlap).sum() for overlap in candidates.tolist()])
    compared = len(sample) * candidates
    significance: NDArray[np.float64] = (agreeing - compared / 4) / np.sqrt(compared * 3 / 16)
    if significance.max() < options.OVERLAP_SIGNIFICANCE:
        return None

    usual = int(candidates[significance.argmax()])
    nearby = np.arange(
        max(usual - options.OVERLAP_DRIFT, 0), min(usual + options.OVERLAP_DRIFT, len(last)) + 1
    )
    bits = []
    for overlap in nearby.tolist():
        agreeing = agreements(slice(None), overlap)
        evidence = agreeing * options.AGREEMENT_BITS + (overlap - agreeing) * options.DISAGREEMENT_BITS
        bits.append(evidence - abs(overlap - usual) * options.OVERLAP_DRIFT_BITS)
    overlaps: Integers = nearby[np.argmax(bits, axis=0)]
    return overlaps
