import array
import mmap
import pickle

import forms
import numpy as np
import pytest

import covseq
from covseq import CovseqError, DecodeError
from covseq.alphabet import Alphabet, _convert, change_width, read_sequence

pytestmark = pytest.mark.kernel

BINARY = covseq.CompressionCode(388, 1)
MESSAGE = np.random.default_rng(0).integers(2, size=BINARY.k, dtype=np.uint8)
WORD = np.append([0], MESSAGE)


def read(given, q=None, alphabet=None):
    return read_sequence(given, Alphabet.of(q, alphabet)).data.tolist()


@pytest.mark.parametrize(
    ("given", "q", "alphabet", "expected"),
    [
        ("09aZ", 36, None, [0, 9, 10, 35]),
        ("acgtUu", None, "ACGT", [0, 1, 2, 3, 3, 3]),
        (b"ACGU", 4, "tgca", [3, 2, 1, 0]),
        ("aAb", None, "Aab", [1, 0, 2]),
        ("βΑ", None, "αβ", [1, 0]),
        (b"\xff\x00", None, bytes(range(256)), [255, 0]),
        (array.array("i", [2, 0]), 3, None, [2, 0]),
        (range(3), 3, None, [0, 1, 2]),
        ((np.int8(1), True), 2, None, [1, 1]),
        (np.array([255, 1], ">u2"), 256, None, [255, 1]),
        (np.array([1.0, 0.0]), 2, None, [1, 0]),
        (np.array([0, 255], np.uint8).view(bool), 2, None, [0, 1]),
        ("", 2, None, []),
        ([], 2, None, []),
    ],
)
def test_symbols_are_read(given, q, alphabet, expected):
    assert read(given, q, alphabet) == expected


@pytest.mark.parametrize(
    ("given", "q", "alphabet", "cause"),
    [
        ([0, -1], 256, None, "value -1 at position 1"),
        (np.array([0, -1], np.int8), 256, None, "value -1 at position 1"),
        (np.array([256]), 256, None, "value 256 at position 0"),
        ([1, 2**70], 2, None, "position 1"),
        ([1, 0.5], 2, None, "value 0.5 at position 1"),
        ([float("nan"), float("inf")], 2, None, "value nan at position 0"),
        (np.ma.array([0, 1], mask=[0, 1]), 2, None, "masked"),
        (np.zeros((1, 1, 1), int), 2, None, "3-D"),
        ("ACGN", None, "ACGT", "letter 'N' at position 3"),
        ("AC€", None, "ACGT", "letter '€' at position 2"),
        ("B", None, "Aab", "letter 'B'"),
        ("T", None, "ACGUX", "letter 'T'"),
        (b"\0\1", 2, None, "unless packed=True"),
        ("0", 37, None, "needs alphabet="),
        ("A", 3, "ACGT", "does not agree"),
        ("A", None, "ACA", "'A' twice"),
        ("A", None, "A", "2 to 256 letters"),
    ],
)
def test_bad_values_are_named(given, q, alphabet, cause):
    with pytest.raises(CovseqError, match=cause):
        read(given, q, alphabet)


@pytest.mark.parametrize(
    "given",
    [None, 5, {0, 1}, iter([0]), [None], [0, [1]], ["0", b"0"], [b"0", "0"], [[0], "0"], [[[0]]], [1j]],
)
def test_wrong_types(given):
    with pytest.raises(TypeError):
        BINARY.encode(given)


@pytest.mark.parametrize("given", ["01", [0, 1], np.zeros(49, int), np.zeros(49, bool)])
def test_packed_input_is_bytes(given):
    with pytest.raises(TypeError, match="expected bytes"):
        BINARY.encode(given, packed=True)


def test_mapped_and_read_only_input(tmp_path):
    path = tmp_path / "message"
    path.write_text(forms.text(MESSAGE))
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        assert BINARY.encode(mapped) == forms.text(WORD).encode()
        assert BINARY.decode_bytes(BINARY.encode_bytes(mapped)) == mapped[:]
    MESSAGE.tofile(path)
    assert np.array_equal(BINARY.encode(np.memmap(path, np.uint8, "r")), WORD)


