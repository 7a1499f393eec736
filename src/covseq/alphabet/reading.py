"""Turns what a caller gives into checked arrays of symbols."""

import array
import mmap
import numbers
from typing import Any, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet.foreign import native
from covseq.alphabet.forms import Form, row_size
from covseq.alphabet.letters import Alphabet
from covseq.alphabet.types import ByteArray, Symbols
from covseq.checks import as_bool, as_int, shown
from covseq.errors import CovseqError, Faults

# Up to this many symbols, a copy costs less than the steps of NumPy that would avoid it.
SHORT = 1 << 14
BUFFERS = (bytes, bytearray, memoryview, mmap.mmap)
_ROW_TYPES = (str, list, tuple, range, array.array, *BUFFERS)
_USE_ENCODE_BYTES = "To turn any number of bytes into words and back, use encode_bytes and decode_bytes"


class Sequence(NamedTuple):
    """One checked sequence of n symbols. `data` may be the caller's memory: never write to it."""

    data: ByteArray
    n: int
    width: int
    form: Form


class Rows(NamedTuple):
    """Checked rows of one length; a single sequence is one row. Never write to `data`.

    Rows that `faults` names hold zeros, so that work on the others can go on and find every bad row.
    """

    data: ByteArray
    width: int
    form: Form
    batch: bool
    faults: Faults

    def write(self, result: ByteArray, alphabet: Alphabet) -> Any:
        """Hands back one row of results for each row read, in the form of the input."""
        return self.form.write_rows(result, alphabet) if self.batch else self.form.write(result[0], alphabet)


def is_batch(given: object) -> bool:
    """Whether this holds several sequences, one a row."""
    if isinstance(given, np.ndarray):
        return given.ndim == 2 or (
            given.ndim == 1 and given.dtype.kind in "OSTU" and is_batch(list(given[:1]))
        )
    if isinstance(given, list | tuple):
        return len(given) > 0 and (isinstance(given[0], _ROW_TYPES) or getattr(given[0], "ndim", 0) > 0)
    return isinstance(given, memoryview) and given.ndim == 2


def read_sequence(
    given: Symbols, alphabet: Alphabet, *, packed: bool = False, n: SupportsIndex | None = None
) -> Sequence:
    """One sequence of any length. `n` cuts a packed one short, and the bits after it may be anything."""
    # A long array of bytes is checked where it lies, without a copy.
    as_it_is = type(given) is np.ndarray and given.size > SHORT and given.itemsize == 1
    if (
        not (packed or as_it_is)
        and n is None
        and (row := alphabet.reader.read(given, -1, False, 8)) is not None
    ):
        return Sequence(row[0], row.shape[1], 8, _form_of(given))
    given = native(given)
    if is_batch(given):
        raise TypeError("expected one sequence, not a batch")
    if packed:
        width, data = alphabet.packed_width, byte_array(given)
        available = len(data) * 8 // width
        length = available if n is None else as_int(n, "n", 0)
        if length > available:
            raise CovseqError(
                f"n = {shown(length)}, but {len(data)} packed bytes hold only {available} symbols"
            )
        return Sequence(data[: row_size(length, width)], length, width, Form.ARRAY)
    if n is not None:
        raise CovseqError("n= gives the length of a packed sequence: add packed=True, or slice the sequence")
    faults = Faults()
    form = _form_of(given)
    if form is Form.ARRAY:
        rows = _check_values(_value_array(given)[None], alphabet.q, faults)
    else:
        text = given if isinstance(given, str | bytes) else byte_array(given)
        rows = _check_text(text, 1, len(text), alphabet, faults)
    faults.raise_if_any(batch=False)
    return Sequence(rows[0], rows.shape[1], 8, form)


