"""The shape of the source, as docs/source.md states it."""

import ast
import re

import pytest
from places import ROOT

PACKAGE = ROOT / "src" / "covseq"
# Each may use only those before it.
LAYERS = [
    *["moved", "errors", "checks", "cores", "threads", "figures", "include", "_core"],
    *["alphabet", "spec", "windows", "rules", "debruijn", "probes", "codes", "theory"],
    *["seqfile", "reads", "channel", "pool", "survey", "wordfile", "__init__", "cli", "__main__"],
]
IMPORT = re.compile(r"^ *(?:from ([\w.]+) c?import (\([^)]*\)|.*)|c?import ([\w., ]+))", re.MULTILINE)
HEADER = re.compile(r'(?:#include|extern from) "(\w+)/')


def sources(*suffixes):
    return [path for path in sorted(PACKAGE.rglob("*")) if path.suffix in suffixes]


def layer_of(path):
    return path.relative_to(PACKAGE).parts[0].split(".")[0]


def layers_used(text):
    """A name that comes from covseq itself, and is no module, counts as a use of its __init__."""
    for folder in HEADER.findall(text):
        yield "include" if folder == "simd" else folder
    for origin, names, modules in IMPORT.findall(text):
        assert not origin.startswith("."), "imports are absolute"
        names = re.findall(r"[\w.]+", re.sub(r"#.*| as \w+", "", names or modules))
        for first, *rest in (f"{origin}.{name}".strip(".").split(".") for name in names):
            if first == "covseq":
                yield rest[0] if rest and rest[0] in LAYERS else "__init__"


@pytest.mark.parametrize(
    ("text", "used"),
    [
        ("from covseq import _core, from_spec", ["_core", "__init__"]),
        ("def late():\n    import covseq", ["__init__"]),
        ("import numpy as np, covseq.pool as pool", ["pool"]),
        ("from covseq.codes.slots._walks cimport (\n    Slots,  # why\n    Walk,\n)", ["codes", "codes"]),
        ('cdef extern from "rules/obey.h" nogil:', ["rules"]),
        ("from libc.stdint cimport int64_t", []),
    ],
)
def test_every_kind_of_import_is_seen(text, used):
    assert list(layers_used(text)) == used


def test_imports_point_one_way():
    upward = [
        (path.relative_to(PACKAGE).as_posix(), used)
        for path in sources(".py", ".pyi", ".pyx", ".pxd", ".h")
        for used in layers_used(path.read_text("utf-8"))
        if LAYERS.index(used) > LAYERS.index(layer_of(path))
    ]
    assert upward == []


def test_an_underscore_marks_the_compiled_modules_and_no_others():
    for path in sources(".py", ".pyx", ".pxd", ".pyi"):
        if not path.stem.startswith("__"):
            assert path.stem.startswith("_") == path.with_suffix(".pyx").exists(), path
    compiled = [path.stem for path in sources(".pyx")]
    assert len(compiled) == len(set(compiled))
    assert all(path.with_suffix(".pyi").exists() for path in sources(".pyx"))


def test_no_package_uses_the_private_names_of_another():
    trees = {path: list(ast.walk(ast.parse(path.read_text("utf-8")))) for path in sources(".py")}
    # Those of named tuples, argparse, os and sys are documented.
    everyones = {"_replace", "_asdict", "_fields", "_make", "_SubParsersAction", "_exit", "_xoptions"}
    everyones |= {path.stem for path in sources(".pyx")}
    own = {layer: set(everyones) for layer in LAYERS}
    used = []
    for path, nodes in trees.items():
        for node in nodes:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                own[layer_of(path)].add(node.name)
            elif isinstance(getattr(node, "ctx", None), ast.Store):
                own[layer_of(path)].add(getattr(node, "attr", None) or getattr(node, "id", None))
            elif isinstance(node, ast.Attribute | ast.alias):
                used.append((path, getattr(node, "attr", None) or node.name))
    private = [(path, name) for path, name in used if re.match(r"_[^_]", name)]
    assert [(path.name, name) for path, name in private if name not in own[layer_of(path)]] == []


def test_no_name_means_two_things_in_the_headers():
    definition = re.compile(
        r"^(?:CS_VECTOR|CS_INLINE|static)[^(;=]*\b(cs_\w+)\(|^#define (CS_\w+)|^} (cs_\w+);", re.MULTILINE
    )
    homes = {}
    for path in sources(".h"):
        for name in map("".join, definition.findall(path.read_text("utf-8"))):
            # Each processor has its own definition of the same names.
            home = path.parent if path.parent.name == "simd" else path
            assert homes.setdefault(name, home) == home, name
    assert len(homes) > 100


def test_only_the_folder_of_vector_operations_names_an_intrinsic():
    intrinsic = re.compile(r"\b(_mm\d*_\w+|v\w+_[usf](8|16|32|64))\(")
    naming = [path for path in sources(".h", ".pyx", ".pxd") if intrinsic.search(path.read_text("utf-8"))]
    assert naming == [PACKAGE / "include" / "simd" / name for name in ("avx2.h", "neon.h")]


def test_the_map_of_the_source_lists_the_layers_and_names_real_files():
    root = PACKAGE.parents[1]
    page = (root / "docs" / "source.md").read_text("utf-8")
    cells = re.findall(r"^\| (`.*?) \|", page.partition("\n## ")[0], re.MULTILINE)
    listed = re.findall(r"`(\w+)", " ".join(cells))
    assert listed[::-1] == [layer for layer in LAYERS if not layer.startswith("__")]
    for name in re.findall(r"`([\w.]+/[\w./]*)`", page):
        assert (PACKAGE / name).exists() or (root / name).exists(), name
