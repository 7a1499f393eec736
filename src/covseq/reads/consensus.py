"""The words of many clusters, or of many lone reads, at once. c/consensus.h and c/single.h do the work."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads import _noisy, options
from covseq.reads._read_batch import ReadBatch
from covseq.reads.batch import Integers
from covseq.reads.words import LinearCheck, WordShape
from covseq.threads import run_in_chunks

# Says which of some words, that passed the CRC, are such as an encoder writes. Threads call it at once.
Validator = Callable[[ByteArray], NDArray[np.bool_]]

MOST_READS = _noisy.MOST_READS
# What a row of the results is: a word, or only the likeliest letters, or nothing.
NOTHING, CONSENSUS, WORD = -1, 0, 1
Results = tuple[ByteArray, NDArray[np.int8]]

# Steps of the pair HMM in a chunk: a few milliseconds, so that no thread waits long for the last one.
_CHUNK_STEPS = 1 << 17


class Effort(NamedTuple):
    """How a cluster is searched. c/consensus.h explains the fields."""

    width: int
    cuts: int = 0
    reads: int = MOST_READS
    spared: int = 0
    windows: int = 0
    stray: int = 0

    @property
    def candidates(self) -> int:
        """The most words that the CRC is asked about."""
        per_placing = 2 * (self.width + self.cuts * self.width**2)
        if not self.windows:
            return per_placing
        placings = 6 if self.cuts else 2
        return 4 * self.windows + placings * per_placing


class ListDecoder(NamedTuple):
    """Lists the likeliest words for some reads. One is right if it passes the CRC and the validator."""

    shape: WordShape
    check: LinearCheck
    validator: Validator
    threads: int

    @property
    def budget(self) -> int:
        """The most candidates for one cluster. A wrong word passes a CRC of b bits once in 2^b tries."""
        return 1 << max(self.check.bits - options.SAFETY_BITS, 0)

    def neighbours(self, edits: int) -> int:
        """About how many words lie within 1 or 2 edits of a read."""
        # A read of the right length may have a substitution, or one half of a deletion and an insertion.
        one = 2 * self.shape.n << self.shape.width
        return one if edits == 1 else one**2 // 2

    @property
    def edits_to_mend(self) -> int:
        """The most edits that the CRC can bear to have undone in a lone read."""
        return sum(self.neighbours(edits) <= self.budget for edits in (1, 2))

    def search(self, reads: ReadBatch, members: Integers, ends: Integers, effort: Effort) -> Results:
        """A row for each cluster members[ends[c] : ends[c + 1]]. A member is a link to a read."""

        def kernel(start: int, stop: int, words: ByteArray, found: NDArray[np.int8]) -> None:
            _noisy.search(
                self.shape, self.check, reads, members, ends[start : stop + 1], effort, words, found
            )

        count = len(ends) - 1
        mean_reads = min(effort.reads, int(ends[-1]) // max(count, 1))
        return self._run(kernel, count, self.shape.n * effort.width * mean_reads)

    def mend(self, reads: ReadBatch, chosen: Integers, edits: int) -> Results:
        """A row for each chosen read: the one word within 1 or 2 edits, if there is just one."""

        def kernel(start: int, stop: int, words: ByteArray, found: NDArray[np.int8]) -> None:
            _noisy.mend(self.shape, self.check, reads, chosen[start:stop], edits, words, found)

        return self._run(kernel, len(chosen), 16 * self.shape.n)

    def rotate(self, circles: ByteArray) -> Results:
        """A row for each of these: the word of which it is a rotation."""

        def kernel(start: int, stop: int, words: ByteArray, found: NDArray[np.int8]) -> None:
            for place, circle in enumerate(circles[start:stop]):
                rotations = sliding_window_view(np.append(circle, circle[:-1]), len(circle))
                candidates = self.shape.both_strands(rotations)
                passing = candidates[self.check.passes(candidates)]
                found[place] = WORD if len(passing) else NOTHING
                words[place] = passing[0] if len(passing) else circle

        return self._run(kernel, len(circles), self.shape.n**2)

    def _run(
        self, kernel: Callable[[int, int, ByteArray, NDArray[np.int8]], None], count: int, steps: int
    ) -> Results:
        words = np.zeros((count, self.shape.n), np.uint8)
        found = np.zeros(count, np.int8)

        def work(start: int, stop: int) -> None:
            kernel(start, stop, words[start:stop], found[start:stop])
            passed = start + np.flatnonzero(found[start:stop] == WORD)
            if len(passed):
                found[passed] = np.where(self.validator(words[passed]), WORD, NOTHING)

        run_in_chunks(work, count, 1 + _CHUNK_STEPS // max(steps, 1), self.threads)
        return words, found
