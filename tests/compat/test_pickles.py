"""Pickles of a release load in every later one, although they name its inner modules."""

import base64
import inspect
import io
import json
import pickle

import numpy as np
import pytest
from places import FROZEN

import covseq

ENTRIES = [
    entry
    for path in sorted(FROZEN.glob("format*/pickles.json"))
    for entry in json.loads(path.read_text("utf-8"))
]


def caught(call):
    with pytest.raises(covseq.CovseqError) as error:
        call()
    return error.value


def made_anew(entry):
    return eval(entry["made_by"], {"covseq": covseq, "io": io, "caught": caught})


def contents(value):
    """What a user can see of a value, in a form that compares."""
    if isinstance(value, covseq.Coverage):
        missing = [np.asarray(item).tolist() for item in value.missing]
        return repr(value), value.counts.tolist(), missing, value.min_count, value.n_letters, value.n_unknown
    if isinstance(value, covseq.Quality):
        return value.reads, value.depths.tolist(), value.channel.deletions, len(value.insertions)
    if isinstance(value, covseq.NotEnoughReads):
        return value.report, value.rows, str(value).startswith(f"cannot recover the file ({value.report})")
    if isinstance(value, Exception):
        return value.args, value.rows
    if inspect.ismethod(value):
        return value.__self__, value.__func__
    return value, repr(value)


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["made_by"][:60])
def test_a_released_pickle_loads(entry):
    expected = made_anew(entry)
    for stored in map(base64.b64decode, entry["pickles"]):
        if b"numpy._core" in stored:
            pytest.importorskip("numpy._core", reason="this NumPy cannot load the arrays of NumPy 2")
        loaded = pickle.loads(stored)
        assert type(loaded) is type(expected)
        assert contents(loaded) == contents(expected)


def test_each_public_type_and_function_has_a_pickle():
    values = [made_anew(entry) for entry in ENTRIES]
    pickled = {type(value) for value in values} | {covseq.Code}
    pickled |= {function for value in values if type(value) is list for function in value}
    for module in (covseq, covseq.debruijn, covseq.theory):
        for name in module.__all__:
            assert inspect.ismodule(value := getattr(module, name)) or value in pickled, name
