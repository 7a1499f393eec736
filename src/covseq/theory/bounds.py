"""The bounds of "Covering Sequences for ℓ-tuples" (arXiv:2206.03711), by the paper's numbers.

A bound on a count is given as its logarithm to base q, that is in symbols, so that nothing overflows.
"""

import decimal
import math
from collections.abc import Iterable
from typing import NamedTuple, SupportsIndex

from covseq.alphabet import Alphabet, Letters
from covseq.errors import CovseqError
from covseq.theory.arguments import as_length, as_real, checked_ell, extra_symbols, least_with

# More digits than any n has, so that a least length is exact to the last symbol.
_EXACT = decimal.Context(prec=180)


class RateBounds(NamedTuple):
    """A row of `rate_table`: at n ≈ (1 + alpha)·2^ℓ, the asymptotic rate is from `lower` to `upper`."""

    alpha: float
    lower: float
    upper: float


def log_containing_lower_bound(
    ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None
) -> float:
    """Lemma 5: at least (ℓ + 1)(q − 1)²·q^(ℓ−2) / 2 words of 2ℓ symbols contain a given tuple v.

    Returns log_q of this bound on |β(v)|.

    >>> round(2 ** covseq.theory.log_containing_lower_bound(5))
    24
    """
    ell, q = checked_ell(ell, q, alphabet)
    return math.log((ell + 1) * (q - 1) ** 2 / 2, q) + ell - 2


def log_avoiding_upper_bound(
    n: SupportsIndex, ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None
) -> float:
    """Lemma 6: log_q of the number of words that avoid a given tuple is at most n − c₁(n − 2ℓ) / q^ℓ.

    Here c₁ = (q − 1)²·log_q(e) / (4q²), and n is at least ℓ.

    >>> round(covseq.theory.log_avoiding_upper_bound(1000, 3), 2)
    988.8
    """
    ell, q = checked_ell(ell, q, alphabet)
    n = as_length(n, ell)
    return n - float(_avoiding_loss(n, ell, q)) / math.log(q)


def log_covering_lower_bound(
    n: SupportsIndex, ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None
) -> float:
    """Lemma 12: at least (q!)^(q^(ℓ−1))·q^t words are covering, where t = n − (q^ℓ + ℓ − 1) ≥ 0.

    Returns log_q of this bound.

    >>> covseq.theory.log_covering_lower_bound(2**31, 30)
    1610612707.0
    """
    ell, q = checked_ell(ell, q, alphabet)
    return extra_symbols(as_length(n), ell, q) + float(q**ell) * _de_bruijn_rate(q)


def log_covering_upper_bound(
    n: SupportsIndex, ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None
) -> float:
    """Corollary 19: at most 2^(2^(ℓ−1) + t)·C(2^ℓ + t − 1, t) words are covering, with t as in Lemma 12.

    Returns log_2 of this bound, which exceeds n unless t is small. Only for q = 2.

    >>> round(2 ** covseq.theory.log_covering_upper_bound(11, 3))
    256
    """
    ell, q = checked_ell(ell, q, alphabet)
    _need_binary(q, "the upper bound on covering words")
    extra = extra_symbols(as_length(n), ell, q)
    return extra + (1 << ell - 1) + _ln_binomial(extra, (1 << ell) - 1) / math.log(2)


def one_symbol_condition(
    n: SupportsIndex, ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None
) -> bool:
    """Theorem 15: whether c₁(n − 2ℓ) / q^ℓ − ℓ ≥ log_q(q / (q − 1)), with c₁ as in Lemma 6.

    If so, the redundancy of the covering words is at most one symbol. False proves nothing.

    >>> covseq.theory.one_symbol_condition(5000, 6), covseq.theory.one_symbol_condition(4000, 6)
    (True, False)
    """
    ell, q = checked_ell(ell, q, alphabet)
    return _union_is_small(as_length(n), ell, q)


def one_symbol_length(ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None) -> int:
    """The least n that meets `one_symbol_condition`: one symbol of redundancy needs no longer words.

    >>> covseq.theory.one_symbol_length(6)
    4981
    """
    length, size = checked_ell(ell, q, alphabet)
    return least_with(lambda n: _union_is_small(n, length, size))


