"""What this package is told about the words that it looks for."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.alphabet.strands import reverse_complement


class WordShape(NamedTuple):
    """Words of n letters of `width` bits. `max_run` is the longest homopolymer, or 0 for no limit.

    A read whose length lies within `whole` is taken for a word from end to end. Others are cut short, or
    have letters around the word.
    """

    n: int
    width: int
    complement: tuple[int, ...] | None
    max_run: int
    whole: tuple[int, int]

    def reverse_complement(self, letters: ByteArray) -> ByteArray:
        return reverse_complement(letters, np.array(self.complement, np.uint8))

    def both_strands(self, words: ByteArray) -> ByteArray:
        """The rows, and then their reverse complements if the alphabet has any."""
        if self.complement is None:
            return words
        return np.concatenate([words, self.reverse_complement(words)])


class LinearCheck(NamedTuple):
    """A CRC as tables. A syndrome is seeds[the first letters, as a number] ^ terms[0, word[0]] ^ terms[1, …

    A word passes if the bits of its syndrome in `mask` are `wanted`. The seed's terms, and those from `span`
    on, are zero.
    """

    seeds: NDArray[np.uint64]
    terms: NDArray[np.uint64]
    seed_length: int
    span: int
    mask: int
    wanted: int

    @classmethod
    def of(cls, shape: WordShape, seeds: NDArray[np.uint64], terms: NDArray[np.uint64], bits: int) -> Self:
        """The check that wants a syndrome of zero, from the `terms` of the letters that follow the seed."""
        seed_length = (len(seeds).bit_length() - 1) // shape.width
        span = seed_length + len(terms)
        padded = np.zeros((shape.n, 4), np.uint64)
        padded[seed_length:span] = terms
        return cls(seeds, padded, seed_length, span, (1 << bits) - 1, 0)

    @property
    def bits(self) -> int:
        return self.mask.bit_count()

    def syndromes(self, words: ByteArray) -> NDArray[np.uint64]:
        width = (len(self.seeds).bit_length() - 1) // self.seed_length
        place_values = 1 << width * np.arange(self.seed_length)[::-1]
        seeds = words[:, : self.seed_length] @ place_values
        terms = self.terms[np.arange(self.span), words[:, : self.span]]
        syndromes: NDArray[np.uint64] = self.seeds[seeds] ^ np.bitwise_xor.reduce(terms, axis=1)
        return syndromes

    def passes(self, words: ByteArray) -> NDArray[np.bool_]:
        passed: NDArray[np.bool_] = self.syndromes(words) & np.uint64(self.mask) == np.uint64(self.wanted)
        return passed
