import contextlib
import json
from pathlib import Path

import forms
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import compression as model

from covseq import CompressionCode, CovseqError, DecodeError

pytestmark = pytest.mark.kernel

VECTORS = json.loads((Path(__file__).parent / "compression_code.json").read_text())
KINDS = ["zeros", "ones", "periodic", "sparse", "random", "avoiding", "patchwork", "markers", "codeword"]


def message_of(kind, reference, rng):
    q, ell, k = reference.q, reference.ell, reference.n - 1
    if kind in ("zeros", "ones"):
        return np.full(k, 0 if kind == "zeros" else q - 1, np.uint8)
    if kind == "periodic":
        return np.resize(rng.integers(q, size=rng.integers(2, 3 * ell + 2), dtype=np.uint8), k)
    if kind == "codeword":
        word, _ = reference.encode(message_of("periodic", reference, rng).tobytes())
        return np.frombuffer(word, np.uint8)[rng.integers(2) :][:k]
    if kind == "patchwork":
        patches = [message_of("periodic", reference, rng)[: k // 7 + 1] for _ in range(7)]
        return np.concatenate(patches)[:k]
    message = rng.integers(q, size=k, dtype=np.uint8)
    if kind == "avoiding":
        # No run of ell top symbols, and all else at random: markers land anywhere.
        message[:: max(ell - 1, 1)] %= q - 1
    elif kind in ("sparse", "markers"):
        message[rng.random(k) > rng.choice([0.001, 0.02])] = 0
    if kind == "markers":
        for _ in range(3):
            u = model.Compressor(rng.integers(q, size=ell, dtype=np.uint8).tobytes(), q).u
            at = rng.choice([rng.integers(k), reference.N * rng.integers(reference.K) + rng.integers(9)])
            message[at : at + len(u)] = list(u)[: k - at]
    return message


@st.composite
def cases(draw):
    q, ell = draw(st.sampled_from([(2, 1), (2, 2), (2, 3), (2, 4), (2, 5), (2, 6), (3, 1), (3, 2), (3, 3),
                                   (4, 1), (4, 2), (5, 1), (5, 2)]))  # fmt: skip
    segment = q ** (ell + (6 if q == 2 else 4))
    least = (ell + 2) * segment + q**ell + ell - 2
    # Around a multiple of N, and around the n at which K grows.
    extra = draw(st.sampled_from([0, 0, 1, 2, 5] + [80] * (segment < 5000))) * segment
    n = max(least, least + extra - draw(st.sampled_from([0, q**ell + ell - 2])) + draw(st.integers(-2, 2)))
    return model.Code(n, ell, q), np.random.default_rng(draw(st.integers(0, 2**32)))


@pytest.mark.parametrize(
    "vector", VECTORS, ids=lambda v: f"q{v['q']}-ell{v['ell']}-n{v['n']}-{v['repeat'][:9]}"
)
def test_vectors_match_in_every_form(vector):
    q, code = vector["q"], CompressionCode(vector["n"], vector["ell"], q=vector["q"])
    message = np.resize(forms.symbols(vector["repeat"]), code.k)
    word = code.encode(message)
    assert forms.sha256(word) == vector["sha256"]
    assert forms.text(word).startswith(vector["starts"])
    assert code.rounds(message) == vector["rounds"]
    assert all(np.array_equal(found, word) for found in forms.in_every_form(code.encode, message, q, code.n))
    assert all(np.array_equal(found, message) for found in forms.in_every_form(code.decode, word, q, code.k))


@given(cases(), st.lists(st.sampled_from(KINDS), min_size=1, max_size=4))
@settings(max_examples=200)
def test_batches_agree_with_the_model(case, kinds):
    reference, rng = case
    q, code = reference.q, CompressionCode(reference.n, reference.ell, q=reference.q)
    messages = np.array([message_of(kind, reference, rng) for kind in kinds])
    expected, rounds = zip(*(reference.encode(message.tobytes()) for message in messages), strict=True)
    words = code.encode(messages)
    assert [word.tobytes() for word in words] == list(expected)
    assert all(model.least_missing(word, q, code.ell) is None for word in expected)
    assert code.rounds(messages).tolist() == list(rounds)
    assert np.array_equal(code.decode(words), messages)
    assert code.is_codeword(words).all()
    if q in (2, 4):
        assert np.array_equal(code.encode(forms.pack(messages, q), packed=True), forms.pack(words, q))
        assert np.array_equal(code.decode(forms.pack(words, q), packed=True), forms.pack(messages, q))


@pytest.mark.parametrize(
    ("q", "ell", "extra"),
    [
        (2, 7, 0),
        (2, 8, 2),
        (3, 4, 0),
        (7, 2, 0),
        pytest.param(2, 8, 0, marks=pytest.mark.slow),
        pytest.param(2, 10, 70, marks=pytest.mark.slow),
        pytest.param(4, 4, 0, marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize("kind", ["zeros", "ones", "patchwork", "sparse"])
def test_long_runs_of_rounds_agree_with_the_model(q, ell, extra, kind):
    """Hundreds of insertions in one place fill cells, and make them share out their symbols."""
    n = CompressionCode.min_length(ell, q=q) + extra * q ** (ell + (6 if q == 2 else 4))
    reference, code = model.Code(n, ell, q), CompressionCode(n, ell, q=q)
    message = message_of(kind, reference, np.random.default_rng(ell))
    word = code.encode(message)
    assert word.tobytes() == reference.encode(message.tobytes())[0]
    assert np.array_equal(code.decode(word), message)
    if q in (2, 4):
        assert np.array_equal(code.encode(forms.pack(message, q), packed=True), forms.pack(word, q))
        assert np.array_equal(code.decode(forms.pack(word, q), packed=True), forms.pack(message, q))


def check_verdict(reference, word):
    """In both widths, any word decodes as in the model, or is refused as it is there."""
    q, code = reference.q, CompressionCode(reference.n, reference.ell, q=reference.q)
    try:
        expected = reference.decode(word.tobytes())
    except model.Impossible:
        expected = None
    genuine = expected is not None and reference.encode(expected)[0] == word.tobytes()
    for packed in (False, True) if q in (2, 4) else (False,):
        given_word = forms.pack(word, q) if packed else word
        assert code.is_codeword(given_word, packed=packed) is genuine
        with pytest.raises(DecodeError) if expected is None else contextlib.nullcontext():
            message = code.decode(given_word, packed=packed)
        if expected is not None:
            assert (forms.unpack(message, q, code.k) if packed else message).tobytes() == expected


@given(cases(), st.sampled_from(KINDS), st.integers(0, 4))
@settings(max_examples=200)
def test_damaged_words_decode_or_are_refused(case, kind, flips):
    reference, rng = case
    word = CompressionCode(reference.n, reference.ell, q=reference.q).encode(message_of(kind, reference, rng))
    for at in rng.integers(rng.choice([3, 40, reference.n]), size=flips):
        word[at] = rng.integers(reference.q)
    check_verdict(reference, word)


def test_a_stray_tuple_is_refused_however_near_to_a_marker():
    """Found by fuzzing: a packed word passed if the tuple shared a cell with the marker."""
    reference = model.Code(2574, 3, 2)
    word = CompressionCode(2574, 3).encode(np.resize([1, 0], 2573))
    for at in range(0, 600, 3):
        damaged = word.copy()
        damaged[at] ^= 1
        check_verdict(reference, damaged)


def test_impossible_words_name_their_cause():
    code = CompressionCode(CompressionCode.min_length(2, q=3), 2, q=3)
    good = code.encode(np.zeros(code.k, np.uint8))
    stray = good.copy()
    stray[-1000:-998] = good[1:3]
    with pytest.raises(
        DecodeError, match=r"row 0: .*other than 0 or 1; row 2: .*holds its round's tuple"
    ) as caught:
        code.decode([np.full(code.n, 2), good, stray])
    assert caught.value.rows == [0, 2]


def test_a_word_with_one_round_too_many_is_refused():
    reference = model.Code(2569 + 20 * 512, 3, 2)
    once, rounds = reference.encode(bytes(reference.n - 1))
    assert rounds == 1
    compress = model.Compressor(b"\1\1\1", 2).compress
    twice = b"\1\1\1\1" + reference.each_segment(compress, b"\1" + bytes(reference.n - 1), reference.N)
    code = CompressionCode(reference.n, 3)
    assert not code.decode(list(once)).any()
    with pytest.raises(DecodeError, match="more rounds"):
        code.decode(list(twice.ljust(code.n, b"\1")))


@pytest.mark.parametrize(
    ("q", "ell", "n"),
    [(2, 6, 32_836), (2, 8, 164_102), (2, 12, 3_674_122), (4, 3, 81_985), (4, 5, 1_836_035)],
)
def test_least_length_and_greatest_ell(q, ell, n):
    assert CompressionCode.min_length(ell, q=q) == n
    assert (CompressionCode.max_ell(n, q=q), CompressionCode.max_ell(n - 1, q=q)) == (ell, ell - 1)
    assert CompressionCode(np.int64(n), np.uint8(ell), q=np.int16(q)).k == n - 1
    with pytest.raises(CovseqError, match=f"needs n ≥ {n}"):
        CompressionCode(n - 1, ell, q=q)


def test_a_short_length_points_to_design():
    with pytest.raises(CovseqError) as caught:
        CompressionCode(200, 3, q=4)
    assert str(caught.value) == (
        "n = 200 is too short for CompressionCode at ell = 3, q = 4: it needs n ≥ 81985. "
        "covseq.design(200, 3, q=4) finds a code for this length."
    )
    with pytest.raises(CovseqError, match="No word of fewer than 66 symbols is covering"):
        CompressionCode(65, 3, q=4)
    with pytest.raises(CovseqError, match="needs n ≥ 385"):
        CompressionCode.max_ell(384)


@pytest.mark.parametrize(
    ("n", "ell", "q", "kind", "cause"),
    [
        (10**6, 10**9, 2, CovseqError, "ell = 1000000000 is too large"),
        (10**6, 0, 2, CovseqError, "ell = 0 is too small"),
        pytest.param(10**5000, 3, 2, CovseqError, r"n = about 2\^16609 is too large", id="huge"),
        (-5, 3, 2, CovseqError, "n = -5 is too small"),
        (10**6, 3, 1, CovseqError, "q = 1 is too small"),
        (10**6, 3, 257, CovseqError, "q = 257 is too large"),
        (1e6, 3, 2, TypeError, "n must be an integer, not float"),
        (10**6, True, 2, TypeError, "ell must be an integer, not bool"),
    ],
)
def test_absurd_parameters(n, ell, q, kind, cause):
    with pytest.raises(kind, match=cause):
        CompressionCode(n, ell, q=q)
