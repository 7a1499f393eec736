"""Turns one sequence that a caller gives into a checked array of symbols."""

import array
import mmap
import numbers
from typing import Any, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet._spans import Spans
from covseq.alphabet.foreign import native
from covseq.alphabet.forms import Form, row_size
from covseq.alphabet.letters import Alphabet
from covseq.alphabet.types import ByteArray, Symbols
from covseq.checks import as_int, shown
from covseq.errors import CovseqError, Faults

# Up to this many symbols, a copy costs less than the steps of NumPy that would avoid it.
_SHORT = 1 << 14
BUFFERS = (bytes, bytearray, memoryview, mmap.mmap)
_ROW_TYPES = (str, list, tuple, range, array.array, *BUFFERS)


class Sequence(NamedTuple):
    """One checked sequence of n symbols. `data` may be the caller's memory: never write to it."""

    data: ByteArray
    n: int
    width: int
    form: Form


def is_batch(given: object) -> bool:
    """Whether this holds several sequences, one a row."""
    if isinstance(given, np.ndarray):
        return given.ndim == 2 or (
            given.ndim == 1 and given.dtype.kind in "OSTU" and is_batch(list(given[:1]))
        )
    if isinstance(given, list | tuple):
        return len(given) > 0 and (isinstance(given[0], _ROW_TYPES) or getattr(given[0], "ndim", 0) > 0)
    return isinstance(given, Spans) or (isinstance(given, memoryview) and given.ndim == 2)


def read_sequence(
    given: Symbols, alphabet: Alphabet, *, packed: bool = False, n: SupportsIndex | None = None
) -> Sequence:
    """One sequence of any length. `n` cuts a packed one short, and the bits after it may be anything."""
    # A long array of bytes is checked where it lies, without a copy.
    as_it_is = type(given) is np.ndarray and given.size > _SHORT and given.itemsize == 1
    if not (packed or as_it_is) and n is None and (symbols := alphabet.reader.symbols(given)) is not None:
        return Sequence(symbols, len(symbols), 8, form_of(given))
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
    form, faults = form_of(given), Faults()
    if form is Form.ARRAY:
        symbols = check_values(value_array(given)[None], alphabet.q, faults)[0]
        faults.raise_if_any(batch=False)
    else:
        symbols = _checked_text(given if isinstance(given, str | bytes) else byte_array(given), alphabet)
    return Sequence(symbols, len(symbols), 8, form)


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


def form_of(sequence: object) -> Form:
    if isinstance(sequence, str):
        return Form.STR
    return Form.BYTES if isinstance(sequence, BUFFERS) else Form.ARRAY


def value_array(given: Any) -> NDArray[Any]:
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


def known_values(values: NDArray[Any], q: int) -> tuple[ByteArray, NDArray[np.bool_] | None]:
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


def check_values(values: NDArray[Any], q: int, faults: Faults) -> ByteArray:
    symbols, bad = known_values(values, q)
    if bad is None:
        return symbols

    def describe(row: int) -> str:
        place = int(bad[row].argmax())
        value = values[row, place]
        text = shown(value) if isinstance(value, int) else value
        return f"the value {text} at position {place} is no symbol: at q = {q} they are 0 to {q - 1}"

    faults.add(np.flatnonzero(bad.any(axis=1)), describe)
    return symbols


def _checked_text(text: str | bytes | ByteArray, alphabet: Alphabet) -> ByteArray:
    symbols, unknown = alphabet.symbols_of(text)
    if unknown is None:
        return symbols
    place = int(unknown.argmax())
    letter = text[place]
    cause = f"at position {place} is not in the alphabet {alphabet.letters!r}"
    if isinstance(letter, str):
        hint = " (name other letters with alphabet=)" if alphabet.given is None else ""
        raise CovseqError(f"the letter {letter!r} {cause}{hint}")
    raise CovseqError(f"the byte {bytes([letter])!r} {cause} (bytes are read as text, unless packed=True)")
