"""Format 2, of `Pool.fit`: the spec gives the size, and the header travels in the first block."""

import dataclasses
from fractions import Fraction
from typing import Self

import numpy as np

from covseq.alphabet import ByteArray
from covseq.checks import as_int
from covseq.codes.scrambling import ScramblingCode
from covseq.pool.arguments import checked_label
from covseq.pool.format import base
from covseq.pool.format.base import Candidate, Candidates, Crc, Indices
from covseq.pool.format.layout import HEADER_BYTES, NUMBER_BITS, Layout, max_block_bytes
from covseq.spec import Spec

MIN_CRC_BITS, MAX_CRC_BITS = 16, 64
MAX_INDEX_BITS = 32
MAX_BLOCKS = 1 << 15
# The numbers of a block leave room for this many oligos, and for the frames that are skipped among them.
MAX_BLOCK_OLIGOS = 100_000

# Its lowest c bits give a polynomial that notices any two substitutions in 10,000 nt, for each c.
_POLYNOMIALS = 0x9E3779B97F4A7C43


@dataclasses.dataclass(frozen=True)
class Format2(base.Format):
    """`largest` is the layout of the largest file, whose blocks any smaller one has too."""

    largest: Layout
    oligos: int
    index_bits: int
    crc_bits: int
    label: str = ""

    version = 2
    file_ids = 1
    size_in_spec = True
    skipped_frames = Fraction(1, 5)
    advice_if_too_large = "Fit a pool to its size"

    def __post_init__(self) -> None:
        object.__setattr__(self, "symbol_bytes", self.largest.symbol_bytes)

    @classmethod
    def from_spec(cls, spec: Spec, code: ScramblingCode) -> Self:
        index_bits = as_int(spec.take_int("index"), "index", 1, MAX_INDEX_BITS)
        crc_bits = as_int(spec.take_int("check"), "check", MIN_CRC_BITS, MAX_CRC_BITS)
        label = checked_label(spec.take_str("label")) if "label" in spec else ""
        symbol_bytes = base.symbol_bytes_of(code, index_bits + crc_bits)
        if symbol_bytes < 1:
            raise spec.error(base.NO_ROOM)
        size = as_int(spec.take_int("size"), "size", 0, max_fitted_size(symbol_bytes))
        layout = fitted_layout(size, symbol_bytes)
        oligos = spec.take_int("strands")

        most = min(1 << index_bits, layout.blocks * MAX_BLOCK_OLIGOS)
        if layout.least_oligos > most:
            raise spec.error("its index is too narrow for its size")
        if not layout.least_oligos <= oligos <= most or oligos % layout.blocks:
            multiple = f", and a multiple of {layout.blocks}" if layout.blocks > 1 else ""
            raise spec.error(
                f"strands must be from {layout.least_oligos} to {most}{multiple}, for its size and an index "
                f"of {index_bits} bits. For another number, fit a new pool"
            )
        return cls(layout, oligos, index_bits, crc_bits, label)

    def crc_fields(self) -> dict[str, int | str]:
        fields: dict[str, int | str] = {"index": self.index_bits, "check": self.crc_bits}
        if self.label:
            fields["label"] = self.label
        return fields

    def size_fields(self) -> dict[str, int]:
        return {"size": self.largest.size, "strands": self.oligos}

    def crc(self, fields: str, primers: str) -> Crc:
        polynomial = _POLYNOMIALS % (1 << self.crc_bits)
        return Crc(polynomial, base.hashed(fields, self.crc_bits), base.hashed(primers, 32))

    def file_id(self, digest: bytes) -> int:
        return 0

    @property
    def block_limit(self) -> int:
        return self.largest.blocks + 1

    @property
    def number_limit(self) -> int:
        return min((1 << self.index_bits) // self.largest.blocks, 1 << NUMBER_BITS)

    def indices(self, blocks: Indices, numbers: Indices) -> Indices:
        """The blocks take turns."""
        return (numbers * self.largest.blocks + blocks - 1).astype(np.uint32)

    def places(self, indices: Indices) -> tuple[Indices, Indices]:
        numbers, turns = np.divmod(indices, np.uint32(self.largest.blocks))
        return turns + np.uint32(1), numbers

    @property
    def max_size(self) -> int:
        return self.largest.size

    def layout(self, size: int) -> Layout:
        return self.largest._replace(size=size)

    def oligo_counts(self, layout: Layout, loss: Fraction) -> tuple[int, int]:
        return self.oligos, 0

    def candidates(self, file_id: int, numbers: Indices, symbols: ByteArray, reads: Indices) -> Candidates:
        return Candidates([Candidate(self.largest, b"")])


def fitted_layout(size: int, symbol_bytes: int) -> Layout:
    return Layout.of(size, symbol_bytes, offset=HEADER_BYTES)


def max_fitted_size(symbol_bytes: int) -> int:
    return MAX_BLOCKS * max_block_bytes(symbol_bytes) - HEADER_BYTES
