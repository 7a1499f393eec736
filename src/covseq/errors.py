"""The exceptions, the suggestions that they carry, and the account of which rows of a batch are bad."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covseq.moved import publish

ROWS_SHOWN = 5

# Arguments with the values that make a refused call succeed. None leaves a constraint out.
Suggestion: TypeAlias = dict[str, Any]
_Error = TypeVar("_Error", bound="CovseqError")


class CovseqError(ValueError):
    """A value that covseq cannot work with.

    `rows` lists every bad row of a batch, in rising order. It is empty when the input was no batch.
    """

    # The parts of the message, for code that builds on an error. See `advised` and `cause_of`.
    _cause: str | None = None
    _suggestions: tuple[Suggestion, ...] = ()
    _wording = ""

    def __init__(self, message: str, *, rows: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.rows: list[int] = list(rows)


class EncodeError(CovseqError):
    """A well-formed message for which the code has no word."""


class DecodeError(CovseqError):
    """Input that the encoder cannot have written."""


# `covseq.theory` raises these without any name of `covseq` having been used.
for _kind in (CovseqError, EncodeError, DecodeError):
    publish(_kind, "covseq", _kind.__name__)


def advised(cause: str, suggestions: Iterable[Suggestion], wording: str = "What works: {}") -> CovseqError:
    """An error that ends in changes of the call, each of which was tried. They take the place of {}."""
    return with_advice(CovseqError(cause), suggestions, wording)


def with_advice(error: _Error, suggestions: Iterable[Suggestion], wording: str) -> _Error:
    """The same for an error of any kind, whose message so far is the cause."""
    error._cause, error._suggestions, error._wording = str(error), tuple(suggestions), wording
    error.args = (message_of(error, _as_argument),)
    return error


def hinted(cause: str, hint: str) -> CovseqError:
    """An error that ends in advice that was not tried. A caller that knows better keeps only the cause."""
    error = CovseqError(f"{cause}: {hint}")
    error._cause = cause
    return error


def cause_of(error: CovseqError) -> str:
    """The message without advice. Of a batch, it is the cause of the first bad row."""
    return error._cause or str(error)


def suggestions_of(error: CovseqError) -> tuple[Suggestion, ...]:
    return error._suggestions


def message_of(error: CovseqError, spell: Callable[[str, Any], str]) -> str:
    """The message, with each suggested argument and its value as `spell` writes them."""
    if not error._suggestions:
        return str(error)
    changes = []
    for suggestion in error._suggestions:
        changes.append(" and ".join(spell(name, value) for name, value in suggestion.items()))
    return f"{error._cause}. {error._wording.format('; or '.join(changes))}"


def _as_argument(name: str, value: Any) -> str:
    if value is not None:
        return f"{name}={value}".removesuffix(".0")
    return "leaving out all rules" if name == "rules" else f"leaving out {name}"


class Faults:
    """Bad rows with their causes. A cause is put into words only if the error shows it."""

    __slots__ = ("_groups",)

    def __init__(self) -> None:
        self._groups: list[tuple[NDArray[np.int64], Callable[[int], str]]] = []

    def __bool__(self) -> bool:
        return bool(self._groups)

    def add(self, rows: ArrayLike, describe: Callable[[int], str]) -> None:
        """Notes bad rows. A row keeps the first cause that it was given."""
        numbers = np.asarray(rows, dtype=np.int64)
        if numbers.size:
            self._groups.append((numbers, describe))

    def add_statuses(self, status: NDArray[np.uint8], causes: Mapping[int, str]) -> Self:
        """Notes the rows that a kernel has given a status other than 0."""
        if np.count_nonzero(status):
            self.add(np.flatnonzero(status), lambda row: causes[int(status[row])])
        return self

    def error(self, kind: type[CovseqError], *, batch: bool, first: int = 0) -> CovseqError:
        """`first` is the number of row 0, if the batch is part of a stream."""
        if not batch:
            return kind(self._cause(0))
        rows: Any = np.unique(np.concatenate([numbers for numbers, _ in self._groups])).tolist()
        causes = "; ".join(f"row {first + row}: {self._cause(row)}" for row in rows[:ROWS_SHOWN])
        if len(rows) > ROWS_SHOWN:
            causes += f"; and {len(rows) - ROWS_SHOWN} more (all {len(rows)} are in .rows)"
        error = kind(causes, rows=[first + row for row in rows])
        error._cause = self._cause(rows[0])
        return error

    def raise_if_any(self, kind: type[CovseqError] = CovseqError, *, batch: bool, first: int = 0) -> None:
        if self._groups:
            raise self.error(kind, batch=batch, first=first)

    def _cause(self, row: int) -> str:
        return next(describe(row) for numbers, describe in self._groups if row in numbers)
