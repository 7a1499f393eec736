"""coverage at a cost that follows its input: for `tuples=`, and for few windows among many tuples."""

import collections
import pickle
import random
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import windows as model

import covseq

pytestmark = pytest.mark.kernel

DNA, RESIDUES = {"alphabet": "ACGT"}, "ACDEFGHIKLMNPQRSTVWY"


def slices(texts, ell, both_strands=False):
    others = [text[::-1].translate(str.maketrans("ACGT", "TGCA")) for text in texts] * both_strands
    return collections.Counter(
        text[start : start + ell] for text in [*texts, *others] for start in range(len(text) - ell + 1)
    )


def peak_of(call):
    tracemalloc.start()
    result = call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result, peak


@given(st.data(), st.integers(1, 4), st.booleans(), st.booleans(), st.booleans())
def test_chosen_tuples_against_slices(data, ell, both_strands, joined, cyclic):
    texts = data.draw(st.lists(st.text("AACCGGTTN", max_size=30), min_size=1, max_size=4))
    wanted = data.draw(st.lists(st.text("ACGT", min_size=ell, max_size=ell), min_size=1, max_size=20))
    wholes = ["".join(texts)] if joined else texts
    if cyclic:
        wholes = [(text * (ell + 1))[: len(text) + ell - 1] for text in wholes]
    counts = slices(wholes, ell, both_strands)
    options = {"both_strands": both_strands, "joined": joined, "cyclic": cyclic, "unknown": "skip"}
    report = covseq.coverage(texts, ell, tuples=iter(wanted), **options, **DNA)
    missing = sorted(set(wanted) - set(counts))
    assert report.counts.tolist() == [counts[one] for one in wanted]
    assert (list(report.missing), list(reversed(report.missing))) == (missing, missing[::-1])
    assert (report.n_missing, report.min_count) == (len(missing), min(counts[one] for one in wanted))
    assert [one in report.missing for one in wanted] == [one in missing for one in wanted]
    assert [report.missing.index(one) for one in missing] == list(range(len(missing)))
    assert f"{len(missing)} of {len(set(wanted))} tuples" in repr(report)


@pytest.mark.parametrize("ell", [7, 9, 15, 300, 9000])
def test_long_tuples_of_proteins_take_little_memory(ell):
    rng = random.Random(ell)
    protein = "".join(rng.choices(RESIDUES, k=20_000))
    wanted = [
        protein[start : start + ell] for start in [*range(0, 11_000, 499), *range(8192 - min(ell, 9), 8194)]
    ]
    texts = [protein[:9500] + "X" + protein[9501:] + "*", protein[:700]]
    report, peak = peak_of(
        lambda: covseq.coverage(texts, ell, tuples=wanted, unknown="skip", alphabet=RESIDUES)
    )
    assert report.counts.tolist() == [sum(text.count(one) for text in texts) for one in wanted]
    assert (report.n_unknown, report.min_count > 0) == (2, report.is_covering)
    assert peak < 2 << 20


def test_tuples_whose_hashes_are_equal_stay_apart():
    """A Thue–Morse word and its complement have the same polynomial hash modulo 2^64, whatever the base."""
    word = np.array([number.bit_count() % 2 for number in range(2048)], np.uint8)
    assert covseq.coverage(word, 2048, tuples=[word, 1 - word]).counts.tolist() == [1, 0]


def test_more_chosen_tuples_than_the_cache_holds():
    symbols = np.random.default_rng(0).integers(256, size=1_200_000, dtype=np.uint8)
    wanted = np.lib.stride_tricks.sliding_window_view(symbols, 8)
    counts = covseq.coverage([symbols, symbols[:107]], 8, tuples=wanted, q=256).counts
    assert (counts[:100] == 2).all()
    assert (counts[100:] == 1).all()


def test_tuples_are_never_packed_and_the_missing_have_the_form_of_the_sequences():
    report = covseq.coverage(b"\x1b", 2, tuples=["TA", "cg"], packed=True, **DNA)
    assert (report.counts.tolist(), report.missing[0].tolist()) == ([0, 1], [3, 0])
    assert covseq.coverage("ACGT", 2, tuples="GT", **DNA)
    assert covseq.coverage(b"ACGT", 2, tuples={"TT"}, **DNA).missing == [b"TT"]


@pytest.mark.parametrize(
    ("tuples", "ell", "cause", "rows"),
    [
        ([], 2, "tuples is empty", []),
        (
            ["AC", "ACG", "AN"],
            2,
            "in tuples: row 1: a tuple has 2 symbols, not 3; row 2: the letter 'N'",
            [1, 2],
        ),
        (["AC"], 10**9, "a tuple has 1000000000 symbols, not 2", [0]),
    ],
)
def test_bad_tuples(tuples, ell, cause, rows):
    with pytest.raises(covseq.CovseqError, match=cause) as caught:
        covseq.coverage("ACGT", ell, tuples=tuples, **DNA)
    assert caught.value.rows == rows


@pytest.mark.parametrize("both_strands", [False, True])
@pytest.mark.parametrize(("ell", "reads"), [(7, 0), (7, 3), (7, 40), (10, 400), (10, 700), (11, 3000)])
def test_a_report_is_the_same_from_a_list_of_windows_and_from_a_table(ell, reads, both_strands):
    """With more reads, the list grows, gives way to a table, and to one with queues."""
    rng = random.Random(ell)
    texts = [*("".join(rng.choices("ACGT", k=200)) for _ in range(min(reads, 50))), "A" * 300, "TTAA" * 9]
    repeats = reads // 50 or 1
    counts = slices(texts, ell, both_strands)
    numbers = {int(one.translate(str.maketrans("ACGT", "0123")), 4): count for one, count in counts.items()}
    report = covseq.coverage(texts * repeats, ell, both_strands=both_strands, **DNA)
    report = pickle.loads(pickle.dumps(report))
    assert report.n_missing == 4**ell - len(counts)
    found = {int(number): report.counts[number] for number in np.flatnonzero(report.counts)}
    assert found == {number: count * repeats for number, count in numbers.items()}

    def absent(candidates):
        tuples = (model.digits(number, 4, ell) for number in candidates if number not in numbers)
        return ["".join("ACGT"[symbol] for symbol in one) for one in tuples]

    first, last = absent(range(500)), absent(range(4**ell - 500, 4**ell))
    assert report.missing[: len(first)] == first
    assert report.missing[: -len(last) - 1 : -3] == last[::-3]
    assert report.missing.index(last[0]) == report.n_missing - len(last)
    assert "A" * ell not in report.missing


def test_one_read_takes_no_table_of_all_tuples():
    report, peak = peak_of(lambda: covseq.coverage("ACGTT" * 40, 15, **DNA))
    assert (report.n_missing, report.missing[0], report.min_count) == (4**15 - 5, "A" * 15, 0)
    assert peak < 1 << 20