def read_rows(given: Any, alphabet: Alphabet, n: int, what: str, *, packed: bool = False) -> Rows:
    """One sequence or a batch, where each `what` ("message", "word") must have n symbols."""
    width = alphabet.packed_width if as_bool(packed, "packed") else 8
    given, size, faults = native(given), row_size(n, width), Faults()
    listed = isinstance(given, list | tuple)
    batch = is_batch(given) or (listed and len(given) == 0)

    def wrong_length(found: int) -> str:
        if packed:
            return f"a packed {what} of {n} symbols has {size} bytes, not {found}. {_USE_ENCODE_BYTES}"
        cause = f"a {what} has {n} symbols, not {found}"
        if form is not Form.STR and alphabet.q in (2, 4) and found == row_size(n, alphabet.packed_width) > 1:
            return f"{cause}. If it is packed, add packed=True"
        return f"{cause}. {_USE_ENCODE_BYTES}" if form is Form.BYTES and what == "message" else cause

    if batch and (listed or given.ndim == 1):
        items: list[Any] = list(given)
    else:
        items = [given]
    form = Form.ARRAY if packed else _form_of(items[0]) if items else Form.STR
    if form is Form.ARRAY:
        items = [byte_array(item) if packed else _value_array(item) for item in items]
    elif form is Form.BYTES:
        items = [item if type(item) is bytes else byte_array(item) for item in items]
    elif set(map(type, items)) - {str} and not all(isinstance(item, str) for item in items):
        raise TypeError("the rows of a batch must be of one kind, and only some of these are str")

    whole = batch and not listed and given.ndim == 2
    if listed and form is not Form.STR and any(getattr(item, "ndim", 1) != 1 for item in items):
        raise TypeError("each row of a batch must be one sequence")
    count = len(items[0]) if whole else len(items)
    lengths = [items[0].shape[1]] if whole else list(map(len, items))
    if lengths.count(size) < len(lengths):
        wrong = np.flatnonzero(np.broadcast_to(np.array(lengths) != size, count))
        faults.add(wrong, lambda row: wrong_length(lengths[0 if whole else row]))
        if len(wrong) == count:
            # No row is left to work on, and a wrong n must not cost memory.
            return Rows(np.empty((0, size), np.uint8), width, form, batch, faults)
        blank = (
            np.zeros(size, np.uint8) if form is Form.ARRAY else form.write(np.zeros(size, np.uint8), alphabet)
        )
        items = [item if len(item) == size else blank for item in items]

    if form is not Form.ARRAY:
        text = items[0].reshape(-1) if whole else ("" if form is Form.STR else b"").join(items)
        return Rows(_check_text(text, count, n, alphabet, faults), width, form, batch, faults)
    if whole:
        values = items[0]
    elif count == 1:
        values = items[0][None]
    else:
        values = np.array(items) if items else np.empty((0, size), np.uint8)
    data = (
        _check_spare_bits(values, n * width, faults) if packed else _check_values(values, alphabet.q, faults)
    )
    return Rows(data, width, form, batch, faults)


def byte_array(given: object) -> ByteArray:
    """A buffer of bytes as a contiguous array, without a copy where that is possible."""
    try:
        data = _unmasked(given) if isinstance(given, np.ndarray) else np.asarray(memoryview(given))  # type: ignore[arg-type]
    except TypeError:
        raise TypeError(f"expected bytes or a uint8 array, not {type(given).__name__}") from None
    if data.dtype.itemsize != 1 or data.dtype.kind == "b" or data.ndim not in (1, 2):
        raise TypeError(
            f"expected bytes or a 1-D or 2-D uint8 array, not a {data.ndim}-D array of {data.dtype}"
        )
    return np.ascontiguousarray(data).view(np.uint8)


def _unmasked(given: NDArray[Any]) -> NDArray[Any]:
    if type(given) is not np.ndarray and np.any(getattr(given, "mask", False)):
        raise CovseqError("the array has masked entries, which are no symbols: fill them first")
    return np.asarray(given)


