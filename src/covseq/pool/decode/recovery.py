"""From the strands of one tag to their file: solve the blocks, check the hash, and count what disagrees."""

import dataclasses
import enum
import functools
import hashlib
import itertools
import math
from collections.abc import Callable

import numpy as np

from covseq.alphabet._convert import build_bytes
from covseq.pool.decode.tagged import Candidate, Tagged
from covseq.pool.erasure import raptorq as erasure
from covseq.pool.erasure.blocks import Shares, Solution, solve_block
from covseq.pool.format.frames import Mask
from covseq.pool.format.layout import HEADER_BLOCK, Header, Layout

# The name of a stage, how far it is, and where it ends.
Progress = Callable[[str, int, int], object]


class Fault(enum.Enum):
    NO_HEADER = enum.auto()
    ODD_HEADER = enum.auto()
    MIXED = enum.auto()
    TOO_FEW = enum.auto()
    UNSOLVED = enum.auto()
    WRONG_HASH = enum.auto()


@dataclasses.dataclass
class Outcome:
    """The data or a fault, and the strands under this tag that are known not to be the file's."""

    layout: Layout | None = None
    header: Header | None = None
    data: bytes | None = None
    fault: Fault | None = None
    unsolved_block: int = 0
    sightings: int = 0
    wrong_strands: int = 0
    wrong_repairs: int = 0
    wrong_sightings: int = 0
    # The wrong ones that an encoder may have written, for another file.
    stray_strands: int = 0
    stray_sightings: int = 0


class _Stopped(Exception):
    pass


class Recovery:
    """One attempt. `loss` says which numbers the file's own strands are likely to have."""

    def __init__(self, file: Tagged, candidate: Candidate, loss: float, *, thorough: bool) -> None:
        self._file, self._layout, self._thorough = file, candidate.layout, thorough
        self._outcome = Outcome(candidate.layout, candidate.header)
        needed = candidate.layout.source_shares
        skips = 1.2 if candidate.layout.lead else 1
        self._likely_numbers = (needed + 3 * math.sqrt(needed) + 12) * skips / (1 - loss)
        self._beyond = file.blocks_from(candidate.layout.blocks + 1)

    def run(self, progress: Progress, hardest_block: int = 0) -> Outcome:
        """`hardest_block` stopped the last attempt, and so is tried before any time goes into the others."""
        try:
            if 1 < hardest_block <= self._layout.blocks:
                self._solve(hardest_block, self._file.shares(hardest_block))
            self._outcome.data = self._data(progress)
        except _Stopped as stop:
            self._outcome.fault = stop.args[0]
        return self._outcome

    def _data(self, progress: Progress) -> bytes:
        contents, header = map(self._content, range(1, self._layout.blocks + 1)), self._outcome.header
        if header is None:
            first = next(contents)
            self._outcome.header = header = Header.from_bytes(bytes(first[: self._layout.lead]))
            if header.version != 2 or header.size > self._layout.capacity:
                raise _Stopped(Fault.ODD_HEADER)
            contents = itertools.chain([first[self._layout.lead :]], contents)  # type: ignore[assignment]
        else:
            self._count_beside_the_blocks(header)
        layout, digest = self._layout._replace(size=header.size), hashlib.sha256()

        def fill(out: memoryview) -> None:
            for block, content in enumerate(contents, 1):
                start, stop = layout.span(block)
                out[start:stop] = content[: stop - start]
                digest.update(content[: stop - start])
                progress("solving", stop, layout.size)

        data = build_bytes(layout.size, fill)
        if digest.digest() != header.digest:
            raise _Stopped(Fault.WRONG_HASH)
        self._outcome.layout = layout
        return data

    def _content(self, block: int) -> memoryview:
        shares = self._file.shares(block)
        source, smooth = self._solve(block, shares)
        # To compare every share costs as much as to solve, so it takes a sign of another file.
        unlikely = shares.sightings[shares.numbers > self._likely_numbers].sum()
        if smooth and 10 * unlikely <= shares.sightings.sum() and not self._outcome.wrong_strands:
            self._count(block, shares, np.zeros(0, np.bool_))
        else:
            written = erasure.shares_numbered(source, shares.numbers)
            self._count(block, shares, (written != shares.data).any(axis=1))
        return source.reshape(-1).data

    def _solve(self, block: int, shares: Shares) -> Solution:
        sieve = functools.partial(self._file.genuine, block) if self._file.framing.has_short_check else None
        solution = solve_block(shares, self._layout, thorough=self._thorough, sieve=sieve)
        if solution is None:
            self._outcome.unsolved_block = block
            raise _Stopped(Fault.UNSOLVED)
        return solution

    def _count_beside_the_blocks(self, header: Header) -> None:
        shares, pieces = self._file.shares(HEADER_BLOCK), header.pieces(self._layout.share_bytes)
        self._count(HEADER_BLOCK, shares, (pieces[shares.numbers % len(pieces)] != shares.data).any(axis=1))
        for block in self._beyond:
            shares = self._file.shares(block)
            self._count(block, shares, np.ones(len(shares.numbers), np.bool_))

    def _count(self, block: int, shares: Shares, is_wrong: Mask) -> None:
        outcome = self._outcome
        outcome.sightings += int(shares.sightings.sum())
        if is_wrong.any():
            wrong = shares.only(is_wrong)
            stray = self._file.genuine(block, wrong)
            outcome.wrong_strands += len(stray)
            outcome.wrong_repairs += int(np.count_nonzero(wrong.doubts))
            outcome.wrong_sightings += int(wrong.sightings.sum())
            outcome.stray_strands += int(stray.sum())
            outcome.stray_sightings += int(wrong.sightings[stray].sum())
