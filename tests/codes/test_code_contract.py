"""What every code offers, whichever construction is behind it."""

import copy
import io
import pickle
from concurrent.futures import ThreadPoolExecutor

import forms
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import covseq
from covseq import CovseqError, DecodeError
from covseq.codes._short import SHORT_BYTES
from covseq.codes.direction import CHUNK_BYTES, Direction

pytestmark = pytest.mark.kernel

MAKERS = {
    "compression-2": lambda: covseq.CompressionCode(1030, 2),
    "compression-dna": lambda: covseq.CompressionCode(3077, 1, alphabet="ACGT"),
    "debruijn-2": lambda: covseq.DeBruijnCode(45, 5),
    "debruijn-dna": lambda: covseq.DeBruijnCode(70, 3, alphabet="ACGT"),
    "guided-2": lambda: covseq.design(51, 5, version=2),
    "guided-dna": lambda: covseq.design(
        100, 3, alphabet="ACGT", direct=True, rules=covseq.Rules(max_run=3), version=2
    ),
    "ranking-2": lambda: covseq.RankingCode(143, 5),
    "ranking-dna": lambda: covseq.RankingCode(87, 2, alphabet="ACGT"),
    "spill-2": lambda: covseq.design(100, 4),
    "direct-dna": lambda: covseq.design(200, 3, alphabet="ACGT", direct=True, rules=covseq.Rules(max_run=3)),
}


@pytest.fixture(scope="module", params=MAKERS)
def code(request):
    return MAKERS[request.param]()


def mixed_messages(code, count):
    messages = np.random.default_rng(count).integers(code.q, size=(count, code.k), dtype=np.uint8)
    messages[::3] = 0
    return messages


def test_codes_are_values(code):
    assert " " not in code.spec
    for twin in (covseq.from_spec(code.spec), pickle.loads(pickle.dumps(code)), copy.deepcopy(code)):
        assert {twin} == {code}
        assert (twin.n, twin.k, twin.q, twin.ell, twin.alphabet) == (
            code.n,
            code.k,
            code.q,
            code.ell,
            code.alphabet,
        )
    assert code != covseq.CompressionCode(1031, 2)
    assert code != code.spec
    assert (code.redundancy, code.rate) == (code.n - code.k, code.k / code.n)
    for name in ("n", "k", "spec", "anything"):
        with pytest.raises(AttributeError):
            setattr(code, name, 1)


def test_empty_batches(code):
    assert code.encode([]) == code.decode([]) == []
    assert code.encode(np.empty((0, code.k), int)).shape == (0, code.n)
    assert code.is_codeword(np.empty((0, code.n), np.uint8)).shape == (0,)


def test_threads_and_chunks_change_nothing(code, monkeypatch):
    messages = mixed_messages(code, 50)
    words = np.array([code.encode(message) for message in messages])
    data = messages.tobytes()[:3001]
    stored = code.encode_bytes(data)
    monkeypatch.setattr(Direction, "chunk_rows", lambda *_: 3)
    monkeypatch.setattr(covseq.threads, "_SECONDS_ALONE", 0)
    for threads in (1, 2, None, np.int8(7)):
        assert np.array_equal(code.encode(messages, threads=threads), words)
        assert np.array_equal(code.decode(words, threads=threads), messages)
        assert code.is_codeword(words, threads=threads).all()
        assert np.array_equal(code.encode_bytes(data, threads=threads), stored)
        assert code.decode_bytes(stored, threads=threads) == data
    with pytest.raises(CovseqError, match="threads = 0"):
        code.encode(messages, threads=0)


def test_many_threads_share_one_code(code):
    messages = mixed_messages(code, 96)
    with ThreadPoolExecutor(32) as pool:
        words = np.array(list(pool.map(code.encode, messages)))
        assert np.array_equal(list(pool.map(code.decode, words)), messages)
    assert np.array_equal(words, code.encode(messages))


