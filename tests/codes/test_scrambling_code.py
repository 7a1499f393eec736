"""ScramblingCode against its plain-Python model, against brute force, and on bad input."""

import itertools
import random
import signal
import tracemalloc
from fractions import Fraction
from unittest import mock

import forms
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import scrambling as model

import covseq
from covseq import CovseqError, DecodeError, EncodeError, Rules, ScramblingCode
from covseq.codes.slots.layout import Caps

pytestmark = pytest.mark.kernel

DNA_RULES = Rules(max_run=3, gc=(0.45, 0.55))


def twins(n, ell, q, r, t, *, direct=False, caps=None, letters=None, **rules):
    """A code and its model. Motifs and flanks are lists of symbols, and `gc` is two Fractions."""
    with mock.patch.object(Caps, "of", return_value=Caps(*caps) if caps else Caps.of(n, direct=direct)):
        code = ScramblingCode(
            n, ell, seed_length=r, tail_length=t, direct=direct, rules=Rules(**rules), q=q, alphabet=letters
        )
    obeys = model.rule_check(letters=letters, **rules)
    return code, model.Model(n, ell, q, r, t, direct=direct, obeys=obeys, caps=caps)


def each_row(call, rows, error):
    """The result for each row as a list, or None where the call refuses the row."""
    rows = np.array(rows, np.uint8)
    try:
        return call(rows).tolist()
    except error as refusal:
        good = np.setdiff1d(np.arange(len(rows)), refusal.rows)
    results = dict(zip(good.tolist(), call(rows[good]).tolist(), strict=True))
    return [results.get(row) for row in range(len(rows))]


def all_words(q, n):
    return np.array(list(itertools.product(range(q), repeat=n)), np.uint8)


def are_covering(words, ell, q):
    count = words.shape[1] - ell + 1
    numbers = sum(words[:, i : i + count].astype(np.int32) * q**i for i in range(ell))
    seen = np.zeros((len(words), q**ell), bool)
    np.put_along_axis(seen, numbers, True, axis=1)
    return seen.all(axis=1)


def check_against_model(code, twin, rng, count=3):
    messages = [[0] * code.k, [code.q - 1] * code.k]
    messages += [[rng.randrange(code.q) for _ in range(code.k)] for _ in range(count)]
    words = [twin.encode(message) for message in messages]
    assert each_row(code.encode, messages, EncodeError) == words
    pairs = [(message, word) for message, word in zip(messages, words, strict=True) if word]
    others = [[rng.randrange(code.q) for _ in range(code.n)]]
    for _, word in pairs[:2]:
        others.append(word.copy())
        others[-1][rng.randrange(code.n)] = rng.randrange(code.q)
    expected = [message for message, _ in pairs] + [twin.decode(word) for word in others]
    assert each_row(code.decode, [word for _, word in pairs] + others, DecodeError) == expected
    return len(pairs)


def test_the_generator_is_splitmix64():
    # The first outputs of Vigna's reference code from the state 0.
    keys = [model.mix(model.GOLDEN * i) for i in (1, 2, 3)]
    assert keys == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize(("q", "ell"), [(2, 3), (3, 2), (4, 2), (5, 1), (8, 1)])
def test_lengths_around_limbs(q, ell, direct):
    rng = random.Random(q)
    for n in (31, 32, 33, 39, 40, 41, 63, 64, 65, 66, 127, 128, 129, 130, 255, 256, 257):
        r = rng.randint(5 if direct and q == 2 else 3, {2: 24, 3: 15, 4: 12, 5: 10, 8: 8}[q])
        code, twin = twins(
            n, ell, q, r, rng.randint(3, 6), direct=direct, caps=(1 if direct else 3, 3, 1 << 24)
        )
        assert check_against_model(code, twin, rng, count=1) == 3


