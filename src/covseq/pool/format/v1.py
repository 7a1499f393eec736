"""Format 1, of `Pool(…)`: one spec serves files of any size, whose header has oligos of its own."""

import collections
import dataclasses
from fractions import Fraction
from typing import Self

import numpy as np

from covseq.alphabet import ByteArray
from covseq.codes.scrambling import ScramblingCode
from covseq.pool.format import base
from covseq.pool.format.base import Candidate, Candidates, Crc, Indices
from covseq.pool.format.layout import NUMBER_BITS, Header, Layout, header_pieces, max_block_bytes
from covseq.pool.planning import block_oligos, header_copies
from covseq.spec import Spec

# An index is its block, followed by its number within the block.
BLOCK_BITS = 11
OVERHEAD_BITS = BLOCK_BITS + NUMBER_BITS + base.DEFAULT_CRC_BITS

_CASTAGNOLI = 0x1EDC6F41


@dataclasses.dataclass(frozen=True)
class Format1(base.Format):
    symbol_bytes: int

    version = 1
    file_ids = 256
    size_in_spec = False
    skipped_frames = Fraction(0)
    advice_if_too_large = "Use longer oligos, or split the file and give each part its own primers"
    index_bits = BLOCK_BITS + NUMBER_BITS
    crc_bits = base.DEFAULT_CRC_BITS

    @classmethod
    def of(cls, code: ScramblingCode) -> Self:
        return cls(base.symbol_bytes_of(code, OVERHEAD_BITS))

    @classmethod
    def from_spec(cls, spec: Spec, code: ScramblingCode) -> Self:
        if base.symbol_bytes_of(code, OVERHEAD_BITS) < 1:
            raise spec.error(base.NO_ROOM)
        return cls.of(code)

    def crc_fields(self) -> dict[str, int | str]:
        return {}

    def size_fields(self) -> dict[str, int]:
        return {}

    def crc(self, fields: str, primers: str) -> Crc:
        key = base.hashed(fields, 32)
        # The stamp is the key times x^8, which leaves the lowest byte to the file id.
        stamp = key
        for _ in range(8):
            stamp <<= 1
            if stamp >> 32:
                stamp ^= 1 << 32 | _CASTAGNOLI
        return Crc(_CASTAGNOLI, stamp, key)

    def file_id(self, digest: bytes) -> int:
        return digest[0]

    @property
    def block_limit(self) -> int:
        return 1 << BLOCK_BITS

    @property
    def number_limit(self) -> int:
        return 1 << NUMBER_BITS

    def indices(self, blocks: Indices, numbers: Indices) -> Indices:
        return (blocks << NUMBER_BITS | numbers).astype(np.uint32)

    def places(self, indices: Indices) -> tuple[Indices, Indices]:
        return indices >> np.uint32(NUMBER_BITS), indices & np.uint32(self.number_limit - 1)

    @property
    def max_size(self) -> int:
        return (self.block_limit - 1) * max_block_bytes(self.symbol_bytes)

    def layout(self, size: int) -> Layout:
        return Layout.of(size, self.symbol_bytes, header_pieces=header_pieces(self.symbol_bytes))

    def oligo_counts(self, layout: Layout, loss: Fraction) -> tuple[int, int]:
        coded = 0
        if layout.blocks:
            coded = layout.blocks * block_oligos(layout.source_symbols, layout.blocks, loss)
        return coded, layout.header_pieces * header_copies(layout.header_pieces, coded, loss)

    def candidates(self, file_id: int, numbers: Indices, symbols: ByteArray, reads: Indices) -> Candidates:
        """Two files share an id once in 256 times, so the runners-up for each piece are a header too."""
        pieces = header_pieces(self.symbol_bytes)
        votes = [collections.Counter[bytes]() for _ in range(pieces)]
        for number, symbol, count in zip(numbers, symbols, reads, strict=True):
            votes[number % pieces][symbol.tobytes()] += int(count)
        if not all(votes):
            return Candidates([], missing_pieces=sum(not piece for piece in votes))

        rankings = [piece.most_common(2) for piece in votes]
        leader = Header.from_bytes(b"".join(ranking[0][0] for ranking in rankings))
        runner_up = Header.from_bytes(b"".join(ranking[-1][0] for ranking in rankings))
        files = [
            Candidate(self.layout(header.size), bytes(header))
            for header in dict.fromkeys([leader, runner_up])
            if self._is_written(header, file_id)
        ]
        return Candidates(files, odd_header=b"" if files else bytes(leader))

    def _is_written(self, header: Header, file_id: int) -> bool:
        is_ours = header.version == self.version and self.file_id(header.digest) == file_id
        return is_ours and header.size <= self.max_size
