from collections.abc import Callable, Iterable
from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray

def without(
    text: bytes, sizes: NDArray[np.int64], numbers: NDArray[np.int64], unwanted: NDArray[np.int64]
) -> tuple[bytes, NDArray[np.int64], NDArray[np.int64]]: ...

@final
class Gatherer:
    reads: int
    pairs: int
    short_reads: int
    def __new__(
        cls,
        source: Iterable[Any],
        limit: int,
        strand_length: int,
        texts_of: Callable[[Any, int], Iterable[Any]],
        ready: type,
    ) -> Self: ...
    @property
    def finished(self) -> bool: ...
    def take(self) -> tuple[tuple[bytes, NDArray[np.int64], NDArray[np.int64]], Any]: ...