@pytest.mark.parametrize(
    ("n", "ell", "q", "r", "t"),
    [
        (66, 3, 4, 3, 55),
        (150, 6, 2, 3, 25),
        (300, 7, 2, 3, 60),
        (700, 4, 4, 2, 45),
        (200, 4, 3, 2, 25),
        (500, 1, 255, 1, 70),
        (500, 1, 256, 1, 70),
        (1500, 2, 16, 1, 3),
        (2500, 2, 21, 1, 6),
        (33_000, 13, 2, 2, 1300),
        (40_000, 8, 3, 1, 130),
        (12, 3, 2, 1, 10),
        (26, 4, 2, 1, 24),
        (9000, 7, 2, 1, 0),
        (4097, 1, 3, 1, 0),
        (4105, 2, 6, 1, 0),
    ],
)
def test_tails_and_long_words(n, ell, q, r, t):
    code, twin = twins(n, ell, q, r, t, caps=(4, 4, 40))
    assert check_against_model(code, twin, random.Random(n), count=0 if n > 10**4 else 3)


@pytest.mark.parametrize(("q", "ell"), [(2, 7), (2, 8), (2, 9), (4, 4)])
def test_the_tail_adds_what_any_number_of_windows_lacks(q, ell):
    """Windows are read in halves of limbs, and the tail shows if one was missed or made up."""
    rng, tuples = random.Random(ell), q**ell
    for windows in [31, *range(32, 100, 1 if ell < 8 else 11), 4095, 4096, 4097]:
        tail = 2 * tuples if windows < 100 else 20
        code, twin = twins(windows + ell - 1 + tail, ell, q, 3, tail, direct=True)
        assert check_against_model(code, twin, rng, count=0) == 2


