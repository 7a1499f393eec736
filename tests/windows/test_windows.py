"""is_covering, period and rfind, in every input form."""

import array
import mmap
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import windows as model

import covseq

pytestmark = pytest.mark.kernel


def text(sequence, letters="ACGT"):
    return "".join(letters[symbol] for symbol in sequence)


def read_only(sequence):
    return np.frombuffer(bytes(sequence), np.uint8)


def mapped(sequence):
    if not sequence:
        return b""
    memory = mmap.mmap(-1, len(sequence))
    memory.write(text(sequence).encode())
    return memory


FORMS = {
    "str": text,
    "lower case and U": lambda s: text(s, "acgu"),
    "bytes": lambda s: text(s).encode(),
    "bytearray": lambda s: bytearray(text(s).encode()),
    "memoryview": lambda s: memoryview(text(s).encode()),
    "strided memoryview": lambda s: memoryview(text(s[::-1]).encode())[::-1],
    "mmap": mapped,
    "list": list,
    "tuple": tuple,
    "array.array": lambda s: array.array("B", s),
    "uint8": lambda s: np.array(s, np.uint8),
    "big-endian int64": lambda s: np.array(s, ">i8"),
    "read-only": read_only,
    "strided": lambda s: np.repeat(np.array(s, np.uint8), 2)[::2],
}
dna = st.lists(st.integers(0, 3), max_size=90)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_alone_and_as_a_ragged_batch(form):
    rng = np.random.default_rng(1)
    rows = [rng.integers(0, 4, n).tolist() for n in (70, 0, 1, 17, 70, 200, 9000)] + [[2, 1, 3] * 23 + [2]]
    covering = [model.least_missing(row, 4, 2) < 0 for row in rows]
    periods = [model.period(row) for row in rows]
    places = [model.rfind(row, [1, 3]) for row in rows]
    batch = [form(row) for row in rows]
    for call, expected in [
        (lambda seq: covseq.is_covering(seq, 2, alphabet="ACGT"), covering),
        (lambda seq: covseq.period(seq, alphabet="ACGT"), periods),
        (lambda seq: covseq.rfind(seq, form([1, 3]), alphabet="ACGT"), places),
    ]:
        alone = [call(row) for row in batch]
        assert alone == expected
        assert {type(result) for result in alone} == {type(expected[0])}
        assert call(batch).tolist() == expected
        assert call(batch).dtype == (bool if expected is covering else np.int64)


@given(st.data(), st.sampled_from([2, 3, 4, 7, 36]), st.integers(1, 3))
def test_text_and_arrays_agree_with_the_model(data, q, ell):
    sequence = data.draw(st.lists(st.integers(0, q - 1), max_size=80))
    if q < 36 and data.draw(st.booleans()):
        sequence += model.de_bruijn(q, ell)[data.draw(st.integers(0, 1)) :]
    for form in (read_only(sequence), text(sequence, "0123456789abcdefghijklmnopqrstuvwxyZ")):
        assert covseq.is_covering(form, ell, q=q) is (model.least_missing(sequence, q, ell) < 0)
        assert covseq.period(form, q=q) == model.period(sequence)


