"""Goes through the reads once, in batches."""

import mmap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Number
from typing import Any, TypeAlias

import numpy as np

from covseq.alphabet import Alphabet, native
from covseq.alphabet.types import Foreign
from covseq.pool.decode._gather import Gatherer
from covseq.reads import ReadBatch
from covseq.reads.batch import ends_of
from covseq.seqfile import RecordBatch, batches_of

_Text: TypeAlias = str | bytes | bytearray | memoryview
Read: TypeAlias = _Text | Foreign | Sequence[_Text | Foreign] | RecordBatch

_BATCH_LETTERS = 1 << 18


class Batches:
    """`counts` has the reads so far. A very long read comes in pieces, and each oligo lies whole in one."""

    def __init__(self, reads: Iterable[Read], alphabet: Alphabet, oligo_length: int) -> None:
        if isinstance(reads, Mapping) and all(isinstance(value, Number | None) for value in reads.values()):
            reads = iter(reads)  # Distinct reads, as Counter and dict.fromkeys give them.
        if isinstance(reads, Mapping) or hasattr(reads, "columns"):
            native(reads)
        is_one_read = any(hasattr(reads, name) for name in ("sequence", "seq", "reverse_complement"))
        if is_one_read or isinstance(reads, _Text | mmap.mmap) or not isinstance(reads, Iterable):
            raise TypeError(
                f"reads must be an iterable of reads, such as a list of str, not {type(reads).__name__}"
            )
        symbols = alphabet.symbols_of(bytes(range(256)))[0]
        self.counts = Gatherer(
            batches_of(reads), symbols, alphabet.q, _BATCH_LETTERS, oligo_length, _texts_of, RecordBatch
        )
        self._oligo_length = oligo_length

    def __iter__(self) -> Iterator[ReadBatch]:
        while not self.counts.finished:
            batch, left_out = self.counts.take()
            if len(batch.letters):
                yield batch
            if isinstance(left_out, RecordBatch):
                batch = self._counted(left_out)
                if len(batch):
                    yield batch
            else:
                for text in left_out:
                    yield from self._pieces(text)

    def _pieces(self, text: _Text) -> Iterator[ReadBatch]:
        for start in range(0, len(text), _BATCH_LETTERS):
            piece = _ascii(text[start : start + _BATCH_LETTERS + self._oligo_length - 1])
            ends, numbers = np.array([0, len(piece)], np.int64), np.array([self.counts.reads], np.int64)
            yield ReadBatch(self.counts.translated(piece), ends, numbers)

    def _counted(self, batch: RecordBatch) -> ReadBatch:
        counts = self.counts
        mates = 2 if batch.paired else 1
        lengths = np.diff(batch.ends, prepend=0).astype(np.int64).reshape(-1, mates)
        # The first piece may go on from the batch before.
        first = counts.reads + 1 - (batch.continued and counts.reads > 0)
        numbers = np.arange(first, first + len(lengths), dtype=np.int64).repeat(mates)
        counts.reads = first + len(lengths) - 1
        if batch.paired:
            counts.pairs += int(lengths.all(axis=1).sum())
        counts.short_reads += int((lengths.sum(axis=1) < self._oligo_length).sum())
        present = lengths.reshape(-1) > 0
        ends = ends_of(lengths.reshape(-1)[present])
        return ReadBatch(counts.translated(batch.text), ends, numbers[present])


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
