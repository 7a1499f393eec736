"""GuidedCode against its model, on all messages and words of tiny codes, and under each kind of rule."""

import itertools
import math
import signal
from fractions import Fraction
from unittest import mock

import forms
import numpy as np
import pytest
from models import guided as model
from models import rules as rule_model

import covseq
from covseq import CovseqError, DecodeError, EncodeError, GuidedCode, Rules
from covseq.codes.slots.layout import Caps

pytestmark = pytest.mark.kernel

DNA = "ACGT"
USUAL = {"max_run": 3, "gc": (Fraction(9, 20), Fraction(11, 20))}
HALF = Fraction(1, 2)


def twins(n, ell, letters, r, k, *, direct=False, caps=None, **rules):
    """A code and its model. `letters` may be q."""
    q, letters = (letters, None) if isinstance(letters, int) else (len(letters), letters)
    with mock.patch.object(Caps, "of", return_value=Caps(*caps) if caps else Caps.of(n, direct=direct)):
        code = GuidedCode(
            n, ell, seed_length=r, k=k, direct=direct, rules=Rules(**rules), q=q, alphabet=letters
        )
    return code, model.Model(n, ell, q, r, k, direct=direct, caps=caps, letters=letters, rules=rules)


def each_row(call, rows, error):
    """The result for each row as a list, or None where the call refuses the row."""
    rows = np.array(rows, np.uint8)
    try:
        return call(rows).tolist()
    except error as caught:
        bad = set(caught.rows)
    results = iter(call(rows[[row not in bad for row in range(len(rows))]]).tolist())
    return [None if row in bad else next(results) for row in range(len(rows))]


# n, ell, letters, r, k and rules. They take every form of the kernel and every branch of the weights.
CASES = [
    (100, 3, 4, 2, 84, {}),
    (340, 4, 4, 2, 260, {}),
    (600, 9, 2, 2, 300, {}),
    (9, 1, 4, 1, 7, {}),
    (1200, 1, 4, 1, 1198, {}),
    (60, 5, 2, 3, 48, {}),
    (3, 1, 2, 1, 1, {}),
    (50, 3, 3, 2, 41, {}),
    (60, 2, 5, 1, 55, {}),
    (130, 2, 8, 1, 110, {}),
    (100, 3, DNA, 2, 82, USUAL),
    (420, 4, "TGCA", 2, 365, {**USUAL, "max_run": 4}),
    (130, 2, "GATC", 2, 118, {"forbid": ["GGNCC", "GCCNNNNNGGC"], "before": "AGG", "after": "CCT"}),
    (120, 2, DNA, 2, 112, {"gc": (HALF, HALF)}),
    (200, 2, DNA, 2, 180, {"gc": (Fraction(1, 4), Fraction(3, 10))}),
    (150, 3, DNA, 2, 132, {**USUAL, "gc_window": (20, Fraction(2, 5), Fraction(3, 5))}),
    (64, 2, DNA, 2, 56, {"gc_window": (64, Fraction(3, 10), Fraction(2, 5))}),
    (90, 2, DNA, 2, 70, {"gc_window": (7, Fraction(2, 7), Fraction(4, 7)), "forbid": ["ACG", "ACC"]}),
    (40, 2, DNA, 1, 37, {"gc_window": (41, HALF, 1), "max_run": 25, "before": "A"}),
    (70, 3, "01", 3, 55, {"max_run": 3, "before": "11", "after": "000"}),
    (60, 2, "abc", 2, 48, {"max_run": 2, "forbid": ["abca", "cbc"], "after": "bc"}),
]
LONG_CASES = [
    pytest.param(case, marks=pytest.mark.slow)
    for case in [(1800, 5, 4, 1, 1600, {}), (420, 1, 256, 1, 330, {})]
]


