"""The kernels against the plain model. Each buffer has its exact size, so a sanitizer sees any overrun."""

import itertools
import os
import random
import subprocess
import sys

import numpy as np
import pytest
from models import windows as model

import covseq
from covseq import _core

pytestmark = pytest.mark.kernel

LAYOUTS = [(2, 1), (4, 2), (2, 8), (4, 8), (3, 8), (5, 8), (256, 8)]
BOUNDARIES = [edge + step for edge in (32, 64, 96, 128, 256, 288, 512, 544) for step in (-1, 0, 1, 7)]
LENGTHS = [*range(20), *BOUNDARIES]
each_layout = pytest.mark.parametrize(("q", "width"), LAYOUTS)


def buffer(sequence, width):
    data = bytes(sequence) if width == 8 else model.pack(sequence, width, spare="01"[len(sequence) % 3 == 0])
    return np.frombuffer(data, np.uint8).copy()


def covers(data, n, width, q, ell):
    out = np.full(1, 7, np.uint8)
    _core.covering_rows(data[None], n, width, q, ell, out)
    return out[0]


def is_covering(sequence, q, width, ell):
    return covers(buffer(sequence, width), len(sequence), width, q, ell)


def counts(sequence, q, width, ell):
    found = np.ones(q**ell, np.uint64)
    _core.count_windows(buffer(sequence, width), len(sequence), width, q, ell, found)
    return (found - 1).tolist()


def as_given(n, width):
    """How the public calls take symbols of this width."""
    return {"q": 256} if width == 8 else {"q": 2 * width, "packed": True, "n": n}


def rfind(sequence, pattern, width):
    return covseq.rfind(
        buffer(sequence, width), np.array(pattern, np.uint8), **as_given(len(sequence), width)
    )


def period(sequence, width):
    return covseq.period(buffer(sequence, width), **as_given(len(sequence), width))


def uniform(rng, q, n):
    return rng.choices(range(q), k=n)


def repetitive(rng, q, n):
    """Repeats of repeats, with a few flaws: the hard case for borders and for searches."""
    word = uniform(rng, q, rng.randint(1, 4))
    while len(word) < n:
        word = word * rng.randint(2, 9) + (uniform(rng, q, rng.randint(0, 2)) if rng.random() < 0.4 else [])
    return word[:n]


def ells(q, most):
    return [ell for ell in range(1, 20) if q**ell <= most]


@each_layout
def test_counts_and_covering_at_boundary_lengths(q, width):
    rng = random.Random(1)
    for n, ell in itertools.product(LENGTHS, ells(q, 512)):
        sequence = rng.choice([uniform, uniform, repetitive])(rng, q, n)
        assert counts(sequence, q, width, ell) == model.counts([sequence], q, ell)
        assert is_covering(sequence, q, width, ell) == (model.least_missing(sequence, q, ell) < 0)


@each_layout
def test_counts_across_blocks_and_through_the_cache(q, width):
    rng = random.Random(2)
    ell = ells(q, 2**16)[-1]
    for make, n in [(uniform, 8191 + ell), (uniform, 8192 + ell), (repetitive, 17_000), (repetitive, 4200)]:
        sequence = make(rng, q, n)
        assert counts(sequence, q, width, ell) == model.counts([sequence], q, ell)


