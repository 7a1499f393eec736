"""From raw reads to the stretches that may be words. trim.h does the work."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from covseq.alphabet import ByteArray
from covseq.reads import _noisy
from covseq.reads._noisy import Sequences
from covseq.reads.flanks import Flank, learn_flanks
from covseq.reads.words import Numbers, Shape, chain

# The letters of parts of reads, end to end; the size of each part; and the number of its read. Two parts
# with one number are a pair.
RawBatch = tuple[bytes, Numbers, Numbers]

_SHORTEST_BITS = 64
_UNTRIMMED_LETTERS = 400
_LETTERS_TO_LEARN_FROM = 1 << 18


class Trimmer(NamedTuple):
    """`symbols` has the symbol of each byte. `molecule` is the length of a word with its named flanks."""

    shape: Shape
    symbols: ByteArray
    flanks: list[Flank]
    molecule: int

    @classmethod
    def of(cls, shape: Shape, symbols: ByteArray, before: ByteArray, after: ByteArray) -> Self:
        named = [(0, before), (1, after[::-1])]
        if shape.complement is not None:
            named += [(1 - side, shape.reverse_complement(flank)[::-1]) for side, flank in named]
        flanks = [
            (side, tuple(flank[-_noisy.LONGEST_FLANK :].tolist())) for side, flank in named if len(flank)
        ]
        return cls(shape, symbols, flanks, shape.n + len(before) + len(after))

    def trim(self, batch: RawBatch) -> Sequences:
        """Each read gives its best stretch, and more if there is room for other words."""
        n = self.shape.n
        shortest, longest = min(_SHORTEST_BITS // self.shape.width, n // 2), 2 * n + _UNTRIMMED_LETTERS
        return _noisy.trim(self.shape, self.symbols, self.flanks, self.molecule, shortest, longest, *batch)

    def fitted_to(self, sample: Sequence[RawBatch], words: ByteArray) -> Self:
        """With the flanks that these reads have besides, and the lengths at which they are whole."""
        reads = chain(map(self.trim, sample))
        step = 1 + len(reads.letters) // _LETTERS_TO_LEARN_FROM
        learned = learn_flanks(self.shape, reads.take(np.arange(0, len(reads), step)), words)
        fitted = self._replace(flanks=[*self.flanks, *learned][: _noisy.MOST_FLANKS])
        if learned:
            reads = chain(map(fitted.trim, sample))
        return fitted._replace(shape=self.shape._replace(whole=_whole_lengths(self.shape.n, reads.lengths)))


def _whole_lengths(n: int, lengths: Numbers) -> tuple[int, int]:
    """Deletions shorten reads and scatter their lengths. What shortens or lengthens all alike is no error."""
    near = np.sort(lengths[(n - n // 4 <= lengths) & (lengths <= n + n // 8)])
    typical, spread = n, 0.0
    if len(near):
        low, typical, high = (int(near[len(near) * part // 6]) for part in (1, 3, 5))
        spread = min((high - low) / 2, math.sqrt(n / 5))
        if not n - 2 * spread**2 - 1 <= typical <= n + min(2 * spread**2, n / 20):
            typical, spread = n, min(spread, math.sqrt(n / 50))
    reach = int(3 * spread) + 3
    return min(typical - reach, n), max(typical + reach, n)
