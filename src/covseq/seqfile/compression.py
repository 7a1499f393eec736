"""The content of gzip, BGZF, bzip2, xz and Zstandard files.

Each format allows any number of streams, one after another. The libraries' file objects differ in what they
do between two streams, and some drop the rest without a word, so each stream gets a decompressor of its own.
"""

import contextlib
import re
import struct
import sys
import zlib
from collections.abc import Iterator
from types import ModuleType
from typing import Any, NamedTuple

from covseq.seqfile import sources

_STREAM = re.compile(
    rb"(?P<gzip>\x1f\x8b\x08[\0-\x1f])|(?P<bzip2>BZh[1-9])|(?P<xz>\xfd7zXZ\0)"
    # The second is a skippable frame, with which pzstd starts.
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
)
_STARTS = (b"\x1f\x8b", b"BZh", b"\xfd7", b"\x28\xb5")
# ISA-L misreads a header that it does not get in one piece. These are short enough.
_USUAL_GZIP = re.compile(rb"...(?:[\0\1\4\5]|[\x08\x09].{6}[^\0]{0,999}\0)", re.DOTALL)
_LONGEST_START = 6
_PADDING = re.compile(rb"[\0\s]*")
# A whole BGZF block, or the longest gzip header without a name.
_PIECE_BYTES = (1 << 16) + 1024
_BGZF_CONTENT_BYTES = 1 << 16


class Damage(NamedTuple):
    """Stands among the chunks where some of the content is lost, or may be."""

    fault: str


# bcl2fastq never writes the marker, so the content may well be whole.
NO_END_MARKER = Damage("cut off (BGZF's end marker is missing)")


class _Broken(Exception):
    pass


def zstd_module() -> ModuleType:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


def decompressed(chunks: Iterator[bytes]) -> Iterator[bytes | Damage]:
    """The content in chunks. After damage it goes on with the next stream or block that it finds."""
    file = _File(chunks)
    head = bytes(file.peek(_LONGEST_START))
    if not (head.startswith(_STARTS) or _STREAM.match(head)):
        yield bytes(file.ahead)
        yield from chunks
        return
    parts: list[bytes] = []
    size = 0
    for part in _Streams(file).content():
        if isinstance(part, bytes):
            parts.append(part)
            size += len(part)
        if 2 * size > sources.CHUNK_BYTES or (size and isinstance(part, Damage)):
            yield b"".join(parts)
            parts, size = [], 0
        if isinstance(part, Damage):
            yield part
    yield b"".join(parts)


class _File:
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self.ahead = chunks, memoryview(b"")

    def peek(self, size: int) -> memoryview:
        """So many bytes, or all that are left."""
        if len(self.ahead) < size:
            parts, have = [self.ahead], len(self.ahead)
            while have < size and (chunk := next(self._chunks, b"")):
                parts.append(memoryview(chunk))
                have += len(chunk)
            self.ahead = memoryview(b"".join(parts)) if len(parts) > 1 else self.ahead
        return self.ahead[:size]

    def skip(self, size: int) -> None:
        self.ahead = self.ahead[size:]

    def skip_padding(self) -> tuple[int, bool]:
        """Skips zeros and white space. Returns how many bytes, and whether all were zeros."""
        size, zeros = 0, True
        while (match := _PADDING.match(self.peek(_PIECE_BYTES))) and (padding := match[0]):
            size, zeros = size + len(padding), zeros and padding.count(0) == len(padding)
            self.skip(len(padding))
        return size, zeros

    def skip_to_next_stream(self) -> None:
        self.skip(1)
        while piece := self.peek(_PIECE_BYTES):
            if match := _STREAM.search(piece):
                return self.skip(match.start())
            self.skip(len(piece) - (_LONGEST_START if len(piece) == _PIECE_BYTES else 0))


