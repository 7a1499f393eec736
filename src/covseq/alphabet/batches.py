"""Sequences of any lengths: a batch with a result for each row, or a stream that is taken together."""

import array
import functools
import itertools
from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet._spans import Spans, spans_of_grid, spans_of_rows
from covseq.alphabet.foreign import native
from covseq.alphabet.forms import Form
from covseq.alphabet.letters import Alphabet
from covseq.alphabet.reading import (
    BUFFERS,
    byte_array,
    form_of,
    is_batch,
    known_values,
    read_sequence,
    value_array,
)
from covseq.alphabet.types import Symbols
from covseq.checks import as_bool, as_int
from covseq.errors import ROWS_SHOWN, CovseqError, Faults

_SEQUENCE_TYPES = (str, list, tuple, range, array.array, np.ndarray, Spans, *BUFFERS)
_NOTHING = object()
# No buffer holds so many symbols.
_TOO_LONG = 1 << 62


class Packing(NamedTuple):
    """A call's `packed=` and `n=`."""

    packed: bool = False
    n: int | None = None

    @staticmethod
    def of(alphabet: Alphabet, packed: bool, n: SupportsIndex | None) -> "Packing":
        """Refuses what no sequence could satisfy, so that no row gets the blame."""
        if as_bool(packed, "packed") or n is not None:
            read_sequence(np.empty(0, np.uint8), alphabet, packed=packed, n=None if n is None else 0)
        return Packing(bool(packed), None if n is None else as_int(n, "n", 0))

    @property
    def length(self) -> int:
        """n for a kernel, where −1 means all that the bytes hold."""
        return -1 if self.n is None else min(self.n, _TOO_LONG)


_UNPACKED = Packing()


def skips_unknown(unknown: Literal["error", "skip"]) -> bool:
    """What a call's `unknown=` asks for."""
    if not isinstance(unknown, str):
        raise TypeError(f"unknown must be 'error' or 'skip', not {type(unknown).__name__}")
    if unknown not in ("error", "skip"):
        raise CovseqError(f"unknown must be 'error' or 'skip', not {unknown!r}")
    return unknown == "skip"


def open_batch(rows: Any, alphabet: Alphabet, *, packed: bool) -> Spans:
    """The rows of any batch, unchecked. They may differ in length and in form."""
    if isinstance(rows, Spans):
        alphabet.need_letters()
        if packed and len(rows):
            byte_array(rows[0])  # Refuses a column of str.
        return rows
    if getattr(rows, "ndim", 1) == 1:
        return spans_of_rows(rows, alphabet.reader, packed, functools.partial(make_plain, alphabet, packed))
    if packed:
        data = byte_array(rows)
        return spans_of_grid(data, data, False)
    if isinstance(rows, memoryview):
        alphabet.need_letters()
        text = byte_array(rows)
        return spans_of_grid([row.data for row in text], text, True)
    values = value_array(rows)
    return spans_of_grid(values, _plain_values(values, alphabet.q), False)


def make_plain(alphabet: Alphabet, packed: bool, sequence: Any) -> Any:
    """Any one sequence in a form that the reader takes. Unknown letters or values stay unknown."""
    sequence = native(sequence)
    if is_batch(sequence):
        raise TypeError("each row of a batch must be one sequence, not a batch")
    if packed:
        return byte_array(sequence)
    if form_of(sequence) is Form.ARRAY:
        return _plain_values(value_array(sequence), alphabet.q)
    alphabet.need_letters()
    return sequence if isinstance(sequence, str) else byte_array(sequence).data


def _plain_values(values: NDArray[Any], q: int) -> NDArray[Any]:
    """Integers that the reader takes, with q in place of any other value that is no symbol."""
    if values.dtype.char in "BhHiIlLqQ" and values.dtype.isnative and values.flags.aligned:
        return np.ascontiguousarray(values)
    symbols, unknown = known_values(values, q)
    if unknown is None:
        return symbols
    return np.ascontiguousarray(np.where(unknown, np.array([q], np.min_scalar_type(q)), symbols))


def fault_of(sequence: Symbols, alphabet: Alphabet, packing: Packing = _UNPACKED) -> str:
    """What is wrong with a sequence that was found to be bad."""
    try:
        read_sequence(sequence, alphabet, packed=packing.packed, n=packing.n)
    except CovseqError as error:
        return str(error)
    return "the sequence changed while it was being read"


def refuse_rows(bad: Any, spans: Spans, alphabet: Alphabet, packing: Packing, *, batch: bool) -> None:
    """Raises one error for all the rows that a kernel found to be bad, if there are any."""
    faults = Faults()
    faults.add(bad, lambda row: fault_of(spans[row], alphabet, packing))
    faults.raise_if_any(batch=batch)


class Stream(NamedTuple):
    """Unchecked sequences, to be taken once. `form` is that of the first."""

    sequences: Iterator[Any] | Spans
    form: Form
    batch: bool


def open_stream(given: Any, alphabet: Alphabet, *, packed: bool) -> Stream:
    """One sequence, a batch, or any iterable of sequences. The rows of an array or a column come as Spans."""
    given = native(given, in_place=True)
    if isinstance(given, _SEQUENCE_TYPES):
        batch = is_batch(given) or (isinstance(given, list | tuple) and not given)
    else:
        # A sequence class of another library yields its letters, and each would pass for a sequence.
        batch = isinstance(given, Iterable) and not hasattr(given, "__bytes__")
    sequences: Iterator[Any] | Spans
    if isinstance(given, Spans) or (isinstance(given, np.ndarray | memoryview) and given.ndim == 2):
        sequences = open_batch(given, alphabet, packed=packed)
        first = sequences[0] if len(sequences) else _NOTHING
    else:
        sequences = iter(given if batch else [given])
        first = next(sequences, _NOTHING)
        if first is not _NOTHING:
            sequences = itertools.chain([first], sequences)
    if first is _NOTHING:
        return Stream(sequences, Form.of(alphabet), batch)
    return Stream(sequences, Form.ARRAY if packed else form_of(native(first)), batch)


class BadRows:
    """The bad rows of a stream. It cannot be read again, so the causes to be shown are found at once."""

    def __init__(self, alphabet: Alphabet, packing: Packing) -> None:
        self._alphabet, self._packing = alphabet, packing
        self._rows = array.array("q")
        self._causes: dict[int, str] = {}

    def add(self, row: int, sequence: Symbols) -> None:
        self._rows.append(row)
        if len(self._causes) < ROWS_SHOWN:
            self._causes[row] = fault_of(sequence, self._alphabet, self._packing)

    def raise_if_any(self, *, batch: bool) -> None:
        if self._rows:
            faults = Faults()
            faults.add(self._rows, self._causes.__getitem__)
            raise faults.error(CovseqError, batch=batch)
