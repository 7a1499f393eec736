"""Goes through the reads once, and keeps the distinct shares that they hold."""

import mmap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from covseq._threads import run_in_chunks
from covseq.pool._frames import Store
from covseq.pool.frames import Framing

_Text: TypeAlias = str | bytes | bytearray | memoryview
Read: TypeAlias = _Text | Sequence[_Text]

_BATCH_LETTERS = 1 << 18
# What a read costs in a batch beside its letters. It also bounds a batch of empty reads.
_READ_OVERHEAD = 32
_BATCHES_PER_THREAD = 4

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
        self.reads = 0
        self.pairs = 0
        self.short_reads = 0

        waiting: list[_Batch] = []
        for batch in self._batches(reads):
            waiting.append(batch)
            if threads == 1 or len(waiting) == threads * _BATCHES_PER_THREAD:
                self._search(waiting, threads)
                waiting = []
        self._search(waiting, threads)

    def _search(self, batches: list[_Batch], threads: int) -> None:
        found = {}

        def work(start: int, stop: int) -> None:
            found[start] = self.framing.find(*batches[start])

        run_in_chunks(work, len(batches), 1, threads)
        # A full store turns shares away, so their order must not depend on the threads.
        for position in sorted(found):
            self.store.add(*found[position])

    def _batches(self, reads: Iterable[Any]) -> Iterator[_Batch]:
        span, strand_length = self.framing.span, self.framing.strand_length
        parts: list[bytes] = []
        numbers: list[int] = []
        load = number = 0
        for number, read in enumerate(reads, 1):
            kind = type(read)
            if (kind is str or kind is bytes) and (size := len(read)) <= _BATCH_LETTERS:
                parts.append(read if kind is bytes else read.encode("ascii", "replace"))
                numbers.append(number)
            else:
                texts = _texts_of(read, number)
                size = sum(map(len, texts))
                self.pairs += len(texts) - 1
                if size > _BATCH_LETTERS:
                    yield _batch(parts, numbers)
                    yield from (_batch([piece], [number]) for text in texts for piece in _pieces(text, span))
                    parts, numbers, load = [], [], 0
                    continue
                parts += map(_ascii, texts)
                numbers += [number] * len(texts)
            if size < strand_length:
                self.short_reads += 1
            load += size + _READ_OVERHEAD
            if load > _BATCH_LETTERS:
                yield _batch(parts, numbers)
                parts, numbers, load = [], [], 0
        self.reads = number
        yield _batch(parts, numbers)


def _batch(parts: list[bytes], numbers: list[int]) -> _Batch:
    return b"".join(parts), np.fromiter(map(len, parts), np.int64, len(parts)), np.array(numbers, np.int64)


def _texts_of(read: Any, number: int) -> Sequence[_Text]:
    if isinstance(read, _Text):
        return [read]
    if not isinstance(read, tuple | list):
        found = type(read).__name__
    elif len(read) != 2:
        found = f"a {type(read).__name__} of {len(read)}"
    elif isinstance(read[0], _Text) and isinstance(read[1], _Text):
        return read
    else:
        found = f"a pair of {type(read[0]).__name__} and {type(read[1]).__name__}"
    raise TypeError(f"a read is a str, bytes, or a pair (r1, r2) of them, and read {number - 1} is {found}")


def _ascii(text: _Text) -> bytes:
    return text.encode("ascii", "replace") if isinstance(text, str) else bytes(text)


def _pieces(text: _Text, span: int) -> Iterator[bytes]:
    """A very long read in pieces, so that each of its windows lies in one."""
    for start in range(0, len(text), _BATCH_LETTERS):
        yield _ascii(text[start : start + _BATCH_LETTERS + span - 1])
