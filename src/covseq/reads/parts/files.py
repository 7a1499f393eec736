"""Sequences and anchors in temporary files.

A file is written once and under a new name, so a task may run twice. A sequence has a byte per letter, and a
mark on its last one. So the sequences of several files need only be put one after another.
"""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads._read_batch import ReadBatch
from covseq.reads.batch import Integers

_END, _WORD_END = 0x80, 0xC0
_LETTER = 0x3F


def no_room(error: OSError) -> OSError:
    cause = f"the noisy reads do not fit into a temporary file ({error.strerror})"
    return OSError(error.errno, f"{cause}: set TMPDIR to a folder with room")


@contextlib.contextmanager
def _writing() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise no_room(error) from error


class Folder(NamedTuple):
    path: str

    @classmethod
    def new(cls, within: "Folder | None" = None) -> Self:
        with _writing():
            return cls(tempfile.mkdtemp(prefix="covseq-", dir=within and within.path))

    @contextlib.contextmanager
    def inner(self) -> Iterator["Folder"]:
        folder = Folder.new(self)
        try:
            yield folder
        finally:
            folder.remove()

    def write(self, chunks: Iterable[bytes | memoryview]) -> str:
        with _writing():
            descriptor, path = tempfile.mkstemp(dir=self.path)
            with os.fdopen(descriptor, "wb") as file:
                file.writelines(chunks)
        return path

    def remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)


class Extent(NamedTuple):
    """Some bytes of a file."""

    path: str
    start: int
    stop: int


class Dealt(NamedTuple):
    """A file that has the bytes from ends[i] to ends[i + 1] for the receiver i."""

    path: str
    ends: Integers


def extents_for(receiver: int, files: list[Dealt]) -> list[Extent]:
    extents = (Extent(path, *ends[receiver : receiver + 2].tolist()) for path, ends in files)
    return [extent for extent in extents if extent.start < extent.stop]


def read_bytes(extents: list[Extent]) -> ByteArray:
    data = np.empty(sum(stop - start for _, start, stop in extents), np.uint8)
    filled = 0
    for path, start, stop in extents:
        with open(path, "rb") as file:
            file.seek(start)
            if file.readinto(data[filled : filled + stop - start].data) < stop - start:
                raise OSError(f"the temporary file {path} was cut short while it was in use")
        filled += stop - start
    return data


class Segment(NamedTuple):
    """A file of `rows` reads, or words."""

    path: str
    letters: int
    rows: int
    are_words: bool = False

    def read(self) -> ReadBatch:
        return _unmarked(read_bytes([Extent(self.path, 0, self.letters)]))[0]


class SegmentWriter:
    """Collects batches into segments of about so many letters."""

    def __init__(self, folder: Folder, letters: int, *, are_words: bool = False) -> None:
        self._folder, self._letters, self._are_words = folder, letters, are_words
        self._held: list[ByteArray] = []
        self._held_letters = self._held_rows = 0
        self._segments: list[Segment] = []

    def add(self, batch: ReadBatch) -> None:
        """No row may be empty."""
        if self._held_letters + len(batch.letters) > self._letters:
            self.finish()
        self._held.append(marked(batch, self._are_words))
        self._held_letters += len(batch.letters)
        self._held_rows += len(batch)

    def finish(self) -> list[Segment]:
        if self._held_rows:
            path = self._folder.write(letters.data for letters in self._held)
            self._segments.append(Segment(path, self._held_letters, self._held_rows, self._are_words))
        self._held, self._held_letters, self._held_rows = [], 0, 0
        return self._segments


def marked(batch: ReadBatch, are_words: bool) -> ByteArray:
    letters = batch.letters & np.uint8(_LETTER)
    letters[batch.ends[1:] - 1] |= _WORD_END if are_words else _END
    return letters


def read_part(extents: list[Extent], n: int) -> tuple[ByteArray, ReadBatch]:
    """The words, of n letters, and the reads. In a part, the words come first."""
    batch, is_word = _unmarked(read_bytes(extents))
    words = int(np.count_nonzero(is_word))
    reads = ReadBatch(batch.letters[words * n :], batch.ends[words:] - words * n, batch.numbers[words:])
    return batch.letters[: words * n].reshape(words, n).copy(), reads


def _unmarked(letters: ByteArray) -> tuple[ReadBatch, NDArray[np.bool_]]:
    lasts = np.flatnonzero(letters >= _END)
    is_word = letters[lasts] >= _WORD_END
    letters[lasts] &= _LETTER
    return ReadBatch(
        letters, np.append([0], lasts + 1).astype(np.int64), np.zeros(len(lasts), np.int64)
    ), is_word
