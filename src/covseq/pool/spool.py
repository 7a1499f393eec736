"""Keeps batches of reads for later: the first in memory, the rest in a temporary file."""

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
        self.letters = 0

    def add(self, batch: RawBatch) -> None:
        text, sizes, numbers = batch
        if len(sizes):
            self._batches.append((self._file.tell(), len(text), len(sizes)))
            self._file.writelines([text, np.stack([sizes, numbers]).data])
            self.letters += len(text)

    def __iter__(self) -> Iterator[RawBatch]:
        """The batches in an order in which any first few are spread over all: reads may be sorted by file."""
        for place in sorted(range(len(self._batches)), key=lambda place: f"{place:032b}"[::-1]):
            start, letters, parts = self._batches[place]
            self._file.seek(start)
            text = self._file.read(letters)
            sizes, numbers = np.frombuffer(self._file.read(16 * parts), np.int64).reshape(2, parts)
            yield text, sizes, numbers

    def close(self) -> None:
        self._file.close()
