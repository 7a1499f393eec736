"""The settings to suggest where a pool is refused."""

import bisect
from collections.abc import Callable

# The search for the least length takes a second at 300 letters, and a refusal should not take longer.
_MAX_SEARCHED_LENGTH = 300
_SEARCHED_LENGTHS = 128


def longer_length(works: Callable[[int], bool], n: int, floor: int) -> int | None:
    """The least length that works, if n falls short of it. None below `floor` can."""
    if floor > _MAX_SEARCHED_LENGTH or n >= floor + _SEARCHED_LENGTHS or works(n):
        return None
    least = _least(works, floor)
    return least if least and least > n else None


def _least(works: Callable[[int], bool], floor: int) -> int | None:
    """The first length from `floor` on that works. A narrow GC range may rule out every other one."""

    def near(length: int) -> bool:
        return works(length) or works(length + 1)

    low, step = floor, 4
    while not near(low + step):
        low, step = low + step, 2 * step
        if step > _SEARCHED_LENGTHS:
            return None
    first = low + bisect.bisect_left(range(low, low + step), True, key=near)
    return first if works(first) else first + 1
