"""Each bound of the paper: that it is the paper's formula, and that it holds against exact counts."""

import math

import pytest
from models import counting as model

from covseq import CompressionCode, CovseqError, theory

SMALL = [(2, 1), (2, 2), (2, 3), (2, 4), (3, 1), (3, 2), (4, 2)]
SLACK = 1e-9


def c1(q):
    return (q - 1) ** 2 * math.log(math.e, q) / (4 * q**2)


@pytest.mark.parametrize(("q", "ell"), [*SMALL, (2, 6), (3, 3)])
def test_words_that_contain_a_tuple(q, ell):
    words = list(model.all_words(2 * ell, q))
    fewest = min(sum(v in word for word in words) for v in model.all_words(ell, q))
    bound = q ** theory.log_containing_lower_bound(ell, q=q)
    assert bound == pytest.approx((ell + 1) * (q - 1) ** 2 * q ** (ell - 2) / 2)
    assert bound <= fewest + SLACK


@pytest.mark.parametrize(("q", "ell"), SMALL)
def test_words_that_avoid_a_tuple(q, ell):
    counts = [model.avoiding_counts(300, v, q) for v in model.all_words(ell, q)]
    for n in range(ell, 301):
        bound = theory.log_avoiding_upper_bound(n, ell, q=q)
        assert bound == pytest.approx(n - c1(q) * (n - 2 * ell) / q**ell)
        assert math.log(max(row[n] for row in counts), q) <= bound + SLACK


@pytest.mark.parametrize(("q", "ell", "most"), [*((*size, 40) for size in SMALL), (2, 5, 8), (4, 3, 2)])
def test_covering_words_lie_between_the_bounds(q, ell, most):
    for t in [*range(min(most, 6)), most]:
        n = q**ell + ell - 1 + t
        exact = math.log(theory.count_covering(n, ell, q=q), q)
        lower = theory.log_covering_lower_bound(n, ell, q=q)
        assert lower == pytest.approx(math.log(math.factorial(q) ** q ** (ell - 1) * q**t, q))
        assert lower == pytest.approx(exact) if t == 0 else lower < exact
        if q == 2:
            assert exact <= theory.log_covering_upper_bound(n, ell) + SLACK


@pytest.mark.parametrize(("ell", "t"), [(3, 0), (3, 1), (5, 12), (10, 3000), (21, 5), (30, 2000), (3, 2**70)])
def test_the_upper_bound_is_the_papers_product(ell, t):
    expected = 2 ** (ell - 1) + t + math.log2(math.comb(2**ell + t - 1, t))
    assert theory.log_covering_upper_bound(2**ell + ell - 1 + t, ell) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(("q", "ell"), SMALL)
def test_the_one_symbol_condition(q, ell):
    n = theory.one_symbol_length(ell, q=q)
    assert n == math.ceil(2 * ell + q**ell * (ell + math.log(q / (q - 1), q)) / c1(q))
    assert theory.one_symbol_condition(n, ell, q=q)
    assert not theory.one_symbol_condition(n - 1, ell, q=q)
    assert theory.count_covering(n, ell, q=q) >= q ** (n - 1)


@pytest.mark.parametrize(
    ("q", "ell", "n"),
    [
        (2, 6, 65_536),
        (2, 8, 297_938),
        (2, 10, 1_333_443),
        (2, 12, 5_895_958),
        (2, 16, 112_159_802),
        (4, 3, 140_047),
        (4, 5, 2_807_687),
    ],
)
def test_the_papers_range_for_algorithm_2(q, ell, n):
    assert theory.one_symbol_encoder_length(ell, q=q) == n
    assert CompressionCode.min_length(ell, q=q) < n


@pytest.mark.parametrize("q", [2, 3, 4, 256])
@pytest.mark.parametrize("alpha", [0, 0.25, 1, 7])
def test_the_lower_bounds_on_the_rate_are_the_limit_of_the_one_on_the_count(q, alpha):
    ell = 30
    n = int((1 + alpha) * 4) * q**ell // 4 + ell
    rate = theory.rate_lower_bound(alpha, q=q)
    assert rate == pytest.approx(theory.log_covering_lower_bound(n, ell, q=q) / n)
    assert rate == pytest.approx(theory.rate_lower_bound_by_gap(math.log(1 + alpha, q), q=q))
    assert theory.rate_lower_bound(math.inf, q=q) == theory.rate_lower_bound_by_gap(math.inf, q=q) == 1


@pytest.mark.parametrize("alpha", [0, 0.01, 0.1, 1, 3])
def test_the_upper_bound_on_the_rate_is_the_limit_of_the_one_on_the_count(alpha):
    n = round((1 + alpha) * 2**30) + 29
    assert theory.rate_upper_bound(alpha) == pytest.approx(theory.log_covering_upper_bound(n, 30) / n)


@pytest.mark.parametrize(("ell", "t"), [(4, 1), (4, 8), (4, 32), (5, 1), (5, 2), (5, 8), (8, 2)])
def test_exact_counts_lie_between_the_rates(ell, t):
    """The rates leave out the ℓ − 1 symbols at the start, so they are taken for each window."""
    windows = 2**ell + t
    rate = math.log2(theory.count_covering(windows + ell - 1, ell)) / windows
    assert theory.rate_lower_bound(t / 2**ell) < rate < theory.rate_upper_bound(t / 2**ell)


def test_the_upper_bound_on_the_rate_says_something_only_up_to_alpha_0_105():
    assert theory.rate_upper_bound(0.104) < 1 < theory.rate_upper_bound(0.106)


def test_table_1():
    rows = theory.rate_table()
    assert (rows[0], rows[-1]) == ((0, 0.5, 0.5), (math.inf, 1, 1))
    for alpha, lower, upper in rows[1:-1]:
        share = alpha / (alpha + 1)
        entropy = -share * math.log2(share) - (1 - share) * math.log2(1 - share)
        assert lower == pytest.approx((2 * alpha + 1) / (2 * alpha + 2))
        assert upper == pytest.approx(min(entropy + lower, 1))


def test_ell_30_does_not_overflow():
    assert theory.log_containing_lower_bound(30, q=4) == pytest.approx(28 + math.log(31 * 9 / 2, 4))
    assert theory.log_avoiding_upper_bound(2**70, 30, q=4) == pytest.approx(2**70)
    assert 2**30 < theory.one_symbol_length(30) < theory.one_symbol_encoder_length(30) < 2**42


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: theory.log_covering_upper_bound(100, 3, q=3), "only for q = 2"),
        (lambda: theory.rate_upper_bound(0.1, alphabet="ACGT"), "only for q = 2"),
        (lambda: theory.rate_table(q=4), "only for q = 2"),
        (lambda: theory.log_covering_lower_bound(9, 3), "needs n ≥ 10"),
        (lambda: theory.log_avoiding_upper_bound(2, 3), "at least 3"),
        (lambda: theory.rate_lower_bound(-0.1), "negative or NaN"),
        (lambda: theory.rate_lower_bound_by_gap(math.nan), "negative or NaN"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(CovseqError, match=cause):
        call()
