from collections.abc import Callable, Iterable
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Reader

def is_covering(reader: Reader, given: object, ell: object, packed: object, n: object) -> bool | None: ...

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
        make_plain: Callable[[Any], NDArray[Any]],
        on_unknown: Callable[[int, Any], None] | None,
    ) -> None: ...