def _form_of(sequence: object) -> Form:
    if isinstance(sequence, str):
        return Form.STR
    return Form.BYTES if isinstance(sequence, BUFFERS) else Form.ARRAY


def _value_array(given: Any) -> NDArray[Any]:
    if isinstance(given, np.ndarray):
        values = _unmasked(given)
    else:
        try:
            values = np.asarray(given)
        except ValueError:
            raise TypeError("a list must hold either symbol values or whole sequences, not both") from None
    kind = values.dtype.kind
    # Python ints too large for int64 come as objects.
    numeric = kind in "biuf" or (kind == "O" and all(isinstance(x, numbers.Real) for x in values.flat))
    if values.ndim == 0 or not numeric:
        found = type(given).__name__ if values.ndim == 0 else f"items of type {values.dtype}"
        raise TypeError(f"expected text, a list of ints or an integer array, not {found}")
    if values.ndim > 2:
        raise CovseqError(f"an array is one sequence (1-D) or a batch (2-D), and this one is {values.ndim}-D")
    return values


def _known_values(values: NDArray[Any], q: int) -> tuple[ByteArray, NDArray[np.bool_] | None]:
    """The values as symbols, with 0 for those that are none, and a mask of these if there are any."""
    kind = values.dtype.kind
    if kind == "b":
        # A view of other bytes can hold a True that is not 1.
        symbols = np.ascontiguousarray(values).view(np.uint8)
        return symbols if symbols.max(initial=0) <= 1 else np.minimum(symbols, 1), None
    if values.size == 0 or (kind in "iu" and int(values.max()) < q and (kind == "u" or values.min() >= 0)):
        return np.ascontiguousarray(values, np.uint8), None
    with np.errstate(invalid="ignore"):
        bad = ~((values >= 0) & (values < q) & (values % 1 == 0))
    return np.ascontiguousarray(np.where(bad, 0, values), np.uint8), bad if bad.any() else None


def _check_values(values: NDArray[Any], q: int, faults: Faults) -> ByteArray:
    symbols, bad = _known_values(values, q)
    if bad is None:
        return symbols

    def describe(row: int) -> str:
        place = int(bad[row].argmax())
        value = values[row, place]
        text = shown(value) if isinstance(value, int) else value
        return f"the value {text} at position {place} is no symbol: at q = {q} they are 0 to {q - 1}"

    faults.add(np.flatnonzero(bad.any(axis=1)), describe)
    return symbols


def _check_text(
    text: str | bytes | ByteArray, count: int, n: int, alphabet: Alphabet, faults: Faults
) -> ByteArray:
    symbols, unknown = alphabet.symbols_of(text)
    if unknown is not None:
        bad = unknown.reshape(count, n)

        def describe(row: int) -> str:
            place = int(bad[row].argmax())
            letter = text[row * n + place]
            cause = f"at position {place} is not in the alphabet {alphabet.letters!r}"
            if isinstance(letter, str):
                hint = " (name other letters with alphabet=)" if alphabet.given is None else ""
                return f"the letter {letter!r} {cause}{hint}"
            return f"the byte {bytes([letter])!r} {cause} (bytes are read as text, unless packed=True)"

        faults.add(np.flatnonzero(bad.any(axis=1)), describe)
        symbols[unknown] = 0
    return symbols.reshape(count, n)


def _check_spare_bits(rows: ByteArray, bits: int, faults: Faults) -> ByteArray:
    spare = -bits % 8
    mask = (1 << spare) - 1
    if not mask or not np.bitwise_or.reduce(rows[:, -1]) & mask:
        return rows
    bad = np.flatnonzero(rows[:, -1] & mask)
    cause = (
        f"the spare bits of the last byte, {spare} of 8, must be zero, or they would be lost. "
        f"{_USE_ENCODE_BYTES}"
    )
    faults.add(bad, lambda row: cause)
    rows = rows.copy()
    rows[bad] = 0
    return rows
