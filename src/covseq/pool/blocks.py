"""One block from its shares, a few of which may be false."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.pool import erasure
from covseq.pool.layout import Layout, block_check

# The search for a false share solves a block up to this many times, and a small block more often.
_RETRIES = 64
_RETRIED_SHARES = 1 << 18
_SPARE_SHARES = 2


def solve_block(
    numbers: NDArray[np.uint32], sightings: NDArray[np.uint32], shares: ByteArray, layout: Layout
) -> memoryview | None:
    """The bytes of the block, if some choice among the shares gives bytes that match their check."""
    for chosen in _choices(numbers, sightings, layout.source_shares):
        source = erasure.solve(numbers[chosen], shares[chosen], layout.source_shares)
        if source is not None:
            block = source.reshape(-1).data
            if block_check(block[: layout.block_bytes]) == block[layout.block_bytes :]:
                return block[: layout.block_bytes]
    return None


def _choices(
    numbers: NDArray[np.uint32], sightings: NDArray[np.uint32], needed: int
) -> Iterator[NDArray[np.intp]]:
    """Lists of positions with distinct numbers, the most promising first."""
    rarity = -sightings.astype(np.int64)
    order = np.lexsort((rarity, numbers))
    leads = np.diff(numbers[order].astype(np.int64), prepend=-1) != 0
    best, rivals = order[leads], order[~leads]
    # Source shares come first, and need no solving if all are there.
    yield best

    # A false share is mostly seen once and a true one often. A number with two shares is in doubt.
    trusted = best[np.lexsort((rarity[best], np.isin(numbers[best], numbers[rivals])))]
    yield trusted

    retries = max(_RETRIES, min(_RETRIED_SHARES // needed, 16 * _RETRIES))
    # With no share to spare, a rival can only take the place of the share that beat it.
    if len(trusted) <= needed + _SPARE_SHARES:
        for rival in rivals[:retries]:
            yield np.where(numbers[trusted] == numbers[rival], rival, trusted)

    # Leave out each stretch in turn, the least trusted first. One of them holds a lone false share.
    surplus = len(trusted) - needed
    stretch = max(surplus - _SPARE_SHARES, 1)
    for stop in range(len(trusted), 0, -stretch)[: retries if surplus > 0 else 0]:
        yield np.delete(trusted, slice(max(stop - stretch, 0), stop))
