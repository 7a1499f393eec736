"""One way through a code: from messages to words, or back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from covseq.alphabet import ByteArray, change_width, row_size
from covseq.threads import run_in_chunks

# Large enough to hide the Python around a kernel, and small enough to stay in the cache.
CHUNK_BYTES = 1 << 19


class Direction(NamedTuple):
    """Turns rows of `before` symbols into rows of `after`.

    kernel(rows, out, width, status) takes any rows at all. It writes each result, spare bits included, or
    sets its status (0 on entry) to a key of the code's causes.
    """

    kernel: Callable[[ByteArray, ByteArray, int, ByteArray], object]
    before: int
    after: int
    # The one width that the kernel takes, if it does not take all.
    width: int | None = None
    # For a kernel that is much slower than a copy, the symbols that take it from 0.1 ms to 50 ms.
    chunk_symbols: int | None = None

    def chunk_rows(self, width: int) -> int:
        """The rows to give the kernel at a time."""
        n = max(self.before, self.after)
        return max(1, self.chunk_symbols // n if self.chunk_symbols else CHUNK_BYTES // row_size(n, width))

    def run(self, rows: ByteArray, width: int, status: ByteArray, out: ByteArray | None = None) -> ByteArray:
        """One call of the kernel, in the width that it wants."""
        inner, result = self.width or width, out
        if result is None or inner != width:
            result = np.empty((len(rows), row_size(self.after, inner)), np.uint8)
        self.kernel(change_width(rows, self.before, width, inner), result, inner, status)
        return change_width(result, self.after, inner, width, out)

    def run_all(self, rows: ByteArray, width: int, threads: int) -> tuple[ByteArray, ByteArray]:
        """The results of any number of rows, and a status for each."""
        status = np.zeros(len(rows), np.uint8)
        out = np.empty((len(rows), row_size(self.after, width)), np.uint8)

        def work(start: int, stop: int) -> None:
            self.run(rows[start:stop], width, status[start:stop], out[start:stop])

        run_in_chunks(work, len(rows), self.chunk_rows(width), threads)
        return out, status
