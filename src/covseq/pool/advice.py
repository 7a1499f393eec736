"""The code of a pool, or a refusal that names settings which give one."""

import bisect
from collections.abc import Callable

from covseq.checks import shown
from covseq.codes.advice import advised, contradicts_covering, lack_of_code, remedies
from covseq.codes.base import Code
from covseq.codes.choice import Request
from covseq.codes.scrambling import ScramblingCode
from covseq.errors import CovseqError

# The search for the least length takes a second at 300 letters, and a refusal should not take longer.
_MAX_SEARCHED_LENGTH = 300
_SEARCHED_LENGTHS = 128


def pool_code(
    request: Request, code_for: Callable[[Request], Code | None], *, overhead_bits: int, any_effort: bool
) -> ScramblingCode:
    """The code for an unchecked request, if it has room for a byte beside the overhead of a frame."""
    width = request.alphabet.packed_width

    def has_room(code: Code | None) -> bool:
        return code is not None and code.k * width >= overhead_bits + 8

    def works(other: Request) -> bool:
        try:
            return has_room(code_for(other))
        except CovseqError:
            return False

    room = f"a byte of data beside {overhead_bits} bits of index and check"
    try:
        code = code_for(request)
    except CovseqError as error:
        if not contradicts_covering(request):
            raise
        cause = str(error)
    else:
        if isinstance(code, ScramblingCode) and has_room(code):
            return code
        cause = lack_of_code(request, any_effort=any_effort)
        if code is not None:
            effort = "" if any_effort else f" at effort = {request.effort}"
            cause = f"the best code for length = {request.n}{effort} has k = {code.k}, and no room for {room}"

    # No length below this holds all tuples, and a frame beside a seed.
    n, ell = request.n, request.ell
    floor = max(request.alphabet.q**ell + ell - 1, (overhead_bits + 8) // width + 1)
    if floor <= _MAX_SEARCHED_LENGTH and n < floor + _SEARCHED_LENGTHS:
        least = _least(lambda length: works(request._replace(n=length)), floor)
        if least and least > n:
            raise CovseqError(
                f"length = {n} is too short for a pool at ell = {shown(ell)}: a strand must hold all tuples, "
                f"and {room}. The least length that works is {least}"
            )
    raise advised(cause, remedies(request, works, any_effort=any_effort))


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
