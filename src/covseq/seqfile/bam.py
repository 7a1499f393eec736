"""Unaligned BAM: its header, its flags, and the way past damage."""

import re
import struct
from collections.abc import Iterator

from covseq.errors import CovseqError
from covseq.seqfile._bam import FIELDS_BYTES, unpack
from covseq.seqfile._parse import Parser
from covseq.seqfile.compression import Damage
from covseq.seqfile.copies import SeenReads

MAGIC = b"BAM\x01"

_UNMAPPED, _R1, _R2 = 0x4, 0x40, 0x80
_MATE_NUMBERS = {_R1: 1, _R2: 2}
# Neither the read nor its mate has a place.
_RECORD_START = re.compile(rb".{4}\xff{8}.{12}\xff{8}\0{4}", re.DOTALL)


class BamReader:
    """Gives the records to a parser, but for those that were `seen` in other files."""

    def __init__(self, parser: Parser, seen: SeenReads | None = None) -> None:
        self._parser, self._seen = parser, seen
        self._records = self._aligned = self.copies = 0

    def read(self, chunks: Iterator[bytes | Damage]) -> Iterator[Damage | None]:
        """Yields now and then, so that the records can be taken, and at each damage."""
        data, in_header, lost = bytearray(), True, False
        for chunk in chunks:
            if isinstance(chunk, Damage):
                data, in_header, lost = bytearray(), False, True
                yield chunk
                continue
            data += chunk
            if in_header and (size := _header_size(data)):
                data, in_header = data[size:], False
            while not in_header:
                if lost:
                    match = _RECORD_START.search(data)
                    data, lost = data[match.start() if match else -FIELDS_BYTES :], not match
                if lost or self._take_records(data):
                    break
                yield Damage("damaged (a BAM record is not valid)")
                data, lost = data[1:], True
            yield None
        if data and not lost:
            yield Damage("cut off inside a BAM record")

    def refuse_if_all_aligned(self, name: str) -> None:
        if 0 < self._aligned == self._records:
            raise CovseqError(f"{name} is BAM with aligned reads: convert it with `samtools fastq`")

    def _take_records(self, data: bytearray) -> bool:
        """Takes the whole records out of `data`. False if it stopped at one that is not valid."""
        records, size, valid = unpack(data)
        del data[:size]
        for name, flags, sequence, qualities in records:
            self._records += 1
            if not flags & _UNMAPPED:
                self._skip_aligned(name)
            elif self._seen and self._seen.has_read(name, sequence):
                self.copies += 1
            else:
                mate = _MATE_NUMBERS.get(flags & (_R1 | _R2), 0)
                self._parser.add(name, sequence, qualities, self._records, mate)
        return valid

    def _skip_aligned(self, name: str) -> None:
        """An aligner may clip a read, and write it several times."""
        if self._seen and self._seen.has_name(name):
            self.copies += 1
        else:
            self._aligned += 1
            self._parser.faults.setdefault("aligned", (self._records, ""))


def _header_size(data: bytearray) -> int | None:
    """None while it is not whole. It has a text, and then a name and a length for each reference."""
    try:
        size = 12 + struct.unpack_from("<I", data, 4)[0]
        for _ in range(struct.unpack_from("<I", data, size - 4)[0]):
            size += 8 + struct.unpack_from("<I", data, size)[0]
    except struct.error:
        return None
    return size if size <= len(data) else None
