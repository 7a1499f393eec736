"""Advice on a pool: settings that give a code where there is none, and warnings before it is ordered."""

from collections.abc import Callable
from typing import BinaryIO, TypeVar

from covseq.checks import shown
from covseq.codes.advice import Works, contradicts_covering, lack_of_code, nearest_length, remedies
from covseq.codes.base import Code
from covseq.codes.choice import Request
from covseq.codes.scrambling import ScramblingCode
from covseq.errors import CovseqError, Suggestion, advised, cause_of, suggestions_of
from covseq.windows import period

# The search for the least length takes a second at 300 letters, and a refusal should not take longer.
_MAX_SEARCHED_LENGTH = 300
_SEARCHED_LENGTHS = 128
# With more tuples, or a GC window, to fit one short length takes a second or two. So few are tried.
_QUICK_TUPLES, _SLOW_LENGTHS = 64, 2
# Each try is a simulation of a second or two.
_LENGTHS_FOR_A_CHANNEL = 3
# Usual primers have 18 to 30 letters. Below this they melt off at any usual temperature of PCR.
_SHORTEST_PRIMER = 12
# xz takes a tenth of a second for this much.
_PIECES, _PIECE_BYTES = 4, 1 << 16

_Fit = TypeVar("_Fit")


class TooShortForChannel(CovseqError):
    """The oligos have room for data, but longer ones might survive a channel where these do not."""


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

    room = f"a byte of data beside {overhead_bits} bits of index and CRC"
    try:
        code = code_for(request)
    except CovseqError as error:
        if not contradicts_covering(request):
            raise
        cause = cause_of(error)
    else:
        if isinstance(code, ScramblingCode) and has_room(code):
            return code
        cause = lack_of_code(request, any_effort=any_effort, length_name="length")
        if code is not None:
            effort = "" if any_effort else f" at effort = {request.effort}"
            cause = f"the best code for length = {request.n}{effort} has k = {code.k}, and no room for {room}"

    # No length below this holds all tuples, and a frame beside a seed.
    n, ell = request.n, request.ell
    floor = max(request.alphabet.q**ell + ell - 1, (overhead_bits + 8) // width + 1)
    has_window = request.rules and request.rules.gc_window
    is_slow = suits and (has_window or request.alphabet.q**ell > _QUICK_TUPLES)
    if not is_slow and floor <= _MAX_SEARCHED_LENGTH and n < floor + _SEARCHED_LENGTHS:
        least = nearest_length(request._replace(n=floor - 1), works, longer_only=True)
        if least and least > n:
            cause = (
                f"length = {n} is too short for a pool at ell = {shown(ell)}: an oligo must hold all tuples, "
                f"and {room}"
            )
            raise advised(cause, [{"length": least}], "The least that works is {}")
    found = remedies(request, works, any_effort=any_effort, most_lengths=_SLOW_LENGTHS if is_slow else None)
    raise advised(cause, map(_for_pool, found))


def _for_pool(suggestion: Suggestion) -> Suggestion:
    """A code's `n` is a pool's `length`."""
    return {"length" if name == "n" else name: value for name, value in suggestion.items()}


def fit_to_channel(fit: Callable[[int], _Fit], request: Request) -> _Fit:
    """fit(n). A length that just has room for a byte survives no channel, so a refusal tries longer ones."""

    def works(other: Request) -> bool:
        try:
            fit(other.n)
        except CovseqError:
            return False
        return True

    try:
        return fit(request.n)
    except CovseqError as error:
        suggested = max((change.get("length", 0) for change in suggestions_of(error)), default=0)
        if suggested <= request.n and not isinstance(error, TooShortForChannel):
            raise
        cause = cause_of(error)
    start = request._replace(n=max(request.n, suggested))
    length = nearest_length(start, works, longer_only=True, most_tries=_LENGTHS_FOR_A_CHANNEL)
    raise advised(cause, [{"length": length}] if length else [])


def primer_warnings(primers: tuple[str, str] | None) -> list[str]:
    """Why PCR cannot work with these primers. To find nothing here does not show that it will."""
    if primers is None:
        return []
    found = []
    for name, primer in zip(("forward", "reverse"), primers, strict=True):
        unit = period(primer.upper(), alphabet="ACGT")
        if len(primer) < _SHORTEST_PRIMER:
            fault = f"{primer} is too short to bind" if primer else "is empty"
            found.append(f"the {name} primer {fault}: PCR needs about 18 to 30 nt")
        elif 2 * unit <= len(primer):
            found.append(f"the {name} primer only repeats {primer[:unit]}, so it can bind in many places")
    forward, reverse = (primer.upper().replace("U", "T") for primer in primers)
    if forward == reverse[::-1].translate(str.maketrans("ACGT", "TGCA")):
        found.append("each primer is the other's reverse complement, so they bind to each other")
    return found


def xz_saving(file: BinaryIO, size: int) -> float:
    """What xz would save on the next `size` bytes, judged by a few pieces. The position stays."""
    try:
        import lzma
    except ImportError:
        return 0.0

    start, pieces = file.tell(), []
    for piece in range(_PIECES):
        file.seek(start + piece * size // _PIECES)
        pieces.append(file.read(min(_PIECE_BYTES, (piece + 1) * size // _PIECES - piece * size // _PIECES)))
    file.seek(start)
    sample = b"".join(pieces)
    filters = [{"id": lzma.FILTER_LZMA2, "dict_size": _PIECES * _PIECE_BYTES}]
    return 1 - len(lzma.compress(sample, filters=filters)) / max(len(sample), 1)
