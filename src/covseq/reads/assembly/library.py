"""What the library's preparation and the sequencer did to the fragments, as trial pile-ups show it.

Kits for old DNA add a tail to each piece, such as 6 to 8 letters of C and T. Where a fragment ends inside a
pile-up, its tail disagrees with the others three times in four. That gives the tail's lengths and letters,
and they give each letter of each fragment its chance of being tail.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads import options
from covseq.reads._read_batch import UNKNOWN, ReadBatch
from covseq.reads.assembly._assembly import (
    MARGIN,
    TAIL_SHIFT,
    WHOLE_SHARE,
    WHOLE_WEIGHT,
)
from covseq.reads.assembly.piles import Piles, Piling, quarters
from covseq.reads.batch import Integers
from covseq.reads.words import WordShape

Floats = NDArray[np.float64]

# A letter's grade is the number of these that its chance of being tail exceeds.
_GRADES = np.array([0.06, 0.15, 0.27, 0.43, 0.65, 0.85, 0.95])
_UNMARKED = (1 << TAIL_SHIFT) - 1
_FRAGMENTS_AT_ONCE = 1 << 15
# A rate is believed from so many standard errors on.
_SIGNIFICANT = 3
# No length of a tail, and no letter in it, is ever held to be less likely than this.
_RARE = 0.005
# Piles with fewer members hide their errors. So many letters with the usual rates are added to those seen.
_TELLING_PILE, _ASSUMED_LETTERS = 5, 2000
_USUAL_RATES = np.array([0.005, 0.002, 0.001])
_LEAST_RATES = np.array([0.002, 0.0005, 0.0002])


class Tail(NamedTuple):
    """At one end: the chance of each length, and of each letter at each distance from the end."""

    lengths: Floats
    letters: Floats

    @classmethod
    def as_long_as_possible(cls, longest: int) -> Self:
        return cls(np.ones(longest + 1), np.full((longest, 4), 32.0))

    @classmethod
    def seen_in(cls, letters: ByteArray, truth: ByteArray, q: int, substitutions: float) -> Self:
        """From rows of fragments' letters by distance from the end, and what their piles have there."""
        compared = (letters < UNKNOWN) & (truth < UNKNOWN)
        differing = compared & (letters != truth)
        counts, expected = compared.sum(axis=0), 2 * substitutions
        beyond_errors = differing.sum(axis=0) - expected * counts
        shown = beyond_errors > _SIGNIFICANT * np.sqrt(expected * counts + 1)
        length = int(np.argmin(np.append(shown, False)))
        in_tail = np.minimum(beyond_errors[:length] / counts[:length] * q / (q - 1), 1)
        longer = np.concatenate([[1], np.maximum.accumulate(in_tail[::-1])[::-1], [0]])
        found = np.stack([(differing & (letters == a))[:, :length].sum(axis=0) for a in range(4)], axis=1)
        shares = (found + 1 / q) / (found.sum(axis=1, keepdims=True) + 1)
        return cls(np.maximum(-np.diff(longer), _RARE), q * np.maximum(shares, _RARE))

    @property
    def longest(self) -> int:
        return len(self.letters)

    def grades(self, letters: ByteArray, longest: Integers) -> ByteArray:
        """For rows of the fragments' letters by distance from the end. `longest` bounds each tail."""
        weights = np.empty((self.longest + 1, letters.shape[1]), np.float64)
        ratios = np.pad(self.letters, ((0, 0), (0, 4)), constant_values=1)
        weights[0], fit = self.lengths[0], np.ones(letters.shape[1], np.float64)
        for distance, row in enumerate(letters):
            fit *= ratios[distance].take(row & 7) * (distance < longest)
            weights[distance + 1] = fit * self.lengths[distance + 1]
        for length in reversed(range(self.longest)):
            weights[length] += weights[length + 1]
        grades = np.zeros(letters.shape, np.uint8)
        for edge in _GRADES.tolist():
            grades += weights[1:] > edge * weights[0]
        return grades


