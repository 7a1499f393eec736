"""A file to its strands."""

import itertools
from collections.abc import Callable, Iterator
from typing import Self

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.errors import EncodeError
from covseq.pool import erasure
from covseq.pool.frames import Framing
from covseq.pool.layout import HEADER_BLOCK, NUMBER_BITS, header_pieces
from covseq.pool.planning import PoolPlan
from covseq.pool.source import Source

# RaptorQ takes as long for shares of this many bytes as for narrow ones, so blocks go through it in groups.
_GROUP_BYTES = 320
_MAX_GROUP_BLOCKS = 8
_LETTERS_PER_THREAD = 1 << 21

# For a range of rows: the shares as [row, series, byte], and their indices as [row, series].
_Table = Callable[[int, int], tuple[ByteArray, NDArray[np.int64]]]


class Strands(Iterator[str]):
    """The strands of a file, made as they are asked for. `len` is their total, however many were taken."""

    __slots__ = ("_plan", "_strands")

    def __init__(self, framing: Framing, source: Source, plan: PoolPlan, threads: int) -> None:
        self._plan = plan
        self._strands = itertools.chain.from_iterable(_Writer(framing, source, plan, threads).batches())

    def __len__(self) -> int:
        return self._plan.strands

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> str:
        return next(self._strands)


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
        size = self.framing.share_bytes
        pieces = header_pieces(size)
        header = np.frombuffer(bytes(self.source.header).ljust(pieces * size, b"\0"), np.uint8)

        def table(start: int, stop: int) -> tuple[ByteArray, NDArray[np.int64]]:
            numbers = np.arange(start * pieces, stop * pieces).reshape(-1, pieces)
            shares = np.broadcast_to(header.reshape(pieces, size), (stop - start, pieces, size))
            return shares, HEADER_BLOCK << NUMBER_BITS | numbers

        return self._first_valid(table, pieces, self.plan.header_strands // pieces)

    def _block_batches(self) -> Iterator[list[str]]:
        blocks = np.arange(1, self.source.layout.blocks + 1)
        if len(blocks):
            most = min(max(_GROUP_BYTES // self.framing.share_bytes, 1), _MAX_GROUP_BLOCKS)
            for group in np.array_split(blocks, -(-len(blocks) // most)):
                yield from self._group_batches(group)

    def _group_batches(self, blocks: NDArray[np.int64]) -> Iterator[list[str]]:
        side_by_side = np.hstack([self.source.block(block) for block in blocks.tolist()])

        def table(start: int, stop: int) -> tuple[ByteArray, NDArray[np.int64]]:
            shares = erasure.extend(side_by_side, stop)[start:].reshape(stop - start, len(blocks), -1)
            return shares, blocks << NUMBER_BITS | np.arange(start, stop)[:, None]

        count = (self.plan.strands - self.plan.header_strands) // self.source.layout.blocks
        return self._first_valid(table, len(blocks), count)

    def _first_valid(self, table: _Table, series: int, count: int) -> Iterator[list[str]]:
        """The first `count` strands that exist in each series: a block, or a piece of the header."""
        tried, missing = np.zeros(series, np.int64), np.full(series, count)
        step = self.threads * _LETTERS_PER_THREAD // self.framing.strand_length
        while missing.any():
            start, stop = int(tried[missing > 0].min()), int((tried + missing).max())
            if stop > min(2 * count + 64, 1 << NUMBER_BITS):
                raise EncodeError(
                    "most frames have no valid slot in the code of this spec: make the pool from its "
                    "parameters, with covseq.Pool(length=…), which chooses a code that fits the rules"
                )
            shares, indices = table(start, stop)
            numbers = np.arange(start, stop)[:, None]
            all_rows, all_columns = np.nonzero((tried <= numbers) & (numbers < tried + missing))
            tried += missing
            for first in range(0, len(all_rows), step):
                rows, columns = all_rows[first : first + step], all_columns[first : first + step]
                chosen = shares[rows, columns], indices[rows, columns].astype(np.uint32)
                strands, valid = self.framing.strands(*chosen, self.source.header.tag, self.threads)
                missing -= np.bincount(columns[valid], minlength=series)
                yield strands
