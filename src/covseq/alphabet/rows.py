"""Messages and words: one sequence or a batch, where each must have the same given length."""

from typing import Any, NamedTuple

import numpy as np

from covseq.alphabet._spans import Spans
from covseq.alphabet.batches import fault_of, open_batch, open_stream
from covseq.alphabet.foreign import native
from covseq.alphabet.forms import Form, row_size
from covseq.alphabet.letters import Alphabet
from covseq.alphabet.reading import byte_array, check_values, form_of, is_batch, value_array
from covseq.alphabet.types import ByteArray
from covseq.checks import as_bool
from covseq.errors import CovseqError, Faults

_USE_ENCODE_BYTES = "To turn any number of bytes into words and back, use encode_bytes and decode_bytes"


class Rows(NamedTuple):
    """Checked rows of one length; a single sequence is one row. Never write to `data`.

    Rows that `faults` names hold zeros, so that work on the others can go on and find every bad row.
    """

    data: ByteArray
    width: int
    form: Form
    batch: bool
    faults: Faults

    def write(self, results: ByteArray, n: int, alphabet: Alphabet) -> Any:
        """Hands back a result of n symbols for each row read, in the form of the input."""
        written = self.form.write_rows(results, alphabet, n, self.width)
        return written if self.batch else written[0]


class _Wanted(NamedTuple):
    """What each row must be. `what` is its name in a message."""

    what: str
    n: int
    alphabet: Alphabet
    packed: bool
    form: Form

    @property
    def width(self) -> int:
        return self.alphabet.packed_width if self.packed else 8

    @property
    def size(self) -> int:
        return row_size(self.n, self.width)

    @property
    def spare_bits(self) -> int:
        return -self.n * self.width % 8

    def wrong_length(self, found: int) -> str:
        what, n, alphabet, packed, form = self
        if packed:
            return f"a packed {what} of {n} symbols has {self.size} bytes, not {found}. {_USE_ENCODE_BYTES}"
        cause = f"a {what} has {n} symbols, not {found}"
        if form is not Form.STR and alphabet.width < 8 and found == row_size(n, alphabet.width) > 1:
            return f"{cause}. If it is packed, add packed=True"
        if form is Form.BYTES and what == "message":
            return f"{cause}. {_USE_ENCODE_BYTES}"
        return cause

    def used_spare_bits(self) -> str:
        return (
            f"the spare bits of the last byte, {self.spare_bits} of 8, must be zero, or they would be lost. "
            f"{_USE_ENCODE_BYTES}"
        )


def read_rows(
    given: Any, alphabet: Alphabet, n: int, what: str, *, packed: bool = False, text_width: int = 8
) -> Rows:
    """One sequence or a batch, where each `what` ("message", "word") must have n symbols.

    Text is read into `text_width`. Arrays keep their width, so that they need no copy.
    """
    packed, given = as_bool(packed, "packed"), native(given, in_place=True)
    batch = is_batch(given) or (isinstance(given, list | tuple) and not given)
    is_listed = batch and getattr(given, "ndim", 1) == 1
    if packed:
        form = Form.ARRAY
    elif not is_listed:
        form = form_of(given)
    else:
        form = form_of(given[0]) if len(given) else Form.STR

    wanted, faults = _Wanted(what, n, alphabet, packed, form), Faults()
    width = wanted.width if form is Form.ARRAY else text_width
    if form is Form.ARRAY and not is_listed:
        data = _read_array(given, wanted, faults)
    else:
        rows = _in_one_form(given, wanted) if is_listed else given if batch else [given]
        data = _read_spans(open_batch(rows, alphabet, packed=packed), wanted, width, faults)
    return Rows(data, width, form, batch, faults)


def read_tuples(given: Any, alphabet: Alphabet, ell: int) -> Rows:
    """A call's `tuples=`: one tuple, or any iterable of them. They are sound, and there is at least one."""
    if not isinstance(given, np.ndarray):
        given = list(open_stream(given, alphabet, packed=False).sequences)
    rows = read_rows(given, alphabet, ell, "tuple")
    rows.faults.raise_if_any(batch=rows.batch)
    if not len(rows.data):
        raise CovseqError("tuples is empty, so there is nothing to cover")
    return rows


def _in_one_form(rows: Any, wanted: _Wanted) -> Any:
    """All rows are read as the first one is."""
    if wanted.packed or isinstance(rows, Spans) or len(set(map(type, rows))) <= 1:
        return rows
    if wanted.form is Form.ARRAY:
        return list(map(value_array, rows))
    if wanted.form is Form.BYTES:
        return [byte_array(row).data for row in rows]
    rows = native(rows)
    if not all(isinstance(row, str) for row in rows):
        raise TypeError("the rows of a batch must be of one kind, and only some of these are str")
    return rows


def _read_spans(spans: Spans, wanted: _Wanted, width: int, faults: Faults) -> ByteArray:
    lengths, size = spans.lengths(), wanted.size

    def describe(row: int) -> str:
        if lengths[row] != size:
            return wanted.wrong_length(lengths[row])
        if wanted.packed:
            return wanted.used_spare_bits()
        return fault_of(spans[row], wanted.alphabet)

    if size not in lengths:
        # No row is left to work on, and a wrong n must not cost memory.
        faults.add(np.arange(len(spans)), describe)
        return np.empty((0, row_size(wanted.n, width)), np.uint8)
    data, bad = spans.read(wanted.alphabet.reader, wanted.n, wanted.packed, width)
    faults.add(bad, describe)
    return data


def _read_array(given: Any, wanted: _Wanted, faults: Faults) -> ByteArray:
    rows = np.atleast_2d(byte_array(given) if wanted.packed else value_array(given))
    if rows.shape[1] != wanted.size:
        faults.add(np.arange(len(rows)), lambda _: wanted.wrong_length(rows.shape[1]))
        return np.empty((0, wanted.size), np.uint8)
    if not wanted.packed:
        return check_values(rows, wanted.alphabet.q, faults)
    mask = (1 << wanted.spare_bits) - 1
    if not mask or not np.bitwise_or.reduce(rows[:, -1]) & mask:
        return rows
    bad = np.flatnonzero(rows[:, -1] & mask)
    faults.add(bad, lambda _: wanted.used_spare_bits())
    cleared = rows.copy()
    cleared[bad] = 0
    return cleared
