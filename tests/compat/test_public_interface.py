"""The released names and signatures. Programs rely on them: add only names, and optional keywords.

The flags of the commands are pinned in test_cli_commands.py.
"""

import dataclasses
import inspect
import subprocess
import sys

import pytest
from places import ROOT

import covseq

# Users get these from covseq, and never make them.
RESULTS = (
    covseq.Code,
    covseq.Coverage,
    covseq.Decoder,
    covseq.NotEnoughReads,
    covseq.PoolPlan,
    covseq.PoolReport,
)


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [item.replace(annotation=item.empty) for item in parameters if item.name != "self"]
    return str(inspect.Signature(bare))


def class_lines(name, kind):
    # An inner base class is no part of the interface, but its members are.
    inner = [base for base in kind.__bases__ if base.__name__ in ("RoundsCode", "SlotCode")]
    bases = [
        base.__name__
        for base in (kind, *inner)[-1].__bases__
        if base.__name__ not in ("object", "ABC", "Generic")
    ]
    yield f"class {name}({', '.join(bases)})"
    if "__init__" in vars(kind) and kind not in RESULTS:
        yield name + signature(kind.__init__)
    if fields := getattr(kind, "_fields", None):
        yield f"{name} = ({', '.join(fields)})"
    elif dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    else:
        for member in sorted(member for own in (kind, *inner) for member in vars(own) if member[0] != "_"):
            value = getattr(kind, member)
            yield f"{name}.{member}{signature(value) if callable(value) else ''}"


def public_objects():
    for module in (covseq, covseq.debruijn, covseq.theory):
        for name in module.__all__:
            if not inspect.ismodule(value := getattr(module, name)):
                yield f"{module.__name__}.{name}", value


def interface():
    for name, value in public_objects():
        yield from class_lines(name, value) if inspect.isclass(value) else [name + signature(value)]


def test_the_interface_is_the_released_one():
    assert (
        list(interface())
        == (ROOT / "tests" / "compat" / "public_interface.txt").read_text("utf-8").splitlines()
    )


def test_each_call_of_the_first_release_still_works():
    def parts(line):
        name, _, rest = line.partition("(")
        return (name, bool(rest)), rest.removesuffix(")").split(", ")

    today = dict(map(parts, interface()))
    for line in (
        (ROOT / "tests" / "compat" / "vectors" / "format1" / "interface.txt").read_text("utf-8").splitlines()
    ):
        name, released = parts(line)
        assert [item for item in today[name] if item in released] == released
        keywords = today[name][today[name].index("*") :] if "*" in today[name] else []
        assert all(item in released or ("=" in item and item in keywords) for item in today[name]), line


@pytest.mark.parametrize(
    ("name", "value"), list(public_objects()), ids=lambda item: item if type(item) is str else ""
)
def test_each_public_name_is_documented(name, value):
    members = [getattr(value, member) for member in vars(value) if member[0] != "_"]
    assert all(item.__doc__ for item in [value, *members] if callable(item) or isinstance(item, property))
    assert name.rpartition(".")[2] in (ROOT / "docs" / "reference.md").read_text("utf-8")


def test_the_import_loads_numpy_and_no_other_package():
    program = (
        "import sys, numpy; before = set(sys.modules); import covseq;"
        "[getattr(covseq, name) for name in covseq.__all__];"
        "print(*{name.split('.')[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert {name for name in loaded.stdout.split() if "cython" not in name} <= {
        "covseq",
        "numpy",
        "_memoryviews",
    }


def test_the_version_is_that_of_the_package():
    assert f'version = "{covseq.__version__}"' in (ROOT / "pyproject.toml").read_text("utf-8")
