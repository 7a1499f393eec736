"""The exceptions, and the account of which rows of a batch are bad."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

ROWS_SHOWN = 5


class CovseqError(ValueError):
    """A value that covseq cannot work with.

    `rows` lists every bad row of a batch, in rising order. It is empty when the input was no batch.
    """

    def __init__(self, message: str, *, rows: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.rows: list[int] = list(rows)


class EncodeError(CovseqError):
    """A well-formed message for which the code has no word."""


class DecodeError(CovseqError):
    """Input that the encoder cannot have written."""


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
        return kind(causes, rows=[first + row for row in rows])

    def raise_if_any(self, kind: type[CovseqError] = CovseqError, *, batch: bool, first: int = 0) -> None:
        if self._groups:
            raise self.error(kind, batch=batch, first=first)

    def _cause(self, row: int) -> str:
        return next(describe(row) for numbers, describe in self._groups if row in numbers)
