"""Goes through the reads once, in batches."""

import mmap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Number
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import native
from covseq.alphabet.types import Foreign
from covseq.pool._gather import Gatherer
from covseq.pool.format.frames import Framing
from covseq.seqfile import Batch as FileBatch
from covseq.seqfile import batches_of

_Text: TypeAlias = str | bytes | bytearray | memoryview
Read: TypeAlias = _Text | Foreign | Sequence[_Text | Foreign] | FileBatch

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
        if isinstance(reads, Mapping) and all(isinstance(value, Number | None) for value in reads.values()):
            reads = iter(reads)  # Distinct reads, as Counter and dict.fromkeys give them.
        if isinstance(reads, Mapping) or hasattr(reads, "columns"):
            native(reads)
        is_one_read = any(hasattr(reads, name) for name in ("sequence", "seq", "reverse_complement"))
        if is_one_read or isinstance(reads, _Text | mmap.mmap) or not isinstance(reads, Iterable):
            raise TypeError(
                f"reads must be an iterable of reads, such as a list of str, not {type(reads).__name__}"
            )
        self.counts = Gatherer(batches_of(reads), _BATCH_LETTERS, framing.strand_length, _texts_of, FileBatch)
        self._span, self._strand_length = framing.span, framing.strand_length

    def __iter__(self) -> Iterator[Batch]:
        while not self.counts.finished:
            batch, left_out = self.counts.take()
            if batch[0]:
                yield Batch(*batch)
            if isinstance(left_out, FileBatch):
                yield self._counted(left_out)
                continue
            # A very long read comes in pieces, so that each of its windows lies in one.
            for text in left_out:
                for start in range(0, len(text), _BATCH_LETTERS):
                    piece = _ascii(text[start : start + _BATCH_LETTERS + self._span - 1])
                    yield Batch(piece, *np.array([[len(piece)], [self.counts.reads]], np.int64))

    def _counted(self, batch: FileBatch) -> Batch:
        counts, parts = self.counts, 1 + batch.paired
        sizes = np.diff(batch.ends, prepend=0).reshape(-1, parts)
        # The first piece may go on from the batch before.
        first = counts.reads + 1 - (batch.continued and counts.reads > 0)
        numbers = np.arange(first, first + len(sizes)).repeat(parts)
        counts.reads = first + len(sizes) - 1
        counts.pairs += batch.paired * int(sizes.all(axis=1).sum())
        counts.short_reads += int((sizes.sum(axis=1) < self._strand_length).sum())
        present = sizes.reshape(-1) > 0
        return Batch(batch.text, sizes.reshape(-1)[present], numbers[present])


def _texts_of(read: Any, number: int) -> Sequence[_Text]:
    """The one or two texts of a read. A long one stays as it is, to be cut without a copy of the whole."""
    read = native(read)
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
    return TypeError(
        f"a read is a str, bytes, a record, or a pair (r1, r2) of them, and read {number - 1} is {found}"
    )


def _ascii(text: _Text) -> bytes:
    return text.encode("ascii", "replace") if isinstance(text, str) else bytes(text)