class _Streams:
    def __init__(self, file: _File) -> None:
        self._file, self._total = file, 0
        # Of the stream before. BGZF ends with an empty block, and is gzip from then on.
        self._format = ""

    def content(self) -> Iterator[bytes | Damage]:
        while True:
            padding, zeros = self._file.skip_padding()
            match = _STREAM.match(head := bytes(self._file.peek(_LONGEST_START)))
            kind = str(match.lastgroup) if match else ""
            block = _bgzf_block(self._file.peek(_PIECE_BYTES)) if kind == "gzip" else None
            if self._format == "bgzf" and (not head or (kind and not block)):
                yield NO_END_MARKER
            elif padding and kind and not (zeros and self._allows_zeros(padding)):
                yield Damage("damaged (there is a gap between two streams)")
            if not head:
                return
            try:
                if not kind:
                    cut = len(head) < _LONGEST_START and any(start.startswith(head[:2]) for start in _STARTS)
                    raise _Broken("cut off" if cut else "damaged (there are bytes that belong to no stream)")
                yield from self._block(block) if block else self._stream(kind)
            except _Broken as broken:
                yield Damage(str(broken))
                self._format = ""
                self._file.skip_to_next_stream()

    def _allows_zeros(self, count: int) -> bool:
        # xz says so, and tapes pad gzip. Between two BGZF blocks, zeros stand where a block was.
        return self._format == "gzip" or (self._format == "xz" and count % 4 == 0)

    def _block(self, size: int) -> Iterator[bytes]:
        """A BGZF block is handed out only when it has passed its check."""
        block = self._file.peek(size)
        decompressor = _decompressor("gzip", block)
        content = _decompress(decompressor, block, _BGZF_CONTENT_BYTES + 1)
        if not decompressor.eof or decompressor.unused_data:
            if len(block) < size and not decompressor.eof:
                yield content
                raise _Broken("cut off")
            raise _Broken("damaged (a BGZF block has the wrong size)")
        self._file.skip(size)
        self._format = "bgzf" if content else "gzip"
        yield content

    def _stream(self, kind: str) -> Iterator[bytes]:
        decompressor = _decompressor(kind, self._file.peek(_PIECE_BYTES))
        while not decompressor.eof:
            if not (piece := self._file.peek(_PIECE_BYTES)):
                raise _Broken("cut off")
            left = piece
            while not decompressor.eof:
                # A call that meets damage loses all that it had, so each is a small share of the whole.
                content = _decompress(decompressor, left, min(64 + self._total // 128, sources.CHUNK_BYTES))
                # zlib hands back the input that it has not used, and the others keep it.
                left = getattr(decompressor, "unconsumed_tail", memoryview(b""))
                if not (content or left):
                    break
                self._total += len(content)
                yield content
            self._file.skip(len(piece) - len(decompressor.unused_data))
        self._format = kind


def _bgzf_block(member: memoryview) -> int | None:
    """The size of a gzip member that has BGZF's extra field, which need not be its only one."""
    if len(member) < 12 or not member[3] & 4:
        return None
    at, end = 12, min(len(member), 12 + int.from_bytes(member[10:12], "little"))
    while at + 6 <= end:
        field, length, value = struct.unpack_from("<2sHH", member, at)
        if field == b"BC" and length == 2:
            return int(value) + 1
        at += 4 + length
    return None


def _decompressor(kind: str, start: memoryview) -> Any:
    if kind == "zstd":
        zstd = zstd_module()
        # As `zstd --long=31` needs.
        window = zstd.DecompressionParameter.window_log_max
        return zstd.ZstdDecompressor(options={window: window.bounds()[1]})
    if kind == "gzip":
        # ISA-L is three times as fast, but has no wheel for rarer processors.
        with contextlib.suppress(ImportError):
            from isal.igzip_lib import DECOMP_GZIP, IgzipDecompressor

            if _USUAL_GZIP.match(start):
                return IgzipDecompressor(DECOMP_GZIP)
        return zlib.decompressobj(wbits=31)
    # Some builds of Python lack these two.
    if kind == "bzip2":
        import bz2

        return bz2.BZ2Decompressor()
    import lzma

    return lzma.LZMADecompressor(lzma.FORMAT_XZ)


def _decompress(decompressor: Any, data: memoryview, limit: int) -> bytes:
    try:
        content: bytes = decompressor.decompress(data, limit)
    except MemoryError:
        raise
    # The libraries' errors have no common base.
    except Exception as error:
        raise _Broken(f"damaged ({error})") from None
    return content
