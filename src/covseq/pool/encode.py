"""A file to its strands."""

import collections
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

# The symbols of these IDs, as [ID, series, byte].
_Table = Callable[[Esis], ByteArray]


class Strands(Iterator[str]):
    """The strands of a file, made as they are asked for. `len` is their total, however many were taken."""

    __slots__ = ("_plan", "_ready", "_refills")

    def __init__(self, framing: Framing, source: Source, plan: PoolPlan, threads: int) -> None:
        # Threads may take from a deque without a lock, which would cost a tenth of the time.
        self._plan, self._ready = plan, collections.deque[str]()
        self._refills = SharedIterator(
            map(self._ready.extend, _Writer(framing, source, plan, threads).batches())
        )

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
        self.framing, self.source, self.plan, self.threads = framing, source, plan, threads

    def batches(self) -> Iterator[list[str]]:
        """All strands. The headers are spread evenly, so that no cut through the list takes them all."""
        headers = [strand for batch in self._header_batches() for strand in batch]
        coded = self.plan.strands - len(headers)
        placed = written = 0
        for batch in self._block_batches():
            start = 0
            while placed < len(headers) and (cut := placed * coded // len(headers) - written) < len(batch):
                yield [*batch[start:cut], headers[placed]]
                placed, start = placed + 1, cut
            yield batch[start:]
            written += len(batch)
        yield headers[placed:]

    def _header_batches(self) -> Iterator[list[str]]:
        pieces = self.source.header.pieces(self.framing.format.symbol_bytes)
        blocks, copies = np.full(len(pieces), HEADER_BLOCK), self.plan.header_strands // len(pieces)
        return self._first_valid(
            lambda esis: np.broadcast_to(pieces, (len(esis), *pieces.shape)), blocks, copies
        )

    def _block_batches(self) -> Iterator[list[str]]:
        blocks = np.arange(1, self.source.layout.blocks + 1)
        if len(blocks):
            most = min(max(_GROUP_BYTES // self.framing.format.symbol_bytes, 1), _MAX_GROUP_BLOCKS)
            for group in np.array_split(blocks, -(-len(blocks) // most)):
                yield from self._group_batches(group)

    def _group_batches(self, blocks: NDArray[np.int64]) -> Iterator[list[str]]:
        sources = [self.source.block(block) for block in blocks.tolist()]
        encoders: dict[int, Encoder] = {}

        def solve(place: int, _: int) -> None:
            encoders[place] = Encoder(sources[place])

        def table(esis: Esis) -> ByteArray:
            return np.stack([encoders[place].symbols(esis) for place in range(len(blocks))], axis=1)

        run_in_chunks(solve, len(blocks), 1, self.threads)
        count = (self.plan.strands - self.plan.header_strands) // self.source.layout.blocks
        return self._first_valid(table, blocks, count)

    def _first_valid(self, table: _Table, blocks: NDArray[np.int64], count: int) -> Iterator[list[str]]:
        """The first `count` strands that exist in each series: a block, or a piece of the header."""
        framing, series = self.framing, len(blocks)
        tried, missing = np.zeros(series, np.int64), np.full(series, count)
        step = self.threads * _LETTERS_PER_THREAD // framing.oligo_length
        while missing.any():
            start, stop = int(tried[missing > 0].min()), int((tried + missing).max())
            if stop > min(2 * count + 64, framing.format.number_limit):
                raise EncodeError(
                    "too many frames have no valid slot in the code of this spec, or its index has no room "
                    "for so many strands: make the pool with covseq.Pool(length=…) or Pool.fit"
                )
            symbols, numbers = table(np.arange(start, stop, dtype=np.uint32)), np.arange(start, stop)[:, None]
            all_rows, all_columns = np.nonzero((tried <= numbers) & (numbers < tried + missing))
            tried += missing
            for first in range(0, len(all_rows), step):
                rows, columns = start + all_rows[first : first + step], all_columns[first : first + step]
                # The pieces of the header take turns within its block.
                numbers = rows * series + columns if blocks[0] == HEADER_BLOCK else rows
                places = framing.format.file_id(self.source.header.digest), blocks[columns], numbers
                words, valid = framing.words(*places, symbols[rows - start, columns], self.threads)
                missing -= np.bincount(columns[valid], minlength=series)
                yield framing.text(words if valid.all() else words[valid])
