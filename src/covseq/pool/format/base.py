"""What a pool format decides. No other module asks which format it has before it."""

import abc
import hashlib
from fractions import Fraction
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.codes.scrambling import ScramblingCode
from covseq.pool.format.layout import Layout
from covseq.spec import Spec

Indices = NDArray[np.uint32]

DEFAULT_CRC_BITS = 32
NO_ROOM = "its oligos have no room for data beside their index and CRC"


class Crc(NamedTuple):
    """A frame passes if `stamp` ⊕ its file id, followed by the frame, is divisible by the polynomial.

    `key` chooses the randomisation of the frame's symbol.
    """

    polynomial: int
    stamp: int
    key: int


class Candidate(NamedTuple):
    """A file that some oligos may hold. `header` is what oligos of the header gave, if the format has any."""

    layout: Layout
    header: bytes


class Candidates(NamedTuple):
    """The likeliest first. Without any, there is a header that no encoder writes, or pieces of it lack."""

    files: list[Candidate]
    odd_header: bytes = b""
    missing_pieces: int = 0


class Format(abc.ABC):
    """A frame is an encoding symbol of `symbol_bytes`, zeros, an index and a CRC."""

    version: ClassVar[int]
    file_ids: ClassVar[int]
    """How many files with one spec the CRC tells apart."""
    size_in_spec: ClassVar[bool]
    """Whether the spec gives the layout. If not, the header does."""
    skipped_frames: ClassVar[Fraction]
    """A bound on the frames that have no word, per frame that has one."""
    advice_if_too_large: ClassVar[str]

    symbol_bytes: int
    index_bits: int
    crc_bits: int

    @classmethod
    @abc.abstractmethod
    def from_spec(cls, spec: Spec, code: ScramblingCode) -> Self:
        """Takes the format's own fields."""

    @abc.abstractmethod
    def crc_fields(self) -> dict[str, int | str]:
        """The format's fields of the spec that enter every CRC."""

    @abc.abstractmethod
    def size_fields(self) -> dict[str, int]:
        """Its other fields."""

    @abc.abstractmethod
    def crc(self, fields: str, primers: str) -> Crc:
        """For the text of all fields that enter the CRC, and that of the primers."""

    @abc.abstractmethod
    def file_id(self, digest: bytes) -> int: ...

    @property
    @abc.abstractmethod
    def block_limit(self) -> int:
        """All blocks are below this."""

    @property
    @abc.abstractmethod
    def number_limit(self) -> int:
        """Each block has an index for the numbers below this."""

    @abc.abstractmethod
    def indices(self, blocks: Indices, numbers: Indices) -> Indices: ...

    @abc.abstractmethod
    def places(self, indices: Indices) -> tuple[Indices, Indices]:
        """The block and the number for each index."""

    @property
    @abc.abstractmethod
    def max_size(self) -> int: ...

    @abc.abstractmethod
    def layout(self, size: int) -> Layout: ...

    @abc.abstractmethod
    def oligo_counts(self, layout: Layout, loss: Fraction) -> tuple[int, int]:
        """The oligos that an encoder writes for all blocks together, and those for the header."""

    @abc.abstractmethod
    def candidates(self, file_id: int, numbers: Indices, symbols: ByteArray, reads: Indices) -> Candidates:
        """The files that may have this id, given the symbols of the header's block and their read counts."""


def symbol_bytes_of(code: ScramblingCode, overhead_bits: int) -> int:
    """What a frame of this code has room for. Below 1, the code is too short for a pool."""
    message_bits = code.k * (code.q // 2)
    return (message_bits - overhead_bits) // 8


def hashed(text: str, bits: int) -> int:
    return int.from_bytes(hashlib.sha256(text.encode("ascii")).digest()) >> (256 - bits)
