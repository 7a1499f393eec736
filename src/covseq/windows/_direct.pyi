from collections.abc import Callable, Iterable
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

@final
class Reader:
    def __init__(self, q: int, letter_table: NDArray[np.uint16] | None) -> None: ...
    def is_covering(self, given: object, ell: object) -> bool | None: ...

@final
class Tally:
    def __new__(cls, reader: Reader, ell: int, counts: NDArray[np.uint64]) -> Tally: ...
    @property
    def sequences(self) -> int: ...
    @property
    def letters(self) -> int: ...
    @property
    def unknown(self) -> int: ...
    def add_all(
        self,
        sequences: Iterable[Any],
        split: Callable[[Any], tuple[list[NDArray[np.uint8]], int]],
        on_unknown: Callable[[int, Any], None] | None,
    ) -> None: ...
