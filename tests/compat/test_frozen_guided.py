"""What GuidedCode has stored, and what version 2 of design has chosen. Never edit the vectors."""

import hashlib
import json
from fractions import Fraction

import forms
import numpy as np
import pytest
from models import guided as model
from places import FROZEN

import covseq

pytestmark = pytest.mark.kernel

VECTORS = json.loads((FROZEN / "format2" / "guided.json").read_text("utf-8"))


def each_of(name):
    marked = [
        pytest.param(vector, marks=[pytest.mark.slow] * vector.get("slow", 0)) for vector in VECTORS[name]
    ]
    return pytest.mark.parametrize("vector", marked, ids=lambda vector: vector["spec"])


def model_of(spec):
    fields = dict(pair.split("=") for pair in spec.split(":")[2].split(","))
    letters = fields.pop("alphabet", None) or forms.DIGITS[: int(fields.pop("q"))]
    n, ell, r, k = (int(fields.pop(name)) for name in ("n", "ell", "seed", "k"))
    direct = fields.pop("mode") == "direct"
    readers = {
        "max_run": int,
        "gc": lambda text: [Fraction(part) for part in text.split("+")],
        "gc_window": lambda text: [(Fraction if i else int)(part) for i, part in enumerate(text.split("+"))],
        "forbid": lambda text: text.split("+"),
    }
    rules = {name: readers.get(name, str)(text) for name, text in fields.items()}
    return model.Model(n, ell, len(letters), r, k, direct=direct, letters=letters, rules=rules), letters


@each_of("codewords")
def test_codewords(vector):
    code = covseq.from_spec(vector["spec"])
    assert code.spec == vector["spec"]
    assert code.decode(vector["word"]) == vector["message"]
    assert code.encode(vector["message"]) == vector["word"]
    twin, letters = model_of(vector["spec"])
    assert forms.text(twin.decode(list(map(letters.index, vector["word"]))), letters) == vector["message"]


@each_of("long_codewords")
def test_long_codewords(vector):
    code = covseq.from_spec(vector["spec"])
    message = (
        np.frombuffer(hashlib.shake_128(code.spec.encode()).digest(code.k), np.uint8).astype(int) % code.q
    )
    word = code.encode(message)
    assert hashlib.sha256(word).hexdigest() == vector["sha256"]
    assert np.array_equal(code.decode(word), message)


@pytest.mark.slow
@pytest.mark.parametrize("vector", VECTORS["long_codewords"][:3], ids=lambda vector: vector["spec"])
def test_the_model_reads_long_codewords(vector):
    code = covseq.from_spec(vector["spec"])
    message = [byte % code.q for byte in hashlib.shake_128(code.spec.encode()).digest(code.k)]
    assert model_of(code.spec)[0].decode(code.encode(message).tolist()) == message


@each_of("designs")
def test_choices_of_design(vector):
    arguments = vector["arguments"]
    rules = covseq.Rules(**arguments.get("rules", {}))
    assert covseq.design(**{**arguments, "rules": rules}, version=2).spec == vector["spec"]
