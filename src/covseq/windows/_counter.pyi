from collections.abc import Callable, Iterable
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet._spans import Spans
from covseq.windows._tuples import Tuples

@final
class Counter:
    def __new__(
        cls,
        tuples: Tuples,
        joined: bool = False,
        cyclic: bool = False,
        counts: NDArray[np.uint64] | None = None,
    ) -> Counter: ...
    @property
    def sequences(self) -> int: ...
    @property
    def letters(self) -> int: ...
    @property
    def unknown(self) -> int: ...
    def add(
        self,
        sequences: Iterable[Any] | Spans,
        packed: bool = False,
        n: int = -1,
        make_plain: Callable[[Any], Any] | None = None,
        on_bad: Callable[[int, Any], object] | None = None,
    ) -> None: ...
    def listed(self) -> NDArray[np.uint32] | None: ...
    def table(self) -> NDArray[np.uint64]: ...

def judge_each(tuples: Tuples, spans: Spans, least: int) -> NDArray[np.int64]: ...
