"""Literal codewords of ScramblingCode and choices of design. They are released, so none may ever change."""

import json
from pathlib import Path

import pytest

import covseq

pytestmark = pytest.mark.kernel

VECTORS = json.loads((Path(__file__).parent / "vectors" / "scrambling_code.json").read_text())


@pytest.mark.parametrize("vector", VECTORS["words"], ids=lambda vector: vector["spec"])
def test_codewords(vector):
    code = covseq.from_spec(vector["spec"])
    assert code.spec == vector["spec"]
    assert code.encode(vector["message"]) == vector["word"]
    assert code.decode(vector["word"]) == vector["message"]


@pytest.mark.parametrize("vector", VECTORS["designs"], ids=lambda vector: vector["spec"])
def test_choices_of_design(vector):
    arguments = dict(vector["arguments"])
    if "rules" in arguments:
        arguments["rules"] = covseq.Rules(**arguments["rules"])
    assert covseq.design(**arguments, version=1).spec == vector["spec"]
