"""Goes through the reads once, and keeps the distinct shares that they hold."""

import mmap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from covseq.pool._frames import Store
from covseq.pool._gather import Gatherer
from covseq.pool.frames import Framing
from covseq.threads import run_in_order

_Text: TypeAlias = str | bytes | bytearray | memoryview
Read: TypeAlias = _Text | Sequence[_Text]

_BATCH_LETTERS = 1 << 18

# The letters of parts of reads, the size of each part, and the number of its read.
_Batch: TypeAlias = tuple[bytes, NDArray[np.int64], NDArray[np.int64]]


class Harvest:
    """What the reads gave: the shares in `store`, and counts that explain a failure."""

    def __init__(self, framing: Framing, reads: Iterable[Read], threads: int) -> None:
        if isinstance(reads, str | bytes | bytearray | memoryview | mmap.mmap) or not isinstance(
            reads, Iterable
        ):
            raise TypeError(
                f"reads must be an iterable of reads, such as a list of str, not {type(reads).__name__}"
            )
        self.framing = framing
        self.store = Store(framing.key, framing.bits)
        gatherer = Gatherer(reads, _BATCH_LETTERS, framing.strand_length, _texts_of)
        # A full store turns shares away, so their order must not depend on the threads.
        batches = _batches(gatherer, framing.span)
        run_in_order(
            lambda batch: framing.find(*batch), batches, lambda found: self.store.add(*found), threads
        )
        self.reads, self.pairs, self.short_reads = gatherer.reads, gatherer.pairs, gatherer.short_reads


def _batches(gatherer: Gatherer, span: int) -> Iterator[_Batch]:
    while not gatherer.finished:
        batch, long_texts = gatherer.take()
        yield batch
        for text in long_texts:
            for piece in _pieces(text, span):
                yield piece, np.array([len(piece)], np.int64), np.array([gatherer.reads], np.int64)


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


def _pieces(text: _Text, span: int) -> Iterator[bytes]:
    """A very long read in pieces, so that each of its windows lies in one."""
    for start in range(0, len(text), _BATCH_LETTERS):
        yield _ascii(text[start : start + _BATCH_LETTERS + span - 1])
