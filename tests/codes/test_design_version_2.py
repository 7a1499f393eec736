"""Version 2 of design: near the least redundancy, never worse than version 1, and without cliffs."""

import itertools
import math
from decimal import Decimal

import numpy as np
import pytest

import covseq
from covseq import CompressionCode, CovseqError, DeBruijnCode, GuidedCode, Rules, ScramblingCode
from covseq.alphabet import Alphabet
from covseq.codes.choice import Request, best_code
from covseq.codes.guided import choose

slow = pytest.mark.slow
DNA = {"alphabet": "ACGT"}


def design(n, ell, **options):
    return covseq.design(n, ell, version=2, **options)


def usual_rules(ell):
    return Rules(max_run=max(3, ell), gc=(0.45, 0.55))


def check_works(code, count):
    messages = np.random.default_rng(0).integers(code.q, size=(count, code.k), dtype=np.uint8)
    messages[0] = 0
    words = code.encode(messages)
    assert all(covseq.is_covering(word, code.ell, q=code.q) for word in words)
    if rules := getattr(code, "rules", None):
        assert not any(rules.violations(words, q=code.q, alphabet=code.alphabet))
    assert np.array_equal(code.decode(words), messages)


# Redundancies, spill and direct, that an independent prototype with other weights measured.
PROTOTYPE = [
    *[
        (4, 3, 80, False, 21, 24),
        (4, 3, 100, False, 14, 16),
        (4, 3, 120, False, 9, 12),
        (4, 3, 150, False, 6, 8),
    ],
    *[(4, 4, 350, False, 68, 71), (4, 4, 600, False, 20, 23), (4, 5, 2000, False, 123, 126)],
    *[(4, 6, 8000, False, 496, 498), (2, 8, 512, False, 46, 51), (2, 10, 2048, False, 181, 186)],
    *[(2, 10, 4096, False, 24, 29), (3, 4, 130, False, 19, 22), (20, 2, 600, False, 47, 48)],
    *[
        (4, 3, 100, True, 14, 17),
        (4, 3, 150, True, 7, 10),
        (4, 3, 340, True, 4, 7),
        (4, 3, 1000, True, 9, 12),
    ],
    *[(4, 3, 5000, True, 45, 47), (4, 4, 600, True, 21, 24), (4, 5, 2500, True, 71, 74)],
]


