"""How a file is cut into a header and blocks, and those into the encoding symbols that oligos carry."""

import hashlib
from typing import NamedTuple, Self

import numpy as np

from covseq.alphabet import ByteArray

# A symbol is named by its block and its number within the block. The data's blocks count from 1.
HEADER_BLOCK = 0
NUMBER_BITS = 17
MAX_SOURCE_SYMBOLS = 8192

HEADER_BYTES = 40
BLOCK_CHECK_BYTES = 8


class Header(NamedTuple):
    size: int
    digest: bytes
    version: int

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        return cls(int.from_bytes(data[1:8]), data[8:HEADER_BYTES], data[0])

    def __bytes__(self) -> bytes:
        return bytes([self.version]) + self.size.to_bytes(7) + self.digest

    def pieces(self, symbol_bytes: int) -> ByteArray:
        """The header as symbols of its own, one per row."""
        padded = bytes(self).ljust(header_pieces(symbol_bytes) * symbol_bytes, b"\0")
        return np.frombuffer(padded, np.uint8).reshape(-1, symbol_bytes)


class Layout(NamedTuple):
    """Blocks 1 to `blocks` each have `source_symbols` symbols of `symbol_bytes`.

    The header travels in `header_pieces` symbols of its own, or in the `offset` bytes of the first block that
    come before the file.
    """

    size: int
    symbol_bytes: int
    blocks: int
    source_symbols: int
    header_pieces: int
    offset: int

    @classmethod
    def of(cls, size: int, symbol_bytes: int, *, header_pieces: int = 0, offset: int = 0) -> Self:
        """The fewest blocks, and in each the fewest symbols."""
        blocks = _ceil(offset + size, max_block_bytes(symbol_bytes))
        source_symbols = 0
        if blocks:
            source_symbols = _ceil(_ceil(offset + size, blocks) + BLOCK_CHECK_BYTES, symbol_bytes)
        return cls(size, symbol_bytes, blocks, source_symbols, header_pieces, offset)

    @property
    def capacity(self) -> int:
        return self.blocks * self.block_bytes - self.offset

    @property
    def block_bytes(self) -> int:
        """The bytes of a block before its check."""
        return self.source_symbols * self.symbol_bytes - BLOCK_CHECK_BYTES

    @property
    def least_oligos(self) -> int:
        return self.header_pieces + self.blocks * self.source_symbols

    def span(self, block: int) -> tuple[int, int]:
        """Where in the file a block starts and stops."""
        stop = block * self.block_bytes - self.offset
        start = max(stop - self.block_bytes, 0)
        return min(start, self.size), min(stop, self.size)


def max_block_bytes(symbol_bytes: int) -> int:
    return MAX_SOURCE_SYMBOLS * symbol_bytes - BLOCK_CHECK_BYTES


def header_pieces(symbol_bytes: int) -> int:
    return _ceil(HEADER_BYTES, symbol_bytes)


def block_check(data: bytes | memoryview) -> bytes:
    return hashlib.sha256(data).digest()[:BLOCK_CHECK_BYTES]


def _ceil(number: int, divisor: int) -> int:
    return -(-number // divisor)
