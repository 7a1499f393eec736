"""is_covering on both strands, with unknown letters and on threads, against a set of slices."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import windows as model

import covseq

pytestmark = pytest.mark.kernel

DNA = {"alphabet": "ACGT"}


def other_strand(text):
    return text[::-1].translate(str.maketrans("ACGT", "TGCA"))


def expected(text, ell, both_strands=False):
    strands = [text, other_strand(text)][: 1 + both_strands]
    windows = {strand[start : start + ell] for strand in strands for start in range(len(text) - ell + 1)}
    return sum(set(window) <= set("ACGT") for window in windows) == 4**ell


def symbols(text, letters="ACGT"):
    return [letters.find(letter) for letter in text]


@pytest.mark.parametrize(
    ("q", "ell"), [(2, 1), (2, 2), (2, 3), (2, 4), (2, 5), (2, 6), (4, 1), (4, 2), (4, 3)]
)
def test_few_tuples_are_seen_at_every_place_and_none_in_the_spare_bits(q, ell):
    """The tuple of greatest symbols comes once, at every offset from either end, or is one symbol short."""
    word, width = model.de_bruijn(q, ell), q // 2
    start = bytes(word).index(bytes([q - 1] * ell))
    others = [*word[:start], *word[start + 1 :], 0]
    assert model.counts([others], q, ell).count(0) == 1
    for padding, place, length in itertools.product(range(66), (0, 1, 2), (ell, ell - 1)):
        zeros, run = [0] * padding, [q - 1] * length
        sequence = [[*run, 0, *zeros, *others], [*zeros, *run, 0, *others], [*others, *zeros, *run]][place]
        data = np.frombuffer(model.pack(sequence, width, spare="1"), np.uint8).copy()
        assert covseq.is_covering(data, ell, q=q, packed=True, n=len(sequence)) is (length == ell)


@given(
    st.lists(st.text("AAACCCGGGTTTN→", max_size=90), min_size=1, max_size=5),
    st.integers(1, 2),
    st.booleans(),
    st.sampled_from(["ACGT", "TACG", "GCAT"]),
)
def test_both_strands_and_unknown_letters(texts, ell, both_strands, letters):
    options = {"both_strands": both_strands, "unknown": "skip", "alphabet": letters}
    answers = [expected(text, ell, both_strands) for text in texts]
    assert [covseq.is_covering(text, ell, **options) for text in texts] == answers
    assert covseq.is_covering(texts, ell, **options).tolist() == answers
    arrays = [np.array(symbols(text, letters), np.int16) for text in texts]
    assert covseq.is_covering(arrays, ell, **options).tolist() == answers


@pytest.mark.parametrize(("ell", "n"), [(3, 150), (3, 330), (4, 800), (4, 1700), (6, 19_000), (6, 38_000)])
def test_reads_that_are_about_as_likely_to_cover_as_not(ell, n):
    rng = random.Random(n)
    clean = ["".join(rng.choices("ACGT", k=n + rng.randrange(9))) for _ in range(40 if n < 2000 else 6)]
    with_n = [f"{text[:place]}N{text[place:]}" for text in clean for place in [rng.randrange(n)]]
    packed = [model.pack(symbols(text[:n]), 2, spare="1") for text in clean]
    seen = set()
    for both_strands in (False, True):
        for texts, batch, options in (
            (clean, clean, {}),
            (with_n, with_n, {"unknown": "skip"}),
            ([text[:n] for text in clean], packed, {"packed": True, "n": n}),
        ):
            answers = [expected(text, ell, both_strands) for text in texts]
            assert (
                covseq.is_covering(batch, ell, both_strands=both_strands, **options, **DNA).tolist()
                == answers
            )
            seen.update(answers)
    assert seen == {False, True}


@pytest.mark.parametrize("ell", [3, 5])
def test_the_only_occurrence_of_a_tuple_lies_across_the_end_of_a_block(ell):
    word = "".join("ACGT"[symbol] for symbol in model.de_bruijn(4, ell))
    for start in range(8192 - len(word) - 1, 8192 - len(word) + 2 * ell):
        text = "A" * start + word + "N"
        assert covseq.is_covering(text, ell, unknown="skip", **DNA)
        broken = f"{text[:8191]}N{text[8191:]}"
        assert covseq.is_covering(broken, ell, unknown="skip", **DNA) is expected(broken, ell)


def test_the_shortest_word_for_both_strands_is_not_refused_by_its_length():
    [word] = covseq.cover(3, both_strands=True, **DNA).sequences
    assert len(word) == 34
    assert covseq.is_covering([word, word[1:]], 3, both_strands=True, **DNA).tolist() == [True, False]


def test_an_unknown_letter_is_still_an_error_after_both_strands_have_shown_every_tuple():
    with pytest.raises(covseq.CovseqError, match="row 1: the letter 'N' at position 20000"):
        covseq.is_covering(["AC", "AC" * 10_000 + "N"], 1, both_strands=True, **DNA)


def test_threads_give_the_same_answers_and_the_same_bad_rows(monkeypatch):
    monkeypatch.setattr(covseq.threads, "_SECONDS_ALONE", 0)
    rng = random.Random(1)
    reads = ["".join(rng.choices("ACGT", k=rng.randint(20, 90))) for _ in range(500)]
    answers = [expected(read, 2) for read in reads] * 80
    reads *= 80
    for threads in (2, None):
        assert covseq.is_covering(reads, 2, threads=threads, **DNA).tolist() == answers
    reads[39_000], reads[5] = "N", "AN"
    with pytest.raises(covseq.CovseqError, match="row 5: the letter 'N' at position 1") as caught:
        covseq.is_covering(reads, 2, threads=2, **DNA)
    assert caught.value.rows == [5, 39_000]


@pytest.mark.parametrize(
    ("options", "kind", "cause"),
    [
        ({"both_strands": True, "q": 4}, covseq.CovseqError, "alphabet='ACGT'"),
        ({"both_strands": "no"}, TypeError, "True or False"),
        ({"unknown": "ignore"}, covseq.CovseqError, "'error' or 'skip'"),
        ({"unknown": ["skip"]}, TypeError, "'error' or 'skip'"),
        ({"unknown": "skip", "q": 40}, covseq.CovseqError, "needs alphabet="),
        ({"threads": 0}, covseq.CovseqError, "threads = 0"),
        ({"threads": 1.0}, TypeError, "threads must be an integer"),
    ],
)
def test_bad_options_are_refused_also_after_a_sound_call(options, kind, cause):
    for seq in ("0110", ["0110"]):
        covseq.is_covering(seq, 1)
        with pytest.raises(kind, match=cause):
            covseq.is_covering(seq, 1, **options)


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", ">i4"])
def test_no_integer_wraps_into_the_alphabet(dtype):
    limits = np.iinfo(dtype)
    for value in {limits.min, limits.max, -1, 256, 2**16, 2**32} - {0, 127, 255}:
        if limits.min <= value <= limits.max:
            with pytest.raises(covseq.CovseqError, match=f"the value {value} at position 1"):
                covseq.period(np.array([0, value], dtype), q=256)
    assert covseq.period(np.array([1, 2, 1], dtype), q=3) == 2
