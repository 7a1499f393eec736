"""The exact counts and the list of covering words, against brute force and other methods."""

import itertools
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import counting as model

from covseq import CovseqError, debruijn, theory
from covseq.theory import graphs, subsets
from covseq.theory.counts import _avoiding_series


@pytest.mark.parametrize(
    ("q", "ell", "first", "counts"),
    [
        (2, 2, 5, [4, 18, 54, 138, 324, 724]),
        (2, 3, 10, [16, 80, 298, 934, 2632, 6890]),
        (2, 4, 19, [256, 1344, 5376, 19028, 61808, 188474]),
        (3, 2, 10, [216, 2160, 14544, 78840]),
    ],
)
def test_known_counts_of_covering_words(q, ell, first, counts):
    lengths = range(first - 1, first + len(counts))
    assert [theory.count_covering(n, ell, q=q) for n in lengths] == [0, *counts]


def test_known_counts_of_avoiding_words():
    """OEIS A005251."""
    assert [theory.count_avoiding(n, "010") for n in range(5, 11)] == [21, 37, 65, 114, 200, 351]


@pytest.mark.parametrize(("q", "ell", "n"), [(2, 1, 6), (2, 3, 9), (2, 4, 8), (3, 2, 6)])
def test_avoiding_words_by_brute_force(q, ell, n):
    for v, length in itertools.product(model.all_words(ell, q), range(n + 1)):
        expected = sum(v not in word for word in model.all_words(length, q))
        assert theory.count_avoiding(length, list(v), q=q) == expected


@given(st.integers(2, 5), st.lists(st.integers(0, 4), min_size=1, max_size=4), st.data())
def test_both_ways_to_count_avoiding_words_agree_with_the_automaton(q, unit, data):
    """Periodic tuples with an odd ending overlap themselves in the most ways."""
    end = data.draw(st.lists(st.integers(0, 4), max_size=3))
    v = bytes(symbol % q for symbol in (unit * 20)[: data.draw(st.integers(1, 20))] + end)
    n = data.draw(st.integers(0, 150))
    series, expected = _avoiding_series(v, q), model.avoiding_counts(n, v, q)[n]
    assert series.by_stepping(n) == series.by_halving(n) == expected
    assert theory.count_avoiding(n, list(v), q=q) == expected


def test_avoiding_words_of_100_000_symbols():
    shorter, longer = 1, 2
    for _ in range(10**5):
        shorter, longer = longer, shorter + longer
    assert theory.count_avoiding(10**5, "11") == shorter
    assert theory.count_avoiding(10**5, "01") == 10**5 + 1


@pytest.mark.parametrize(
    ("q", "ell", "n"),
    [
        (2, 1, 40),
        (7, 1, 40),
        (2, 2, 100),
        (2, 3, 100),
        (3, 2, 100),
        (2, 4, 27),
        (4, 2, 20),
        pytest.param(2, 4, 100, marks=pytest.mark.slow),
        pytest.param(4, 2, 40, marks=pytest.mark.slow),
    ],
)
def test_covering_words_agree_with_dynamic_programming(q, ell, n):
    assert [theory.count_covering(m, ell, q=q) for m in range(n + 1)] == model.covering_counts(n, ell, q)


@pytest.mark.parametrize(("q", "ell", "most"), [(2, 2, 14), (2, 3, 14), (2, 4, 10), (3, 2, 8), (4, 2, 5)])
def test_the_two_methods_agree(q, ell, most):
    for extra in range(most + 1):
        assert graphs.count(extra, ell, q) == subsets.count(q**ell + ell - 1 + extra, ell, q)


@pytest.mark.parametrize(("q", "ell", "extra"), [(2, 5, 4), (2, 6, 2), (3, 3, 3), (4, 3, 2), (5, 2, 3)])
def test_larger_graphs_agree_with_whole_determinants(q, ell, extra):
    """Tries every choice of extra edges, and every last vertex that an Euler path can then have."""
    vertices, expected = q ** (ell - 1), 0
    for edges in itertools.combinations_with_replacement(range(q**ell), extra):
        surplus = [0] * vertices
        for edge in edges:
            surplus[edge // q] -= 1
            surplus[edge % vertices] += 1
        if sum(map(abs, surplus)) <= 2:
            ends = [surplus.index(1)] if any(surplus) else range(vertices)
            expected += sum(model.best_count(edges, last, ell, q) for last in ends)
    assert theory.count_covering(q**ell + ell - 1 + extra, ell, q=q) == expected


@pytest.mark.parametrize(("q", "ell"), [(2, 5), (2, 10), (3, 4), (4, 3), (16, 1), (16, 2)])
def test_the_shortest_covering_words_are_the_de_bruijn_sequences(q, ell):
    count = theory.count_covering(q**ell + ell - 1, ell, q=q)
    assert count == debruijn.count(ell, q=q) == math.factorial(q) ** q ** (ell - 1)


@pytest.mark.slow
def test_ell_5_at_n_48():
    assert len(graphs.generalised_graphs(12, 5, 2).last) == 256_290
    words = np.random.default_rng(0).integers(2**48, size=20_000_000)
    seen = np.zeros_like(words)
    for start in range(44):
        seen |= 1 << (words >> start & 31)
    expected = theory.count_covering(48, 5) / 2**48 * len(words)
    assert abs(np.count_nonzero(seen == 2**32 - 1) - expected) < 4 * math.sqrt(expected)


@pytest.mark.parametrize(("q", "ell", "most"), [(2, 1, 7), (4, 1, 6), (2, 2, 11), (2, 3, 14), (3, 2, 11)])
def test_the_list_of_covering_words_by_brute_force(q, ell, most):
    for n in range(most + 1):
        assert sorted(map(bytes, theory.covering_words(n, ell, q=q))) == model.covering_words(n, ell, q)


def test_a_longer_list_has_each_word_once():
    words = list(map(bytes, theory.covering_words(21, 4)))
    assert len(words) == len(set(words)) == 5376
    assert all(model.is_covering(word, 4, 2) for word in words)


def test_the_list_is_lazy_and_in_the_type_of_the_alphabet():
    word = next(theory.covering_words(68, 3, alphabet="ACGT"))
    assert len(word) == 68
    assert model.is_covering(word, 3, 4)
    assert set(theory.covering_words(2, 1, alphabet=b"ab")) == {b"ab", b"ba"}


def test_beyond_its_reach_count_covering_points_to_the_estimate():
    with pytest.raises(CovseqError, match=r"n ≤ \d+.*least_redundancy") as refusal:
        theory.count_covering(200, 5)
    assert int(re.search(r"n ≤ (\d+)", str(refusal.value))[1]) >= 48
    with pytest.raises(CovseqError, match=r"q\^ell ≤ 4096.*least_redundancy"):
        theory.count_covering(2**14, 13)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: theory.count_avoiding(10**12, "01"), "beyond the reach"),
        (lambda: theory.count_avoiding(5, ""), "1 to 10000 symbols"),
        (lambda: theory.count_avoiding(5, "012"), "not in the alphabet"),
        (lambda: theory.count_avoiding(-1, "01"), "too small"),
        (lambda: theory.count_covering(10, 0), "too small"),
        (lambda: theory.covering_words(100, 5), "too many generalised graphs"),
        (lambda: theory.covering_words(600, 9), "too large"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(CovseqError, match=cause):
        call()
