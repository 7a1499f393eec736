"""Advice on a pool: settings that give a code where there is none, and warnings before it is ordered."""

import bisect
import contextlib
import io
from collections.abc import Callable
from typing import TypeVar

from covseq.checks import shown
from covseq.codes.advice import Works, advised, contradicts_covering, lack_of_code, remedies
from covseq.codes.base import Code
from covseq.codes.choice import Request
from covseq.codes.scrambling import ScramblingCode
from covseq.errors import CovseqError
from covseq.windows import period

# The search for the least length takes a second at 300 letters, and a refusal should not take longer.
_MAX_SEARCHED_LENGTH = 300
_SEARCHED_LENGTHS = 128
# With more tuples, or a GC window, to fit one short length takes a second or two. So few are tried.
_QUICK_TUPLES, _SLOW_LENGTHS = 64, 2
_LEAST_LENGTH = ". The least length that works is "
# Each try is a simulation of a second or two.
_MORE_FOR_A_CHANNEL = (16, 32, 64)
# Usual primers have 18 to 30 letters. Below this they melt off at any usual temperature of PCR.
_SHORTEST_PRIMER = 12
# xz takes a tenth of a second for this much.
_PIECES, _PIECE_BYTES = 4, 1 << 16

_Fit = TypeVar("_Fit")


def pool_code(
    request: Request,
    code_for: Callable[[Request], Code | None],
    *,
    overhead_bits: int,
    any_effort: bool,
    suits: Works | None = None,
) -> ScramblingCode:
    """The code for an unchecked request, if it has room for a byte beside the overhead of a frame.

    A setting is suggested only if it gives such a code, and `suits` whatever else the call asks for.
    """
    width = request.alphabet.packed_width

    def has_room(code: Code | None) -> bool:
        return code is not None and code.k * width >= overhead_bits + 8

    def works(other: Request) -> bool:
        try:
            return has_room(code_for(other)) and (suits is None or suits(other))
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
    if suits and ((request.rules and request.rules.gc_window) or request.alphabet.q**ell > _QUICK_TUPLES):
        raise advised(cause, remedies(request, _with_few_lengths(works, n), any_effort=any_effort))
    if floor <= _MAX_SEARCHED_LENGTH and n < floor + _SEARCHED_LENGTHS:
        least = _least(lambda length: works(request._replace(n=length)), floor)
        if least and least > n:
            raise CovseqError(
                f"length = {n} is too short for a pool at ell = {shown(ell)}: a strand must hold all tuples, "
                f"and {room}{_LEAST_LENGTH}{least}"
            )
    raise advised(cause, remedies(request, works, any_effort=any_effort))


def _with_few_lengths(works: Works, n: int) -> Works:
    """Tries only a few lengths other than n, and none after one that works."""
    tried: list[bool] = []

    def limited(other: Request) -> bool:
        if other.n == n:
            return works(other)
        if any(tried) or len(tried) == _SLOW_LENGTHS:
            return False
        tried.append(works(other))
        return tried[-1]

    return limited


def fit_to_channel(fit: Callable[[int], _Fit], n: int) -> _Fit:
    """fit(n). A length that just has room for a byte survives no channel, so a refusal tries longer ones."""
    try:
        return fit(n)
    except CovseqError as error:
        cause, _, least = str(error).partition(_LEAST_LENGTH)
        if not least and "longer strands" not in cause:
            raise
    for more in _MORE_FOR_A_CHANNEL:
        with contextlib.suppress(CovseqError):
            fit(length := int(least or n) + more)
            break
    else:
        raise CovseqError(cause)
    raise advised(cause, [f"a length of {length}"])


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


def primer_warnings(primers: tuple[str, str] | None) -> list[str]:
    """Why PCR cannot work with these primers. To find nothing here does not show that it will."""
    if primers is None:
        return []
    found = []
    for name, primer in zip(("forward", "reverse"), primers, strict=True):
        unit = period(primer.upper(), alphabet="ACGT")
        if len(primer) < _SHORTEST_PRIMER:
            fault = f"{primer} is too short to bind" if primer else "is empty"
            found.append(f"the {name} primer {fault}: PCR needs about 18 to 30 letters")
        elif 2 * unit <= len(primer):
            found.append(f"the {name} primer only repeats {primer[:unit]}, so it can bind in many places")
    forward, reverse = (primer.upper().replace("U", "T") for primer in primers)
    if forward == reverse[::-1].translate(str.maketrans("ACGT", "TGCA")):
        found.append("each primer is the other's reverse complement, so they bind to each other")
    return found


def xz_saving(file: io.BufferedIOBase, size: int) -> float:
    """What xz would save on the next `size` bytes, judged by a few pieces. The position stays."""
    import lzma

    start, pieces = file.tell(), []
    for piece in range(_PIECES):
        file.seek(start + piece * size // _PIECES)
        pieces.append(file.read(min(_PIECE_BYTES, (piece + 1) * size // _PIECES - piece * size // _PIECES)))
    file.seek(start)
    sample = b"".join(pieces)
    filters = [{"id": lzma.FILTER_LZMA2, "dict_size": _PIECES * _PIECE_BYTES}]
    return 1 - len(lzma.compress(sample, filters=filters)) / max(len(sample), 1)
