"""Keeps batches of reads for later: the first in memory, the rest in a temporary file."""

import contextlib
import functools
import os
import tempfile
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from covseq.reads import ReadBatch
from covseq.reads.batch import chain, evenly
from covseq.reads.parts.files import Folder, no_room

_BYTES_IN_MEMORY = 1 << 24
# A sample is drawn from up to this many batches: a run may start with junk, or be sorted by barcode.
_SAMPLED_BATCHES = 32


class _Entry(NamedTuple):
    start: int
    letters: int
    rows: int
    letters_before: int


class Spool:
    def __init__(self) -> None:
        self._entries: list[_Entry] = []
        self._error: OSError | None = None
        self.letters = 0

    @functools.cached_property
    def _file(self) -> IO[bytes]:
        return tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)

    @functools.cached_property
    def folder(self) -> Folder:
        """For other temporary files of the same reads. It goes when the spool is closed."""
        return Folder.new()

    def add(self, batch: ReadBatch) -> None:
        if self._error or not len(batch.letters):
            return
        try:
            entry = _Entry(self._file.seek(0, os.SEEK_END), len(batch.letters), len(batch), self.letters)
            self._file.writelines([batch.letters.data, batch.ends.data, batch.numbers.data])
            self._file.flush()
            self._entries.append(entry)
        except OSError as error:
            # The reads may never be needed, so this is no reason yet to fail.
            self._error = error
            self.close()
        self.letters += len(batch.letters)

    @property
    def is_readable(self) -> bool:
        return self._error is None

    def __iter__(self) -> Iterator[ReadBatch]:
        return self.after(0)

    def after(self, letters: int) -> Iterator[ReadBatch]:
        """The batches after so many letters. Any first few are spread over all: reads may be sorted."""
        return map(self._read, self._spread(letters))

    def sample(self, letters: int) -> ReadBatch:
        """Reads from all over the run, with about so many letters."""
        entries = self._spread()[:_SAMPLED_BATCHES]
        fraction = min(letters / max(sum(entry.letters for entry in entries), 1), 1)
        parts = []
        for batch in map(self._read, entries):
            parts.append(batch.take(evenly(len(batch), max(int(fraction * len(batch)), 1))))
        return chain(parts)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()
        if "folder" in vars(self):
            self.folder.remove()

    def _spread(self, after: int = 0) -> list[_Entry]:
        if self._error:
            raise no_room(self._error) from self._error
        entries = [entry for entry in self._entries if entry.letters_before >= after]
        by_reversed_bits = sorted(range(len(entries)), key=lambda place: f"{place:032b}"[::-1])
        return [entries[place] for place in by_reversed_bits]

    def _read(self, entry: _Entry) -> ReadBatch:
        self._file.seek(entry.start)
        letters = np.frombuffer(self._file.read(entry.letters), np.uint8)
        ends = np.frombuffer(self._file.read(8 * (entry.rows + 1)), np.int64)
        numbers = np.frombuffer(self._file.read(8 * entry.rows), np.int64)
        return ReadBatch(letters, ends, numbers)
