"""Sequences in the types of other libraries. They are known by what they offer, so that none is imported."""

import mmap
from collections.abc import Mapping
from typing import Any

import numpy as np

from covseq.errors import CovseqError, Faults

_TEXTS = (str, bytes, bytearray, memoryview, mmap.mmap)
_NATIVE = {*_TEXTS, np.ndarray, int, bool, float, range}


def native(given: Any) -> Any:
    """A Seq or a record as a str, a Series as an array or a list, and so each item of a batch of them.

    All else stays as it is, but what would be taken for its keys or its headings is refused.
    """
    kind = type(given)
    if kind in _NATIVE and not (kind is np.ndarray and given.dtype.kind == "O" and given.ndim == 1):
        return given
    if kind in (list, tuple, np.ndarray):
        if (
            len(given) == 0
            or isinstance(given[0], int | np.number | np.bool_)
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


def _column(items: Any) -> Any:
    if items.dtype.kind not in "OSTU":
        return items
    faults, listed = Faults(), items.tolist()
    # pandas has three marks for an empty cell.
    empty = [
        type(item).__name__ in ("NoneType", "NAType") or (type(item) is float and item != item)
        for item in listed
    ]
    faults.add(np.flatnonzero(empty), lambda _: "the cell is empty (dropna() leaves out such rows)")
    faults.raise_if_any(batch=True)
    return native(listed)