@given(st.data())
def test_bytes_are_padded_cut_and_restored(code, data):
    bits = code.k * code.q // 2
    size = max(0, data.draw(st.integers(0, 9)) * bits // 8 + data.draw(st.integers(-2, 2)))
    payload = data.draw(
        st.sampled_from([bytes(size), b"\x80" * size, np.random.default_rng(size).bytes(size)])
    )
    stream = np.append(np.unpackbits(np.frombuffer(payload, np.uint8)), [1])
    rows = np.pad(stream, (0, -len(stream) % bits)).reshape(-1, bits)
    words = code.encode_bytes(payload)
    assert np.array_equal(words, code.encode(np.packbits(rows, axis=1), packed=True))

    texts = code.encode_bytes(payload, text=True)
    assert texts == [forms.text(word, code.alphabet or "01") for word in forms.unpack(words, code.q, code.n)]
    as_bytes = [text.encode() for text in texts]
    for stored in (words, words.tobytes(), list(words), memoryview(words), texts, as_bytes, np.array(texts)):
        assert code.decode_bytes(stored) == payload


def test_stored_words_that_are_cut_short(code):
    words = code.encode_bytes(bytes(3 * code.k))
    with pytest.raises(DecodeError, match="padding"):
        code.decode_bytes(words[:-1])
    with pytest.raises(DecodeError, match="no whole number"):
        code.decode_bytes(words.tobytes()[:-1])
    for nothing in (b"", [], words[:0]):
        with pytest.raises(DecodeError, match="no words"):
            code.decode_bytes(nothing)
    texts = code.encode_bytes(bytes(3 * code.k), text=True)
    with pytest.raises(DecodeError, match=f"row 1: a word has {code.n} symbols") as caught:
        code.decode_bytes([texts[0], texts[1][1:], *texts[2:]])
    assert caught.value.rows == [1]


@pytest.mark.parametrize("data", ["text", 5, [1, 2], np.zeros(4), io.BytesIO(b"a")])
def test_encode_bytes_takes_only_bytes(data):
    with pytest.raises(TypeError, match="expected bytes"):
        MAKERS["compression-2"]().encode_bytes(data)


def test_bytes_need_two_or_four_letters():
    with pytest.raises(CovseqError, match="q = 2 or 4, not q = 3"):
        covseq.CompressionCode(800, 1, q=3).encode_bytes(b"a")


def test_large_batches_span_chunks():
    code = MAKERS["compression-2"]()
    data = np.random.default_rng(0).bytes(2 * CHUNK_BYTES) + bytes(CHUNK_BYTES)
    assert code.decode_bytes(code.encode_bytes(data, threads=2), threads=2) == data


@pytest.mark.parametrize(
    "alphabet", ["a b", "%+,=:", "αβγ", "\0\n\ud800", b"\xff\x00\x80", bytes(range(256))]
)
def test_specs_carry_any_alphabet(alphabet):
    code = covseq.CompressionCode(2**44, 1, alphabet=alphabet)
    assert code.spec.isascii()
    assert code.spec.isprintable()
    assert " " not in code.spec
    letters = alphabet if isinstance(alphabet, str) else alphabet.decode("latin-1")
    assert covseq.from_spec(code.spec).alphabet == letters


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("", "a spec looks like"),
        ("covseq9:anything at all", "format version 9 is unknown"),
        ("covseq1:other:n=1", "the kinds of code are"),
        ("covseq1:pool:n=1", "Pool.from_spec"),
        ("covseq1:compression:n=385,q=2", "ell is missing"),
        ("covseq1:compression:n=385,ell=1,q=2,x=1", "x does not belong"),
        ("covseq1:compression:n=385,n=386,ell=1,q=2", "stands twice"),
        ("covseq1:compression:n=-385,ell=1,q=2", "whole number"),
        ("covseq1:compression:n=385,ell=1000000000,q=2", "too large"),
        ("covseq1:compression:n=385,ell=1,alphabet=%ff%fe", "UTF-8"),
        ("covseq1:compression:n=385,ell=1,alphabet=A+C", "one value"),
        ("covseq1:\x1b[2J", r"\\x1b"),
        pytest.param("covseq1:compression:n=" + "9" * 10**6, "longer than", id="long"),
    ],
)
def test_bad_specs(spec, cause):
    with pytest.raises(CovseqError, match=cause):
        covseq.from_spec(spec)


def test_one_message_gives_what_a_batch_gives(code):
    messages = mixed_messages(code, 4)
    for message, word in zip(messages, code.encode(messages), strict=True):
        if code.alphabet:
            given, expected = (forms.text(row, code.alphabet) for row in (message, word))
            assert code.encode(given.lower()) == expected
            assert code.decode(expected.encode()) == given.encode()
        assert np.array_equal(code.encode(message), word)
        assert np.array_equal(code.decode(forms.pack(word, code.q), packed=True), forms.pack(message, code.q))


@pytest.mark.parametrize("beyond", range(-1, 3))
@pytest.mark.parametrize("q", [2, 3, 4])
def test_single_words_around_the_limit_of_their_own_path(beyond, q):
    n = SHORT_BYTES * {2: 8, 3: 1, 4: 4}[q] + beyond
    code = covseq.ScramblingCode(n, 2, seed_length=2, direct=True, q=q)
    message = np.random.default_rng(n).integers(q, size=code.k, dtype=np.uint8)
    [word] = code.encode(message[None])
    assert all(np.array_equal(found, word) for found in forms.in_every_form(code.encode, message, q, n))
    assert all(np.array_equal(found, message) for found in forms.in_every_form(code.decode, word, q, code.k))


def test_a_pickled_code_keeps_an_alphabet_of_bytes():
    assert pickle.loads(pickle.dumps(covseq.DeBruijnCode(5, 2, alphabet=b"\xe0x"))).alphabet == b"\xe0x"


def test_flags_are_true_or_false(code):
    with pytest.raises(TypeError, match="packed must be True or False"):
        code.encode([0] * code.k, packed="no")
    with pytest.raises(TypeError, match="text must be True or False"):
        code.encode_bytes(b"", text="no")


def test_text_in_one_buffer_is_not_taken_for_packed_words():
    code = covseq.design(200, 3, alphabet="ACGT", direct=True)
    words = code.encode_bytes(bytes(100), text=True)
    for separator in ("", "\n"):
        with pytest.raises(DecodeError, match="seem to be text"):
            code.decode_bytes(separator.join(words).encode())


def test_a_packed_word_that_looks_like_text_still_decodes():
    code = covseq.CompressionCode(8 * 512, 2, alphabet="01")
    word = b"01" * 255 + b"00"
    first = code.decode(word, packed=True).tobytes()
    stored = code.encode_bytes(first).tobytes()
    assert stored.startswith(word)
    assert code.decode_bytes(stored) == first


@pytest.mark.parametrize("paste", ['"{}"', "\ufeff{}\r\n", " ‘{}’ ", "`{}`", "“ {} ”"])
def test_a_spec_as_it_is_pasted(code, paste):
    wrapped = code.spec.replace(",", ",\n  ", 1).replace("covseq", "Covseq")
    assert covseq.from_spec(paste.format(code.spec)) == covseq.from_spec(paste.format(wrapped)) == code