@given(dna, dna, st.sampled_from([2, 4]), st.integers(1, 2))
def test_packed_sequences_ignore_the_bits_after_n(sequence, other, q, ell):
    sequence, pattern = [symbol % q for symbol in sequence], [symbol % q for symbol in other[:3]]
    data = model.pack(sequence, q // 2, spare="1") + bytes(other)
    options = {"packed": True, "n": np.int32(len(sequence)), "q": q}
    for form in (data, [data, data + b"x"], np.array([list(data)] * 2, np.uint8)):
        assert np.all(covseq.is_covering(form, ell, **options) == (model.least_missing(sequence, q, ell) < 0))
        assert np.all(covseq.period(form, **options) == model.period(sequence))
        assert np.all(covseq.rfind(form, pattern, **options) == model.rfind(sequence, pattern))


def test_without_n_every_packed_bit_counts():
    assert covseq.rfind([b"\x01", b"\x80\x00", b""], "0", packed=True).tolist() == [6, 15, -1]
    assert covseq.rfind(b"\x1b", [3], packed=True, q=4) == 3


def test_two_dimensional_batches():
    rows = np.array([[0, 0, 1, 1, 0], [0, 1, 0, 1, 0]])
    texts = ["00110", "01010"]
    as_text = memoryview(b"0011001010").cast("B", (2, 5))
    for batch in (
        rows,
        rows.astype(bool),
        np.asfortranarray(rows),
        np.array(texts),
        as_text,
        [texts[0], rows[1]],
    ):
        assert covseq.is_covering(batch, np.uint8(2)).tolist() == [True, False]
        assert covseq.period(batch).tolist() == [4, 2]
    assert covseq.is_covering(rows[:0], 2).shape == (0,)
    assert covseq.rfind(rows[:, :0], "1").tolist() == [-1, -1]


def test_large_alphabets():
    every_byte = np.arange(256, dtype=np.uint8)
    assert covseq.is_covering(every_byte, 1, q=256)
    assert not covseq.is_covering(every_byte[:-1].repeat(2), 1, q=256)
    assert covseq.is_covering(every_byte.tobytes(), 1, alphabet=every_byte[::-1].tobytes())
    assert covseq.is_covering("ααββα", 2, alphabet="αβ")
    assert covseq.is_covering("ééààé", 2, alphabet="éà")
    with pytest.raises(covseq.CovseqError, match="needs alphabet="):
        covseq.is_covering(b"", 1, q=256)


@pytest.mark.parametrize("n", [6, 31, 32, 33, 64, 200, 8192, 8193, 20_000])
def test_a_bad_symbol_is_refused_even_after_every_tuple_was_seen(n):
    for place in {5, n - 1}:
        values = np.resize(np.array([0, 0, 1, 1], np.uint8), n)
        assert covseq.is_covering(values, 2)
        values[place] = 2
        for form in (values, (values + ord("0")).tobytes()):
            with pytest.raises(covseq.CovseqError, match=f"at position {place} "):
                covseq.is_covering(form, 2)


def test_no_byte_but_the_letters_passes_as_dna():
    for byte in range(256):
        sequence = b"ACGT" * 9 + bytes([byte]) + b"A" * 40
        if byte in b"ACGTUacgtu":
            assert covseq.is_covering(sequence, 1, alphabet="ACGT")
        else:
            with pytest.raises(covseq.CovseqError, match="position 36"):
                covseq.is_covering(sequence, 1, alphabet="ACGT")


@pytest.mark.parametrize(
    "call",
    [
        lambda seq, **options: covseq.is_covering(seq, 1, **options),
        lambda seq, **options: covseq.rfind(seq, "1", **options),
        covseq.period,
    ],
)
def test_an_error_lists_every_bad_row(call):
    for batch, options, rows, cause in [
        (["01", "0x1", "011", "2", "x1"], {}, [1, 3, 4], "row 1: the letter 'x' at position 1"),
        (np.array([[0, 1], [256, 0], [0, -1]]), {}, [1, 2], "row 2: the value -1 at position 1"),
        ([[0, 0.5], [1]], {}, [0], "the value 0.5"),
        ([b"ab", b"a", b"abc", b""], {"packed": True, "n": 9}, [1, 3], "row 1: n = 9, but 1 packed bytes"),
        (np.zeros((7, 1), np.uint8), {"packed": True, "n": 10**30}, list(range(7)), "and 2 more"),
        ("01x", {}, [], "the letter 'x' at position 2"),
    ]:
        with pytest.raises(covseq.CovseqError, match=re.escape(cause)) as caught:
            call(batch, **options)
        assert caught.value.rows == rows


@pytest.mark.parametrize(
    ("ell", "options", "kind", "cause"),
    [
        (0, {}, covseq.CovseqError, "at least 1"),
        (33, {}, covseq.CovseqError, "ell ≤ 32"),
        (17, {"q": 4}, covseq.CovseqError, "ell ≤ 16"),
        (10**9, {}, covseq.CovseqError, "too large"),
        (10**30, {}, covseq.CovseqError, "too large"),
        (2.0, {}, TypeError, "ell must be an integer"),
        (True, {}, TypeError, "ell must be an integer"),
        (2, {"q": 2.0}, TypeError, "q must be an integer"),
        (2, {"q": 257}, covseq.CovseqError, "too large"),
        (2, {"alphabet": ["0", "1"]}, TypeError, "alphabet must be a str"),
        (2, {"n": 3}, covseq.CovseqError, "add packed=True"),
        (2, {"packed": "no"}, TypeError, "True or False"),
        (2, {"packed": True, "q": 3}, covseq.CovseqError, "q = 2 or 4"),
        (2, {"packed": True, "n": -1}, covseq.CovseqError, "too small"),
    ],
)
def test_bad_parameters(ell, options, kind, cause):
    for seq in (b"0110", [b"0110"]):
        with pytest.raises(kind, match=cause):
            covseq.is_covering(seq, ell, **options)


@pytest.mark.parametrize(
    "seq", [None, 5, ["01", None], ["01", 1], ["01", {0, 1}], [[["0"]]], np.zeros(3, "M8[s]")]
)
def test_wrong_types(seq):
    with pytest.raises(TypeError):
        covseq.is_covering(seq, 1)


@pytest.mark.parametrize("packed", [False, True])
def test_masked_entries_are_refused(packed):
    with pytest.raises(covseq.CovseqError, match="masked"):
        covseq.is_covering(np.ma.array([0, 1], mask=[0, 1], dtype=np.uint8), 1, packed=packed)


def test_a_bad_pattern_is_named():
    with pytest.raises(covseq.CovseqError, match="in the pattern: the letter '2'"):
        covseq.rfind("0101", "02")
    with pytest.raises(TypeError, match="in the pattern: expected one sequence"):
        covseq.rfind("0101", ["0", "1"])


def test_a_sequence_too_short_for_the_greatest_ell_is_not_covering():
    assert covseq.is_covering("01" * 50, 32) is False
    assert covseq.is_covering(bytes(100), 32, packed=True) is False
