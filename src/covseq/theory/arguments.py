"""The arguments that the calls of `covseq.theory` accept, and the search for a least length."""

import math
import numbers
from collections.abc import Callable
from typing import SupportsIndex

from covseq.alphabet import Alphabet, Letters
from covseq.checks import as_ell, as_int
from covseq.debruijn.least import sequence_length
from covseq.errors import CovseqError

# Formulas work in floating point, which ends at 2^1024.
MAX_TUPLES = 1 << 256
_MAX_LENGTH_BITS = 512


def as_length(n: SupportsIndex, low: int = 0) -> int:
    length = as_int(n, "n", low)
    if length.bit_length() > _MAX_LENGTH_BITS:
        raise CovseqError(f"n is too large: it must be below 2^{_MAX_LENGTH_BITS}")
    return length


def checked_ell(ell: SupportsIndex, q: SupportsIndex | None, alphabet: Letters) -> tuple[int, int]:
    """ℓ and q, for a bound."""
    size = Alphabet.of(q, alphabet).q
    return as_ell(ell, size, MAX_TUPLES, "the bounds"), size


def as_real(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    if value < 0 or value != value:
        raise CovseqError(f"{name} must be from 0 to math.inf, and this one is negative or NaN")
    try:
        return float(value)
    except OverflowError:
        return math.inf


def least_with(holds: Callable[[int], bool], start: int = 0) -> int:
    """The least integer from `start` on that meets a condition which stays true from there."""
    low, high = start - 1, start
    while not holds(high):
        low, high = high, 2 * high - start + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def extra_symbols(n: int, ell: int, q: int) -> int:
    """The paper's t, the symbols beyond those of a de Bruijn sequence. A shorter n is an error."""
    if n < (least := sequence_length(q, ell)):
        raise CovseqError(
            f"no word of n = {n} symbols is covering at ell = {ell}, q = {q}: it needs n ≥ {least}"
        )
    return n - least
