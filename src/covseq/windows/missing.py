"""The missing tuples of a report, worked out only as they are asked for."""

import bisect
import functools
import operator
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray, Form, read_sequence
from covseq.errors import CovseqError

# Missing tuples are worked out in blocks. Finding the i-th in a table of counts reads one block of it.
BLOCK = 1 << 14
_SHOWN = 5


class AnyGaps:
    """The counts of a report, and its `total` missing tuples by rank. Pickles hold the attributes."""

    total: int

    def __init__(self, ell: int, alphabet: Alphabet, form: Form) -> None:
        self.ell, self.alphabet, self.form = ell, alphabet, form

    @property
    def size(self) -> int:
        """How many different tuples were asked for."""
        return int(self.alphabet.q**self.ell)

    def all_counts(self) -> NDArray[np.uint64]:
        raise NotImplementedError

    def tuples(self, ranks: range) -> Iterator[Any]:
        while ranks:
            rows = self._first_rows(ranks)
            ranks = ranks[len(rows) :]
            yield from self.form.write_rows(rows, self.alphabet)

    def rank(self, given: Any) -> int | None:
        """None for anything but a missing tuple."""
        try:
            symbols = read_sequence(given, self.alphabet).data
        except (CovseqError, TypeError):
            return None
        return self._rank(symbols) if len(symbols) == self.ell else None

    def _first_rows(self, ranks: range) -> ByteArray:
        """The symbols of the tuples with the first few of these ranks."""
        raise NotImplementedError

    def _rank(self, symbols: ByteArray) -> int | None:
        raise NotImplementedError


class Gaps(AnyGaps):
    """From a table of counts."""

    def __init__(self, counts: NDArray[np.uint64], ell: int, alphabet: Alphabet, form: Form) -> None:
        super().__init__(ell, alphabet, form)
        self.counts = counts
        self._before = [0]
        for start in range(0, len(counts), BLOCK):
            block = counts[start : start + BLOCK]
            self._before.append(self._before[-1] + len(block) - int(np.count_nonzero(block)))
        self.total = self._before[-1]

    def all_counts(self) -> NDArray[np.uint64]:
        return self.counts

    def _first_rows(self, ranks: range) -> ByteArray:
        block = bisect.bisect(self._before, ranks[0]) - 1
        first, stop = map(int, self._before[block : block + 2])
        here = ranks[: len(range(ranks[0], stop if ranks.step > 0 else first - 1, ranks.step))]
        zeros = np.flatnonzero(self.counts[block * BLOCK : (block + 1) * BLOCK] == 0)
        numbers = block * BLOCK + zeros[here[0] - first :: here.step][: len(here)]
        return rows_of(numbers, self.alphabet.q, self.ell)

    def _rank(self, symbols: ByteArray) -> int | None:
        number = _number_of(symbols, self.alphabet.q)
        if self.counts[number]:
            return None
        block = number // BLOCK
        return int(self._before[block]) + int(np.count_nonzero(self.counts[block * BLOCK : number] == 0))


class ListedGaps(AnyGaps):
    """From the numbers of a few windows, in rising order. A table is made only if it is asked for."""

    def __init__(self, windows: NDArray[np.uint32], ell: int, alphabet: Alphabet, form: Form) -> None:
        super().__init__(ell, alphabet, form)
        self._windows = windows
        repeats = int(np.count_nonzero(windows[1:] == windows[:-1]))
        self.total = self.size - len(windows) + repeats

    def __reduce__(self) -> tuple[Any, ...]:
        return ListedGaps, (self._windows, self.ell, self.alphabet, self.form)

    def all_counts(self) -> NDArray[np.uint64]:
        return self._counts

    @functools.cached_property
    def _counts(self) -> NDArray[np.uint64]:
        counts = np.zeros(self.size, np.uint64)
        counts[self._present] = np.diff(self._windows.searchsorted(self._present), append=len(self._windows))
        return counts

    @functools.cached_property
    def _present(self) -> NDArray[np.int64]:
        windows = self._windows.astype(np.int64)
        return windows[np.diff(windows, prepend=-1) > 0]

    @functools.cached_property
    def _missing_before(self) -> NDArray[np.int64]:
        """For each tuple that is present."""
        return self._present - np.arange(len(self._present))

    def _first_rows(self, ranks: range) -> ByteArray:
        here = np.array(ranks[:BLOCK])
        numbers = here + self._missing_before.searchsorted(here, "right")
        return rows_of(numbers, self.alphabet.q, self.ell)

    def _rank(self, symbols: ByteArray) -> int | None:
        number = _number_of(symbols, self.alphabet.q)
        before, up_to = self._present.searchsorted([number, number + 1]).tolist()
        return number - before if before == up_to else None