@pytest.mark.parametrize("case", CASES + LONG_CASES, ids=lambda case: str(case[:3]) + "+".join(case[5]))
def test_words_and_samples_are_those_of_the_model(case):
    *sizes, rules = case
    count = max(1, 300 // (sizes[0] * (3 if rules else 1)))
    for direct in (False, True):
        code, twin = twins(*sizes, direct=direct, **rules)
        messages = np.random.default_rng(direct).integers(code.q, size=(count, code.k)).tolist()
        words = each_row(code.encode, messages, EncodeError)
        assert direct or None not in words
        assert words == [twin.encode(message) for message in messages]
        assert all(code.decode(w).tolist() == m for w, m in zip(words, messages, strict=True) if w)
    assert [found if found[1] else None for found in code._slots.sample(2 * count)] == twin.sample(2 * count)


@pytest.mark.parametrize("case", [CASES[i] for i in (0, 5, 7, 10, 15, 20)], ids=lambda case: str(case[:3]))
def test_damaged_words_fare_as_in_the_model(case):
    *sizes, rules = case
    code, twin = twins(*sizes, direct=True, **rules)
    rng = np.random.default_rng(1)
    words = [
        word for word in each_row(code.encode, rng.integers(code.q, size=(30, code.k)), EncodeError) if word
    ]
    for word in words:
        word[-int(rng.integers(1, 12))] = int(rng.integers(code.q))
    messages = each_row(code.decode, words, DecodeError)
    assert messages == [twin.decode(word) for word in words]
    assert None in messages
    assert any(messages)


TINY = [
    (9, 2, 2, 2, 6, {}),
    (12, 3, 2, 3, 5, {}),
    (11, 2, "01", 2, 6, {"max_run": 3, "before": "00"}),
    (6, 1, 3, 1, 5, {}),
    (6, 1, DNA, 2, 3, {"max_run": 2, "gc": (HALF, HALF), "forbid": ["ARG"], "after": "G"}),
    (6, 1, DNA, 1, 4, {"gc_window": (3, Fraction(1, 3), Fraction(2, 3))}),
]


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize("case", TINY, ids=str)
def test_all_messages_and_all_words(case, direct):
    *sizes, rules = case
    code, twin = twins(*sizes, direct=direct, caps=(1, 1, 64) if direct else (5, 9, 64), **rules)
    messages = list(map(list, itertools.product(range(code.q), repeat=code.k)))
    words = each_row(code.encode, messages, EncodeError)
    twin.write = remembered(twin.write)
    assert words == [twin.encode(message) for message in messages]
    used = {tuple(word): message for word, message in zip(words, messages, strict=True) if word}
    assert len(used) == len(words) - words.count(None) > len(words) // 3

    everything = list(itertools.product(range(code.q), repeat=code.n))
    assert code.is_codeword(np.array(everything)).tolist() == [word in used for word in everything]
    decoded = dict(zip(everything, each_row(code.decode, everything, DecodeError), strict=True))
    # A direct decoder takes any valid slot of a message, and a spill decoder only the one that was used.
    slots = ((twin.word(message, j), message) for message in messages for j in range(twin.slots))
    expected = {tuple(word): message for word, message in slots if word} if direct else used
    assert {word: message for word, message in decoded.items() if message} == expected


def remembered(write):
    known = {}
    return lambda body: (
        known[tuple(body)] if tuple(body) in known else known.setdefault(tuple(body), write(body))
    )


@pytest.mark.parametrize(
    ("n", "ell", "rules"),
    [
        (1000, 3, {"gc": (HALF, HALF), "max_run": 3}),
        (400, 4, {"gc": (Fraction(7, 20), Fraction(2, 5))}),
        (1100, 4, {"gc_window": (50, Fraction(1, 5), Fraction(2, 5))}),
        (1000, 3, {"gc": (Fraction(3, 10), Fraction(7, 20))}),
        (700, 3, {"gc_window": (20, Fraction(2, 5), Fraction(3, 5)), "max_run": 3}),
        (
            900,
            4,
            {"forbid": ["GGNCC", "GCCNNNNNGGC", "GAATTC"], "max_run": 4, "before": "GAAT", "after": "TTTT"},
        ),
    ],
    ids=str,
)
def test_rules_that_no_random_word_obeys(n, ell, rules):
    code = covseq.design(n, ell, rules=Rules(**rules), alphabet=DNA, version=2)
    assert isinstance(code, GuidedCode)
    messages = [forms.text(row, DNA) for row in np.random.default_rng(n).integers(4, size=(5, code.k))]
    messages += [letter * code.k for letter in "AT"]
    words = code.encode(messages)
    for word in words:
        assert len({word[i : i + ell] for i in range(n - ell + 1)}) == 4**ell
        assert rule_model.places(word, DNA, **rules) == []
    assert code.decode(words) == messages


def log_words_within_windows(n, width, low, high):
    """log_4 of the words in which each window has low to high G and C, from the patterns of both kinds."""
    ones = np.array([pattern.bit_count() for pattern in range(2**width)])
    allowed = (low <= ones) & (ones <= high)
    counts = allowed.astype(float)
    for _ in range(n - width):
        counts = np.repeat(counts.reshape(2, -1).sum(axis=0), 2) * allowed
    return math.log(counts.sum(), 4) + n / 2


def log_words_with_short_runs(n):
    runs = [4, 0, 0]
    for _ in range(n - 1):
        runs = [3 * sum(runs), *runs[:2]]
    return math.log(sum(runs), 4)


@pytest.mark.parametrize(
    ("rules", "log_words"),
    [
        (Rules(max_run=3), log_words_with_short_runs(1000)),
        (Rules(gc=(0.5, 0.5)), math.log(math.comb(1000, 500), 4) + 500),
        (Rules(gc=(0.3, 0.35)), math.log(sum(math.comb(1000, gc) for gc in range(300, 351)), 4) + 500),
        (Rules(gc_window=(12, 0.3, 0.7)), log_words_within_windows(1000, 12, 4, 8)),
    ],
    ids=str,
)
def test_the_leans_come_near_the_capacity_of_the_rules(rules, log_words):
    code = covseq.design(1000, 1, rules=rules, alphabet=DNA, version=2)
    assert log_words - 2.5 < code.k <= log_words


def test_dna_at_ell_8():
    code = GuidedCode(140_000, 8, seed_length=2, k=130_000, direct=True, alphabet=DNA)
    message = np.random.default_rng(0).integers(4, size=code.k, dtype=np.uint8)
    word = code.encode(message)
    assert covseq.is_covering(word, 8, q=4)
    assert np.array_equal(code.decode(word), message)


def test_a_hopeless_code_gives_up():
    with pytest.raises(EncodeError, match=r"row 0: .*no valid slot.*covseq\.design"):
        GuidedCode(100, 3, seed_length=1, k=99, q=4).encode(np.zeros((1, 99), np.uint8))


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs timers")
@pytest.mark.parametrize("n", [260, 2**26])
def test_a_signal_ends_a_search(n):
    code = GuidedCode(n, 4, seed_length=12, k=n - 12, rules=Rules(max_run=4), q=4)
    message = np.zeros(n // 4 - 3, np.uint8)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.02)
        with pytest.raises(KeyboardInterrupt):
            code.encode(message, packed=True)
    finally:
        signal.signal(signal.SIGALRM, previous)


def test_attributes_spec_and_repr():
    rules = Rules(max_run=3, forbid=["ggtctc"])
    code = GuidedCode(100, 3, seed_length=np.int8(4), k=82, direct=True, rules=rules, alphabet=DNA)
    assert (code.seed_length, code.k, code.direct, code.rules) == (
        4,
        82,
        True,
        Rules(max_run=3, forbid=["GGTCTC"]),
    )
    assert (
        code.spec
        == "covseq1:guided:n=100,ell=3,alphabet=ACGT,seed=4,k=82,mode=direct,max_run=3,forbid=GGTCTC"
    )
    assert eval(repr(code)) == code
    windowed = GuidedCode(100, 3, seed_length=4, k=82, rules=Rules(gc_window=(50, 0.3, 0.7)), alphabet=DNA)
    assert (
        windowed.spec
        == "covseq2:guided:n=100,ell=3,alphabet=ACGT,seed=4,k=82,mode=spill,gc_window=50+0.3+0.7"
    )
    with pytest.raises(CovseqError, match="belong to format version 2"):
        covseq.from_spec(windowed.spec.replace("covseq2", "covseq1"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"n": 65}, "needs n ≥ 66"),
        ({"k": 0}, "at least 1"),
        ({"k": 99}, "at most n = 100"),
        ({"seed_length": 13}, "seed_length ≤ 12"),
        ({"n": 2**21, "ell": 10}, "ell ≤ 9"),
        ({"rules": Rules(max_run=2)}, "contradicts covering"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(CovseqError, match=cause):
        GuidedCode(**{"n": 100, "ell": 3, "seed_length": 2, "k": 80, "q": 4, **arguments})
