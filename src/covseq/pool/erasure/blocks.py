"""One block from its shares, some of which may be wrong."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.pool.erasure import raptorq as erasure
from covseq.pool.erasure import wrong
from covseq.pool.format.frames import Mask
from covseq.pool.format.layout import Layout, block_check
from covseq.pool.format.shape import Numbers

# The last resorts solve a block up to this many times, and a small block more often.
_RETRIES = 64
_RETRIED_SHARES = 1 << 18
_SPARE_SHARES = 2

_Positions = NDArray[np.intp]


class Shares(NamedTuple):
    """The distinct shares of one block, with the reads that showed each and the start of its word.

    A doubt is 0 if some read was exact, and else about log2 of the candidates that repair tried.
    """

    numbers: Numbers
    sightings: Numbers
    doubts: ByteArray
    starts: ByteArray
    data: ByteArray

    def only(self, chosen: Mask) -> "Shares":
        return Shares._make(column[chosen] for column in self)


class Solution(NamedTuple):
    """The source shares. `smooth` says that no share was seen to disagree with them."""

    source: ByteArray
    smooth: bool


def solve_block(
    shares: Shares, layout: Layout, *, thorough: bool, sieve: Callable[[Shares], Mask] | None = None
) -> Solution | None:
    """The block, if some choice among the shares matches its check.

    `sieve` knows most shares that passed by chance, at a price. `thorough` adds choices that seldom help.
    """
    for attempt, chosen in enumerate(_choices(shares, layout.source_shares, thorough, sieve)):
        source = erasure.solve(shares.numbers[chosen], shares.data[chosen], layout.source_shares)
        if source is not None:
            block = source.reshape(-1).data
            if block_check(block[: layout.block_bytes]) == block[layout.block_bytes :]:
                return Solution(source, attempt == 0 and len(chosen) == len(shares.numbers))
    return None


def _choices(
    shares: Shares, needed: int, thorough: bool, sieve: Callable[[Shares], Mask] | None
) -> Iterator[_Positions]:
    """Lists of positions with distinct numbers, the most promising first."""
    numbers = shares.numbers
    # A wrong share is mostly seen once, or was picked from many candidates.
    suspicion = shares.doubts - 3 * np.frexp(shares.sightings)[1].astype(np.int64)
    suspicion = (suspicion << 16) - shares.sightings
    order = np.lexsort((suspicion, numbers))
    # Source shares come first, and need no solving if all are there.
    yield _leaders(order, numbers)[0]

    if sieve:
        order = order[sieve(shares)[order]]
    best, rivals = _leaders(order, numbers)
    if len(best) < needed:
        return
    # A number with two shares is in doubt.
    trusted = best[np.lexsort((suspicion[best], np.isin(numbers[best], numbers[rivals])))]
    yield trusted

    examined, found, count = wrong.suspects(numbers[trusted], shares.data[trusted], needed)
    if len(found) >= count:
        yield np.delete(trusted[:examined], found[: max(count, examined - needed - 1)])
    if not thorough:
        return
    retries = max(_RETRIES, min(_RETRIED_SHARES // needed, 16 * _RETRIES))
    surplus = len(trusted) - needed
    # With no share to spare, a rival can only take the place of the share that beat it.
    if surplus <= _SPARE_SHARES:
        for rival in rivals[:retries]:
            yield np.where(numbers[trusted] == numbers[rival], rival, trusted)

    # Leave out each stretch in turn, the least trusted first. One of them holds a lone wrong share.
    stretch = max(surplus - _SPARE_SHARES, 1)
    for stop in range(len(trusted), 0, -stretch)[: retries if surplus > 0 else 0]:
        yield np.delete(trusted, slice(max(stop - stretch, 0), stop))


def _leaders(order: _Positions, numbers: Numbers) -> tuple[_Positions, _Positions]:
    """The first position for each number, and the others."""
    leads = np.diff(numbers[order].astype(np.int64), prepend=-1) != 0
    return order[leads], order[~leads]
