"""Sequences of any lengths: a batch with a result for each row, or a stream that is taken together."""

import array
import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet.foreign import native
from covseq.alphabet.forms import Form, row_size
from covseq.alphabet.letters import Alphabet
from covseq.alphabet.reading import (
    BUFFERS,
    _form_of,
    _known_values,
    _value_array,
    byte_array,
    is_batch,
    read_rows,
    read_sequence,
)
from covseq.alphabet.types import ByteArray, Symbols
from covseq.checks import as_int
from covseq.errors import ROWS_SHOWN, CovseqError, Faults

_SEQUENCE_TYPES = (str, list, tuple, range, array.array, np.ndarray, *BUFFERS)
_NOTHING = object()


class Group(NamedTuple):
    """The rows of a batch that have n symbols each, and where they stand in it. Never write to `data`."""

    places: NDArray[np.intp] | slice
    data: ByteArray
    n: int
    width: int


def read_groups(given: Symbols, alphabet: Alphabet, *, packed: bool, n: SupportsIndex | None) -> list[Group]:
    """A batch whose rows may differ in length. An error lists every bad row."""
    check_packing(alphabet, packed, n)
    length = None if n is None else as_int(n, "n", 0)
    groups, faults = [], Faults()
    for places, rows, size in _rows_by_length(given):
        if packed:
            data = _packed_rows(rows)
            width = alphabet.packed_width
            symbols = size * 8 // width if length is None else length
            groups.append(Group(places, data, symbols, width))
            bad = list(range(len(data))) if row_size(symbols, width) > size else []
        else:
            checked = read_rows(rows, alphabet, size, "sequence")
            groups.append(Group(places, checked.data, size, 8))
            bad = checked.faults.error(CovseqError, batch=True).rows if checked.faults else []
        numbers = bad if isinstance(places, slice) else places[bad]
        faults.add(numbers, lambda row: _fault_of(_row(given, row), alphabet, packed=packed, n=n))
    faults.raise_if_any(batch=True)
    return groups


def check_packing(alphabet: Alphabet, packed: bool, n: SupportsIndex | None) -> None:
    """Refuses a `packed=` or `n=` that no sequence could satisfy, so that no row gets the blame."""
    if packed or n is not None:
        read_sequence(np.empty(0, np.uint8), alphabet, packed=packed, n=None if n is None else 0)
    if n is not None:
        as_int(n, "n", 0)


def _fault_of(sequence: Symbols, alphabet: Alphabet, *, packed: bool, n: SupportsIndex | None) -> str:
    """What is wrong with a sequence that was found to be bad."""
    try:
        read_sequence(sequence, alphabet, packed=packed, n=n)
    except CovseqError as error:
        return str(error)
    return "the sequence changed while it was being read"


def _rows_by_length(batch: Any) -> Iterator[tuple[NDArray[np.intp] | slice, Any, int]]:
    if getattr(batch, "ndim", 1) == 2:
        yield slice(None), batch, batch.shape[1]
        return
    rows = list(batch)
    kinds = set(map(type, rows))
    for kind in kinds:
        if not hasattr(kind, "__len__"):
            raise TypeError(f"each row of a batch must be one sequence, not {kind.__name__}")
    if len(kinds) == 1 and len(set(map(len, rows))) == 1:
        yield slice(None), _of_one_kind(rows), len(rows[0])
        return
    places = defaultdict(list)
    for place, row in enumerate(rows):
        places[type(row), len(row)].append(place)
    for (_, size), chosen in places.items():
        yield np.array(chosen, np.intp), _of_one_kind([rows[place] for place in chosen]), size


def _of_one_kind(rows: list[Any]) -> list[Any]:
    if not is_batch(rows):
        raise TypeError(f"each row of a batch must be one sequence, not {type(rows[0]).__name__}")
    return rows


def _packed_rows(rows: Any) -> ByteArray:
    data = np.array([byte_array(row) for row in rows]) if isinstance(rows, list) else byte_array(rows)
    if data.ndim != 2:
        raise TypeError("each row of a batch must be one sequence")
    return data


def _row(batch: Any, row: int) -> Any:
    return byte_array(batch)[row].data if isinstance(batch, memoryview) else batch[row]


class Stream(NamedTuple):
    """Unchecked sequences, to be taken once. `form` is that of the first."""

    sequences: Iterator[Any]
    form: Form
    batch: bool


def open_stream(given: Any, alphabet: Alphabet, *, packed: bool) -> Stream:
    """One sequence, a batch, or any iterable of sequences."""
    given = native(given)
    if isinstance(given, _SEQUENCE_TYPES):
        batch = is_batch(given) or (isinstance(given, list | tuple) and not given)
    else:
        # A sequence class of another library yields its letters, and each would pass for a sequence.
        batch = isinstance(given, Iterable) and not hasattr(given, "__bytes__")
    if isinstance(given, memoryview) and batch:
        given = (row.data for row in byte_array(given))
    elif isinstance(given, np.ndarray) and given.ndim == 2 and not packed:
        # One conversion of the whole is far quicker than one for each row.
        symbols, unknown = _known_values(_value_array(given), alphabet.q)
        given = symbols if unknown is None else given
    sequences = iter(given if batch else [given])
    first = next(sequences, _NOTHING)
    if first is _NOTHING:
        return Stream(sequences, Form.of(alphabet), batch)
    return Stream(
        itertools.chain([first], sequences), Form.ARRAY if packed else _form_of(native(first)), batch
    )


class BadRows:
    """The bad rows of a stream. It cannot be read again, so the causes to be shown are found at once."""

    def __init__(self, alphabet: Alphabet, *, packed: bool, n: SupportsIndex | None) -> None:
        self._fault_of = functools.partial(_fault_of, alphabet=alphabet, packed=packed, n=n)
        self._rows = array.array("q")
        self._causes: dict[int, str] = {}

    def add(self, row: int, sequence: Symbols) -> None:
        self._rows.append(row)
        if len(self._causes) < ROWS_SHOWN:
            self._causes[row] = self._fault_of(sequence)

    def raise_if_any(self, *, batch: bool) -> None:
        if self._rows:
            faults = Faults()
            faults.add(self._rows, self._causes.__getitem__)
            raise faults.error(CovseqError, batch=batch)


def plain_values(sequence: Any, alphabet: Alphabet) -> NDArray[Any]:
    """Any one sequence as an array that the reader takes, with q in place of each unknown letter or value."""
    sequence = native(sequence)
    if is_batch(sequence):
        raise TypeError("each item must be one sequence, not a batch")
    if _form_of(sequence) is Form.ARRAY:
        symbols, unknown = _known_values(_value_array(sequence), alphabet.q)
    else:
        symbols, unknown = alphabet.symbols_of(
            sequence if isinstance(sequence, str) else byte_array(sequence)
        )
    mark = np.uint8(alphabet.q) if alphabet.q < 256 else np.array([256], np.int64)
    return symbols if unknown is None else np.where(unknown, mark, symbols)