class Library(NamedTuple):
    """The tails at a read's start and end, and the rates of substitutions, deletions and insertions."""

    tails: tuple[Tail, Tail]
    rates: Floats

    @classmethod
    def assumed(cls, longest_tail: int) -> Self:
        """For a trial: the ends of all fragments are left out."""
        tail = Tail.as_long_as_possible(longest_tail)
        return cls((tail, tail), _USUAL_RATES)

    @classmethod
    def seen_in(cls, shape: WordShape, fragments: ReadBatch, piles: Piles, sure_votes: int) -> Self:
        members, owners = piles.members, piles.owners
        aligned = members["aligned"] > 0
        telling = members[aligned & (piles.contigs.sizes[owners] >= _TELLING_PILE)]
        edits = telling["edits"].sum(axis=0) + _ASSUMED_LETTERS * _USUAL_RATES
        rates = np.maximum(edits / (telling["aligned"].sum() + _ASSUMED_LETTERS), _LEAST_RATES)
        ends = (_ends(shape, fragments, piles, aligned, side, sure_votes) for side in (0, 1))
        first, last = (Tail.seen_in(*end, 1 << shape.width, rates.sum()) for end in ends)
        return cls((first, last), rates)

    def mark_tails(self, fragments: ReadBatch, count: int, share: float) -> None:
        """Grades the letters of the first `count` fragments anew. A tail is at most this share of one."""
        unmark_tails(fragments)
        letters = fragments.letters
        for first in range(0, count, _FRAGMENTS_AT_ONCE):
            ends = fragments.ends[first : min(first + _FRAGMENTS_AT_ONCE, count) + 1]
            longest = (np.diff(ends) * share).astype(np.int64)
            for tail, outermost, step in zip(self.tails, (ends[:-1], ends[1:] - 1), (1, -1), strict=True):
                places = outermost + step * np.arange(tail.longest)[:, None]
                grades = tail.grades(letters.take(places, mode="clip"), longest)
                marked = grades > 0
                letters[places[marked]] |= grades[marked] << TAIL_SHIFT

    def piling(self, shape: WordShape, least_score: int, longest: int) -> Piling:
        q = 1 << shape.width
        substitutions, deletions, insertions = self.rates.tolist()
        vote = max(math.log2((q - 1) / substitutions) - options.SHARED_ERROR_BITS, 1)
        from_oligo = 1 - (_GRADES[:-1] + _GRADES[1:]) / 2
        graded = np.minimum(np.log2(1 + q * from_oligo / (1 - from_oligo)) / vote, 1)
        marked = np.arange(256)
        shares = np.concatenate([[1], graded, [0]])[marked >> TAIL_SHIFT]
        shares[marked & UNKNOWN > 0] = 0
        return Piling(
            weights=np.rint(WHOLE_WEIGHT * shares).astype(int).tolist(),
            substitution=quarters(vote),
            deletion=quarters(-math.log2(deletions)),
            insertion=quarters(math.log2(q / insertions)),
            sharp_end=quarters(options.SHARP_END_BITS),
            soft_end=quarters(options.SOFT_END_BITS),
            duplicate=round(WHOLE_SHARE * options.DUPLICATE_VOTE),
            # The consensus of a thin pile has as many errors as the fragment, and an edit has 2q − 1 forms.
            edit=max(round(math.log2((q - 1) / self.rates.sum())) - 1, 2 * shape.width + 2),
            least_score=least_score,
            cover=options.PILE_COVER,
            tries=options.PILE_TRIES,
            longest=longest,
        )


def unmark_tails(fragments: ReadBatch) -> None:
    letters = fragments.letters
    letters &= _UNMARKED


def _ends(
    shape: WordShape,
    fragments: ReadBatch,
    piles: Piles,
    chosen: NDArray[np.bool_],
    side: int,
    sure_votes: int,
) -> tuple[ByteArray, ByteArray]:
    """The chosen members' letters by distance from one end, and the sure letters of their piles there."""
    members, owners, contigs = piles.members[chosen], piles.owners[chosen, None], piles.contigs
    distances = np.arange(MARGIN)
    starts, stops = (fragments.ends[members["fragment"] + end, None] for end in (0, 1))
    places = stops - 1 - distances if side else starts + distances
    letters = fragments.letters.take(places, mode="clip") & np.uint8(UNKNOWN | 3)
    letters[distances >= (stops - starts) // 2] = UNKNOWN

    flipped = members["flipped"][:, None] > 0
    columns = np.where(
        flipped == side, members["start"][:, None] + distances, members["stop"][:, None] - 1 - distances
    )
    inside = (columns >= 0) & (columns < contigs.lengths[owners])
    votes = contigs.columns[:, :4]
    sure = np.where(votes.max(axis=1) >= sure_votes, votes.argmax(axis=1), UNKNOWN).astype(np.uint8)
    truth = np.append(sure, np.uint8(UNKNOWN))[np.where(inside, contigs.ends[owners] + columns, -1)]
    complements = np.array([*(shape.complement or range(4)), UNKNOWN], np.uint8)
    return letters, np.where(flipped, complements[truth], truth)
