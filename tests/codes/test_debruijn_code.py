import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import debruijn as model

import covseq
from covseq import CovseqError, DeBruijnCode, DecodeError, debruijn

pytestmark = pytest.mark.kernel

SMALL = [(q, ell) for q in (2, 3, 4, 5, 6, 8) for ell in range(1, 10) if q**ell <= 1024]
# These have several chunks of orders, with and without a short one at the end.
CHUNKED = [(3, 9), (4, 8), (7, 5), (26, 3), (129, 2), (255, 2), (256, 2)]


def shortest(q, ell, free=0):
    return DeBruijnCode(q**ell + ell - 1 + free, ell, q=q)


def all_words(q, n):
    return np.array(list(itertools.product(range(q), repeat=n)), np.uint8)


def hard_messages(code):
    q, k, rng = code.q, code.k, np.random.default_rng(code.n)
    random = rng.integers(q, size=k)
    rows = [random, np.zeros(k), np.full(k, q - 1), np.arange(k) % q, random * (rng.random(k) < 0.05)]
    return np.array(rows, np.uint8)


def pack(rows, q):
    bits = rows if q == 2 else np.stack([rows >> 1, rows & 1], axis=2).reshape(len(rows), -1)
    return np.packbits(bits, axis=1)


@pytest.mark.parametrize(("q", "ell"), [*SMALL, (17, 1), (18, 1), (37, 2), (255, 1), (256, 1)])
def test_words_are_the_models(q, ell):
    code = shortest(q, ell, free=3)
    assert code.k == model.message_length(code.n, q, ell)
    messages = hard_messages(code)
    words = code.encode(messages)
    for message, word in zip(messages.tolist(), words.tolist(), strict=True):
        assert word == model.encode(message, q, ell)
        assert model.decode(word, q, ell) == message
    assert np.array_equal(code.decode(words), messages)


@pytest.mark.parametrize(
    ("q", "ell"), [pytest.param(q, ell, marks=[pytest.mark.slow] * (q < 6)) for q, ell in CHUNKED]
)
def test_words_with_several_chunks_are_the_models(q, ell):
    code = shortest(q, ell)
    assert code.k == model.message_length(code.n, q, ell)
    message = hard_messages(code)[0].tolist()
    word = code.encode(message).tolist()
    assert word == model.encode(message, q, ell)
    assert model.decode(word, q, ell) == message


@pytest.mark.parametrize(("q", "ell"), [*CHUNKED, (2, 17), pytest.param(2, 20, marks=pytest.mark.slow)])
def test_long_words_are_covering_and_decode(q, ell):
    code = shortest(q, ell)
    messages = hard_messages(code)
    words = code.encode(messages)
    assert all(model.is_de_bruijn(word, q, ell) for word in words)
    assert np.array_equal(code.decode(words), messages)


@pytest.mark.parametrize("ell", [1, 2, 3, 4])
@pytest.mark.parametrize("free", [0, 2])
def test_binary_code_is_one_to_one_and_onto(ell, free):
    code = shortest(2, ell, free)
    messages = all_words(2, code.k)
    words = code.encode(messages)
    ends = list(itertools.product((0, 1), repeat=free))
    assert sorted(map(tuple, words.tolist())) == [
        s + end for s in model.all_sequences(2, ell) for end in ends
    ]
    assert np.array_equal(code.decode(words), messages)


@pytest.mark.parametrize(("q", "ell"), [(2, 1), (2, 3), (2, 4), (3, 1), (3, 2), (4, 1), (5, 1), (6, 1)])
def test_of_all_words_only_codewords_decode(q, ell):
    code = shortest(q, ell)
    places = q ** np.arange(code.n)[::-1]
    words = np.indices([q] * code.n, np.uint8).reshape(code.n, -1).T
    codewords = np.sort(code.encode(all_words(q, code.k)) @ places)
    assert np.array_equal(np.flatnonzero(code.is_codeword(words)), codewords)
    with pytest.raises(DecodeError) as error:
        code.decode(words)
    assert np.array_equal(error.value.rows, np.delete(np.arange(len(words)), codewords))


def test_all_dna_messages_of_the_smallest_graph():
    code = shortest(4, 2)
    messages = np.indices([4] * code.k, np.uint8).reshape(code.k, -1).T
    words = code.encode(messages)
    assert (np.sort(words[:, :-1] * 4 + words[:, 1:]) == np.arange(16)).all()
    assert np.array_equal(code.decode(words), messages)


@pytest.mark.parametrize("q", range(2, 257))
def test_k_is_close_to_the_logarithm_of_the_count(q):
    for ell in itertools.takewhile(lambda ell: q**ell <= 2**30, itertools.count(1)):
        k, logarithm = shortest(q, ell).k, q ** (ell - 1) * math.log(math.factorial(q), q)
        assert logarithm * (1 - 0.00012) - 1.000001 <= k <= logarithm
        assert k >= logarithm * 0.999 - 1
        assert q > 2 or k == 2 ** (ell - 1)


