"""design: how good its codes are, that they work, and its refusals."""

import itertools
import re
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest

import covseq
from covseq import CompressionCode, CovseqError, DeBruijnCode, Rules, ScramblingCode, design
from covseq.alphabet import Alphabet
from covseq.codes.choice import Request, at_least_effort
from covseq.codes.scrambling import fractions

DNA = {"alphabet": "ACGT"}
RULES = Rules(max_run=3, gc=(0.45, 0.55))


def check_works(code, count=20):
    messages = np.random.default_rng(0).integers(code.q, size=(count, code.k), dtype=np.uint8)
    messages[0] = 0
    words = code.encode(messages)
    assert all(covseq.is_covering(word, code.ell, q=code.q) for word in words)
    if rules := getattr(code, "rules", None):
        assert not any(rules.violations(word, q=code.q, alphabet=code.alphabet) for word in words)
    assert np.array_equal(code.decode(words), messages)


# Redundancies, spill and direct, that an independent prototype measured.
@pytest.mark.parametrize(
    ("n", "ell", "options", "spill", "direct"),
    [
        (100, 3, DNA, 22, 24),
        (100, 3, {**DNA, "effort": 1024}, 18, 21),
        (100, 3, {**DNA, "rules": RULES}, 24, 26),
        (100, 3, {**DNA, "rules": RULES, "effort": 1024}, 20, 23),
        (150, 3, DNA, 8, 11),
        (150, 3, {**DNA, "effort": 1024}, 6, 8),
        (150, 3, {**DNA, "rules": RULES}, 12, 14),
        (150, 3, {**DNA, "rules": RULES, "effort": 1024}, 8, 11),
        (200, 3, DNA, 3, 5),
        (200, 3, {**DNA, "rules": RULES}, 7, 9),
        (200, 3, {**DNA, "rules": RULES, "effort": 1024}, 5, 7),
        (260, 3, DNA, 1, 4),
        (260, 3, {**DNA, "rules": RULES}, 6, 8),
        (260, 3, {**DNA, "rules": RULES, "effort": 1024}, 4, 6),
        (600, 4, DNA, 45, 47),
        (1000, 4, DNA, 7, 10),
        (1024, 8, {}, 7, 12),
        (4096, 10, {}, 63, 68),
    ],
)
def test_redundancy_is_within_one_of_the_prototype(n, ell, options, spill, direct):
    for is_direct, expected in ((False, spill), (True, direct)):
        code = design(n, ell, direct=is_direct, **options)
        assert abs(code.redundancy - expected) <= 1
        assert code.direct == is_direct
        check_works(code)


@pytest.mark.parametrize(
    ("q", "ell", "n"), [(2, 6, 350), (2, 8, 1750), (2, 12, 39_000), (4, 3, 275), (4, 5, 7300)]
)
def test_one_symbol_of_redundancy(q, ell, n):
    code = design(n, ell, q=q)
    assert code.redundancy == 1
    check_works(code)


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize(("n", "rules"), [(95, None), (150, None), (262, None), (120, RULES), (300, RULES)])
def test_a_fresh_sample_confirms_the_choice(n, rules, direct):
    code = design(n, 3, rules=rules, direct=direct, **DNA)
    share = code._slots.count_sample(10**9, 10**9 + 200_000) / 200_000
    assert share * 4**code.seed_length >= (48 if direct else 1.25)
    assert share >= 0.9 / 64


def test_proved_codes_win_ties():
    least = CompressionCode.min_length(6)
    assert design(least, 6) == CompressionCode(least, 6)
    assert design(least - 1, 6) == ScramblingCode(least - 1, 6, seed_length=1)
    assert design(9, 1) == DeBruijnCode(9, 1)
    kinds = [design(n, 3, **DNA) for n in range(66, 100)]
    assert {type(code) for code in kinds} == {DeBruijnCode, ScramblingCode}
    assert all(isinstance(code, DeBruijnCode) == (code.redundancy >= 30) for code in kinds)


def test_only_rules_that_can_break_exclude_the_proved_codes():
    assert isinstance(design(10**5, 3, rules=Rules(max_run=20), **DNA), ScramblingCode)
    assert isinstance(design(10**5, 3, direct=True, **DNA), ScramblingCode)
    idle = Rules(max_run=10**6, gc=(0, 1), before="ACGT")
    assert design(10**5, 3, rules=idle, **DNA) == CompressionCode(10**5, 3, **DNA)


