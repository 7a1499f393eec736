"""The words of many clusters, or of many lone reads, at once. consensus.h and single.h do the work."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads import _noisy
from covseq.reads._noisy import MOST_READS, Sequences
from covseq.reads.words import LinearCheck, Numbers, Shape
from covseq.threads import run_in_chunks

# Says which of some words, that passed the check, are such as an encoder writes. Threads call it at once.
Validator = Callable[[ByteArray], NDArray[np.bool_]]

NOTHING, DRAFT, WORD = -1, 0, 1

# Steps of the pair HMM in a chunk: a few milliseconds, so that no thread waits long for the last one.
_CHUNK_STEPS = 1 << 17


class Effort(NamedTuple):
    """How a cluster is searched. consensus.h explains the fields."""

    width: int
    cuts: int = 0
    reads: int = MOST_READS
    spared: int = 0
    windows: int = 0
    stray: int = 0

    @property
    def candidates(self) -> int:
        """The most words that the check is asked about."""
        placed = 2 * (self.width + self.cuts * self.width**2)
        return placed if not self.windows else 4 * self.windows + placed * (6 if self.cuts else 2)


class Judge(NamedTuple):
    """A word is right if it passes the check and the validator."""

    shape: Shape
    check: LinearCheck
    validator: Validator
    threads: int

    def search(
        self, reads: Sequences, members: Numbers, ends: Numbers, effort: Effort
    ) -> tuple[ByteArray, NDArray[np.int8]]:
        """For each cluster members[ends[c] : ends[c + 1]], a row, and what it is: WORD, DRAFT or NOTHING.

        A member is twice a read's number, plus 1 if the read is to be turned.
        """
        count = len(ends) - 1
        steps = self.shape.n * effort.width * min(effort.reads, int(ends[-1]) // max(count, 1))
        return self._run(
            lambda start, stop, *out: _noisy.search(
                self.shape, self.check, reads, members, ends[start : stop + 1], effort, *out
            ),
            count,
            steps,
        )

    def mend(self, reads: Sequences, chosen: Numbers, edits: int) -> tuple[ByteArray, NDArray[np.int8]]:
        """For each chosen read, a row and whether it is the one WORD within 1 or 2 edits."""
        return self._run(
            lambda start, stop, *out: _noisy.mend(
                self.shape, self.check, reads, chosen[start:stop], edits, *out
            ),
            len(chosen),
            16 * self.shape.n,
        )

    def _run(
        self, kernel: Callable[[int, int, ByteArray, NDArray[np.int8]], None], count: int, steps: int
    ) -> tuple[ByteArray, NDArray[np.int8]]:
        words, found = np.zeros((count, self.shape.n), np.uint8), np.zeros(count, np.int8)

        def work(start: int, stop: int) -> None:
            kernel(start, stop, words[start:stop], found[start:stop])
            passed = start + np.flatnonzero(found[start:stop] == WORD)
            if len(passed):
                found[passed] = np.where(self.validator(words[passed]), WORD, NOTHING)

        run_in_chunks(work, count, 1 + _CHUNK_STEPS // max(steps, 1), self.threads)
        return words, found
