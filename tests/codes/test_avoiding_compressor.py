import json
import pickle
from pathlib import Path

import forms
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import compression as model

from covseq import AvoidingCompressor, CovseqError, DecodeError
from covseq.alphabet import change_width, row_size

pytestmark = pytest.mark.kernel

VECTORS = json.loads((Path(__file__).parent / "avoiding_compressor.json").read_text())


@pytest.mark.parametrize("vector", VECTORS, ids=lambda v: f"q{v['q']}-{v['v']}-{v['start'][:12]}")
def test_vectors_match_in_every_form(vector):
    q, n = vector["q"], vector["n"]
    compressor = AvoidingCompressor(vector["v"], shortcut=vector["shortcut"], q=q)
    assert (compressor.n, compressor.marker) == (n, vector["marker"])
    s = forms.symbols(vector["start"].ljust(n, vector["fill"]))
    x = compressor.compress(s)
    assert forms.sha256(x) == vector["sha256"]
    if vector["index"] is not None:
        inserted = vector["marker"] + (vector["guard"] or "")
        assert forms.text(x[vector["index"] :][: len(inserted)]) == inserted
    assert all(np.array_equal(found, x) for found in forms.in_every_form(compressor.compress, s, q, n - 1))
    assert all(np.array_equal(found, s) for found in forms.in_every_form(compressor.decompress, x, q, n))


@pytest.mark.parametrize("shortcut", [False, True])
@pytest.mark.parametrize(
    ("q", "ell"),
    [
        *[(q, ell) for q, longest in [(2, 6), (3, 3), (4, 2), (5, 2)] for ell in range(1, longest + 1)],
        *[
            pytest.param(q, ell, marks=pytest.mark.slow)
            for q, ell in [(2, 7), (2, 8), (2, 9), (3, 4), (4, 3)]
        ],
    ],
)
def test_the_guard_holds_for_every_tuple_and_all_that_can_follow(q, ell, shortcut):
    checked = 0
    for v in model.tuples(q, ell):
        reference = model.Compressor(v, q, shortcut)
        compressor = AvoidingCompressor(list(v), shortcut=shortcut, q=q)
        u, head = reference.u, reference.H
        assert (compressor.marker.tobytes(), compressor.n) == (u, reference.N)
        followers = [following for following in model.tuples(q, len(u)) if v not in following]
        # Each word starts with 1 0 0 …, so that the marker goes to its front.
        width = q // 2 if q in (2, 4) else 8
        starts = np.zeros((len(followers), 64), np.uint8)
        starts[:, 0], starts[:, head : head + len(u)] = 1, [list(following) for following in followers]
        starts = change_width(starts, 64, 8, width)[:, : row_size(reference.N, width)]
        rows = np.zeros((len(starts), row_size(reference.N, width)), np.uint8)
        rows[:, : starts.shape[1]] = starts
        out = np.empty((len(rows), row_size(reference.N - 1, width)), np.uint8)
        compressor._kernel.compress(rows, width, out, np.empty(len(rows), np.int64))
        fronts = change_width(out[:, : row_size(head - 1, width)].copy(), head - 1, width, 8)
        for front, following in zip(map(bytes, fronts), followers, strict=True):
            assert front == u + reference.guard(following)
            assert (front + following).rfind(u) == 0
            checked += 1
    assert checked >= q**ell


def avoiding_word(v, q, n, rng):
    """Random symbols, changed wherever v would end."""
    word = bytearray()
    for symbol in rng.integers(q, size=n).tolist():
        word.append(symbol)
        if word.endswith(v):
            word[-1] = (symbol + 1) % q
    return bytes(word)


@given(st.sampled_from([(2, 6), (3, 4), (4, 2), (5, 2)]), st.booleans(), st.integers(0, 2**32))
@settings(max_examples=200)
def test_agrees_with_the_model(limits, shortcut, seed):
    rng, (q, longest) = np.random.default_rng(seed), limits
    v = rng.integers(q, size=rng.integers(1, longest + 1), dtype=np.uint8).tobytes()
    reference, compressor = (
        model.Compressor(v, q, shortcut),
        AvoidingCompressor(list(v), shortcut=shortcut, q=q),
    )
    s = avoiding_word(v, q, reference.N, rng)
    x = compressor.compress(list(s))
    assert x.tobytes() == reference.compress(s)
    assert compressor.decompress(x).tobytes() == s

    arbitrary = rng.integers(q, size=reference.N - 1, dtype=np.uint8)
    arbitrary[rng.integers(reference.N) :] = 0
    try:
        expected = reference.decompress(arbitrary.tobytes())
    except model.Impossible:
        with pytest.raises(DecodeError, match="further right"):
            compressor.decompress(arbitrary)
    else:
        assert compressor.decompress(arbitrary).tobytes() == expected


@pytest.mark.parametrize("v", ["1", "10", "110", "001"])
def test_aperiodic_shortcut_is_one_to_one_on_all_words(v):
    compressor = AvoidingCompressor(v, shortcut=True)
    assert compressor.n == 2 ** (len(v) + 1)
    words = [word for value in range(2**compressor.n) if v not in (word := f"{value:0{compressor.n}b}")]
    compressed = compressor.compress(words)
    assert len(set(compressed)) == len(words)
    assert compressor.decompress(compressed) == words


def test_a_word_that_holds_v_is_refused():
    compressor = AvoidingCompressor("11")
    good, bad = "0" * 256, "0" * 100 + "11" + "0" * 154
    with pytest.raises(CovseqError, match=r"must lack v = 11 .* position 100"):
        compressor.compress(bad)
    with pytest.raises(CovseqError, match="row 2: a word has 256 symbols, not 3") as caught:
        compressor.compress([good, bad, "010", good])
    assert caught.value.rows == [1, 2]


@pytest.mark.parametrize(
    ("v", "cause"), [("", "v is empty"), ("012", "'2' at position 2"), ("0" * 43, "ell ≤ 42")]
)
def test_bad_tuples(v, cause):
    with pytest.raises(CovseqError, match=cause):
        AvoidingCompressor(v)


def test_compressors_are_values():
    compressor = AvoidingCompressor("ac", shortcut=True, alphabet="ACGT")
    assert (compressor.v, compressor.q, compressor.alphabet) == ("AC", 4, "ACGT")
    assert {pickle.loads(pickle.dumps(compressor))} == {compressor}
    assert compressor != AvoidingCompressor("AC", alphabet="ACGT")
    assert repr(compressor) == "AvoidingCompressor('AC', shortcut=True, alphabet='ACGT')"
