from collections.abc import Callable
from fractions import Fraction
from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Reader
from covseq.alphabet._spans import Spans
from covseq.rules.violations import Violation

@final
class Finder:
    def __new__(cls, violation: type[Violation], reader: Reader, q: int) -> Self: ...
    def set_runs(self, max_run: int, before: tuple[int, int], after: tuple[int, int]) -> None: ...
    def set_gc(
        self,
        symbols: tuple[int, int],
        gc: tuple[Fraction, Fraction] | None,
        window: tuple[int, Fraction, Fraction] | None,
    ) -> None: ...
    def set_motifs(
        self,
        steps: NDArray[np.uint16],
        leaps: NDArray[np.uint16] | None,
        longest: NDArray[np.uint16],
        ending_in: Callable[[int], list[tuple[int, int]]],
        causes: list[str],
        start: int,
        after: bytes,
    ) -> None: ...
    def in_plain(self, given: object) -> list[Violation] | None: ...
    def in_rows(self, spans: Spans, packed: bool, n: int) -> tuple[list[list[Violation]], list[int]]: ...