@given(st.sampled_from(SMALL), st.randoms(use_true_random=True), st.sampled_from(["set", "swap", "none"]))
def test_decode_judges_damaged_and_foreign_sequences_as_the_model_does(graph, chance, damage):
    q, ell = graph
    code, word = shortest(q, ell), debruijn.sample(ell, q=q, rng=chance.getrandbits(32)).tolist()
    i, j = chance.randrange(code.n), chance.randrange(code.n)
    if damage == "set":
        word[i] = chance.randrange(q)
    elif damage == "swap":
        word[i], word[j] = word[j], word[i]
    expected = model.decode(word, q, ell)
    assert code.is_codeword(word) == (expected is not None)
    if expected is None:
        cause = "no message gives" if model.is_de_bruijn(word, q, ell) else "stands twice"
        with pytest.raises(DecodeError, match=cause):
            code.decode(word)
    else:
        assert code.decode(word).tolist() == expected


@pytest.mark.parametrize(("q", "ell"), [(2, 10), (3, 6), (4, 5), (5, 4), (256, 1), (256, 2)])
def test_arbitrary_words_are_refused_and_leave_their_neighbours_alone(q, ell):
    code = shortest(q, ell)
    noise = np.random.default_rng(q).integers(q, size=code.n)
    good = code.encode(hard_messages(code)[0])
    words = np.array(
        [noise, good, noise * 0, noise * 0 + q - 1, good, np.arange(code.n) // 2 % q, good], np.uint8
    )
    with pytest.raises(DecodeError, match="stands twice") as error:
        code.decode(words)
    assert error.value.rows == [0, 2, 3, 5]
    assert np.flatnonzero(code.is_codeword(words)).tolist() == [1, 4, 6]


@pytest.mark.parametrize(("q", "ell"), [(2, 1), (2, 2), (2, 4), (2, 7), (4, 1), (4, 2), (4, 3)])
def test_packed_rows_give_the_same_words(q, ell):
    for free in [*range(18), 63, 64, 65, 1100]:
        code = shortest(q, ell, free)
        messages = hard_messages(code)
        words = code.encode(pack(messages, q), packed=True)
        assert np.array_equal(words, pack(code.encode(messages), q))
        assert np.array_equal(code.decode(words, packed=True), pack(messages, q))


def test_text_bytes_and_threads():
    code, data = DeBruijnCode(70, 3, alphabet="ACGT"), np.random.default_rng(0).bytes(200_000)
    strands = code.encode_bytes(data, text=True, threads=2)
    assert strands == code.encode_bytes(data, text=True)
    assert model.is_de_bruijn(strands[-1][:66].encode(), 4, 3)
    assert code.decode_bytes(strands, threads=2) == data
    assert code.encode(code.decode(strands[0].encode())) == strands[0].encode()


@pytest.mark.slow
def test_many_free_symbols():
    code = shortest(2, 3, free=80_000_003)
    data = np.random.default_rng(0).bytes(10_000_000)
    words = code.encode_bytes(data)
    assert code.decode_bytes(words) == data
    # Four bits of the message choose the ten of the de Bruijn sequence.
    free = np.unpackbits(np.frombuffer(data, np.uint8))[4:]
    assert np.array_equal(np.unpackbits(words[0])[10 : 10 + len(free)], free)


def test_spec_and_attributes():
    code = DeBruijnCode(np.int64(70), np.uint8(3), alphabet="ACGT")
    assert code.spec == "covseq1:debruijn:n=70,ell=3,alphabet=ACGT"
    assert (code.n, code.k, code.redundancy, code.q, code.ell) == (70, 40, 30, 4, 3)
    assert covseq.from_spec(code.spec) == pickle.loads(pickle.dumps(code)) == code != DeBruijnCode(70, 3, q=4)
    assert covseq.from_spec("covseq1:debruijn:n=256,ell=1,q=256") == shortest(256, 1)
    assert DeBruijnCode.min_length(14, alphabet="ACGT") == 4**14 + 13


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: DeBruijnCode(65, 3, q=4), "needs n ≥ 66"),
        (lambda: DeBruijnCode(10**30, 3), "too large"),
        (lambda: DeBruijnCode(100, 10**9), "ell ≤ 30"),
        (lambda: DeBruijnCode(100, 0), "at least 1"),
        (lambda: DeBruijnCode.min_length(4, q=256), "ell ≤ 3"),
        (lambda: DeBruijnCode(10, 3).encode("010"), "4 symbols, not 3"),
        (lambda: DeBruijnCode(10, 3).decode([2] * 10), "no symbol"),
    ],
)
def test_bad_values_are_refused_with_the_cause(call, message):
    with pytest.raises(CovseqError, match=message):
        call()
