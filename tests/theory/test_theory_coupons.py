"""The upper bound from coupon collecting: that it is what it says, and that it holds."""

import math

import pytest
from models import counting as model

from covseq import CovseqError, theory


def walks_with_enough_pops(extra, ell, q):
    """For t = 0 … extra: q^n·P(T₁ + … + T_V ≤ n − ℓ + 1) at n = q^ℓ + ℓ − 1 + t, in integers."""
    # ways[t]: the draws that end with the last coupon of the last vertex, after t repeats.
    ways = [1] + [0] * extra
    for seen in list(range(q)) * q ** (ell - 1):
        for t in range(1, extra + 1):
            ways[t] += seen * ways[t - 1]
        ways = [count * (q - seen) for count in ways]
    for t in range(1, extra + 1):
        ways[t] += q * ways[t - 1]
    return [count * q ** (ell - 1) for count in ways]


def entropy(p):
    return -p * math.log2(p) - (1 - p) * math.log2(1 - p)


@pytest.mark.parametrize(
    ("q", "ell", "extra"),
    [
        (2, 1, 80),
        (2, 5, 200),
        (2, 9, 500),
        (3, 1, 99),
        (3, 4, 300),
        (4, 3, 400),
        (20, 2, 1500),
        (256, 1, 2500),
    ],
)
def test_the_bound_is_the_chance_of_collecting_all_coupons(q, ell, extra):
    exact = walks_with_enough_pops(extra, ell, q)
    for t in [0, 1, 2, 3, *range(4, extra + 1, extra // 17)]:
        bound = theory.log_coupon_upper_bound(q**ell + ell - 1 + t, ell, q=q)
        assert bound == pytest.approx(math.log(exact[t], q), abs=1e-9)


@pytest.mark.parametrize(
    ("q", "ell", "extra"),
    [
        *((q, 1, 40) for q in (2, 3, 4, 7, 16)),
        *[(2, 2, 40), (2, 3, 40), (2, 4, 30), (3, 2, 30), (4, 2, 6), (2, 5, 7), (2, 6, 5), (2, 8, 2)],
        *[(3, 3, 3), (4, 3, 2), (5, 2, 2), (3, 4, 2), (8, 2, 1)],
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [(2, 4, 120), (4, 2, 60), (2, 5, 12), (2, 7, 5), (3, 3, 5), (4, 3, 3), (2, 10, 1)]
        ),
    ],
)
def test_the_bound_holds_against_exact_counts(q, ell, extra):
    for n in range(q**ell + ell - 1, q**ell + ell + extra):
        exact, bound = (
            math.log(theory.count_covering(n, ell, q=q), q),
            theory.log_coupon_upper_bound(n, ell, q=q),
        )
        assert exact - 1e-9 <= bound <= n
        assert ell > 1 or bound == pytest.approx(exact)


def test_the_bound_holds_against_listing_all_words():
    for n, ell, q in [(12, 3, 2), (11, 2, 3)]:
        assert len(list(model.covering_words(n, ell, q))) <= q ** theory.log_coupon_upper_bound(n, ell, q=q)


@pytest.mark.parametrize("ell", [20, 41, 70])
def test_binary_words_of_any_size_follow_the_binomial_distribution(ell):
    """V second exits must come within V + t tosses. At t = V − 1, that is as likely as not."""
    n = 2**ell + ell - 1 + 2 ** (ell - 1) - 1
    assert theory.log_coupon_upper_bound(n, ell) == pytest.approx(n - 1, rel=1e-15, abs=1e-7)
    assert theory.log_coupon_upper_bound(2 * n, ell) == float(2 * n)


@pytest.mark.parametrize(("q", "ell"), [(2, 40), (2, 90), (2, 256), (4, 25), (256, 6), (256, 32)])
@pytest.mark.parametrize("alpha", [0, 1e-9, 0.01, 0.3, 0.5, 1, 7])
def test_the_rate_is_the_limit_of_the_bound(q, ell, alpha):
    n = q**ell + ell - 1 + int(alpha * q**ell)
    rate = theory.rate_coupon_upper_bound(alpha, q=q)
    assert theory.log_coupon_upper_bound(n, ell, q=q) / n == pytest.approx(rate, abs=1e-9)


def test_the_binary_rate_has_a_closed_form_and_beats_the_papers():
    for alpha in (1e-6, 0.001, 0.01, 0.1, 0.25, 0.49):
        rate = theory.rate_coupon_upper_bound(alpha)
        assert rate == pytest.approx(
            1 - (1 + 2 * alpha) * (1 - entropy(1 / (1 + 2 * alpha))) / (2 + 2 * alpha)
        )
        assert theory.rate_lower_bound(alpha) < rate < theory.rate_upper_bound(alpha)


@pytest.mark.parametrize("q", [2, 3, 4, 20, 256])
def test_the_rate_rises_from_that_of_de_bruijn_sequences_to_one(q):
    last = sum(1 / i for i in range(2, q + 1))
    rates = [theory.rate_coupon_upper_bound(last * step / 10, q=q) for step in range(10)]
    assert rates[0] == pytest.approx(theory.rate_lower_bound(0, q=q))
    assert rates == sorted(set(rates))
    assert rates[-1] < 1 == theory.rate_coupon_upper_bound(last * 1.0001, q=q)
    assert theory.rate_coupon_upper_bound(math.inf, q=q) == 1


def test_bad_arguments():
    with pytest.raises(CovseqError, match="needs n ≥ 10"):
        theory.log_coupon_upper_bound(9, 3)
    with pytest.raises(CovseqError, match="too large"):
        theory.log_coupon_upper_bound(2**512, 3)
    with pytest.raises(CovseqError, match="negative or NaN"):
        theory.rate_coupon_upper_bound(math.nan)
