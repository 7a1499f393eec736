"""The file to encode, which is read twice: once for its hash, and once for its oligos."""

import contextlib
import gzip
import hashlib
import io
import mmap
import os
import stat
import tempfile
import weakref
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

import numpy as np

from covseq.alphabet import ByteArray
from covseq.alphabet.reading import byte_array
from covseq.errors import CovseqError
from covseq.pool.format.layout import Header, Layout, block_check

_SPOOL_BYTES = 1 << 20


class Source:
    """Making one is the first pass. `block` is the second, and refuses bytes that the first did not see.

    layout_for(size, complete) refuses a size that is too large, also where it is not the whole file yet.
    """

    def __init__(self, data: Any, layout_for: Callable[[int, bool], Layout], version: int) -> None:
        self._file: BinaryIO | None = None
        if isinstance(data, io.TextIOBase):
            raise TypeError(
                "the file must be open in binary mode ('rb'); for standard input, use sys.stdin.buffer"
            )
        if isinstance(data, str | os.PathLike):
            raise TypeError(
                f"data must be bytes or a binary file, not {type(data).__name__}: "
                "pass text.encode(), or open(path, 'rb')"
            )
        if hasattr(data, "read") and not isinstance(data, mmap.mmap):
            spool = contextlib.ExitStack()
            weakref.finalize(self, spool.close)
            self._file = spool.enter_context(rereadable(data, lambda size: layout_for(size, False)))
            self._start = self._file.tell()
            size = _remaining_size(self._file)
        else:
            self._bytes = byte_array(data).reshape(-1)
            size = len(self._bytes)
        self.layout = layout_for(size, True)

        digest = hashlib.sha256()
        self._checks = {}
        for block in range(1, self.layout.blocks + 1):
            start, stop = self.layout.span(block)
            content = self._content(block)
            digest.update(memoryview(content)[self._offset(block) :][: stop - start])
            self._checks[block] = block_check(content)
        self.header = Header(size, digest.digest(), version)

    def block(self, block: int) -> ByteArray:
        """The source symbols of a block, one per row."""
        content, check = self._content(block), self._checks[block]
        if block_check(content) != check:
            raise _changed()
        offset = self._offset(block)
        if offset:
            content = bytes(self.header) + content[offset:]
            check = block_check(content)
        return np.frombuffer(content + check, np.uint8).reshape(-1, self.layout.symbol_bytes)

    def _offset(self, block: int) -> int:
        return self.layout.offset if block == 1 else 0

    def _content(self, block: int) -> bytes:
        start, stop = self.layout.span(block)
        if self._file is None:
            content = self._bytes[start:stop].tobytes()
        else:
            self._file.seek(self._start + start)
            # At the end, one byte more shows whether the file has grown.
            content = _read(self._file, stop - start + (stop == self.layout.size))
        if len(content) != stop - start:
            raise _changed()
        return (bytes(self._offset(block)) + content).ljust(self.layout.block_bytes, b"\0")


@contextlib.contextmanager
def rereadable(file: BinaryIO, check_size: Callable[[int], object]) -> Iterator[BinaryIO]:
    """The file itself, or a temporary copy of the rest of a pipe. `check_size` may refuse one as it grows."""
    if _remaining_size(file):
        yield file
        return
    with tempfile.TemporaryFile() as spool:
        while chunk := _read(file, _SPOOL_BYTES):
            check_size(spool.tell() + len(chunk))
            spool.write(chunk)
            # A terminal reports its end only once.
            if len(chunk) < _SPOOL_BYTES:
                break
        spool.seek(0)
        yield spool


def _remaining_size(file: BinaryIO) -> int:
    """The bytes from here to the end. It is also 0 where only reading can tell, as with pipes and devices."""
    raw = getattr(file, "raw", file)
    # A GzipFile calls itself seekable even on top of a pipe, and so does a pipe on Windows.
    if isinstance(raw, gzip.GzipFile) or not getattr(file, "seekable", bool)():
        return 0
    if isinstance(raw, io.FileIO) and stat.S_ISFIFO(os.fstat(raw.fileno()).st_mode):
        return 0
    start = file.tell()
    try:
        stop = file.seek(0, os.SEEK_END)
    except OSError:
        return 0
    file.seek(start)
    return max(stop - start, 0)


def _read(file: BinaryIO, size: int) -> bytes:
    """`size` bytes, or all that are left: one call of `read` may give fewer."""
    chunks = []
    while size:
        chunk = file.read(size)
        if not isinstance(chunk, bytes | bytearray):
            raise TypeError(f"the file must be binary and blocking, but its read gave {type(chunk).__name__}")
        if not chunk:
            break
        chunks.append(chunk)
        size -= len(chunk)
    return b"".join(chunks)


def _changed() -> CovseqError:
    return CovseqError(
        "the file changed while it was being encoded: discard the oligos so far, and encode a copy that "
        "nothing writes to"
    )