@pytest.mark.parametrize(("q", "ell"), [(2, 7), (2, 8), (2, 9), (4, 4)])
@pytest.mark.parametrize("n", [2111, 9001])
def test_a_tuple_counts_wherever_it_stands_alone(q, ell, n):
    """The second length is read in several stretches."""
    code, twin = twins(n, ell, q, 1, 0, direct=True, caps=(1, 1, 1))
    # The least de Bruijn sequence ends in the greatest tuple, and lacks only that one when a symbol is cut.
    lacking = np.resize(covseq.debruijn.generate(ell, q=q, cyclic=True)[:-1], n)
    places = [*range(70), *range(n // 2 - 450, n // 2 - 380), *range(n - ell - 70, n - ell + 1)]
    words = np.tile(lacking, (len(places) + 1, 1))
    for word, place in zip(words, places, strict=False):
        word[place : place + ell] = q - 1
    words[:, 0] = twin.b % q
    mask = np.array(twin.slot_of(words[-1].tolist())[0], np.uint8) ^ words[-1, 1:]
    covering = are_covering(words, ell, q)
    assert covering[1:-1].all()
    assert not covering[-1]
    expected = [word if ok else None for word, ok in zip(words.tolist(), covering, strict=True)]
    assert each_row(code.encode, words[:, 1:] ^ mask, EncodeError) == expected


@settings(max_examples=250)
@given(st.randoms(use_true_random=True))
def test_random_rules(rng):
    letters = rng.choice([None, None, "ACGT", "".join(rng.sample("ACGT", 4))])
    q = 4 if letters else rng.choice([2, 2, 3, 4, 5, 8])
    ell, n = rng.randint(1, 2 if q < 5 else 1), rng.choice([rng.randint(24, 70), rng.randint(24, 140)])
    usual_run = len(np.base_repr(n, q))

    def piece(length):
        return [rng.randrange(q) if rng.random() < 0.7 else 1 for _ in range(length)]

    rules = {
        "max_run": rng.choice([None, max(ell, usual_run - 1), usual_run, usual_run + 1, 33]),
        "forbid": [piece(usual_run + rng.randint(1, 3)) for _ in range(rng.choice([0, 0, 1, 3]))],
        "before": piece(rng.randint(0, 6)) + [rng.randrange(q)] * rng.randint(0, usual_run + 2),
        "after": [rng.randrange(q)] * rng.randint(0, usual_run + 2) + piece(rng.randint(0, 6)),
    }
    for _ in range(rng.randint(0, 2)):
        rules["forbid"].append(rules["before"][-rng.randint(1, 6) :] + piece(3))
        rules["forbid"].append(piece(3) + rules["after"][: rng.randint(1, 6)])
    if letters and rng.random() < 0.7:
        rules["gc"] = (Fraction(rng.randint(35, 47), 100), Fraction(rng.randint(52, 60), 100))
    r, t, direct = rng.randint(1, 5), rng.randint(0, 8), rng.random() < 0.5
    caps = (1, 1, 20) if direct else (3, 5, 20)
    code, twin = twins(n, ell, q, r, t, direct=direct, caps=caps, letters=letters, **rules)
    check_against_model(code, twin, rng, count=1)
    assert code._slots.count_sample(0, 20) == twin.count_sample(20)


@pytest.mark.parametrize(
    ("q", "max_run"), [(2, 5), (2, 31), (2, 63), (2, 64), (2, 130), (4, 32), (3, 7), (3, 20)]
)
def test_the_longest_run_is_allowed_at_every_place(q, max_run):
    n = max_run + 100
    code, twin = twins(n, 1, q, 1, 0, direct=True, caps=(1, 1, 1), max_run=max_run)
    bodies, expected = [], []
    for start, length in itertools.product(range(2, 70), (max_run, max_run + 1)):
        word = [(twin.b + i) % q for i in range(n)]
        word[start - 1 : start + length + 1] = [1, *[0] * length, 1]
        bodies.append(twin.slot_of(word)[0])
        expected.append(word if length == max_run else None)
    assert each_row(code.encode, bodies, EncodeError) == expected


@pytest.mark.parametrize(
    ("n", "max_run"), [(32, 3), (61, 3), (62, 3), (200, 3), (90, 1), (90, 6), (99, 16), (1024, 16)]
)
def test_sifting_by_kept_masks_lets_the_longest_run_pass_at_every_place(n, max_run):
    code, twin = twins(n, 1, 4, 1, 0, direct=True, caps=(1, 1, 1), max_run=max_run)
    bodies, expected = [], []
    for start, length in itertools.product(range(0, n, 1 + n // 300), (max_run, max_run + 1)):
        if start + length <= n:
            steps = [0, *[1] * start, *[0] * (length - 1), *[1] * (n - start - length)]
            word = [(twin.b + total) % 4 for total in itertools.accumulate(steps)]
            bodies.append(twin.slot_of(word)[0])
            expected.append(word if length == max_run else None)
    assert each_row(code.encode, bodies, EncodeError) == expected


def test_the_search_goes_on_beyond_the_kept_masks():
    code, twin = twins(
        100, 2, 4, 6, 1, direct=True, max_run=2, letters="ACGT", gc=(Fraction(1, 2), Fraction(1, 2))
    )
    messages = np.random.default_rng(0).integers(4, size=(6, code.k)).tolist()
    words = [twin.encode(message) for message in messages]
    assert each_row(code.encode, messages, EncodeError) == words
    assert {twin.slot_of(word)[1] < 512 for word in words if word} == {False, True}


TINY = [
    (12, 2, 2, 2, 1, {}),
    (14, 3, 2, 3, 3, {}),
    (13, 2, 2, 4, 1, {"max_run": 3, "before": [1, 1]}),
    (9, 1, 3, 2, 0, {}),
    (9, 1, 3, 3, 1, {"max_run": 2, "forbid": [[0, 1, 2]], "after": [2]}),
    (7, 1, 4, 2, 1, {}),
    (8, 1, 4, 3, 1, {"letters": "ACGT", "max_run": 2, "gc": (Fraction(3, 8), Fraction(5, 8))}),
]


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize(("n", "ell", "q", "r", "t", "rules"), TINY)
def test_all_messages_and_all_words(n, ell, q, r, t, rules, direct):
    code, twin = twins(n, ell, q, r + direct, t, direct=direct, **rules)
    messages = all_words(q, code.k)
    words = code.encode(messages)
    assert words.tolist() == [twin.encode(message) for message in messages.tolist()]
    assert len(np.unique(words, axis=0)) == len(messages)
    assert are_covering(words, ell, q).all()
    assert all(map(twin.obeys, words.tolist()))
    assert np.array_equal(code.decode(words), messages)
    everything = all_words(q, n)
    assert np.array_equal(everything[code.is_codeword(everything)], np.unique(words, axis=0))
    assert np.array_equal(everything[code._recognise_rows(everything, 8)], np.unique(words, axis=0))


@pytest.mark.parametrize(
    "caps", [(1, 9, 99), (2, 9, 99), (3, 4, 99), (9, 2, 99), (9, 9, 1), (9, 9, 7), (4, 6, 11)]
)
@pytest.mark.parametrize(
    ("n", "ell", "q", "r", "t"), [(14, 3, 2, 3, 1), (6, 1, 4, 1, 0), (7, 2, 2, 1, 0), (4, 1, 3, 1, 0)]
)
def test_both_walks_give_up_on_the_same_pairs(n, ell, q, r, t, caps):
    code, twin = twins(n, ell, q, r, t, caps=caps)
    messages, words = all_words(q, code.k).tolist(), all_words(q, n).tolist()
    encoded = each_row(code.encode, messages, EncodeError)
    decoded = each_row(code.decode, words, DecodeError)
    assert encoded[:100] == [twin.encode(message) for message in messages[:100]]
    assert decoded[:300] == [twin.decode(word) for word in words[:300]]
    forth = sorted((message, word) for message, word in zip(messages, encoded, strict=True) if word)
    assert forth == sorted((message, word) for message, word in zip(decoded, words, strict=True) if message)
    assert forth
    assert n < 14 or len(forth) < len(messages)


def test_walks_are_as_long_as_independent_slots_would_make_them():
    """At n = 258 and r = 1 a message has 1.26 valid slots on average, so the step C carries the code."""
    rng, count = np.random.default_rng(0), 20_000
    messages = rng.integers(4, size=(count, 257), dtype=np.uint8)
    share = are_covering(rng.integers(4, size=(count, 258), dtype=np.uint8), 3, 4).mean()
    depths = np.cumsum(1 - rng.binomial(4, share, size=(count, 16)), axis=1)
    for visited in (1, 4, 16):
        with pytest.raises(EncodeError) as caught:
            twins(258, 3, 4, 1, 0, caps=(128, visited, 1 << 24))[0].encode(messages)
        expected = (depths[:, :visited] > 0).all(axis=1).sum()
        assert abs(len(caught.value.rows) - expected) < 8 * expected**0.5


@pytest.mark.parametrize(
    ("q", "r"), [(2, 1), (2, 7), (2, 8), (2, 11), (2, 19), (4, 1), (4, 4), (4, 6), (4, 10)]
)
def test_direct_batches_of_every_row_size(q, r):
    rng = np.random.default_rng(r)
    for n in [*range(r + 3, r + 20), *range(r + 20, 290, 7)]:
        code, twin = twins(n, 1, q, r, n % 3, direct=True)
        words = rng.integers(q, size=(45, n), dtype=np.uint8)
        messages = forms.unpack(code.decode(forms.pack(words, q), packed=True), q, code.k)
        assert messages[::11].tolist() == [twin.decode(word) for word in words[::11].tolist()]


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize("q", [2, 3, 4])
def test_every_form(q, direct):
    code, twin = twins(45, 2, q, 6, 4, direct=direct)
    message = np.arange(code.k, dtype=np.uint8) % q
    word = np.array(twin.encode(message.tolist()), np.uint8)
    assert all(np.array_equal(got, word) for got in forms.in_every_form(code.encode, message, q, code.n))
    assert all(np.array_equal(got, message) for got in forms.in_every_form(code.decode, word, q, code.k))


@pytest.mark.parametrize("q", [2, 3, 4, 16])
def test_direct_damage_stays_one_symbol(q):
    code = covseq.design(70, 1, q=q, direct=True)
    word = code.encode([0] * code.k)
    damaged = (word + np.eye(code.n, dtype=np.uint8)[code.seed_length :]) % q
    assert np.array_equal(code.decode(damaged) != 0, np.eye(code.n - code.seed_length, code.k))


def check_dna_words(direct, count):
    code = covseq.design(200, 3, rules=DNA_RULES, direct=direct, alphabet="ACGT")
    rng, chunk = np.random.default_rng(0), 10_000
    for start in range(0, count, chunk):
        messages = np.zeros((chunk, code.k), np.uint8)
        if start // chunk % 2:
            messages[:] = rng.integers(4, size=messages.shape, dtype=np.uint8)
        else:
            # A counter among zeros, which starts with the message of all zeros.
            messages[:, -10:] = np.arange(start, start + chunk)[:, None] >> np.arange(18, -1, -2) & 3
        words = code.encode(messages)
        gc, same = ((words == 1) | (words == 2)).sum(axis=1), words[:, 1:] == words[:, :-1]
        assert are_covering(words, 3, 4).all()
        assert ((gc >= 90) & (gc <= 110)).all()
        assert not (same[:, 2:] & same[:, 1:-1] & same[:, :-2]).any()
        assert np.array_equal(code.decode(words), messages)
    return gc


@pytest.mark.parametrize("direct", [False, True])
def test_dna_words_are_valid_and_use_the_whole_gc_range(direct):
    assert set(check_dna_words(direct, 20_000)) == set(range(90, 111))


@pytest.mark.slow
@pytest.mark.parametrize("direct", [False, True])
def test_a_million_dna_words_are_valid(direct):
    check_dna_words(direct, 1_000_000)


def test_a_hopeless_code_gives_up():
    """Only de Bruijn sequences are valid at this length, and no slot near this one holds another."""
    code = ScramblingCode(2**16 + 15, 16, seed_length=24, rules=Rules(max_run=16))
    with pytest.raises(DecodeError, match="damaged or from another code"):
        code.decode(np.zeros(code.n, np.uint8))
    with pytest.raises(DecodeError, match="no message uses its slot"):
        code.decode(covseq.debruijn.generate(16))
    with pytest.raises(EncodeError, match=r"row 0: .*no valid slot.*covseq\.design") as caught:
        ScramblingCode(66, 3, seed_length=2, q=4).encode(np.zeros((2, 64), np.uint8))
    assert caught.value.rows == [0, 1]


@pytest.mark.parametrize("n", [5, 256, 257, 4096, 4097, 10**4, 2**18, 2**32])
def test_a_walk_reads_a_bounded_number_of_symbols(n):
    for direct in (False, True):
        twin = model.Model(n, 1, 2, 1, n - 2, direct=direct)
        assert Caps.of(n, direct=direct) == (twin.max_depth, twin.max_count, twin.max_tries)
        assert twin.max_tries * n <= max(2**32, 2**14 * n)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
@pytest.mark.parametrize("rules", [None, Rules(max_run=16), Rules(forbid=["01" * 9])])
def test_a_signal_ends_a_search(rules):
    code = ScramblingCode(2**16 + 15, 16, seed_length=20, rules=rules)
    messages = np.zeros((4, code.k), np.uint8)
    status = np.zeros(4, np.uint8)
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.01)
        with pytest.raises(KeyboardInterrupt):
            code._encoding.run(messages, 8, status)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert not status[-1]


def test_a_huge_spec_takes_no_memory():
    tracemalloc.start()
    try:
        code = covseq.from_spec(f"covseq1:scrambling:n={2**32},ell=28,q=2,seed=24,tail=9,mode=spill")
        with pytest.raises(DecodeError, match="not 4"):
            code.decode("0101")
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"n": 65}, "n ≥ 66, or ell ≤ 2"),
        ({"n": 10**30}, "n = .* is too large"),
        ({"n": 2**36 + 1, "q": 3}, "the limit is 68719476736"),
        ({"ell": 10**9}, "ell ≤ 14"),
        ({"seed_length": 0}, "at least 1"),
        ({"seed_length": 13}, "seed_length ≤ 12"),
        ({"seed_length": 10**9}, "seed_length ≤ 12"),
        ({"tail_length": -1}, "at least 0"),
        ({"tail_length": 197}, "at most n − 1 = 199"),
        ({"tail_length": 10**5000}, "no room for a message"),
    ],
)
def test_bad_parameters(arguments, cause):
    with pytest.raises(CovseqError, match=cause):
        ScramblingCode(**{"n": 200, "ell": 3, "seed_length": 3, "q": 4, **arguments})


@pytest.mark.parametrize("arguments", [{"direct": "no"}, {"rules": "auto"}, {"seed_length": 3.0}])
def test_parameters_of_the_wrong_type(arguments):
    with pytest.raises(TypeError, match=next(iter(arguments))):
        ScramblingCode(200, 3, **{"seed_length": 3, **arguments})


def test_repr_makes_the_code_again():
    for code in (covseq.design(100, 4), covseq.design(200, 3, rules=DNA_RULES, direct=True, alphabet="ACGT")):
        assert eval(repr(code), {"ScramblingCode": ScramblingCode, "Rules": Rules}) == code
