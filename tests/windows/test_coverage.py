"""coverage and its report."""

import pickle
import random
import weakref

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import windows as model

import covseq

pytestmark = pytest.mark.kernel


def values(text, letters="ACGT"):
    return [letters.find(letter) for letter in text]


def tuples_missing(counts, q, ell, letters="ACGT"):
    numbers = [number for number, count in enumerate(counts) if not count]
    return ["".join(letters[symbol] for symbol in model.digits(number, q, ell)) for number in numbers]


def test_curlcakes(outside_data):
    records = (outside_data / "curlcakes.fasta").read_text().split(">")[1:]
    strands = ["".join(record.splitlines()[1:]) for record in records]
    five, six = (covseq.coverage(strands, ell, alphabet="ACGT") for ell in (5, 6))
    assert (five.n_sequences, five.n_letters) == (4, 10_135)
    assert (five.is_covering, five.n_missing, five.min_count) == (True, 0, 2)
    assert (six.is_covering, 4096 - six.n_missing, six.min_count) == (False, 3826, 0)
    assert not any(tuple_ in strand for tuple_ in six.missing for strand in strands)
    assert covseq.is_covering(strands, 5, alphabet="ACGT").tolist() == [False] * 4


@given(
    st.lists(st.text("AACCGGTTN-é→", max_size=70), max_size=5),
    st.integers(1, 5),
    st.booleans(),
    st.sampled_from(["ACGT", "TGAC"]),
)
def test_report_agrees_with_the_model(texts, ell, both_strands, letters):
    others = [text[::-1].translate(str.maketrans("ACGT", "TGCA")) for text in texts] * both_strands
    counts = model.counts([values(text, letters) for text in texts + others], 4, ell)
    report = covseq.coverage(iter(texts), ell, alphabet=letters, unknown="skip", both_strands=both_strands)
    assert report.counts.tolist() == counts
    assert report.counts.dtype == np.uint64
    assert (report.is_covering, report.n_missing, report.min_count) == (
        all(counts),
        counts.count(0),
        min(counts),
    )
    assert list(report.missing) == tuples_missing(counts, 4, ell, letters)
    assert (report.n_sequences, report.n_letters) == (len(texts), len("".join(texts)))
    assert report.n_unknown == values("".join(texts)).count(-1)
    assert report.both_strands is both_strands


@pytest.mark.parametrize(("q", "ell"), [(2, 9), (3, 4), (4, 6), (256, 1)])
def test_unknown_values_around_the_ends_of_blocks(q, ell):
    rng = random.Random(1)
    for start, length in [(8191, 1), (8192, 1), (8190 + ell, 2), (8191 + ell, 1), (30, 8300), (8399, 1)]:
        sequence = rng.choices(range(q), k=8400)
        sequence[start : start + length] = [q] * length
        for form in (sequence, np.array(sequence, np.min_scalar_type(q))):
            report = covseq.coverage(form, ell, q=q, unknown="skip")
            assert report.counts.tolist() == model.counts([sequence], q, ell)
            assert (report.n_letters, report.n_unknown) == (8400, length)


def test_long_repetitive_records_share_the_cache():
    texts = ["A" * 9000, "ACG" * 3000, "ACGT", "A" * 5000]
    report = covseq.coverage(texts, 4, alphabet="ACGT")
    assert report.counts.tolist() == model.counts(map(values, texts), 4, 4)


def test_both_strands_beyond_eight_letters():
    text = "".join(random.Random(2).choices("ACGU", k=3000))
    other = text[::-1].translate(str.maketrans("ACGU", "UGCA"))
    report = covseq.coverage(text, 9, alphabet="ACGU", both_strands=True)
    assert report.counts.tolist() == model.counts([values(text, "ACGU"), values(other, "ACGU")], 4, 9)


ROWS = np.array([[0, 0, 1], [0, 1, 0]])


