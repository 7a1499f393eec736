"""A file or standard input as chunks of text, whatever its compression and encoding."""

import codecs
import contextlib
import io
import itertools
import os
import re
import stat
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, TypeAlias

from xopen import xopen

from covseq.errors import CovseqError

# Is told each amount of work done: when reading, the bytes taken from a file, before decompression.
Progress: TypeAlias = Callable[[int], object]

CHUNK_BYTES = 1 << 17
_HEAD_BYTES = 1024

_ENCODINGS = {
    "utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    # Without a byte-order mark, the first two characters are ASCII, or a name starts.
    "utf-16-le": rb"[\t-~]\0[\t-~]\0|[>@;]\0",
    "utf-16-be": rb"\0[\t-~]\0[\t-~]|\0[>@;]",
}
_OTHER_FORMATS = {
    rb"BAM\x01|CRAM[\x01-\x04]|@(HD\tVN|SQ\tSN):": "is SAM, BAM or CRAM: convert it with `samtools fastq`",
    rb"\x89HDF|\x8bPOD": "holds raw signal (FAST5 or POD5): call the bases first",
    rb"PK\x03\x04": "is a zip archive or an office document: unpack it, or save it as plain text",
    rb"7z\xbc\xaf|Rar!|.{257}ustar[\0 ]": "is an archive: unpack it",
    rb"\x1f\x8b": "is compressed twice: unpack it once",
    rb"\{\\rtf|%PDF-|\xd0\xcf\x11\xe0": "is a formatted document: save it as plain text",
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


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


def open_binary(path: str) -> io.BufferedReader:
    """The file, or for `-` standard input, which stays open afterwards."""
    return open(0, "rb", closefd=False) if path == "-" else open(path, "rb")


def total_size(paths: Sequence[str]) -> int | None:
    """The bytes in these inputs, or None if one is a pipe. It refuses a missing one before any work."""
    if paths.count("-") > 1:
        raise CovseqError("standard input can be read only once, and - is given twice")
    entries = [os.stat(0 if path == "-" else path) for path in paths]
    for path, entry in zip(paths, entries, strict=True):
        if stat.S_ISDIR(entry.st_mode):
            raise CovseqError(f"{display_name(path)} is a folder: name the files in it")
    return (
        sum(entry.st_size for entry in entries)
        if all(stat.S_ISREG(entry.st_mode) for entry in entries)
        else None
    )


def read_text(
    path: str, progress: Progress, on_damage: Callable[[str], object]
) -> Generator[str, None, None]:
    """The text in chunks, with plain spaces in place of the unusual ones."""
    name = display_name(path)
    with open_binary(path) as file:
        chunks = _decompressed(_Source(file, progress), name, on_damage)
        head = next(chunks, b"")
        encoding = _encoding(head[:_HEAD_BYTES], name)
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        decoder = codecs.getincrementaldecoder(encoding)(errors)
        for chunk in itertools.chain([head], chunks):
            yield _plain(decoder.decode(chunk))
        yield _plain(decoder.decode(b"", final=True))


def _plain(text: str) -> str:
    return text if text.isascii() else _UNUSUAL.sub(lambda match: _REPLACEMENTS[match[0]], text)


class _Source(io.RawIOBase):
    """Hides the file's name, so that xopen goes by content, and gives it whole reads even from a pipe."""

    def __init__(self, file: io.BufferedReader, progress: Progress) -> None:
        self._file, self._progress, self._ended = file, progress, False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        # A terminal reports its end only once.
        size = 0 if self._ended else self._file.readinto(buffer)
        self._ended = size < len(buffer)
        self._progress(size)
        return size


def _decompressed(source: _Source, name: str, on_damage: Callable[[str], object]) -> Iterator[bytes]:
    buffered: Any = io.BufferedReader(source)
    stream: Any = xopen(buffered, "rb", threads=0)
    with contextlib.closing(buffered), contextlib.closing(stream):
        if stream is buffered:
            yield from iter(lambda: stream.read(CHUNK_BYTES), b"")
            return
        chunk, total = bytearray(), 0
        try:
            # A read that meets damage loses all that it had, so each is a small share of the whole.
            while part := stream.read1(min(32 + total // 1024, 1 << 15)):
                chunk += part
                total += len(part)
                if len(chunk) >= CHUNK_BYTES:
                    yield bytes(chunk)
                    chunk.clear()
        # The decompressors' errors have no common base. Those of the system have a number.
        except Exception as error:
            if isinstance(error, MemoryError) or getattr(error, "errno", None):
                raise
            fault = "cut off" if isinstance(error, EOFError) else f"damaged ({error})"
            on_damage(f"{name}: the compressed data is {fault}")
        yield bytes(chunk)


def _encoding(head: bytes, name: str) -> str:
    """The encoding of a file that starts like this, if it can be a sequence file."""
    for pattern, advice in _OTHER_FORMATS.items():
        if re.match(pattern, head, re.DOTALL):
            raise CovseqError(f"{name} {advice}")
    matches = (encoding for encoding, pattern in _ENCODINGS.items() if re.match(pattern, head, re.DOTALL))
    encoding = next(matches, "utf-8")
    text = head.decode(encoding, "replace")
    if not text.startswith((">", "@")) and len(_CONTROL.findall(text)) > 1 + len(text) // 32:
        raise CovseqError(f"{name} is not text: sequences are read from FASTA, FASTQ or bare lines")
    return encoding
