"""Exact counts of avoiding and of covering words."""

from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import SupportsIndex

from covseq.alphabet import Alphabet, Letters, Symbols, read_sequence
from covseq.checks import as_ell, shown
from covseq.debruijn.least import sequence_length
from covseq.errors import CovseqError
from covseq.theory import graphs, subsets
from covseq.theory.arguments import MAX_TUPLES, as_length, least_with
from covseq.theory.series import Series

# The estimates of time come from the arguments alone, so the reach is the same on every machine.
_MAX_SECONDS = 30
_MAX_AVOIDED = 10_000


def count_avoiding(
    n: SupportsIndex, v: Symbols, *, q: SupportsIndex | None = None, alphabet: Letters = None
) -> int:
    """a_q(n, v): the number of words of n symbols that do not have v as a window.

    v has 1 to 10,000 symbols. An n that would take more than about half a minute is refused at once.

    >>> [covseq.theory.count_avoiding(n, "010") for n in range(5, 11)]
    [21, 37, 65, 114, 200, 351]
    """
    letters = Alphabet.of(q, alphabet)
    n, size, avoided = as_length(n), letters.q, read_sequence(v, letters)
    if not 1 <= avoided.n <= _MAX_AVOIDED:
        raise CovseqError(f"v must have 1 to {_MAX_AVOIDED} symbols, and this one has {avoided.n}")
    series = _avoiding_series(avoided.data.tobytes(), size)
    if series.seconds(n, size) > _MAX_SECONDS:
        raise CovseqError(
            f"n = {shown(n)} is beyond the reach of count_avoiding, which for this v is "
            f"n ≤ {_reach(lambda m: series.seconds(m, size), 0)}. log_avoiding_upper_bound works for any n"
        )
    return series.coefficient(n, size)


def count_covering(
    n: SupportsIndex, ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None
) -> int:
    """r_q(n, ℓ): the number of covering words of n symbols.

    It reaches long words if q^ℓ ≤ 16 or ℓ = 1, and otherwise a few symbols beyond q^ℓ + ℓ − 1, up to
    q^ℓ = 4,096. What would take more than about half a minute is refused at once.

    >>> [covseq.theory.count_covering(n, 3) for n in range(9, 14)]
    [0, 16, 80, 298, 934]
    """
    size = Alphabet.of(q, alphabet).q
    n, length = as_length(n), as_ell(ell, size, MAX_TUPLES, "count_covering")
    least = sequence_length(size, length)
    if n < least:
        return 0

    def seconds(m: int) -> float:
        return min(subsets.seconds(m, length, size), graphs.seconds(m - least, length, size))

    if seconds(n) > _MAX_SECONDS:
        reach = f"n ≤ {_reach(seconds, least)}"
        if size**length > graphs.MAX_TUPLES:
            reach = f"q^ell ≤ {graphs.MAX_TUPLES}"
        raise CovseqError(
            f"n = {shown(n)} at ell = {length}, q = {size} is beyond the reach of count_covering: it needs "
            f"{reach}. covseq.theory.least_redundancy estimates n − log_q of the count"
        )
    if seconds(n) == subsets.seconds(n, length, size):
        return subsets.count(n, length, size)
    return graphs.count(n - least, length, size)


def _reach(seconds: Callable[[int], float], least: int) -> int:
    return least_with(lambda n: seconds(n) > _MAX_SECONDS, least) - 1


def _avoiding_series(v: bytes, q: int) -> Series:
    """Guibas and Odlyzko: c(z) / (z^ℓ + (1 − qz)·c(z)), where c has a term z^p for each period p < ℓ of v."""
    overlap = [int(v.startswith(v[shift:])) for shift in range(len(v))]
    denominator = _times_binomial(overlap, q, 1)
    denominator[-1] += 1
    series = Series(overlap, denominator)
    # Periods come in a few arithmetic progressions, and a factor 1 − z^gap leaves only the ends of one.
    while True:
        powers = [power for power, factor in enumerate(series.numerator) if factor]
        gaps = Counter(b - a for a, b in pairwise(powers)).most_common(1)
        if not gaps:
            return series
        shorter = Series(*(_times_binomial(polynomial, 1, gaps[0][0]) for polynomial in series))
        if sum(map(bool, shorter.denominator)) >= sum(map(bool, series.denominator)):
            return series
        series = shorter


def _times_binomial(polynomial: list[int], factor: int, power: int) -> list[int]:
    """The polynomial times 1 − factor·z^power."""
    padding = [0] * power
    return [a - factor * b for a, b in zip(polynomial + padding, padding + polynomial, strict=True)]
