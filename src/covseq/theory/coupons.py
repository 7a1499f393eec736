"""An upper bound on covering words that is not in the paper, for any q. docs/paper.md has the proof.

A covering word leaves each of the V = q^(ℓ−1) vertices of the de Bruijn graph by all q exits. Once a vertex
has used i of them, a random exit is a repeat with the chance i / q. The repeats that all vertices need must
fit into the t symbols that a word has beyond a de Bruijn sequence.
"""

import itertools
import math
from collections.abc import Callable
from typing import SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, Letters
from covseq.theory.arguments import as_length, as_real, checked_ell, extra_symbols

_Floats = NDArray[np.float64]

# So many standard deviations from its mean, nothing is left of a distribution here that a float can hold.
_DEVIATIONS = 48
# With a greater standard deviation, n exceeds 2^60, and Chernoff's bound is right to a float's last digits.
_MAX_DEVIATION = 2.0**40
_POINTS_AT_A_TIME = 256


def log_coupon_upper_bound(
    n: SupportsIndex, ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None
) -> float:
    """At most q^n·P(T₁ + … + T_V ≤ n − ℓ + 1) words are covering, where V = q^(ℓ−1).

    Each T is the number of draws that it takes to see all of q coupons. Returns log_q of this bound, which is
    never above n, and exact for ℓ = 1. The paper's `log_covering_upper_bound` is less only where n is very
    near the de Bruijn length.

    >>> round(covseq.theory.log_coupon_upper_bound(40, 5), 1)
    32.6
    """
    ell, q = checked_ell(ell, q, alphabet)
    n = as_length(n)
    extra = extra_symbols(n, ell, q)
    return n + _ln_chance_of_few_repeats(float(extra), float(q ** (ell - 1)), q) / math.log(q)


def rate_coupon_upper_bound(
    alpha: float, *, q: SupportsIndex | None = None, alphabet: Letters = None
) -> float:
    """What `log_coupon_upper_bound` gives for the asymptotic rate at n ≈ (1 + α)·q^ℓ.

    It is below 1 for α < 1/2 + 1/3 + … + 1/q, and at α = 0 it meets `rate_lower_bound`. For q = 2 it is
    1 − (1 + 2α)·(1 − H(1 / (1 + 2α))) / (2 + 2α).

    >>> round(covseq.theory.rate_coupon_upper_bound(0.1), 3), round(covseq.theory.rate_upper_bound(0.1), 3)
    (0.809, 0.985)
    """
    q, alpha = Alphabet.of(q, alphabet).q, as_real(alpha, "alpha")
    chances, repeats = np.arange(1, q) / q, alpha * q
    if repeats >= _odds(chances, 0).sum():
        return 1.0
    tilt = _where_it_falls_to(repeats, lambda tilt: _odds(chances, tilt).sum())
    return 1 + (_ln_transform(chances, tilt) + repeats * tilt) / ((q + repeats) * math.log(q))


def _ln_chance_of_few_repeats(most: float, vertices: float, q: int) -> float:
    """ln P(repeats ≤ most), which is the coefficient of z^most in E[z^repeats] / (1 − z).

    That function is a product of factors 1 / (1 − p·z), and the last has p = 1. Cauchy's integral for the
    coefficient is taken on the circle |z| = e^−tilt through the saddle point, where little cancels.
    """
    chances = np.arange(1, q) / q
    if most == 0:
        return vertices * _ln_transform(chances, math.inf)
    odds = _odds(chances, 0)
    if most - vertices * odds.sum() > _DEVIATIONS * math.sqrt(vertices * odds @ (1 + odds)):
        return 0.0

    factors, powers = np.append(chances, [1]), np.append(np.full(q - 1, vertices), [1])
    tilt = _where_it_falls_to(most, lambda tilt: powers @ _odds(factors, tilt))
    at_saddle = vertices * _ln_transform(chances, tilt) + most * tilt - math.log(-math.expm1(-tilt))
    return min(at_saddle + math.log(_mean_on_circle(_odds(factors, tilt), powers, most)), 0.0)


def _mean_on_circle(odds: _Floats, powers: _Floats, most: float) -> float:
    """The integrand's mean relative to its value at the saddle, by the trapezoidal rule. It is at most 1."""
    deviation = math.sqrt(powers @ (odds * (1 + odds)))
    if deviation > _MAX_DEVIATION:
        return 1.0
    half, total = math.ceil(_DEVIATIONS * deviation / 2), 1.0
    points = 2 * half + 1
    for start in itertools.count(1, _POINTS_AT_A_TIME):
        angles = np.arange(start, min(start + _POINTS_AT_A_TIME, half + 1)) * (2 * math.pi / points)
        # A factor is 1 / (1 + odds·(1 − e^(i·angle))). In this form tiny angles keep their digits.
        sag, rise = 2 * np.sin(angles / 2) ** 2, np.sin(angles)
        sizes = np.exp(-np.log1p(np.outer(sag, 2 * odds * (1 + odds))) @ powers / 2)
        phases = np.arctan2(np.outer(rise, odds), 1 + np.outer(sag, odds)) @ powers - most * angles
        total += 2 * float(sizes @ np.cos(phases))
        # The sizes only fall from here.
        if start + _POINTS_AT_A_TIME > half or sizes[-1] * half < 1e-16:
            break
    return total / points


def _odds(chances: _Floats, tilt: float) -> _Floats:
    """The mean repeats at each chance p, once it is tilted to p·e^−tilt."""
    tilted = np.log(chances) - tilt
    return np.exp(tilted) / -np.expm1(tilted)


def _ln_transform(chances: _Floats, tilt: float) -> float:
    """ln E[e^(−tilt·repeats)] for one vertex."""
    return -float(np.log1p(_odds(chances, 0) * -math.expm1(-tilt)).sum())


def _where_it_falls_to(target: float, mean: Callable[[float], float]) -> float:
    """The tilt at which a falling mean is the target, by bisecting its logarithm."""
    low, high = 1e-100, 700.0
    for _ in range(64):
        middle = math.sqrt(low * high)
        if mean(middle) > target:
            low = middle
        else:
            high = middle
    return high