@pytest.mark.parametrize(
    ("q", "ell"), [(2, 1), (2, 2), (2, 5), (3, 1), (3, 3), (4, 2), (7, 2), (48, 1), (256, 1)]
)
def test_every_length_from_the_least_on(q, ell):
    least = q**ell + ell - 1
    for n in (least, least + 1, least + 2, least + 7, 2 * least + 7, 5 * least + 7, 20 * least):
        code = design(n, ell, q=q)
        assert code.k >= DeBruijnCode(n, ell, q=q).k
        check_works(code, count=5)
        if n > 2 * least + 7:
            check_works(design(n, ell, q=q, direct=True), count=5)


@pytest.mark.parametrize("effort", [1, 2, 7])
def test_small_efforts(effort):
    code = design(200, 3, effort=effort, direct=True, **DNA)
    assert code.redundancy > design(200, 3, direct=True, **DNA).redundancy
    assert code._slots.count_sample(10**9, 10**9 + 10**4) >= 0.95 * 10**4 / effort


def test_long_words_need_no_sample():
    with mock.patch.object(fractions, "TailSlots", side_effect=AssertionError):
        assert design(10**6, 16) == ScramblingCode(10**6, 16, seed_length=1)
        assert design(10**9, 24) == ScramblingCode(10**9, 24, seed_length=1)
        assert design(10**9, 28) == DeBruijnCode(10**9, 28)
        assert design(2**36, 20) == CompressionCode(2**36, 20)
        check_works(design(5 * 10**6, 19), count=2)


def test_from_spec_searches_nothing():
    code = design(200, 3, rules=RULES, **DNA)
    with mock.patch.object(fractions, "TailSlots", side_effect=AssertionError):
        assert covseq.from_spec(code.spec) == code


@pytest.mark.parametrize(
    ("q", "ell"), [(2, 1), (2, 2), (2, 3), (2, 4), (2, 6), (3, 2), (3, 3), (4, 3), (5, 1)]
)
def test_the_estimate_of_missing_tuples_is_above_the_exact_mean(q, ell):
    tuples = list(itertools.product(range(q), repeat=ell))
    for length in (ell, q**ell, 3 * q**ell, 7 * q**ell, 15 * q**ell):
        exact = Fraction(sum(covseq.theory.count_avoiding(length, list(v), q=q) for v in tuples), q**length)
        estimate = Fraction(fractions.mean_missing(length, ell, q), fractions.ONE)
        assert exact <= estimate
        assert q**ell < 64 or estimate < 3 * exact


@pytest.mark.parametrize(
    "lengths", [range(66, 351, 19), pytest.param(range(66, 351), marks=pytest.mark.slow)]
)
def test_every_dna_length_that_vendors_sell(lengths):
    for n in [*lengths, 340, 350]:
        effort = at_least_effort(Request(n, 3, Alphabet.of(None, "ACGT"), RULES, 64, direct=True)).effort
        code = design(n, 3, rules=RULES, effort=effort, direct=True, **DNA)
        assert effort == (64 if n < 336 else 128)
        assert n < 200 or code.redundancy <= 12
        check_works(code, count=5)


def test_a_length_without_room():
    with pytest.raises(CovseqError, match="needs n ≥ 66, or ell ≤ 2 at this length"):
        design(65, 3, **DNA)
    with pytest.raises(CovseqError, match=r"little room\. What works: n=7; or direct=False"):
        design(2, 1, direct=True)
    check_works(design(7, 1, direct=True))


def test_the_advice_works():
    with pytest.raises(
        CovseqError, match=r"too few covering words .* obey the rules.*leaving out max_run"
    ) as caught:
        design(400, 3, rules=RULES, **DNA)
    effort, length = map(int, re.search(r"effort=(\d+); or n=(\d+)", str(caught.value)).groups())
    assert design(400, 3, rules=RULES, effort=effort, **DNA).redundancy < 20
    assert design(length, 3, rules=RULES, **DNA).redundancy < 20
    assert length > 320
    assert "leaving out gc" not in str(caught.value)


def test_hopeless_rules_in_a_long_word():
    with pytest.raises(CovseqError, match=r"obey the rules. What works: version=2; or n=3\d\d"):
        design(10**6, 3, rules=RULES, **DNA)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"n": 10**30}, "too large"),
        ({"ell": 10**9}, "ell ≤ 28"),
        ({"n": 2**32 + 1, "direct": True}, "too large"),
        ({"n": 2**22 + 1, "rules": Rules(max_run=30)}, "with rules: the limit is 4194304"),
        ({"n": 2**25, "ell": 24, "direct": True}, "several times as long.*direct=False"),
        ({"effort": 0}, "at least 1"),
        ({"effort": 16385}, "the limit is 16384"),
        ({"version": 3}, "version = 3 of design is unknown"),
    ],
)
def test_limits(arguments, cause):
    with pytest.raises(CovseqError, match=cause):
        design(**{"n": 200, "ell": 3, **arguments})