@pytest.mark.parametrize(("q", "width"), LAYOUTS[:5])
def test_a_tuple_that_occurs_once_is_seen_wherever_it_is(q, width):
    """A de Bruijn word in a run of zeros, moved across the ends of stages, whole and with a flaw."""
    rng = random.Random(3)
    for ell in ells(q, 1024)[1:]:
        word, stage = model.de_bruijn(q, ell), max(8 * q**ell, 512)
        for start in (0, stage - len(word) // 2, stage - 1, 2 * stage - ell, 4 * stage + 3):
            sequence = [0] * start + word + [0] * rng.choice([0, 1, 40, stage])
            assert is_covering(sequence, q, width, ell) == 1
            place = start + rng.randrange(len(word))
            sequence[place] = (sequence[place] + 1) % q
            assert is_covering(sequence, q, width, ell) == (model.least_missing(sequence, q, ell) < 0)


@pytest.mark.parametrize(("q", "width", "ell"), [(2, 1, 7), (2, 1, 11), (2, 8, 9), (4, 2, 4), (4, 8, 5)])
def test_folding_marks_no_tuple_that_is_absent(q, width, ell):
    """Nearly every tuple comes first in a late stage, where the stride is greatest."""
    rng = random.Random(4)
    for zeros in (0, 16 * q**ell, 32 * q**ell):
        absent = uniform(rng, q, ell)
        word = []
        while len(word) < 12 * q**ell:
            word.append(rng.randrange(q))
            if word[-ell:] == absent:
                word[-1] = (word[-1] + 1) % q
        sequence = [0] * zeros + word + [word[-1]] * zeros
        assert is_covering(sequence, q, width, ell) == (model.least_missing(sequence, q, ell) < 0)


@pytest.mark.parametrize(("q", "ell", "n"), [(2, 20, 9_000_000), (4, 11, 3_000_000)])
def test_tables_beyond_the_caches(q, ell, n):
    symbols = np.random.default_rng(12).integers(0, q, n, np.uint8)
    numbers = np.zeros(n - ell + 1, np.int32)
    for place in range(ell):
        numbers *= q
        numbers += symbols[place : place + len(numbers)]
    expected, found = np.bincount(numbers, minlength=q**ell), np.zeros(q**ell, np.uint64)
    _core.count_windows(symbols, n, 8, q, ell, found)
    assert np.array_equal(found, expected)
    assert covers(symbols, n, 8, q, ell) == expected.all()


@pytest.mark.parametrize(("q", "width"), LAYOUTS[:5])
def test_rows_of_a_batch_do_not_affect_each_other(q, width):
    rng = random.Random(5)
    for ell in ells(q, 256)[1:]:
        n = int(q**ell * np.log(q**ell)) + 2 * ell
        rows = [uniform(rng, q, n) for _ in range(30)]
        data = np.array([buffer(row, width) for row in rows])
        covering = np.empty(30, np.uint8)
        _core.covering_rows(data, n, width, q, ell, covering)
        assert covering.tolist() == [model.least_missing(row, q, ell) < 0 for row in rows]
        assert 0 < covering.sum() < 30
        found = covseq.period(data, **as_given(n, width))
        assert found.tolist() == [model.period(row) for row in rows]
        found = covseq.rfind(data, [1] * ell, **as_given(n, width))
        assert found.tolist() == [model.rfind(row, [1] * ell) for row in rows]


@each_layout
def test_rfind_for_every_pattern_length(q, width):
    rng = random.Random(6)
    for m, _ in itertools.product([*range(70), 111, 112, 113, 200], range(12)):
        n = rng.choice(LENGTHS) + rng.choice([0, m])
        sequence = rng.choice([uniform, repetitive])(rng, q, n)
        start = rng.choice([0, max(n - m, 0), rng.randint(0, n)])
        pattern = (sequence[start : start + m] + [0] * m)[:m]
        assert rfind(sequence, pattern, width) == model.rfind(sequence, pattern)
        if m:
            place = rng.choice([0, m - 1, rng.randrange(m)])
            pattern[place] = (pattern[place] + 1) % q
            assert rfind(sequence, pattern, width) == model.rfind(sequence, pattern)


@pytest.mark.parametrize(("q", "width"), LAYOUTS[:3])
def test_rfind_finds_a_single_occurrence_at_every_place(q, width):
    for m in (1, 9, 56 // width):
        pattern = [q - 1] * m
        for start in range(330 - m + 1):
            assert rfind([0] * start + pattern + [0] * (330 - m - start), pattern, width) == start


@pytest.mark.parametrize(("q", "width"), LAYOUTS[:3])
def test_rfind_of_long_patterns_in_their_own_pieces(q, width):
    rng = random.Random(7)
    for _ in range(500):
        pattern = repetitive(rng, q, rng.randint(29, 180))
        m = len(pattern)
        if rng.random() < 0.5:
            pattern[rng.randrange(m)] = rng.randrange(q)
        pieces = [
            pattern[rng.randrange(m) :] if rng.random() < 0.5 else pattern[: -rng.randrange(m)]
            for _ in range(8)
        ]
        sequence = [*rng.choice([[], pattern]), *itertools.chain(*pieces)]
        assert rfind(sequence, pattern, width) == model.rfind(sequence, pattern)


@pytest.mark.parametrize(("q", "width"), LAYOUTS[:3])
def test_rfind_in_long_random_data(q, width):
    rng = random.Random(10)
    sequence = uniform(rng, q, 9001)
    for m, start in itertools.product((6, 13, 28, 56), range(0, 8900, 211)):
        pattern = sequence[start : start + m]
        assert rfind(sequence, pattern, width) == model.rfind(sequence, pattern)


@pytest.mark.parametrize("width", [1, 8])
def test_rfind_across_the_pieces_between_interrupt_checks(width):
    n = 2**24 + 1000
    for start in (979, 980, 981, 999, 1000, 1001):
        data = np.zeros(n * width // 8, np.uint8)
        head = buffer([0] * start + [1] * 20 + [0] * (-(start + 20) % 8), width)
        data[: len(head)] = head
        assert covseq.rfind(data, [1] * 20, **as_given(n, width)) == start


def test_period_of_every_short_binary_word():
    for n in range(13):
        words = list(itertools.product((0, 1), repeat=n))
        out = covseq.period(np.array(words, np.uint8).reshape(len(words), n))
        assert out.tolist() == [model.period(word) for word in words]


@each_layout
def test_period_of_repetitive_words(q, width):
    rng = random.Random(8)
    for n in LENGTHS * 5:
        sequence = repetitive(rng, q, n)
        assert period(sequence, width) == model.period(sequence)


@each_layout
def test_period_of_random_words_that_repeat_their_beginning(q, width):
    rng = random.Random(11)
    for _ in range(150):
        start = uniform(rng, q, rng.randint(1, 400)) if rng.random() < 0.7 else repetitive(rng, q, 200)
        word = list(start)
        for _ in range(rng.randint(0, 4)):
            word += uniform(rng, q, rng.choice([0, 1, 150])) + start[: rng.choice([7, 27, 28, 56, 57, 400])]
        sequence = (word * 3)[: rng.randint(len(word), 3 * len(word))]
        assert period(sequence, width) == model.period(sequence)


def test_period_of_fibonacci_words():
    shorter, word = [0, 1], [0, 1, 0]
    while len(word) < 50_000:
        shorter, word = word, word + shorter
        assert period(word, 1) == len(shorter)


def test_symbols_outside_the_alphabet_stay_within_the_tables():
    data = np.random.default_rng(9).integers(0, 256, 5000, dtype=np.uint8)
    for q, ell in [(2, 3), (2, 9), (3, 2), (3, 6), (4, 5)]:
        guarded = np.zeros(3 * q**ell, np.uint64)
        _core.count_windows(data, 5000, 8, q, ell, guarded[q**ell : 2 * q**ell])
        assert guarded.sum() == guarded[q**ell : 2 * q**ell].sum() == 5001 - ell
        assert covers(data, 5000, 8, q, ell) in (0, 1)


@pytest.mark.parametrize(
    ("n", "width", "q", "ell"),
    [
        (33, 1, 2, 2),
        (17, 2, 4, 1),
        (5, 8, 2, 2),
        (-1, 8, 2, 2),
        (2**62, 8, 2, 2),
        (4, 3, 2, 2),
        (4, 1, 4, 1),
        (4, 8, 2, 0),
        (4, 8, 2, 33),
        (4, 8, 1, 2),
    ],
)
def test_wrappers_refuse_wrong_parameters(n, width, q, ell):
    data = np.zeros(4, np.uint8)
    refusal = "width|buffer|limits"
    with pytest.raises(ValueError, match=refusal):
        _core.count_windows(data, n, width, q, ell, np.zeros(4, np.uint64))
    with pytest.raises(ValueError, match=refusal):
        _core.covering_rows(data[None], n, width, q, ell, np.zeros(1, np.uint8))


def test_wrappers_refuse_outputs_of_the_wrong_size():
    rows = np.zeros((2, 4), np.uint8)
    for call in (
        lambda: _core.count_windows(rows[0], 4, 8, 2, 2, np.zeros(3, np.uint64)),
        lambda: _core.covering_rows(rows, 4, 8, 2, 1, np.zeros(1, np.uint8)),
    ):
        with pytest.raises(ValueError, match="one entry"):
            call()


def test_the_portable_path_can_be_forced():
    command = [sys.executable, "-c", "from covseq import _core; print(_core.vector_path())"]
    printed = subprocess.check_output(command, env={**os.environ, "COVSEQ_PORTABLE": "1"}, text=True)
    assert printed.strip() == "portable"


def test_the_vector_path_is_taken_where_numpy_finds_its_instructions():
    # NumPy has no public name for what it found.
    found = sys.modules[np.empty.__self__.__name__].__cpu_features__
    expected = "neon" if found["ASIMD"] else "avx2" if found["AVX2"] else "portable"
    command = [sys.executable, "-c", "from covseq import _core; print(_core.vector_path())"]
    printed = subprocess.check_output(command, env={**os.environ, "COVSEQ_PORTABLE": "0"}, text=True)
    assert printed.strip() == expected
