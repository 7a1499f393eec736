"""What a frame is in each format: a share, zeros, an index and a check. docs/formats.md fixes both."""

import hashlib
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from covseq.pool.format.layout import BLOCK_BITS, NUMBER_BITS

MIN_CHECK_BITS, CHECK_BITS, MAX_CHECK_BITS = 16, 32, 64
MAX_INDEX_BITS = 32
# What format 1 spends beside the share.
OVERHEAD_BITS = BLOCK_BITS + NUMBER_BITS + CHECK_BITS

_CASTAGNOLI = 0x1EDC6F41
# Its lowest c bits give a polynomial that notices any two substitutions in 10,000 letters, for each c.
_POLYNOMIALS = 0x9E3779B97F4A7C43

Numbers = NDArray[np.uint32]


class Shape(NamedTuple):
    """A frame passes if `stamp` ⊕ a tag below `tags`, followed by the frame, is divisible by the polynomial.

    `key` chooses the whitening. In format 2 the blocks take turns in the index, and `turns` is their number.
    """

    index_bits: int
    check_bits: int
    polynomial: int
    key: int
    stamp: int
    tags: int
    turns: int

    @classmethod
    def plain(cls, identity: str) -> Self:
        key = stamp = _hashed(identity, 32)
        for _ in range(8):
            stamp = stamp << 1 ^ (stamp >> 31) * (1 << 32 | _CASTAGNOLI)
        return cls(BLOCK_BITS + NUMBER_BITS, CHECK_BITS, _CASTAGNOLI, key, stamp, 256, 0)

    @classmethod
    def fitted(cls, identity: str, primers: str, index_bits: int, check_bits: int, blocks: int) -> Self:
        polynomial, stamp = _POLYNOMIALS % (1 << check_bits), _hashed(identity, check_bits)
        return cls(index_bits, check_bits, polynomial, _hashed(primers, 32), stamp, 1, blocks)

    @property
    def blocks(self) -> int:
        """All blocks are below this."""
        return self.turns + 1 if self.turns else 1 << BLOCK_BITS

    @property
    def numbers(self) -> int:
        """Each block has an index for the numbers below this."""
        return min((1 << self.index_bits) // max(self.turns, 1), 1 << NUMBER_BITS)

    def indices(self, blocks: Numbers, numbers: Numbers) -> Numbers:
        indices = numbers * self.turns + blocks - 1 if self.turns else blocks << NUMBER_BITS | numbers
        return indices.astype(np.uint32)

    def places(self, indices: Numbers) -> tuple[Numbers, Numbers]:
        """The block and the number for each index."""
        if not self.turns:
            return indices >> np.uint32(NUMBER_BITS), indices & np.uint32((1 << NUMBER_BITS) - 1)
        numbers, turns = np.divmod(indices, np.uint32(self.turns))
        return turns + np.uint32(1), numbers


def _hashed(text: str, bits: int) -> int:
    return int.from_bytes(hashlib.sha256(text.encode("ascii")).digest()) >> (256 - bits)
