"""What format version 1 has stored. A failure here means that stored data is lost: never edit the vectors."""

import hashlib
import json
import subprocess
import sys
from fractions import Fraction
from urllib.parse import unquote

import forms
import numpy as np
import pytest
from models import compression, debruijn, scrambling
from models import pool as pool_model
from places import FROZEN, SUPPORT

import covseq

pytestmark = pytest.mark.kernel

FOLDER = FROZEN / "format1"


def each_in(name):
    vectors = json.loads((FOLDER / name).read_text("utf-8"))
    return pytest.mark.parametrize("vector", vectors, ids=lambda vector: vector["spec"])


def arguments_of(vector):
    arguments = dict(vector["arguments"])
    if "rules" in arguments:
        arguments["rules"] = covseq.Rules(**arguments["rules"])
    return arguments


def modelled_word(spec, message):
    """The word that the plain-Python models give, as text."""
    _, kind, pairs = spec.split(":")
    fields = dict(pair.split("=") for pair in pairs.split(","))
    letters = unquote(fields["alphabet"]) if "alphabet" in fields else forms.DIGITS[: int(fields["q"])]
    n, ell, q = int(fields["n"]), int(fields["ell"]), len(letters)

    def symbols(text):
        return [letters.index(letter) for letter in text]

    if kind == "compression":
        word = compression.Code(n, ell, q).encode(bytes(symbols(message)))[0]
    elif kind == "debruijn":
        word = debruijn.encode(symbols(message), q, ell)
    else:
        obeys = scrambling.rule_check(
            max_run=int(fields.get("max_run", 0)),
            gc=[Fraction(share) for share in fields.get("gc", "").split("+") if share],
            forbid=[symbols(motif) for motif in fields.get("forbid", "").split("+") if motif],
            before=symbols(fields.get("before", "")),
            after=symbols(fields.get("after", "")),
            letters=letters if sorted(letters) == list("ACGT") else None,
        )
        lengths, direct = (int(fields["seed"]), int(fields["tail"])), fields["mode"] == "direct"
        word = scrambling.Model(n, ell, q, *lengths, direct=direct, obeys=obeys).encode(symbols(message))
    return "".join(letters[symbol] for symbol in word)


@each_in("codewords.json")
def test_codewords(vector):
    code = covseq.from_spec(vector["spec"])
    assert code.spec == vector["spec"]
    assert code.decode(vector["word"]) == vector["message"]
    assert code.encode(vector["message"]) == vector["word"]
    assert modelled_word(vector["spec"], vector["message"]) == vector["word"]


@each_in("long_codewords.json")
def test_long_codewords(vector):
    code = covseq.from_spec(vector["spec"])
    message = np.array([byte % code.q for byte in hashlib.shake_128(code.spec.encode()).digest(code.k)])
    word = code.encode(message)
    assert hashlib.sha256(word).hexdigest() == vector["sha256"]
    assert np.array_equal(code.decode(word), message)


@each_in("bytes.json")
def test_stored_bytes(vector):
    code = covseq.from_spec(vector["spec"])
    data, packed = bytes.fromhex(vector["data"]), bytes.fromhex(vector["packed"])
    assert code.decode_bytes(packed) == code.decode_bytes(vector["text"]) == data
    assert code.encode_bytes(data).tobytes() == packed
    assert code.encode_bytes(data, text=True) == vector["text"]


@each_in("designs.json")
def test_choices_of_design(vector):
    assert covseq.design(**arguments_of(vector)).spec == vector["spec"]
    assert covseq.design(**arguments_of(vector), version=1).spec == vector["spec"]


@each_in("pools.json")
def test_pools(vector):
    pool, data = covseq.Pool.from_spec(vector["spec"]), bytes.fromhex(vector["data"])
    strands = (FOLDER / vector["strands"]).read_text().split()
    assert covseq.Pool(**arguments_of(vector)).spec == pool.spec == vector["spec"]
    assert pool.decode(strands) == data
    assert list(pool.encode(data)) == strands


@each_in("pools.json")
def test_a_pool_decodes_with_neither_covseq_nor_any_other_package(vector):
    program = (
        "import sys; sys.path.append(sys.argv[1]); from models.pool import decode;"
        "print(decode(sys.argv[2], sys.stdin.read().split()).hex())"
    )
    # -I and -S leave only the standard library within reach.
    command = [sys.executable, "-I", "-S", "-B", "-c", program, SUPPORT, vector["spec"]]
    strands = (FOLDER / vector["strands"]).read_text()
    result = subprocess.run(command, input=strands, capture_output=True, text=True, check=True)
    assert result.stdout.strip() == vector["data"]


def test_the_repair_strands_of_a_stored_pool_stand_in_for_all_its_source_strands():
    vector = json.loads((FOLDER / "pools.json").read_text())[0]
    form, data = pool_model.Format(vector["spec"]), bytes.fromhex(vector["data"])
    source = {(1, number) for number in range(form.layout(len(data))[1])}
    strands = (FOLDER / vector["strands"]).read_text().split()
    reads = [strand for strand in strands if form.read_word(strand)[1:3] not in source]
    assert len(reads) == len(strands) - len(source)
    assert covseq.Pool().decode(reads) == pool_model.decode(vector["spec"], reads) == data


def test_a_pool_of_several_blocks():
    data = hashlib.shake_128(b"covseq").digest(1_000_000)
    strands = sorted(covseq.Pool().encode(data))
    digest = hashlib.sha256("".join(strands).encode()).hexdigest()
    assert digest == "29ccae96d5361aa5039529f7cfa76726112fe5c31e2a47758ce05774bf56530c"
    assert covseq.Pool().decode(strands[1000:]) == data


@pytest.mark.parametrize(
    ("read", "spec"),
    [
        (covseq.from_spec, "covseq9:compression:n=2569,ell=3,q=2"),
        (covseq.from_spec, "covseq9:another layout"),
        (covseq.Pool.from_spec, "covseq9:pool:length=200"),
    ],
)
def test_an_unknown_format_version_is_refused_by_name(read, spec):
    with pytest.raises(covseq.CovseqError, match="format version 9 is unknown"):
        read(spec)
