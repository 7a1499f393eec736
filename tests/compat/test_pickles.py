"""Pickles of a release load in every later one. Old ones name inner modules, and new ones do not."""

import base64
import inspect
import io
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from places import FROZEN

import covseq

ENTRIES = [
    entry
    for path in sorted(FROZEN.glob("format*/pickles.json"))
    for entry in json.loads(path.read_text("utf-8"))
]
PUBLIC_MODULES = {"covseq", "covseq.debruijn", "covseq.theory"}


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


def modules_named(stored):
    modules = set()

    class Noting(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    Noting(io.BytesIO(stored)).load()
    return {module for module in modules if module.startswith("covseq")}


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["made_by"][:60])
def test_a_new_pickle_names_only_public_modules(entry):
    value = made_anew(entry)
    for protocol in (2, 5):
        assert modules_named(pickle.dumps(value, protocol)) <= PUBLIC_MODULES


def test_so_does_that_of_a_method():
    classes = filter(inspect.isclass, (getattr(covseq, name) for name in covseq.__all__))
    members = [member for kind in classes for member in inspect.getmembers(kind, inspect.isfunction)]
    methods = [method for name, method in members if not name.startswith("_")]
    assert len(methods) > 30
    assert modules_named(pickle.dumps(methods)) == {"covseq"}
    assert pickle.loads(pickle.dumps(methods)) == methods


@pytest.mark.parametrize(
    "made_by", ["covseq.coverage('0010', 2)", "covseq.design(24, 2).encode", "covseq.theory.rate_table"]
)
def test_and_that_of_a_process_that_used_no_other_name(made_by):
    program = f"import covseq, pickle, sys; sys.stdout.buffer.write(pickle.dumps({made_by}))"
    stored = subprocess.check_output([sys.executable, "-c", program])
    assert modules_named(stored) <= PUBLIC_MODULES
    program = "import pickle, sys; pickle.load(sys.stdin.buffer)"
    subprocess.run([sys.executable, "-c", program], input=stored, check=True)


def test_each_public_type_and_function_has_a_pickle():
    values = [made_anew(entry) for entry in ENTRIES]
    # A Decoder holds a temporary file, and refuses.
    pickled = {type(value) for value in values} | {covseq.Code, covseq.Decoder}
    pickled |= {function for value in values if type(value) is list for function in value}
    for module in (covseq, covseq.debruijn, covseq.theory):
        for name in module.__all__:
            assert inspect.ismodule(value := getattr(module, name)) or value in pickled, name
