"""Unaligned BAM, as section 4.2 of the SAM specification has it."""

import re
import struct
from collections.abc import Iterator

from covseq.errors import CovseqError
from covseq.seqfile._parse import Parser
from covseq.seqfile.compression import Damage
from covseq.seqfile.copies import SeenReads

MAGIC = b"BAM\x01"

# The start of a record: its size, and those of name and CIGAR, its flags, and the letters.
_FIELDS = struct.Struct("<I8xB3xHHI12x")
_UNMAPPED, _REVERSED, _R1, _R2 = 0x4, 0x10, 0x40, 0x80
_MATE_NUMBERS = {_R1: 1, _R2: 2}
# Neither the read nor its mate has a place.
_RECORD_START = re.compile(rb".{4}\xff{8}.{12}\xff{8}\0{4}", re.DOTALL)

# A letter is a hexadecimal digit, whose four bits stand for A, C, G and T.
_DIGITS = b"0123456789abcdef"
_LETTERS = bytes.maketrans(_DIGITS, b"=ACMGRSVTWYHKDBN")
_COMPLEMENTS = bytes.maketrans(_DIGITS, b"=TGKCYSBAWRDMHVN")
_SCORES = bytes(min(ord("!") + score, ord("~")) for score in range(256))
_NO_SCORES = b"\xff"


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
                    data, lost = data[match.start() if match else -_FIELDS.size :], not match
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
        at, valid = 0, True
        while at + _FIELDS.size <= len(data):
            size, name_size, cigar, flags, length = _FIELDS.unpack_from(data, at)
            name_start, end = at + _FIELDS.size, at + 4 + size
            letters_start = name_start + name_size + 4 * cigar
            scores_start = letters_start + (length + 1) // 2
            valid = name_size > 0 and scores_start + length <= end
            if not valid or end > len(data):
                break
            name = data[name_start : name_start + name_size - 1]
            valid = name.isascii()
            if not valid:
                break
            scores = data[scores_start : scores_start + length]
            self._take(name.decode(), flags, data[letters_start:scores_start], scores)
            at = end
        del data[:at]
        return valid

    def _take(self, name: str, flags: int, letters: bytearray, scores: bytearray) -> None:
        self._records += 1
        if not flags & _UNMAPPED:
            self._skip_aligned(name)
            return
        digits = letters.hex()[: len(scores)].encode()
        if flags & _REVERSED:
            sequence, scores = digits[::-1].translate(_COMPLEMENTS).decode(), scores[::-1]
        else:
            sequence = digits.translate(_LETTERS).decode()
        if self._seen and self._seen.has_read(name, sequence):
            self.copies += 1
            return
        qualities = None if scores.startswith(_NO_SCORES) else scores.translate(_SCORES).decode()
        self._parser.add(name, sequence, qualities, self._records, _MATE_NUMBERS.get(flags & (_R1 | _R2), 0))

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