class ChosenGaps(AnyGaps):
    """From the counts of the different tuples that a caller chose. `numbers` has each row's place."""

    def __init__(
        self,
        rows: ByteArray,
        numbers: NDArray[np.uint32],
        table: NDArray[np.uint64],
        alphabet: Alphabet,
        form: Form,
    ) -> None:
        super().__init__(rows.shape[1], alphabet, form)
        self._size, self._counts = len(table), table[numbers]
        self._missing = np.unique(_as_keys(rows[self._counts == 0]))
        self.total = len(self._missing)

    @property
    def size(self) -> int:
        return self._size

    def all_counts(self) -> NDArray[np.uint64]:
        return self._counts

    def _first_rows(self, ranks: range) -> ByteArray:
        keys: NDArray[np.void] = self._missing[np.array(ranks[:BLOCK])]
        return keys.view(np.uint8).reshape(-1, self.ell)

    def _rank(self, symbols: ByteArray) -> int | None:
        key = _as_keys(symbols[None])
        rank = int(self._missing.searchsorted(key)[0])
        return rank if rank < self.total and self._missing[rank] == key[0] else None


def rows_of(numbers: NDArray[np.intp], q: int, ell: int) -> ByteArray:
    """The symbols of the tuples with these numbers."""
    place_values = q ** np.arange(ell - 1, -1, -1, dtype=np.int64)
    return (numbers[:, None] // place_values % q).astype(np.uint8)


def _number_of(symbols: ByteArray, q: int) -> int:
    return functools.reduce(lambda number, symbol: number * q + symbol, symbols.tobytes(), 0)


def _as_keys(rows: ByteArray) -> NDArray[np.void]:
    """One item per row, which sorts as the tuples do."""
    return np.ascontiguousarray(rows).view(f"V{rows.shape[1]}").reshape(-1)


class MissingTuples(Sequence[Any]):
    """The missing tuples in rising order. A slice is as lazy as the whole, and both compare as lists do."""

    __slots__ = ("_gaps", "_ranks")

    def __init__(self, gaps: AnyGaps, ranks: range) -> None:
        self._gaps, self._ranks = gaps, ranks

    def __len__(self) -> int:
        return len(self._ranks)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return MissingTuples(self._gaps, self._ranks[index])
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"the index is out of range: there are {len(self)} missing tuples")
        rank = self._ranks[index]
        return next(self._gaps.tuples(range(rank, rank + 1)))

    def __iter__(self) -> Iterator[Any]:
        return self._gaps.tuples(self._ranks)

    def __reversed__(self) -> Iterator[Any]:
        return self._gaps.tuples(self._ranks[::-1])

    def __contains__(self, value: object) -> bool:
        rank = self._gaps.rank(value)
        return rank is not None and rank in self._ranks

    def count(self, value: Any) -> int:
        return int(value in self)

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        rank = self._gaps.rank(value)
        if rank is None or rank not in self._ranks[start:stop]:
            raise CovseqError(f"{value!r} is not among these missing tuples")
        return self._ranks.index(rank)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MissingTuples | list | tuple):
            return NotImplemented
        return len(self) == len(other) and all(map(_same, self, other))

    def __repr__(self) -> str:
        shown = [repr(item.tolist() if isinstance(item, np.ndarray) else item) for item in self[:_SHOWN]]
        return f"<{len(self)} missing: [{', '.join(shown + ['...'] * (len(self) > _SHOWN))}]>"


def _same(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, np.ndarray):
        return np.array_equal(ours, theirs)
    return isinstance(theirs, type(ours)) and bool(ours == theirs)
