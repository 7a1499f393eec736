"""Checks of scalar arguments. They refuse at once, before a power is computed or memory taken."""

import decimal
import math
import numbers
import operator
import re
from typing import Any, SupportsIndex, TypeAlias

import numpy as np

from covseq.errors import CovseqError

# In quotes, since NumPy loads its generators only when they are named.
Seed: TypeAlias = (
    "np.random.Generator | np.random.BitGenerator | np.random.SeedSequence | SupportsIndex | None"
)


def as_int(value: SupportsIndex, name: str, low: int, high: int | None = None) -> int:
    """The value as a plain int within low..high. NumPy integers pass; bools and floats do not."""
    if type(value) is int:
        number = value
    elif isinstance(value, bool | np.bool_) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    else:
        number = operator.index(value)
    if number < low:
        raise CovseqError(f"{name} = {shown(number)} is too small: it must be at least {low}")
    if high is not None and number > high:
        raise CovseqError(f"{name} = {shown(number)} is too large: the limit is {high}")
    return number


def as_bool(value: Any, name: str) -> bool:
    """The value as a plain bool. Text such as "no" would count as true, so it is refused."""
    if value is True or value is False:
        return value
    if isinstance(value, int | np.bool_ | np.integer) and value in (0, 1):
        return bool(value)
    raise TypeError(f"{name} must be True or False, not {type(value).__name__}")


def as_fraction(value: Any, name: str) -> float:
    """The value as a plain float, or NaN if no float holds it. The caller checks the range."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | decimal.Decimal):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    try:
        # The digits that a NumPy float prints are what its user meant.
        return float(str(value) if isinstance(value, np.floating) else value)
    except (OverflowError, ValueError):
        return math.nan


def as_generator(rng: Seed) -> "np.random.Generator":
    """The generator for an `rng=` argument."""
    if rng is None or isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return np.random.default_rng(rng)
    if not isinstance(rng, int | np.integer):
        raise TypeError(f"rng must be a np.random.Generator or an integer seed, not {type(rng).__name__}")
    return np.random.default_rng(as_int(rng, "rng", 0))


def as_ell(ell: SupportsIndex, q: int, max_tuples: int, job: str) -> int:
    """The tuple length, if it is at least 1 and q^ell is within what `job` can handle."""
    length = as_int(ell, "ell", 1)
    if length >= max_tuples.bit_length() or q**length > max_tuples:
        limit = f"2^{max_tuples.bit_length() - 1}" if max_tuples.bit_count() == 1 else max_tuples
        raise CovseqError(
            f"ell = {shown(length)} is too large for {job} at q = {q}: "
            f"q^ell is limited to {limit}, so ell ≤ {floor_log(max_tuples, q)}"
        )
    return length


def pasted(text: str) -> str:
    """A text that has no spaces or quotes of its own, without those that came with copying it."""
    return re.sub(r"[\s\u200b-\u200f\u2060\ufeff\xad]", "", text).strip("\"'`‘’“”„«»")


def floor_log(number: int, base: int) -> int:
    """The greatest e with base^e ≤ number, in integers."""
    exponent, power = 0, base
    while power <= number:
        exponent, power = exponent + 1, power * base
    return exponent


def shown(number: int) -> str:
    """An integer for a message. Python refuses to print those of thousands of digits."""
    if number.bit_length() <= 128:
        return str(number)
    return f"about {'-' if number < 0 else ''}2^{number.bit_length() - 1}"