def test_other_batches():
    written, expected = forms.text(MESSAGE), forms.text(WORD)
    assert BINARY.encode((written,)) == BINARY.encode(np.array([written])) == [expected]
    assert BINARY.encode([written.encode(), bytearray(written.encode())]) == [expected.encode()] * 2
    assert np.array_equal(BINARY.encode([MESSAGE.tolist(), MESSAGE]), [WORD, WORD])
    assert np.array_equal(BINARY.encode([np.packbits(MESSAGE).tobytes()], packed=True), [np.packbits(WORD)])


def test_text_beyond_latin_1():
    code = covseq.CompressionCode(388, 1, alphabet="○●")
    assert code.encode("●" * code.k) == "○" + "●" * code.k


def test_an_error_lists_every_bad_row_and_shows_five():
    batch = np.tile(MESSAGE, (20, 1))
    batch[3::2, 7] = 9
    before = batch.copy()
    with pytest.raises(
        CovseqError, match=r"^row 3: the value 9 at position 7 .* row 11: [^;]*; and 4 more"
    ) as caught:
        BINARY.encode(batch)
    assert caught.value.rows == pickle.loads(pickle.dumps(caught.value)).rows == list(range(3, 20, 2))
    assert np.array_equal(batch, before)
    assert len(BINARY.encode(np.delete(batch, caught.value.rows, axis=0))) == 11


def test_rows_that_are_bad_in_different_ways_come_in_one_error():
    good = forms.text(WORD)
    with pytest.raises(
        DecodeError, match=r"row 0: .*not 387; row 2: .*'x'.*; row 3: not a codeword"
    ) as caught:
        BINARY.decode([good[1:], good, "x" + good[1:], ("1" * 120 + "0").ljust(BINARY.n, "1")])
    assert caught.value.rows == [0, 2, 3]


def test_wrong_lengths():
    with pytest.raises(CovseqError, match=r"^a message has 387 symbols, not 388$") as caught:
        BINARY.encode(WORD)
    assert caught.value.rows == []
    with pytest.raises(DecodeError) as caught:
        BINARY.decode(np.zeros((3, 5), np.uint8))
    assert caught.value.rows == [0, 1, 2]
    with pytest.raises(CovseqError, match="has 388 symbols, not 2"):
        BINARY.is_codeword("01")
    with pytest.raises(CovseqError, match=r"has 49 bytes, not 50.*encode_bytes"):
        BINARY.encode(bytes(50), packed=True)
    with pytest.raises(CovseqError, match="not 2"):
        covseq.CompressionCode(2**48, 1).encode("01")


def test_spare_bits_must_be_zero():
    rows = np.zeros((3, 49), np.uint8)
    rows[1, -1] = 0x10
    with pytest.raises(CovseqError, match=r"row 1: the spare bits.*5 of 8.*encode_bytes"):
        BINARY.encode(rows, packed=True)
    assert rows[1, -1] == 0x10


@pytest.mark.parametrize("q", [2, 4])
def test_packing_at_every_length(q):
    rng = np.random.default_rng(q)
    for n in range(1, 140):
        rows = rng.integers(q, size=(2, n), dtype=np.uint8)
        assert np.array_equal(change_width(rows, n, 8, q // 2), forms.pack(rows, q))
        assert np.array_equal(change_width(forms.pack(rows, q), n, q // 2, 8), rows)


@pytest.mark.parametrize(
    "bits", [*range(1, 20), 63, 64, 65, 71, 72, 73, 1023, 1024, 1031, 1032, 1279, 1281, 2305]
)
def test_bit_copies_at_every_offset(bits):
    rng = np.random.default_rng(bits)
    for start in range(9):
        stream = rng.integers(256, size=(start + 3 * bits + 7) // 8, dtype=np.uint8)
        expected = np.unpackbits(stream)[start : start + 3 * bits].reshape(3, bits)
        rows = np.full((3, (bits + 7) // 8), 255, np.uint8)
        _convert.cut_rows(stream, start, bits, rows)
        assert np.array_equal(rows, np.packbits(expected, axis=1))

        out = ~stream
        wanted = np.unpackbits(out)
        wanted[start : start + 3 * bits - 1] = expected.ravel()[1:]
        _convert.join_rows(rows, bits, 1, 3 * bits - 1, out, start)
        assert np.array_equal(np.unpackbits(out), wanted)
