"""The lengths from which RankingCode exists, against exact counts and the model's rounded ones."""

import collections
import itertools
from decimal import Decimal

import pytest
from models import counting
from models import ranking as model

from covseq import CovseqError, RankingCode
from covseq.codes.ranking.dimensions import Counts, precision

pytestmark = pytest.mark.kernel


def both_lengths(q, ell):
    return [RankingCode.min_length(ell, bounded=bounded, q=q) for bounded in (False, True)]


@pytest.mark.parametrize(
    ("q", "ell", "lengths"),
    [
        (2, 6, [325, 445]),
        (2, 8, [1636, 2094]),
        (2, 12, [37095, 44117]),
        (4, 3, [287, 442]),
        (4, 5, [7405, 9859]),
        (2, 16, [772997, 884280]),
    ],
)
def test_the_lengths_that_other_implementations_found(q, ell, lengths):
    assert both_lengths(q, ell) == lengths


def classes(q, ell):
    """One tuple for each set of borders, and how many have it."""
    found = collections.defaultdict(list)
    for v in itertools.product(range(q), repeat=ell):
        found[model.proper_borders(v)].append(v)
    return [(tuples[0], len(tuples)) for tuples in found.values()]


@pytest.mark.parametrize(
    ("q", "ell"),
    [*((2, ell) for ell in range(1, 8)), (3, 1), (3, 2), (3, 4), (5, 3), (11, 2), (20, 1), (139, 1)],
)
def test_the_lengths_are_those_of_exact_counts(q, ell):
    least, bounded = both_lengths(q, ell)
    counts = [(counting.avoiding_counts(bounded, bytes(v), q), size) for v, size in classes(q, ell)]

    def first(gain):
        lacking = (sum(size * count[m] for count, size in counts) for m in itertools.count())
        return next(m for m, total in enumerate(lacking) if total * q ** (gain + 1) <= (q - 1) * q**m)

    assert [least, bounded] == [first(0), first(1) + q**ell + ell - 2]


def fraction_lacking(v, q):
    """m ↦ a(m, v) / q^m, from the least pole of the generating function. The others are spent long before."""
    ell = len(v)
    periods = [0, *(ell - b for b in model.proper_borders(v))]
    z = Decimal(1) / q
    for _ in range(8):
        overlaps = sum(z**p for p in periods)
        slope = ell * z ** (ell - 1) - q * overlaps + (1 - q * z) * sum(p * z ** (p - 1) for p in periods)
        z -= (z**ell + (1 - q * z) * overlaps) / slope
    return lambda m: -overlaps / slope / z / (q * z) ** m


@pytest.mark.parametrize(
    ("q", "ell", "most"),
    [(256, 2, 2), (139, 2, 2), (40, 3, 2), (16, 4, 2), (3, 9, 2)]
    + [pytest.param(*case, marks=pytest.mark.slow) for case in [(56, 3, 2), (4, 9, 2), (64, 3, 32)]],
)
def test_what_the_coarsest_rounding_costs(q, ell, most):
    least, bounded = both_lengths(q, ell)
    fractions = [(fraction_lacking(v, q), size) for v, size in classes(q, ell)]
    for gain, m in [(0, least), (1, bounded - q**ell - ell + 2)]:
        too_short, enough = (sum(size * at(length) for at, size in fractions) for length in (m - most - 1, m))
        assert too_short > Decimal(q - 1) / q ** (gain + 1) >= enough


@pytest.mark.parametrize(("q", "ell"), [(2, 1), (2, 5), (3, 3), (4, 2), (7, 2), (256, 1)])
def test_rounded_counts_are_the_models_and_stop_falling_before_rounds_stop_growing(q, ell):
    empty, longest = Counts.of_empty_words(ell, q), 128 * q**ell
    for length in (1, ell, 70, 2049, longest):
        counts = empty.at(length)
        for v, _ in classes(q, ell):
            expected = model.rounded_counts(q, ell, model.proper_borders(v), length, model.precision(q))[0]
            number = sum(symbol * q**place for place, symbol in enumerate(reversed(v)))
            assert counts.states[counts.classes[number], 0] == expected[length]
    assert not empty.at(longest).states[:, 1:].any()


def test_the_precision_is_the_models():
    assert [precision(q) for q in range(2, 257)] == [model.precision(q) for q in range(2, 257)]


@pytest.mark.parametrize(("q", "ell"), [(2, 1), (2, 4), (3, 2), (4, 2), (9, 1)])
def test_the_code_exists_from_its_least_length_on_and_its_bound_from_the_other(q, ell):
    least, bounded = both_lengths(q, ell)
    for n in range(1, least):
        with pytest.raises(
            CovseqError, match=f"n = {n} is too short for RankingCode .* needs n ≥ {least}\\."
        ):
            RankingCode(n, ell, q=q)
    bounds = [RankingCode(n, ell, q=q).max_rounds for n in range(least, 3 * bounded)]
    assert bounds[: bounded - least] == [None] * (bounded - least)
    assert bounds[bounded - least] == q**ell + ell - 1
    assert bounds[bounded - least :] == sorted(bounds[bounded - least :], reverse=True)


def test_bad_arguments():
    with pytest.raises(TypeError, match="bounded must be True or False"):
        RankingCode.min_length(3, bounded="no")
    with pytest.raises(CovseqError, match=r"limited to 2\^18, so ell ≤ 9"):
        RankingCode(10**9, 10, alphabet="ACGT")
