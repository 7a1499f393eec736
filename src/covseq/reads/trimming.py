"""From reads to the stretches that may be words: masks them, cuts concatemers, and cuts at named primers."""

import math
from typing import NamedTuple, Self

import numpy as np

from covseq.alphabet import ByteArray
from covseq.reads import _front, options
from covseq.reads._read_batch import ReadBatch
from covseq.reads.batch import Integers, Stretches, ends_of, evenly
from covseq.reads.masking import Mask
from covseq.reads.words import WordShape

BEFORE, AFTER = 0, 1
# The side of the word on which some letters stand, and those letters in the order that leads to the word.
Border = tuple[int, tuple[int, ...]]

# The lengths of so many reads tell those of all.
_MEASURED_READS = 4096


class Trimmer(NamedTuple):
    """`primers` stand outside a word. `common_ends` are its own, but so common that a mask takes them.

    With `splits`, a long stretch is taken for several words with nothing between them. The sample had
    stretches of `lengths`.
    """

    shape: WordShape
    mask: Mask
    primers: list[Border]
    common_ends: list[Border]
    splits: bool
    lengths: Integers

    @classmethod
    def learned(cls, shape: WordShape, sample: ReadBatch, primers: list[ByteArray], words: ByteArray) -> Self:
        """`primers` are the letters before and after a word, if any are known. `words` are typical ones."""
        mask = Mask.learned(shape, sample)
        named = _on_both_strands(shape, primers[0], primers[1])
        named = [(side, letters[-_front.LONGEST_PRIMER :]) for side, letters in named]
        common_ends = []
        if mask.solid_kmers:
            common_ends = _on_both_strands(shape, _common_start(words), _common_start(words[:, ::-1])[::-1])
        trimmer = cls(shape, mask, named, common_ends, False, sample.lengths)
        lengths = trimmer.trim(sample.take(evenly(len(sample), _MEASURED_READS))).lengths
        return trimmer._replace(shape=shape._replace(whole=_whole_lengths(shape.n, lengths)), lengths=lengths)

    @property
    def may_have_concatemers(self) -> bool:
        long = self.lengths >= options.CONCATEMER_LENGTH * self.shape.n
        return bool(self.lengths[long].sum() > options.CONCATEMER_FRACTION * self.lengths.sum())

    def trim(self, batch: ReadBatch) -> ReadBatch:
        """Each stretch gives its best part, and more if there is room for other words."""
        n = self.shape.n
        shortest = min(options.SHORTEST_STRETCH_BITS // self.shape.width, n // 2)
        longest = 2 * n + options.STRETCH_SLACK
        stretches = self._with_common_ends(batch, self.mask.unmasked(batch, shortest))
        if self.splits:
            stretches = _split(stretches, n)
        table = _front.trim(self.shape, batch, np.column_stack(stretches), self.primers, shortest, longest)
        return batch.cut(*table.T)

    def _with_common_ends(self, batch: ReadBatch, stretches: Stretches) -> Stretches:
        rows, starts, stops = stretches
        before, after = np.zeros((2, len(rows)), np.int64)
        for side, letters in self.common_ends:
            if side == BEFORE:
                firsts, expected, added = starts - len(letters), letters, before
            else:
                firsts, expected, added = stops, letters[::-1], after
            inside = np.flatnonzero((firsts >= 0) & (firsts + len(letters) <= batch.lengths[rows]))
            places = (batch.ends[rows] + firsts)[inside, None] + np.arange(len(letters))
            found = inside[(batch.letters[places] == expected).all(axis=1)]
            added[found] = np.maximum(added[found], len(letters))
        return Stretches(rows, starts - before, stops + after)


def _on_both_strands(shape: WordShape, before: ByteArray, after: ByteArray) -> list[Border]:
    """`before` and `after` read as the word does."""
    borders = [(BEFORE, before), (AFTER, after[::-1])]
    if shape.complement is not None:
        borders += [
            (BEFORE, shape.reverse_complement(after)),
            (AFTER, shape.reverse_complement(before)[::-1]),
        ]
    return [(side, tuple(letters.tolist())) for side, letters in borders if len(letters)]


def _common_start(words: ByteArray) -> ByteArray:
    """What nearly all words start with, as they do where the first slot is seldom refused."""
    start = []
    for column in words.T:
        counts = np.bincount(column, minlength=1)
        if counts.max() <= options.SOLID_FRACTION * len(words):
            break
        start.append(counts.argmax())
    return np.array(start, np.uint8)


def _split(stretches: Stretches, n: int) -> Stretches:
    """Cuts each long stretch into equal pieces of about n letters, which reach into each other."""
    lengths = stretches.lengths
    counts = np.where(lengths >= options.CONCATEMER_LENGTH * n, (lengths + n // 2) // n, 1)
    rows, starts, stops, lengths, pieces = (column.repeat(counts) for column in (*stretches, lengths, counts))
    places = np.arange(len(rows)) - ends_of(counts)[:-1].repeat(counts)
    piece_starts = starts + lengths * places // pieces - options.CONCATEMER_MARGIN
    piece_stops = starts + lengths * (places + 1) // pieces + options.CONCATEMER_MARGIN
    return Stretches(rows, np.maximum(piece_starts, starts), np.minimum(piece_stops, stops))


def _whole_lengths(n: int, lengths: Integers) -> tuple[int, int]:
    """Deletions shorten reads and scatter their lengths. What shortens or lengthens all alike is no error."""
    is_near = (n - int(n * options.SHORTER_BY) <= lengths) & (lengths <= n + int(n * options.LONGER_BY))
    near = np.sort(lengths[is_near])
    if len(lengths):
        # Many deletions take most reads out of that range, and what is left of them would mislead.
        low, typical, high = _sixths(np.sort(lengths))
        if n * (1 - options.MOST_DELETIONS) <= typical < n and (high - low) / 2 <= math.sqrt(n / 3):
            near = np.sort(lengths)
    typical, deviation = n, 0.0
    if len(near):
        low, typical, high = _sixths(near)
        deviation = min((high - low) / 2, math.sqrt(n / 5))
        # Each insertion or deletion adds about as much to the variance as it moves the mean.
        drift = 2 * deviation**2
        if not n - drift - 1 <= typical <= n + min(drift, n / 20):
            typical, deviation = n, min(deviation, math.sqrt(n / 50))
    reach = int(3 * deviation) + 3
    return min(typical - reach, n), max(typical + reach, n)


def _sixths(ordered: Integers) -> list[int]:
    """The median between its two neighbours at one standard deviation, beyond which a sixth lies."""
    return [int(ordered[len(ordered) * sixths // 6]) for sixths in (1, 3, 5)]
