"""Goes through the reads once, in batches."""

import mmap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from covseq.pool._gather import Gatherer
from covseq.pool.frames import Framing

_Text: TypeAlias = str | bytes | bytearray | memoryview
Read: TypeAlias = _Text | Sequence[_Text]

_BATCH_LETTERS = 1 << 18


class Batch(NamedTuple):
    """The letters of parts of reads, the size of each part, and the number of its read. A pair has two."""

    text: bytes
    sizes: NDArray[np.int64]
    numbers: NDArray[np.int64]

    @property
    def has_pairs(self) -> bool:
        return bool((self.numbers[1:] == self.numbers[:-1]).any())


class Batches:
    def __init__(self, reads: Iterable[Read], framing: Framing) -> None:
        if isinstance(reads, str | bytes | bytearray | memoryview | mmap.mmap) or not isinstance(
            reads, Iterable
        ):
            raise TypeError(
                f"reads must be an iterable of reads, such as a list of str, not {type(reads).__name__}"
            )
        self.counts = Gatherer(reads, _BATCH_LETTERS, framing.strand_length, _texts_of)
        self._span = framing.span

    def __iter__(self) -> Iterator[Batch]:
        while not self.counts.finished:
            batch, long_texts = self.counts.take()
            yield Batch(*batch)
            # A very long read comes in pieces, so that each of its windows lies in one.
            for text in long_texts:
                for start in range(0, len(text), _BATCH_LETTERS):
                    piece = _ascii(text[start : start + _BATCH_LETTERS + self._span - 1])
                    yield Batch(piece, *np.array([[len(piece)], [self.counts.reads]], np.int64))


def _texts_of(read: Any, number: int) -> Sequence[_Text]:
    """The one or two texts of a read. A long one stays as it is, to be cut without a copy of the whole."""
    if isinstance(read, _Text):
        texts = [read]
    elif not isinstance(read, tuple | list):
        raise _no_read(number, type(read).__name__)
    elif len(read) != 2:
        raise _no_read(number, f"a {type(read).__name__} of {len(read)}")
    elif isinstance(read[0], _Text) and isinstance(read[1], _Text):
        texts = list(read)
    else:
        raise _no_read(number, f"a pair of {type(read[0]).__name__} and {type(read[1]).__name__}")
    return [text if len(text) > _BATCH_LETTERS else _ascii(text) for text in texts]


def _no_read(number: int, found: str) -> TypeError:
    return TypeError(f"a read is a str, bytes, or a pair (r1, r2) of them, and read {number - 1} is {found}")


def _ascii(text: _Text) -> bytes:
    return text.encode("ascii", "replace") if isinstance(text, str) else bytes(text)