@pytest.mark.parametrize(
    ("seqs", "options", "missing"),
    [
        (["001", "010"], {}, "11"),
        (np.array(["001", "010"]), {}, "11"),
        ({"a": "001", "b": "010"}.values(), {}, "11"),
        (["001", b"010"], {}, "11"),
        ((b"001", bytearray(b"010")), {}, b"11"),
        ([memoryview(b"100")[::-1], memoryview(b"010")], {}, b"11"),
        (memoryview(b"001010").cast("B", (2, 3)), {}, b"11"),
        (["ααβ", "αβα"], {"alphabet": "αβ"}, "ββ"),
        (ROWS, {}, [1, 1]),
        (ROWS.tolist(), {}, [1, 1]),
        (ROWS.astype(bool), {}, [1, 1]),
        (np.asfortranarray(ROWS, np.uint8), {}, [1, 1]),
        (np.packbits(ROWS, axis=1), {"packed": True, "n": 3}, [1, 1]),
        ([b"\x3f", b"\x5f\xff"], {"packed": True, "n": 3}, [1, 1]),
    ],
)
def test_every_form(seqs, options, missing):
    report = covseq.coverage(seqs, 2, **options)
    assert (report.counts.tolist(), report.n_sequences, report.n_letters) == ([1, 2, 1, 0], 2, 6)
    (found,) = report.missing
    if isinstance(missing, list):
        assert (found.dtype, found.tolist()) == (np.uint8, missing)
    else:
        assert found == missing


@pytest.mark.parametrize("seq", ["0010", b"0010", [0, 0, 1, 0], np.array([0, 0, 1, 0], np.uint8)])
def test_one_sequence_is_not_taken_for_a_batch(seq):
    report = covseq.coverage(seq, 2)
    assert (report.counts.tolist(), report.n_sequences) == ([1, 1, 1, 0], 1)


def test_no_sequences():
    report = covseq.coverage([], 1, alphabet="ACGT")
    assert (report.n_sequences, list(report.missing)) == (0, ["A", "C", "G", "T"])


def test_a_stream_is_not_kept():
    references = []

    def reads():
        for _ in range(50):
            read = np.array([0, 1], np.uint8)
            references.append(weakref.ref(read))
            yield read
            assert sum(reference() is not None for reference in references) <= 3

    assert covseq.coverage(reads(), 2).counts.tolist() == [0, 50, 0, 0]


def test_missing_is_a_lazy_sequence():
    """Blocks of the counts with no missing tuple, with some, and with nothing else."""
    rng = random.Random(3)
    present = {*range(2**14, 2**15), *rng.sample(range(2**14), 16_000), 2**16 - 1}
    expected = [format(number, "016b") for number in range(2**16) if number not in present]
    missing = covseq.coverage((format(number, "016b") for number in present), 16).missing
    assert len(missing) == len(expected)
    assert missing == expected
    assert missing != expected[::-1]
    assert list(reversed(missing)) == expected[::-1]
    for index in (0, 383, 384, 385, 20_000, -1, -len(expected), np.int64(7)):
        assert missing[index] == expected[index]
        assert missing.index(expected[index]) == index % len(expected)
    for cut in [
        np.s_[:3],
        np.s_[380:390],
        np.s_[5::1001],
        np.s_[400:2:-7],
        np.s_[::-17_000],
        np.s_[9:9],
        np.s_[:: 10**30],
    ]:
        assert list(missing[cut]) == expected[cut]
        assert list(missing[cut][1:]) == expected[cut][1:]
    assert expected[5] in missing
    assert (missing.count(expected[5]), missing[6:].count(expected[5])) == (1, 0)
    assert not any(other in missing for other in ("1" * 16, "0", "x" * 16, None))
    with pytest.raises(IndexError):
        missing[len(expected)]
    with pytest.raises(covseq.CovseqError, match="not among"):
        missing.index(expected[5], 6)


def test_the_report_is_read_only_and_can_be_pickled():
    report = pickle.loads(pickle.dumps(covseq.coverage([0, 0, 0], 3)))
    assert repr(report.missing[:2]) == "<2 missing: [[0, 0, 1], [0, 1, 0]]>"
    assert report.missing[:1] == [[0, 0, 1]]
    with pytest.raises(ValueError, match="read-only"):
        report.counts[0] = 0


def test_an_error_lists_every_bad_row():
    reads = ["ACGT", "ACNT", "A→", b"ACGT", b"AC-", [0, 4], np.array([9], np.uint8), "N", "N"]
    with pytest.raises(
        covseq.CovseqError, match=r"row 1: the letter 'N' at position 2.*and 2 more"
    ) as caught:
        covseq.coverage(iter(reads), 2, alphabet="ACGT")
    assert caught.value.rows == [1, 2, 4, 5, 6, 7, 8]
    with pytest.raises(covseq.CovseqError, match="row 1: n = 9") as caught:
        covseq.coverage([b"ab", b"a"], 2, packed=True, n=9)
    assert caught.value.rows == [1]
    with pytest.raises(covseq.CovseqError, match=r"^the letter 'N'") as caught:
        covseq.coverage("ACNT", 2, alphabet="ACGT")
    assert caught.value.rows == []


