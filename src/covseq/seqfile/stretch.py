"""Chunks as a binary file, for readers that want one."""

import io
from collections.abc import Iterator
from typing import Any

from covseq.seqfile.compression import Damage


class Stretch(io.RawIOBase):
    """The chunks up to the next damage."""

    def __init__(self, chunks: Iterator[bytes | Damage]) -> None:
        self._chunks, self._ahead, self._moved = chunks, memoryview(b""), False
        self.damage: Damage | None = None
        self.at_end = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (self._ahead or self.damage or self.at_end):
            chunk = next(self._chunks, None)
            if isinstance(chunk, bytes):
                self._ahead, self._moved = memoryview(chunk), True
            else:
                self.damage, self.at_end = chunk, chunk is None
        size = min(len(buffer), len(self._ahead))
        buffer[:size], self._ahead = self._ahead[:size], self._ahead[size:]
        return size

    def moved_on(self) -> bool:
        """Whether a chunk was begun since the last call."""
        moved, self._moved = self._moved, False
        return moved

    def following(self) -> "Stretch":
        """From the next chunk on."""
        return self if self.at_end else Stretch(self._chunks)
