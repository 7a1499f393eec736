"""Making batches of reads, and naming stretches of them."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads._read_batch import UNKNOWN, ReadBatch

Integers = NDArray[np.int64]


class Stretches(NamedTuple):
    """Each is row[start:stop] of some batch, whose `cut` takes these three. The rows rise."""

    rows: Integers
    starts: Integers
    stops: Integers

    @classmethod
    def whole(cls, batch: ReadBatch) -> Self:
        return cls(np.arange(len(batch), dtype=np.int64), np.zeros(len(batch), np.int64), batch.lengths)

    @property
    def lengths(self) -> Integers:
        return self.stops - self.starts

    def only(self, chosen: NDArray[np.bool_]) -> "Stretches":
        return Stretches(self.rows[chosen], self.starts[chosen], self.stops[chosen])


def ends_of(lengths: Integers) -> Integers:
    ends = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=ends[1:])
    return ends


def from_rows(rows: ByteArray) -> ReadBatch:
    """A table of words as a batch. They come from no read, and have the number 0."""
    ends = np.arange(len(rows) + 1, dtype=np.int64) * rows.shape[1]
    return ReadBatch(rows.reshape(-1), ends, np.zeros(len(rows), np.int64))


def chain(batches: Iterable[ReadBatch]) -> ReadBatch:
    letters = [np.empty(0, np.uint8)]
    lengths = [np.empty(0, np.int64)]
    numbers = [np.empty(0, np.int64)]
    for batch in batches:
        letters.append(batch.letters)
        lengths.append(batch.lengths)
        numbers.append(batch.numbers)
    return ReadBatch(np.concatenate(letters), ends_of(np.concatenate(lengths)), np.concatenate(numbers))


def first_mates(batch: ReadBatch) -> Integers:
    """The rows that hold R1 of a pair. R2 is the next one."""
    return np.flatnonzero(batch.numbers[1:] == batch.numbers[:-1]).astype(np.int64)


def evenly(count: int, most: int) -> Integers:
    """Up to `most` of range(count), spread over all of it."""
    return np.arange(0, count, max(-(-count // most), 1), dtype=np.int64)


def kmers_of(batch: ReadBatch, k: int, width: int, step: int = 1) -> tuple[Integers, Integers]:
    """The row and the number of every `step`-th k-mer of known letters, which have `width` bits."""
    starts = np.arange(0, len(batch.letters) - k + 1, step)
    kmers = np.zeros(len(starts), np.int64)
    known = np.ones(len(starts), np.bool_)
    for place in range(k):
        letters = batch.letters[place::step][: len(starts)]
        kmers = kmers << width | letters
        known &= letters < UNKNOWN
    rows = batch.ends.searchsorted(starts, "right") - 1
    chosen = known & (starts + k <= batch.ends[rows + 1])
    return rows[chosen], kmers[chosen]