class ForeignSequence:
    def __bytes__(self):
        return b"0110"

    def __iter__(self):
        return iter("0110")


@pytest.mark.parametrize(
    ("seqs", "ell", "options", "kind", "cause"),
    [
        ("01", 31, {}, covseq.CovseqError, "ell ≤ 30"),
        ("01", 10**9, {}, covseq.CovseqError, "too large"),
        ("01", 1, {"unknown": "ignore"}, covseq.CovseqError, "'error' or 'skip'"),
        ("01", 1, {"unknown": None}, TypeError, "'error' or 'skip'"),
        ("01", 1, {"both_strands": True, "q": 4}, covseq.CovseqError, "alphabet='ACGT'"),
        ("01", 1, {"n": 2}, covseq.CovseqError, "add packed=True"),
        ("01", 1, {"q": 40, "unknown": "skip"}, covseq.CovseqError, "needs alphabet="),
        (None, 1, {}, TypeError, "NoneType"),
        (iter([0, 1]), 1, {}, TypeError, "not int"),
        ([["01", "10"]], 1, {}, TypeError, "one sequence"),
        (ForeignSequence(), 1, {}, TypeError, "ForeignSequence"),
    ],
)
def test_bad_arguments(seqs, ell, options, kind, cause):
    with pytest.raises(kind, match=cause):
        covseq.coverage(seqs, ell, **options)


def test_a_report_is_true_if_it_is_covering():
    assert [bool(covseq.coverage(text, 2)) for text in ("00110", "0011")] == [True, False]
    assert covseq.coverage("0011", 2).ell == 2


@pytest.mark.parametrize(("joined", "cyclic"), [(True, False), (True, True), (False, True)])
@pytest.mark.parametrize(("q", "ell"), [(2, 1), (2, 5), (2, 10), (3, 3), (4, 4)])
def test_joined_and_cyclic_sequences_against_the_model(q, ell, joined, cyclic):
    rng = np.random.default_rng(ell)
    for most in (0, 1, 2, ell, 3 * ell) * 4:
        chunks = [rng.integers(q, size=rng.integers(most + 1)).tolist() for _ in range(rng.integers(1, 6))]
        sequences = [[symbol for chunk in chunks for symbol in chunk]] if joined else chunks
        if cyclic:
            sequences = [(sequence * (ell + 1))[: len(sequence) + ell - 1] for sequence in sequences]
        texts = ["".join(map(str, chunk)) for chunk in chunks]
        for form in (iter(chunks), texts, map(np.array, chunks), map(bytearray, map(str.encode, texts))):
            report = covseq.coverage(form, ell, joined=joined, cyclic=cyclic, q=q)
            assert report.counts.tolist() == model.counts(sequences, q, ell)
            assert (report.n_sequences, report.n_letters) == (len(sequences), sum(map(len, chunks)))


@pytest.mark.parametrize(("q", "n"), [(2, 3), (2, 21), (4, 2), (4, 11)])
def test_packed_chunks_join_too(q, n):
    chunks = np.random.default_rng(n).integers(q, size=(2000, n)).tolist()
    whole = [symbol for chunk in chunks for symbol in chunk]
    packed = (model.pack(chunk, q // 2, spare="1") for chunk in chunks)
    report = covseq.coverage(packed, 5, joined=True, cyclic=True, packed=True, n=n, q=q)
    assert report.counts.tolist() == model.counts([whole + whole[:4]], q, 5)


def test_an_unknown_letter_breaks_the_windows_across_a_joint():
    report = covseq.coverage(["ACN", "GT", "A"], 3, joined=True, cyclic=True, unknown="skip", alphabet="ACGT")
    assert report.counts.tolist() == model.counts([[2, 3, 0, 0, 1]], 4, 3)
    assert (report.n_letters, report.n_unknown) == (6, 1)
    with pytest.raises(covseq.CovseqError, match="row 1: the letter 'N' at position 0"):
        covseq.coverage(["AC", "NT"], 3, joined=True, alphabet="ACGT")


@pytest.mark.parametrize("cyclic", [False, True])
def test_the_stream_of_a_de_bruijn_sequence_has_each_tuple_once(cyclic):
    chunks = covseq.debruijn.stream(10, cyclic=cyclic, alphabet="ACGT")
    assert set(covseq.coverage(chunks, 10, joined=True, cyclic=cyclic, alphabet="ACGT").counts) == {1}
