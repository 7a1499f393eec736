"""A file to its oligos."""

import collections
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.errors import EncodeError
from covseq.pool.erasure.raptorq import Encoder, Esis
from covseq.pool.format.framing import Framing
from covseq.pool.format.layout import HEADER_BLOCK
from covseq.pool.planning import PoolPlan
from covseq.pool.source import Source
from covseq.threads import SharedIterator, run_in_chunks

# The blocks of a group take turns in the list of oligos. So these two fix its order, and must stay.
_GROUP_BYTES = 320
_MAX_GROUP_BLOCKS = 8
_LETTERS_PER_THREAD = 1 << 21

# The symbols of these IDs, as [ID, series, byte]. A series is a block, or the copies of a header's piece.
_Table = Callable[[Esis], ByteArray]


class Strands(Iterator[str]):
    """The oligos of a file, made as they are asked for. `len` is their total, however many were taken."""

    __slots__ = ("_plan", "_ready", "_refills")

    def __init__(self, framing: Framing, source: Source, plan: PoolPlan, threads: int) -> None:
        # Threads may take from a deque without a lock, which would cost a tenth of the time.
        self._ready = collections.deque[str]()
        self._plan = plan
        batches = _Writer(framing, source, plan, threads).batches()
        self._refills = SharedIterator(map(self._ready.extend, batches))

    def __len__(self) -> int:
        return self._plan.strands

    def __next__(self) -> str:
        while True:
            try:
                return self._ready.popleft()
            except IndexError:
                pass
            next(self._refills)


def plan_of(strands: Strands) -> PoolPlan:
    return strands._plan


class _Writer:
    def __init__(self, framing: Framing, source: Source, plan: PoolPlan, threads: int) -> None:
        self._framing = framing
        self._source = source
        self._plan = plan
        self._threads = threads
        self._data_oligos = plan.strands - plan.header_strands

    def batches(self) -> Iterator[list[str]]:
        """All oligos. The headers are spread evenly, so that no cut through the list takes them all."""
        headers = [oligo for batch in self._header_batches() for oligo in batch]
        placed = written = 0
        for batch in self._block_batches():
            start = 0
            while placed < len(headers):
                cut = placed * self._data_oligos // len(headers) - written
                if cut >= len(batch):
                    break
                yield [*batch[start:cut], headers[placed]]
                placed += 1
                start = cut
            yield batch[start:]
            written += len(batch)
        yield headers[placed:]

    def _header_batches(self) -> Iterator[list[str]]:
        pieces = self._source.header.pieces(self._framing.format.symbol_bytes)

        def table(esis: Esis) -> ByteArray:
            return np.broadcast_to(pieces, (len(esis), *pieces.shape))

        copies = self._plan.header_strands // len(pieces)
        return self._first_valid(table, np.full(len(pieces), HEADER_BLOCK), copies)

    def _block_batches(self) -> Iterator[list[str]]:
        layout = self._source.layout
        if not layout.blocks:
            return
        group_size = min(max(_GROUP_BYTES // layout.symbol_bytes, 1), _MAX_GROUP_BLOCKS)
        groups = math.ceil(layout.blocks / group_size)
        for blocks in np.array_split(np.arange(1, layout.blocks + 1), groups):
            yield from self._first_valid(self._solved(blocks), blocks, self._data_oligos // layout.blocks)

    def _solved(self, blocks: NDArray[np.int64]) -> _Table:
        sources = [self._source.block(block) for block in blocks.tolist()]
        encoders: dict[int, Encoder] = {}

        def solve(series: int, _: int) -> None:
            encoders[series] = Encoder(sources[series])

        def table(esis: Esis) -> ByteArray:
            return np.stack([encoders[series].symbols(esis) for series in range(len(blocks))], axis=1)

        run_in_chunks(solve, len(blocks), 1, self._threads)
        return table

    def _first_valid(self, table: _Table, blocks: NDArray[np.int64], count: int) -> Iterator[list[str]]:
        """The first `count` oligos of each series. A symbol whose frame has no word is skipped."""
        framing = self._framing
        file_id = framing.format.file_id(self._source.header.digest)
        batch_size = self._threads * _LETTERS_PER_THREAD // framing.oligo_length
        tried = np.zeros(len(blocks), np.int64)
        missing = np.full(len(blocks), count)
        while missing.any():
            start, stop = int(tried[missing > 0].min()), int((tried + missing).max())
            if stop > min(2 * count + 64, framing.format.number_limit):
                raise EncodeError(
                    "too many frames have no valid slot in the code of this spec, or its index has no room "
                    "for so many oligos: make the pool with covseq.Pool(length=…) or Pool.fit"
                )
            esis = np.arange(start, stop, dtype=np.uint32)
            symbols = table(esis)
            is_due = (tried <= esis[:, None]) & (esis[:, None] < tried + missing)
            due_rows, due_series = np.nonzero(is_due)
            tried += missing
            for first in range(0, len(due_rows), batch_size):
                rows = due_rows[first : first + batch_size]
                series = due_series[first : first + batch_size]
                numbers = start + rows
                if blocks[0] == HEADER_BLOCK:
                    # The pieces of the header take turns within its block.
                    numbers = numbers * len(blocks) + series
                words, valid = framing.words(
                    file_id, blocks[series], numbers, symbols[rows, series], self._threads
                )
                missing -= np.bincount(series[valid], minlength=len(blocks))
                if not valid.all():
                    words = words[valid]
                yield framing.text(words)
