"""The missing tuples of a report, worked out only as they are asked for."""

import operator
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, Form, read_sequence
from covseq.errors import CovseqError

# The counts are summed up in blocks, so that finding the i-th missing tuple reads one block.
BLOCK = 1 << 14
_SHOWN = 5


class Gaps:
    """The tuples whose count is zero, by rank."""

    def __init__(self, counts: NDArray[np.uint64], ell: int, alphabet: Alphabet, form: Form) -> None:
        self.counts, self.ell, self.alphabet, self.form = counts, ell, alphabet, form
        blocks = (counts[start : start + BLOCK] for start in range(0, len(counts), BLOCK))
        self._before = np.cumsum([0, *(len(block) - np.count_nonzero(block) for block in blocks)])
        self._place_values = alphabet.q ** np.arange(ell - 1, -1, -1, dtype=np.int64)
        self.total = int(self._before[-1])

    def tuples(self, ranks: range) -> Iterator[Any]:
        while ranks:
            block = int(np.searchsorted(self._before, ranks[0], side="right")) - 1
            first, stop = map(int, self._before[block : block + 2])
            within = len(range(ranks[0], stop if ranks.step > 0 else first - 1, ranks.step))
            here, ranks = ranks[:within], ranks[within:]
            zeros = np.flatnonzero(self.counts[block * BLOCK : (block + 1) * BLOCK] == 0)
            numbers = block * BLOCK + zeros[here[0] - first :: here.step][: len(here)]
            symbols = (numbers[:, None] // self._place_values % self.alphabet.q).astype(np.uint8)
            yield from self.form.write_rows(symbols, self.alphabet)

    def rank(self, given: Any) -> int | None:
        try:
            symbols = read_sequence(given, self.alphabet).data
        except (CovseqError, TypeError):
            return None
        if len(symbols) != self.ell or self.counts[number := int(symbols @ self._place_values)]:
            return None
        block = number // BLOCK
        return int(self._before[block]) + int(np.count_nonzero(self.counts[block * BLOCK : number] == 0))


class MissingTuples(Sequence[Any]):
    """The missing tuples in rising order. A slice is as lazy as the whole, and both compare as lists do."""

    __slots__ = ("_gaps", "_ranks")

    def __init__(self, gaps: Gaps, ranks: range) -> None:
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
