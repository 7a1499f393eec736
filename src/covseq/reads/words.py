"""What this package is told about the words that it looks for, and sequences in bulk."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads._noisy import Sequences

Numbers = NDArray[np.int64]


class Shape(NamedTuple):
    """Words of n symbols of `width` bits. `max_run` is 0 for no limit.

    A read whose length lies within `whole` is taken for a word from end to end. Others are cut short, or
    have letters around the word.
    """

    n: int
    width: int
    complement: tuple[int, ...] | None
    max_run: int
    whole: tuple[int, int]

    def reverse_complement(self, symbols: ByteArray) -> ByteArray:
        return np.array(self.complement, np.uint8)[symbols[..., ::-1]]


class LinearCheck(NamedTuple):
    """A word's syndrome is seeds[its first symbols, as a number] ^ terms[0, word[0]] ^ terms[1, word[1]] ^ …

    It passes if its bits in `mask` are `wanted`. The seed's terms, and those from `span` on, are zero.
    """

    seeds: NDArray[np.uint64]
    terms: NDArray[np.uint64]
    seed_length: int
    span: int
    mask: int
    wanted: int

    @classmethod
    def of(cls, shape: Shape, seeds: NDArray[np.uint64], terms: NDArray[np.uint64], bits: int) -> Self:
        """The check that wants a syndrome of zero, from the `terms` of the symbols that follow the seed."""
        seed_length = (len(seeds).bit_length() - 1) // shape.width
        padded = np.zeros((shape.n, 4), np.uint64)
        padded[seed_length : seed_length + len(terms)] = terms
        return cls(seeds, padded, seed_length, seed_length + len(terms), (1 << bits) - 1, 0)

    @property
    def bits(self) -> int:
        return self.mask.bit_count()

    def syndromes(self, words: ByteArray) -> NDArray[np.uint64]:
        width = (len(self.seeds).bit_length() - 1) // self.seed_length
        seeds = words[:, : self.seed_length] @ (1 << width * np.arange(self.seed_length)[::-1])
        terms = self.terms[np.arange(self.span), words[:, : self.span]]
        syndromes: NDArray[np.uint64] = self.seeds[seeds] ^ np.bitwise_xor.reduce(terms, axis=1)
        return syndromes


def from_rows(rows: ByteArray) -> Sequences:
    return Sequences(rows.reshape(-1), np.arange(len(rows) + 1, dtype=np.int64) * rows.shape[1])


def chain(parts: Iterable[Sequences]) -> Sequences:
    letters, lengths = [np.empty(0, np.uint8)], [np.zeros(1, np.int64)]
    for part in parts:
        letters.append(part.letters)
        lengths.append(part.lengths)
    return Sequences(np.concatenate(letters), np.cumsum(np.concatenate(lengths)))
