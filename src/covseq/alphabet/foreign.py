"""Sequences in the types of other libraries. They are known by what they offer, so that none is imported."""

import mmap
from collections.abc import Mapping
from typing import Any

import numpy as np

from covseq.alphabet._arrow import spans_of_column
from covseq.errors import CovseqError, Faults

_TEXTS = (str, bytes, bytearray, memoryview, mmap.mmap)
_NATIVE = {*_TEXTS, np.ndarray, int, bool, float, range}


def native(given: Any, *, in_place: bool = False) -> Any:
    """A Seq or a record as a str, a column as an array or a list, and so each item of a batch of them.

    All else stays as it is, but what would be taken for its keys or its headings is refused. `in_place` is
    for callers that go on to `open_batch`: a column of text in Arrow's layout then comes as Spans, and a list
    that starts with a str is not searched for other types.
    """
    kind = type(given)
    if kind in _NATIVE and not (kind is np.ndarray and given.dtype.kind == "O" and given.ndim == 1):
        return given
    if kind in (list, tuple, np.ndarray):
        if (
            len(given) == 0
            or isinstance(given[0], int | np.number | np.bool_)
            or (in_place and type(given[0]) is str)
            or _NATIVE.issuperset(map(type, given))
        ):
            return given
        return [item if type(item) in (list, tuple) else native(item) for item in given]
    if isinstance(given, (*_TEXTS, np.ndarray, np.generic)):
        return given
    if isinstance(given, Mapping):
        raise TypeError(
            f"a {kind.__name__} would be taken for its keys: pass list(its.values()) instead, "
            "or list(its.keys()) if those are the sequences"
        )
    if hasattr(given, "columns"):
        raise TypeError(
            f"a {kind.__name__} is a table: pass the column that holds the sequences, such as "
            "table['sequence'], or table.to_numpy() if each row is a sequence of numbers"
        )
    if (arrow := _in_arrow_layout(given)) is not None:
        return _arrow_column(arrow, given, in_place)
    if hasattr(given, "as_py"):  # A cell of pyarrow.
        return native(given.as_py())
    if hasattr(given, "to_numpy") and getattr(given, "ndim", 1) == 1:
        return _column(given.to_numpy())
    for name in ("sequence", "seq"):
        if hasattr(given, name):
            return _text(getattr(given, name), given)
    if hasattr(given, "__bytes__") and hasattr(given, "reverse_complement"):
        return _text(given, given)
    # An alignment, or a list of another class.
    if hasattr(given, "__len__") and hasattr(given, "__getitem__") and not hasattr(given, "shape"):
        first = next(iter(given), None)
        if hasattr(first, "seq") or hasattr(first, "sequence"):
            return native(list(given))
    return given


def _text(sequence: Any, owner: object) -> str | bytes:
    if isinstance(sequence, str | bytes):
        return sequence
    try:
        if hasattr(sequence, "__bytes__"):
            return bytes(sequence).decode("latin-1")
    except ValueError:  # Biopython's Seq may have a length and no letters.
        pass
    raise CovseqError(f"this {type(owner).__name__} holds no letters")


def _in_arrow_layout(given: Any) -> Any:
    """pandas offers that layout for every Series, but would import pyarrow and convert."""
    if hasattr(given, "hasnans"):
        is_arrow = getattr(given.dtype, "storage", None) == "pyarrow"
        return given.array.__arrow_array__() if is_arrow else None
    if hasattr(given, "__arrow_c_stream__") or hasattr(given, "__arrow_c_array__"):
        return given
    return None


def _arrow_column(arrow: Any, given: Any, in_place: bool) -> Any:
    found = spans_of_column(arrow)
    if found is None:
        # pyarrow would give a null in a dictionary the value of another cell.
        if hasattr(given, "is_null"):
            _refuse_empty_cells(np.flatnonzero(np.asarray(given.is_null())))
        return _column(np.asarray(given))
    rows, nulls = found
    _refuse_empty_cells(nulls)
    return rows if in_place else list(rows)


def _column(items: Any) -> Any:
    if items.dtype.kind not in "OSTU":
        return items
    listed = items.tolist()
    # pandas has three marks for an empty cell.
    empty = [
        type(item).__name__ in ("NoneType", "NAType") or (type(item) is float and item != item)
        for item in listed
    ]
    _refuse_empty_cells(np.flatnonzero(empty))
    return native(listed)


def _refuse_empty_cells(rows: Any) -> None:
    faults = Faults()
    faults.add(
        rows, lambda _: "the cell is empty (dropna(), drop_null() or drop_nulls() leaves out such rows)"
    )
    faults.raise_if_any(batch=True)
