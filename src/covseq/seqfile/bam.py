"""Unaligned BAM, through dnaio. That trusts the sizes in a record, so it gets only records that add up."""

import io
import re
import struct
from collections.abc import Iterator

from covseq.errors import CovseqError
from covseq.seqfile._parse import Parser
from covseq.seqfile.compression import Damage

MAGIC = b"BAM\x01"

# The start of a record: its size, and those of name and CIGAR, its flags, and the letters.
_FIELDS = struct.Struct("<I8xB3xHHI12x")
_FLAGS_AT = 18
_UNMAPPED, _NOT_AS_SEQUENCED = 0x4, 0x910
# Neither the read nor its mate has a place.
_RECORD_START = re.compile(rb".{4}\xff{8}.{12}\xff{8}\0{4}", re.DOTALL)


def read_bam(chunks: Iterator[bytes | Damage], parser: Parser, name: str) -> Iterator[Damage | None]:
    """Gives the records to the parser. Yields now and then, so that they can be taken, and at each damage."""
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
            if lost or _take_records(data, parser, name):
                break
            yield Damage("damaged (a BAM record is not valid)")
            data, lost = data[1:], True
        yield None
    if data and not lost:
        yield Damage("cut off inside a BAM record")


def _header_size(data: bytearray) -> int | None:
    """None while it is not whole. It has a text, and then a name and a length for each reference."""
    try:
        size = 12 + struct.unpack_from("<I", data, 4)[0]
        for _ in range(struct.unpack_from("<I", data, size - 4)[0]):
            size += 8 + struct.unpack_from("<I", data, size)[0]
    except struct.error:
        return None
    return size if size <= len(data) else None


def _take_records(data: bytearray, parser: Parser, name: str) -> bool:
    """Moves the whole records from `data` to the parser. False if it stopped at one that is not valid."""
    from dnaio import BamReader

    at, valid = 0, True
    while at + _FIELDS.size <= len(data):
        size, name_size, cigar, flags, letters = _FIELDS.unpack_from(data, at)
        name_end = at + _FIELDS.size + name_size
        valid = name_size > 0 and name_end + 4 * cigar + (letters + 1) // 2 + letters <= at + 4 + size
        if not valid or at + 4 + size > len(data):
            break
        if not (valid := data[at + _FIELDS.size : name_end].isascii()):
            break
        if flags != _UNMAPPED:
            if not flags & _UNMAPPED or flags & _NOT_AS_SEQUENCED:
                raise CovseqError(f"{name} is BAM with aligned reads: convert it with `samtools fastq`")
            # dnaio refuses mates. They share a name, which is all that pairing needs.
            struct.pack_into("<H", data, at + _FLAGS_AT, _UNMAPPED)
        at += 4 + size
    # The zeros are an empty header.
    with BamReader(io.BytesIO(MAGIC + bytes(8) + data[:at])) as reader:
        for record in reader:
            parser.add(record.name, record.sequence, record.qualities, parser.records + 1)
    del data[:at]
    return valid