@pytest.mark.parametrize(
    "row", [pytest.param(row, marks=[slow] * (row[2] >= 500)) for row in PROTOTYPE], ids=str
)
def test_redundancy_is_that_of_the_prototype(row):
    q, ell, n, ruled, *expected = row
    for direct, redundancy in zip((False, True), expected, strict=True):
        code = design(n, ell, direct=direct, **({**DNA, "rules": usual_rules(ell)} if ruled else {"q": q}))
        assert code.redundancy <= redundancy + max(1, redundancy / 100)
        check_works(code, 5)


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize(
    ("n", "ell", "rules"),
    [
        (100, 3, None),
        (120, 3, usual_rules(3)),
        (90, 2, Rules(gc_window=(20, 0.4, 0.6), forbid=["GGNCC"])),
        pytest.param(1100, 5, None, marks=slow),
        pytest.param(17_000, 6, None, marks=slow),
        pytest.param(17_001, 3, usual_rules(3), marks=slow),
    ],
    ids=str,
)
def test_real_slots_confirm_the_choice(n, ell, rules, direct):
    """The choice rests on the sizes of intervals, and past 2^14 on other lengths. Here slots are counted."""
    code, size = design(n, ell, rules=rules, direct=direct, **DNA), max(1000, 10**6 // n)
    assert isinstance(code, GuidedCode)
    fraction = code._slots.count_sample(10**9, 10**9 + size) / size
    assert fraction * 4**code.seed_length >= (48 if direct else 1.25)
    assert fraction >= 1 / 64


def check_scan(q, ell, lengths, rules=None, modes=(False, True)):
    alphabet = Alphabet.of(q, "ACGT" if q == 4 else None)
    for direct in modes:
        codes = [best_code(Request(n, ell, alphabet, rules, 64, direct, version=2)) for n in lengths]
        assert codes[-1]
        for shorter, longer in itertools.pairwise(itertools.dropwhile(lambda code: code is None, codes)):
            assert shorter.k - longer.k <= max(2, shorter.redundancy / 100), shorter
        for n, code in zip(lengths, codes, strict=True):
            older = n <= 2**22 and best_code(Request(n, ell, alphabet, rules, 64, direct))
            assert not older or older.k <= code.k


@pytest.mark.parametrize(
    ("q", "ell", "count", "rules"),
    [
        (2, 3, 8, None),
        (4, 2, 6, usual_rules(2)),
        pytest.param(2, 4, 15, Rules(max_run=4), marks=slow),
        pytest.param(3, 2, 15, None, marks=slow),
        pytest.param(2, 6, 30, None, marks=slow),
        pytest.param(4, 3, 30, None, marks=slow),
        pytest.param(4, 3, 12, usual_rules(3), marks=slow),
        pytest.param(2, 9, 12, None, marks=slow),
    ],
    ids=str,
)
def test_no_cliffs_and_never_worse_than_version_1(q, ell, count, rules):
    first = q**ell + ell - 1
    check_scan(q, ell, range(first, first + count), rules)


@pytest.mark.parametrize(
    ("q", "ell", "n", "rules"),
    [
        (4, 13, 2**32, None),
        (2, 27, 2**32, None),
        (3, 15, 2**28, None),
        (5, 11, 2**28, None),
        (2, 17, 2**22, None),
        pytest.param(4, 3, 2**14, usual_rules(3), marks=slow),
        pytest.param(4, 3, 2**19, usual_rules(3), marks=slow),
        pytest.param(4, 3, 2**22, usual_rules(3), marks=slow),
        pytest.param(4, 3, 2**32, usual_rules(3), marks=slow),
        pytest.param(2, 3, 2**22, Rules(max_run=24), marks=slow),
    ],
    ids=str,
)
def test_no_cliff_where_the_method_changes(q, ell, n, rules):
    check_scan(q, ell, [n, n + 1], rules)


@slow
def test_a_tail_that_was_sampled_serves_longer_words():
    last, code = covseq.design(2**22, 10, q=4), design(2**22 + 1, 10, q=4)
    assert code.redundancy == last.redundancy < covseq.design(2**22 + 1, 10, q=4).redundancy // 2
    check_works(code, 2)


def test_the_cost_of_rules_in_very_long_words_is_just_above_their_capacity():
    growth = Decimal(4)
    for _ in range(50):
        growth = 3 * (1 + 1 / growth + 1 / growth**2)
    least = float(2**36 * (1 - growth.ln() / Decimal(4).ln()))
    assert least < design(2**36, 3, rules=Rules(max_run=3), **DNA).redundancy < 1.001 * least
    check_works(design(2**20, 3, rules=Rules(max_run=3), direct=True, **DNA), 2)


def test_rules_that_can_leave_no_letter_have_a_limit():
    """After AC, a window may ask for G or C, and both are forbidden."""
    rules = Rules(gc_window=(20, 0.3, 0.7), forbid=["ACS"])
    with pytest.raises(CovseqError, match="these rules at ell = 2: the limit is 4194304"):
        design(2**22 + 1, 2, rules=rules, **DNA)


@slow
def test_gc_bounds_that_fit_few_lengths():
    check_works(design(20_001, 2, rules=Rules(gc=(1 / 3, 1 / 3)), direct=True, **DNA), 2)


def test_each_code_has_its_range():
    kinds = [type(design(n, 3, **DNA)) for n in (66, 100, 260, 100_000)]
    assert kinds == [DeBruijnCode, GuidedCode, ScramblingCode, CompressionCode]


def test_of_two_with_the_same_k_it_takes_the_faster():
    def both(n, **options):
        return design(n, 3, **DNA, **options), covseq.design(n, 3, **DNA, **options)

    # Here few random words are covering, and a guided one mostly is.
    new, old = both(170, effort=16384)
    assert (type(new), type(old), new.k) == (GuidedCode, ScramblingCode, old.k)
    new, old = both(230)
    assert new == old
    assert choose.choose(230, 3, Alphabet.of(None, "ACGT"), None, effort=64, direct=False).redundancy == 2


@pytest.mark.parametrize("effort", [1, 2, 4096])
def test_effort_bounds_the_tries(effort):
    code = design(130, 3, effort=effort, direct=True, **DNA)
    assert code._slots.count_sample(10**9, 10**9 + 10**4) >= 0.95 * 10**4 / effort
    assert (code.redundancy > design(130, 3, direct=True, **DNA).redundancy) == (effort < 64)


@pytest.mark.parametrize("q", [2, 3, 256])
def test_the_logarithm_in_integers(q):
    for x in np.linspace(1, q, 20, endpoint=False):
        assert choose._log(int(x * 2**24), q) / 2**24 == pytest.approx(math.log(x, q), abs=1e-6)
