"""The content of a file as UTF-8, whatever its encoding."""

import codecs
import re
from collections.abc import Iterable, Iterator

from covseq.errors import CovseqError
from covseq.seqfile._parse import is_ascii
from covseq.seqfile.compression import Damage

_HEAD_BYTES = 1024

_ENCODINGS = {
    "utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    # Without a byte-order mark, the first two characters are ASCII, or a name starts.
    "utf-16-le": rb"[\t-~]\0[\t-~]\0|[>@;]\0",
    "utf-16-be": rb"\0[\t-~]\0[\t-~]|\0[>@;]",
}
# A header line that is not the start of a FASTQ record.
_SAM = rb"@(HD|SQ|RG|PG|CO)\t(?![^\n]*\n[^@\t\n]*\n\+)"
_OTHER_FORMATS = {
    rb"CRAM[\x01-\x04]|" + _SAM: "is SAM or CRAM: convert it with `samtools fastq`",
    rb"\x89HDF|\x8bPOD": "holds raw signal (FAST5 or POD5): call the bases first",
    rb"PK\x03\x04": "is a zip archive or an office document: unpack it, or save it as CSV or plain text",
    rb"7z\xbc\xaf|Rar!|.{257}ustar[\0 ]": "is an archive: unpack it",
    rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "is compressed twice: unpack it once",
    rb"\x04\x22\x4d\x18|LZIP\x01|\x5d\0\0|\x1f\x9d": "is .lz4, .lz, .lzma or .Z data: unpack it",
    rb"\{\\rtf|%PDF-|\xd0\xcf\x11\xe0": "is a formatted document: save it as CSV or plain text",
    rb"LOCUS  |ID   \S+;": "is a GenBank or EMBL entry: export it as FASTA",
}
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x1b-\x1f]")

_REPLACEMENTS = {
    # Bytes that are no UTF-8 are most often Windows-1252. Only names can hold letters from it.
    **{chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)},
    **dict.fromkeys("\xa0\udca0\u2002\u2003\u2007\u2009\u200a\u202f\u205f\u3000", " "),
    **dict.fromkeys("\u2028\u2029", "\n"),
    # Byte-order marks, also those between joined files, and what web pages leave in copied text.
    **dict.fromkeys("\ufeff\xad\u200b\u200e\u200f\u2060", ""),
}
_UNUSUAL = re.compile(f"[{''.join(_REPLACEMENTS)}]")


def as_utf8(chunks: Iterable[bytes | Damage], encoding: str) -> Iterator[bytes | Damage]:
    """Chunks of whole characters, with plain spaces in place of the unusual ones."""
    is_utf8 = encoding == "utf-8"
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape" if is_utf8 else "replace")
    for chunk in chunks:
        if isinstance(chunk, Damage) or (is_utf8 and is_ascii(chunk) and not decoder.getstate()[0]):
            yield chunk
        else:
            yield _plain(decoder.decode(chunk))
    yield _plain(decoder.decode(b"", final=True))


def _plain(text: str) -> bytes:
    return (text if text.isascii() else _UNUSUAL.sub(lambda match: _REPLACEMENTS[match[0]], text)).encode()


def encoding_of(head: bytes, name: str) -> str:
    """The encoding of a file that starts like this, if it can be a sequence file."""
    for pattern, advice in _OTHER_FORMATS.items():
        if re.match(pattern, head, re.DOTALL):
            raise CovseqError(f"{name} {advice}")
    matches = (encoding for encoding, pattern in _ENCODINGS.items() if re.match(pattern, head, re.DOTALL))
    encoding = next(matches, "utf-8")
    text = head[:_HEAD_BYTES].decode(encoding, "replace")
    if not text.startswith((">", "@")) and len(_CONTROL.findall(text)) > 1 + len(text) // 32:
        raise CovseqError(
            f"{name} is not text: sequences are read from FASTA, FASTQ, BAM, sheets or bare lines"
        )
    return encoding
