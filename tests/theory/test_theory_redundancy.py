"""least_redundancy against exact counts and another simulation, and the picture that it gives."""

import math
import statistics
import sys

import pytest
from models import counting as model

import covseq
from covseq import CovseqError, theory
from covseq.theory.mean_missing import MeanMissing

slow = pytest.mark.slow


def exact(n, ell, q):
    return n - math.log(theory.count_covering(n, ell, q=q), q)


@pytest.mark.kernel
@pytest.mark.parametrize(
    ("n", "ell", "q"),
    [(3, 1, 2), (11, 3, 2), (30, 4, 2), (60, 4, 2), (20, 2, 3), (25, 2, 4), (70, 3, 4), (300, 1, 64)],
)
def test_it_agrees_with_exact_counts(n, ell, q):
    value, error = theory.least_redundancy(n, ell, q=q)
    assert 0 < error < 0.05
    assert abs(value - exact(n, ell, q)) < 4 * error


@pytest.mark.parametrize(("n", "ell", "q"), [(250, 4, 2), (150, 2, 3), (200, 2, 4)])
def test_long_words_hardly_lose_anything(n, ell, q):
    value, error = theory.least_redundancy(n, ell, q=q)
    assert error < value / 10
    assert abs(value - exact(n, ell, q)) < 4 * error


def test_the_de_bruijn_length_is_exact():
    assert theory.least_redundancy(66, 3, q=4) == (pytest.approx(66 - 16 * math.log(24, 4)), 0)


@slow
@pytest.mark.parametrize(("n", "ell", "q"), [(25, 2, 4), (60, 4, 2), (44, 5, 2)])
def test_the_error_is_the_scatter_between_seeds(n, ell, q):
    truth = exact(n, ell, q)
    estimates = [theory.least_redundancy(n, ell, q=q, seed=seed) for seed in range(30)]
    scores = [(value - truth) / error for value, error in estimates]
    assert abs(statistics.mean(scores)) < 0.7
    assert 0.6 < statistics.stdev(scores) < 1.5


def test_a_seed_repeats_its_result():
    first, again, other = (theory.least_redundancy(30, 4, seed=seed) for seed in (5, 5, 6))
    assert first == again != other


# From an independent prototype, to one decimal. The cases of 1 are the least n for one symbol.
@pytest.mark.parametrize(
    ("q", "ell", "n", "expected"),
    [
        (4, 3, 100, 12.6),
        (4, 3, 150, 4.9),
        (4, 3, 200, 2.1),
        (4, 3, 260, 0.8),
        pytest.param(4, 4, 600, 18.9, marks=slow),
        pytest.param(4, 4, 1000, 3.7, marks=slow),
        pytest.param(2, 8, 1024, 6.0, marks=slow),
        pytest.param(2, 10, 4096, 22.6, marks=slow),
        (2, 6, 294, 1),
        pytest.param(2, 8, 1525, 1, marks=slow),
        pytest.param(2, 12, 35_614, 1, marks=slow),
        pytest.param(4, 5, 6757, 1, marks=slow),
    ],
)
def test_it_agrees_with_the_prototype(q, ell, n, expected):
    assert theory.least_redundancy(n, ell, q=q).value == pytest.approx(expected, rel=0.01, abs=0.1)


@slow
@pytest.mark.parametrize(("n", "ell", "q"), [(90, 6, 2), (120, 3, 4), (600, 4, 4)])
def test_it_agrees_with_sequential_monte_carlo(n, ell, q):
    shares = [model.sampled_share(n, ell, q, 10_000, seed) for seed in range(8)]
    theirs = -math.log(statistics.mean(shares), q)
    their_error = statistics.stdev(shares) / statistics.mean(shares) / math.sqrt(8) / math.log(q)
    value, error = theory.least_redundancy(n, ell, q=q)
    assert abs(value - theirs) < 4 * math.hypot(error, their_error)


@pytest.mark.parametrize(("q", "ell"), [(2, 1), (2, 5), (3, 3)])
def test_the_mean_number_of_missing_tuples(q, ell):
    avoiding = sum(model.avoiding_counts(60, v, q)[60] for v in model.all_words(ell, q))
    assert MeanMissing(ell, q).mean(60) == pytest.approx(avoiding / q**60)


def test_refusals():
    with pytest.raises(CovseqError, match="needs n ≥ 66"):
        theory.least_redundancy(65, 3, q=4)
    with pytest.raises(CovseqError, match="ell ≤ 16"):
        theory.least_redundancy(10**6, 17)


def test_the_plot_shows_the_truth_between_the_bounds_and_the_codes_below_it(tmp_path):
    figure = theory.plot_rates(3, file=tmp_path / "rates.png")
    assert (tmp_path / "rates.png").read_bytes().startswith(b"\x89PNG")
    curves = {line.get_label(): dict(line.get_xydata()) for line in figure.axes[0].lines}
    assert len(curves) == 9
    assert min(curves["RankingCode"]) == covseq.RankingCode.min_length(3)
    assert all(
        rate >= 1 - exact(int(n), 3, 2) / n - 1e-9
        for n, rate in curves["upper bound on the rate (coupons)"].items()
    )
    for n, best in curves["best possible rate (least_redundancy)"].items():
        assert best == pytest.approx(1 - exact(int(n), 3, 2) / n, abs=0.01)
        assert (
            curves["lower bound on the rate (Lemma 12)"][n] - 1e-9
            <= curves["design (version=1)"][n]
            <= best + 0.01
        )
        assert curves["design (version=1)"][n] <= curves["design, version=2"][n] <= best + 0.01
        assert best <= curves["upper bound on the rate (Corollary 19)"][n] + 1e-9
        assert curves["design (version=1)"][n] == pytest.approx(covseq.design(int(n), 3).rate)
        assert curves["design, version=2"][n] == pytest.approx(covseq.design(int(n), 3, version=2).rate)


def test_the_plot_refuses_before_it_computes(tmp_path, monkeypatch):
    with pytest.raises(CovseqError, match="picture format"):
        theory.plot_rates(12, file=tmp_path / "rates.doc")
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match="extra `plot`"):
        theory.plot_rates(12)
