"""The sizes that follow from n, ℓ and q, in the integers that docs/formats.md fixes."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.checks import floor_log
from covseq.codes.ranking._counts import advance
from covseq.debruijn.least import sequence_length

MAX_N = 1 << 48
# Beyond this the counts take many seconds, and 64 bits no longer hold them well.
MAX_TUPLES = 1 << 18
# After this many symbols per tuple the rounded counts have stopped falling, so a longer round gains no more.
_RANKED_PER_TUPLE = 128


def precision(q: int) -> int:
    """P, the digits after the point."""
    return floor_log(1 << 64, q) - 1


class Counts(NamedTuple):
    """A(length) for every tuple. It depends only on the lengths of the borders, so tuples come in classes."""

    q: int
    length: int
    classes: NDArray[np.intp]  # of each tuple
    sizes: list[int]  # of each class
    borders: NDArray[np.uint32]  # of each class, with bit b for the length b
    states: NDArray[np.uint64]  # of each class: A(length), and the next ℓ losses

    @staticmethod
    def of_empty_words(ell: int, q: int) -> "Counts":
        tuples, borders = np.arange(q**ell, dtype=np.uint32), np.zeros(q**ell, np.uint32)
        for length in range(1, ell):
            borders[tuples // q ** (ell - length) == tuples % q**length] |= 1 << length
        borders, classes, sizes = np.unique(borders, return_inverse=True, return_counts=True)
        states = np.zeros((len(borders), ell + 1), np.uint64)
        states[:, 0] = q ** precision(q)
        states[:, ell] = q ** (precision(q) - ell)
        return Counts(q, 0, classes, sizes.tolist(), borders, states)

    def at(self, length: int) -> "Counts":
        """The counts at a greater length."""
        states = self.states.copy()
        advance(states, self.borders, self.q, length - self.length)
        return self._replace(length=length, states=states)

    @property
    def gain(self) -> int:
        """The greatest g with Σ A ≤ (q − 1)·q^(P−g−1), or −1 if even 0 is too much."""
        total = sum(size * count for size, count in zip(self.sizes, self.states[:, 0].tolist(), strict=True))
        room = (self.q - 1) * self.q ** (precision(self.q) - 1)
        if total > room:
            return -1
        return floor_log(room // total, self.q)


class Dimensions(NamedTuple):
    n: int
    ell: int
    q: int
    counts: Counts  # at the m symbols that a round ranks
    gain: int  # g

    @staticmethod
    def of(n: int, ell: int, q: int) -> "Dimensions | None":
        """None if the inequality that the proof needs holds for no gain."""
        shortest = n - sequence_length(q, ell) + 1
        if shortest < 1:
            return None
        counts = Counts.of_empty_words(ell, q).at(min(shortest, _RANKED_PER_TUPLE * q**ell))
        if counts.gain >= 1:
            return Dimensions(n, ell, q, counts, counts.gain)
        counts = counts.at(n)
        if counts.gain >= 0:
            return Dimensions(n, ell, q, counts, 0)
        return None

    @property
    def max_rounds(self) -> int | None:
        if self.gain == 0:
            return None
        return -(-sequence_length(self.q, self.ell) // self.gain)


@functools.lru_cache(maxsize=256)
def least_length(ell: int, q: int, *, bounded: bool) -> int:
    """The least n with a code, or with a gain of 1. The gain never falls as the words grow."""
    short, step = Counts.of_empty_words(ell, q), 1 << (q**ell).bit_length()
    while step:
        longer = short.at(short.length + step)
        if longer.gain < int(bounded):
            short = longer
        else:
            step //= 2
    if bounded:
        return short.length + sequence_length(q, ell)
    return short.length + 1
