"""How a file is cut into a header and blocks, and those into the shares that strands carry."""

import hashlib
from typing import NamedTuple, Self

import numpy as np

from covseq.alphabet import ByteArray

# In format 1, a strand's index is its block, followed by its number within the block.
BLOCK_BITS = 11
NUMBER_BITS = 17
HEADER_BLOCK = 0
MAX_BLOCKS = (1 << BLOCK_BITS) - 1
MAX_FITTED_BLOCKS = 1 << 15
MAX_SOURCE_SHARES = 8192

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

    @property
    def tag(self) -> int:
        """The byte that enters every strand's check, and so tells the strands of two files apart."""
        return self.digest[0] if self.version == 1 else 0

    def pieces(self, share_bytes: int) -> ByteArray:
        """The shares that carry it in format 1."""
        padded = bytes(self).ljust(header_pieces(share_bytes) * share_bytes, b"\0")
        return np.frombuffer(padded, np.uint8).reshape(-1, share_bytes)


class Layout(NamedTuple):
    """Blocks 1 to `blocks` each have `source_shares` shares of `share_bytes`.

    The file starts after `lead` bytes of the first block: in format 2, its header.
    """

    size: int
    share_bytes: int
    blocks: int
    source_shares: int
    lead: int = 0

    @classmethod
    def of(cls, size: int, share_bytes: int) -> Self:
        blocks = _ceil(size, max_size(share_bytes) // MAX_BLOCKS)
        source_shares = _ceil(_ceil(size, blocks) + BLOCK_CHECK_BYTES, share_bytes) if blocks else 0
        return cls(size, share_bytes, blocks, source_shares)

    @classmethod
    def fitted(cls, size: int, share_bytes: int) -> Self:
        return cls.of(HEADER_BYTES + size, share_bytes)._replace(size=size, lead=HEADER_BYTES)

    @property
    def version(self) -> int:
        return 2 if self.lead else 1

    @property
    def capacity(self) -> int:
        return self.blocks * self.block_bytes - self.lead

    @property
    def block_bytes(self) -> int:
        """The bytes of a block before its check."""
        return self.source_shares * self.share_bytes - BLOCK_CHECK_BYTES

    @property
    def least_strands(self) -> int:
        return (0 if self.lead else header_pieces(self.share_bytes)) + self.blocks * self.source_shares

    def span(self, block: int) -> tuple[int, int]:
        """Where in the file a block starts and stops."""
        stop = block * self.block_bytes - self.lead
        return min(max(stop - self.block_bytes, 0), self.size), min(stop, self.size)


def max_size(share_bytes: int) -> int:
    return MAX_BLOCKS * (MAX_SOURCE_SHARES * share_bytes - BLOCK_CHECK_BYTES)


def max_fitted_size(share_bytes: int) -> int:
    return MAX_FITTED_BLOCKS * (MAX_SOURCE_SHARES * share_bytes - BLOCK_CHECK_BYTES) - HEADER_BYTES


def header_pieces(share_bytes: int) -> int:
    return _ceil(HEADER_BYTES, share_bytes)


def block_check(data: bytes | memoryview) -> bytes:
    return hashlib.sha256(data).digest()[:BLOCK_CHECK_BYTES]


def _ceil(number: int, divisor: int) -> int:
    return -(-number // divisor)
