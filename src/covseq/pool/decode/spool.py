"""Keeps batches of reads for later: the first in memory, the rest in a temporary file."""

import contextlib
import tempfile
from collections.abc import Iterator

import numpy as np

from covseq.reads import RawBatch

_BYTES_IN_MEMORY = 1 << 24


class Spool:
    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        # Where each batch starts, its letters and its parts.
        self._batches: list[tuple[int, int, int]] = []
        self._error: OSError | None = None
        self.letters = 0

    def add(self, batch: RawBatch) -> None:
        text, sizes, numbers = batch
        if self._error or not len(sizes):
            return
        self._batches.append((self._file.tell(), len(text), len(sizes)))
        self.letters += len(text)
        try:
            self._file.writelines([text, np.stack([sizes, numbers]).data])
            self._file.flush()
        except OSError as error:
            # The reads may never be needed, so this is no reason yet to fail.
            self._error = error
            self.close()

    def check(self) -> None:
        if error := self._error:
            raise OSError(
                error.errno,
                f"the reads that need repair do not fit into a temporary file ({error.strerror}): "
                "set TMPDIR to a folder with room",
            ) from error

    def __iter__(self) -> Iterator[RawBatch]:
        """The batches in an order in which any first few are spread over all: reads may be sorted by file."""
        for place in sorted(range(len(self._batches)), key=lambda place: f"{place:032b}"[::-1]):
            start, letters, parts = self._batches[place]
            self._file.seek(start)
            text = self._file.read(letters)
            sizes, numbers = np.frombuffer(self._file.read(16 * parts), np.int64).reshape(2, parts)
            yield text, sizes, numbers

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()
