"""What RankingCode has stored, and what `design(proved=True)` has chosen. Never edit the vectors."""

import hashlib
import json

import forms
import numpy as np
import pytest
from models.ranking import Model
from places import FROZEN

import covseq

pytestmark = pytest.mark.kernel

VECTORS = json.loads((FROZEN / "format3" / "ranking.json").read_text("utf-8"))


def each_of(name):
    return pytest.mark.parametrize("vector", VECTORS[name], ids=lambda vector: vector["spec"])


@each_of("codewords")
def test_codewords(vector):
    code = covseq.from_spec(vector["spec"])
    assert code.spec == vector["spec"]
    assert code.decode(vector["word"]) == vector["message"]
    assert code.encode(vector["message"]) == vector["word"]
    assert (code.rounds(vector["message"]), code.max_rounds) == (vector["rounds"], vector["max_rounds"])
    letters = code.alphabet or forms.DIGITS
    message = Model(code.n, code.ell, code.q).decode(list(map(letters.index, vector["word"])))
    assert forms.text(message, letters) == vector["message"]


@each_of("long_codewords")
def test_long_codewords(vector):
    """The message is SHAKE128 of the seed, a byte per symbol, mod q."""
    code = covseq.from_spec(vector["spec"])
    stream = hashlib.shake_128(vector["seed"].encode()).digest(code.k)
    message = np.frombuffer(stream, np.uint8).astype(int) % code.q
    word = code.encode(message)
    assert code.rounds(message) == vector["rounds"] > 0
    assert hashlib.sha256(word).hexdigest() == vector["sha256"]
    assert np.array_equal(code.decode(word), message)


@each_of("bytes")
def test_bytes(vector):
    code, data = covseq.from_spec(vector["spec"]), bytes.fromhex(vector["data"])
    assert code.encode_bytes(data).tobytes().hex() == vector["words"]
    assert code.decode_bytes(bytes.fromhex(vector["words"])) == data


@each_of("designs")
def test_choices_of_design(vector):
    assert covseq.design(**vector["arguments"], proved=True).spec == vector["spec"]
