"""The recovered bytes into a file: all of them, or an error."""

import errno
import inspect
import io
from typing import Protocol

_WRITE_BYTES = 1 << 20


class Writable(Protocol):
    def write(self, data: bytes, /) -> int | None: ...


def check_writable(file: Writable) -> None:
    if isinstance(file, io.TextIOBase) or not hasattr(file, "write"):
        raise TypeError(f"file must be a binary file, such as open(path, 'wb'), not {type(file).__name__}")
    if isinstance(file, io.IOBase) and not file.writable():
        raise io.UnsupportedOperation("the file is not open for writing: use open(path, 'wb')")


def write_all(data: bytes, file: Writable) -> None:
    """Any file may say that it took less than it was given, since it may wrap an unbuffered one."""
    is_raw = isinstance(getattr(inspect.unwrap(file.write), "__self__", None), io.RawIOBase)
    start = 0
    while chunk := data[start : start + _WRITE_BYTES]:
        written = file.write(chunk)
        # Only from an unbuffered file does None mean that nothing was written.
        if type(written) is not int and not is_raw:
            written = len(chunk)
        if not written:
            raise BlockingIOError(errno.EAGAIN, "the file takes no more bytes: it must be blocking", start)
        start += min(written, len(chunk))
    # A full disk may show only now.
    getattr(file, "flush", bool)()
