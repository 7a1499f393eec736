"""From the oligos of one id to their file: solve the blocks, check the hash, and count what disagrees."""

import dataclasses
import enum
import functools
import hashlib
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from covseq.alphabet._convert import build_bytes
from covseq.pool.decode.files import FileOligos
from covseq.pool.erasure.blocks import Received, Solution, solve_block
from covseq.pool.erasure.raptorq import Encoder, symbols_lacking
from covseq.pool.format.base import Candidate
from covseq.pool.format.framing import Mask
from covseq.pool.format.layout import HEADER_BLOCK, Header, Layout
from covseq.threads import run_in_order

# The name of a step, how far it is, and where it ends.
Progress = Callable[[str, int, int], object]


def no_progress(step: str, done: int, total: int) -> None:
    pass


class Fault(enum.Enum):
    NO_HEADER = enum.auto()
    ODD_HEADER = enum.auto()
    MIXED = enum.auto()
    TOO_FEW = enum.auto()
    UNSOLVED = enum.auto()
    WRONG_HASH = enum.auto()


@dataclasses.dataclass
class Outcome:
    """The data or a fault, and the oligos under this id that are known not to be the file's."""

    layout: Layout | None = None
    header: Header | None = None
    data: bytes | None = None
    fault: Fault | None = None
    unsolved_block: int = 0
    # How far the rank of that block falls short. At 0, some of its symbols are wrong.
    symbols_lacking: int = 0
    # The read counts of all oligos, added up.
    reads: int = 0
    wrong_oligos: int = 0
    wrong_reconstructed: int = 0
    wrong_reads: int = 0
    # The wrong ones that an encoder may have written, for another file.
    stray_oligos: int = 0
    stray_reads: int = 0


class _Stopped(Exception):
    pass


class _Solved(NamedTuple):
    block: int
    received: Received
    solution: Solution | None


class Recovery:
    """One attempt. `loss` says which numbers the file's own oligos are likely to have."""

    def __init__(
        self, file: FileOligos, candidate: Candidate, loss: float, threads: int, *, thorough: bool
    ) -> None:
        self._file = file
        self._candidate = candidate
        self._layout = candidate.layout
        self._threads = threads
        self._thorough = thorough
        self._outcome = Outcome(candidate.layout)
        needed = candidate.layout.source_symbols
        written = (needed + 3 * math.sqrt(needed) + 12) / (1 - loss)
        self._likely_numbers = written * float(1 + file.framing.format.skipped_frames)

    def run(self, progress: Progress, hardest_block: int = 0) -> Outcome:
        """`hardest_block` stopped the last attempt, and so is tried before any time goes into the others."""
        try:
            if 1 < hardest_block <= self._layout.blocks:
                self._stop_if_unsolved(self._solve(hardest_block))
            self._outcome.data = self._data(progress)
        except _Stopped as stop:
            self._outcome.fault = stop.args[0]
        return self._outcome

    def _data(self, progress: Progress) -> bytes:
        self._count_beside_the_blocks()
        first = self._content(self._solve(1)) if self._layout.blocks else memoryview(b"")
        header = Header.from_bytes(self._candidate.header + first[: self._layout.offset])
        self._outcome.header = header
        if header.version != self._file.framing.format.version or header.size > self._layout.capacity:
            raise _Stopped(Fault.ODD_HEADER)
        layout = self._layout._replace(size=header.size)
        digest = hashlib.sha256()

        def fill(out: memoryview) -> None:
            def write(block: int, content: memoryview) -> None:
                start, stop = layout.span(block)
                out[start:stop] = content[: stop - start]
                digest.update(content[: stop - start])
                progress("solving", stop, layout.size)

            def take(solved: _Solved) -> None:
                write(solved.block, self._content(solved))

            if layout.blocks:
                write(1, first[layout.offset :])
            run_in_order(self._solve, iter(range(2, layout.blocks + 1)), take, self._threads)

        data = build_bytes(layout.size, fill)
        if digest.digest() != header.digest:
            raise _Stopped(Fault.WRONG_HASH)
        self._outcome.layout = layout
        return data

    def _solve(self, block: int) -> _Solved:
        """It changes nothing, so any thread may call it."""
        received = self._file.received(block)
        sieve = None
        if self._file.framing.has_short_crc:
            sieve = functools.partial(self._file.genuine, block)
        return _Solved(
            block, received, solve_block(received, self._layout, thorough=self._thorough, sieve=sieve)
        )

    def _stop_if_unsolved(self, solved: _Solved) -> Solution:
        if solved.solution is None:
            self._outcome.unsolved_block = solved.block
            self._outcome.symbols_lacking = symbols_lacking(
                solved.received.numbers, self._layout.source_symbols
            )
            raise _Stopped(Fault.UNSOLVED)
        return solved.solution

    def _content(self, solved: _Solved) -> memoryview:
        """The bytes of a block. Its oligos are counted on the way."""
        block, received, _ = solved
        source, is_undisputed = self._stop_if_unsolved(solved)
        # To compare every symbol costs as much as to solve, so it takes a sign of another file.
        unlikely_reads = received.reads[received.numbers > self._likely_numbers].sum()
        if is_undisputed and 10 * unlikely_reads <= received.reads.sum() and not self._outcome.wrong_oligos:
            self._count(block, received, np.zeros(0, np.bool_))
        else:
            written = Encoder(source).symbols(received.numbers)
            self._count(block, received, (written != received.symbols).any(axis=1))
        return source.reshape(-1).data

    def _count_beside_the_blocks(self) -> None:
        if self._layout.header_pieces:
            received = self._file.received(HEADER_BLOCK)
            pieces = Header.from_bytes(self._candidate.header).pieces(self._layout.symbol_bytes)
            is_wrong = (pieces[received.numbers % len(pieces)] != received.symbols).any(axis=1)
            self._count(HEADER_BLOCK, received, is_wrong)
        for block in self._file.blocks_from(self._layout.blocks + 1):
            received = self._file.received(block)
            self._count(block, received, np.ones(len(received.numbers), np.bool_))

    def _count(self, block: int, received: Received, is_wrong: Mask) -> None:
        outcome = self._outcome
        outcome.reads += int(received.reads.sum())
        if is_wrong.any():
            wrong = received.only(is_wrong)
            is_stray = self._file.genuine(block, wrong)
            outcome.wrong_oligos += len(is_stray)
            outcome.wrong_reconstructed += int(np.count_nonzero(wrong.doubts))
            outcome.wrong_reads += int(wrong.reads.sum())
            outcome.stray_oligos += int(is_stray.sum())
            outcome.stray_reads += int(wrong.reads[is_stray].sum())