def one_symbol_encoder_length(
    ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None
) -> int:
    """The least n in the paper's range for Algorithm 2: ℓ ≤ log_q n − log_q log_q n − 6, or − 4 if q > 2.

    `CompressionCode.min_length` is smaller, and `RankingCode.min_length` far smaller.

    >>> covseq.theory.one_symbol_encoder_length(10)
    1333443
    """
    ell, size = checked_ell(ell, q, alphabet)
    segment = size ** (ell + (6 if size == 2 else 4))

    def fits(n: int) -> bool:
        # At a power of q both sides may be equal, which no precision can decide.
        digits = round(math.log(n, size))
        if size**digits == n:
            return bool(n >= segment * digits)
        with decimal.localcontext(_EXACT):
            return bool(n >= segment * _EXACT.ln(n) / _EXACT.ln(size))

    return least_with(fits, segment)


def rate_lower_bound(alpha: float, *, q: SupportsIndex | None = None, alphabet: Letters = None) -> float:
    """Corollaries 13 and 20: at n ≈ (1 + α)·q^ℓ the asymptotic rate is at least (log_q(q!)/q + α) / (1 + α).

    The paper's cases o(q^ℓ) and ω(q^ℓ) are `alpha=0` and `alpha=math.inf`.

    >>> covseq.theory.rate_lower_bound(1)
    0.75
    """
    return 1 - (1 - _de_bruijn_rate(Alphabet.of(q, alphabet).q)) / (1 + as_real(alpha, "alpha"))


def rate_lower_bound_by_gap(gap: float, *, q: SupportsIndex | None = None, alphabet: Letters = None) -> float:
    """Corollary 14: at ℓ = log_q n − gap the asymptotic rate is at least 1 − (1 − log_q(q!)/q) / q^gap.

    The paper's cases o(1) and ω(1) are `gap=0` and `gap=math.inf`.

    >>> covseq.theory.rate_lower_bound_by_gap(2)
    0.875
    """
    q = Alphabet.of(q, alphabet).q
    return 1 - (1 - _de_bruijn_rate(q)) * math.pow(q, -as_real(gap, "gap"))


def rate_upper_bound(alpha: float, *, q: SupportsIndex | None = None, alphabet: Letters = None) -> float:
    """Theorem 21 and Corollary 22: the asymptotic rate is at most H(α / (α + 1)) + (2α + 1) / (2α + 2).

    This is below 1 only for α up to about 0.105, and `rate_coupon_upper_bound` is less. Only for q = 2.

    >>> round(covseq.theory.rate_upper_bound(0.05), 3)
    0.8
    """
    _need_binary(Alphabet.of(q, alphabet).q, "the upper bound on the rate")
    fraction = 1 / (1 + as_real(alpha, "alpha"))
    entropy = -sum(p * math.log2(p) for p in (fraction, 1 - fraction) if p)
    return entropy + rate_lower_bound(alpha)


def rate_table(
    *,
    alphas: Iterable[float] = (0, 0.01, 0.05, 0.1, 0.5, 1, 2, 10, math.inf),
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
) -> list[RateBounds]:
    """Table 1, with a row for each α. Its first and last case are 0 and `math.inf`. Only for q = 2.

    >>> covseq.theory.rate_table(alphas=[0, 1])
    [RateBounds(alpha=0.0, lower=0.5, upper=0.5), RateBounds(alpha=1.0, lower=0.75, upper=1.0)]
    """
    _need_binary(Alphabet.of(q, alphabet).q, "the upper bounds of Table 1")
    return [
        RateBounds(as_real(alpha, "alpha"), rate_lower_bound(alpha), min(rate_upper_bound(alpha), 1.0))
        for alpha in alphas
    ]


def _need_binary(q: int, what: str) -> None:
    if q != 2:
        raise CovseqError(
            f"the paper proves {what} only for q = 2, not q = {q}. "
            "covseq.theory.least_redundancy estimates the true value for any q"
        )


def _de_bruijn_rate(q: int) -> float:
    return math.log(math.factorial(q), q) / q


def _avoiding_loss(n: int, ell: int, q: int) -> decimal.Decimal:
    """c₁(n − 2ℓ) / q^ℓ, in nats."""
    return _EXACT.divide((q - 1) ** 2 * (n - 2 * ell), 4 * q ** (ell + 2))


def _union_is_small(n: int, ell: int, q: int) -> bool:
    return _avoiding_loss(n, ell, q) >= _EXACT.ln(_EXACT.divide(q ** (ell + 1), q - 1))


def _ln_binomial(a: int, b: int) -> float:
    """ln C(a + b, a)."""
    small, large = sorted((a, b))
    if large < 1 << 20:
        return math.lgamma(a + b + 1) - math.lgamma(large + 1) - math.lgamma(small + 1)
    # Stirling's series, arranged so that its two huge terms do not cancel.
    rising = (large + 0.5) * math.log1p(small / large) + small * (math.log(a + b) - 1)
    return rising - small / (a + b) / large / 12 - math.lgamma(small + 1)
