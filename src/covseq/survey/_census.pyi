from typing import Self, final

import numpy as np
from numpy.typing import NDArray

@final
class Windows:
    def __new__(cls, symbols: NDArray[np.uint16], q: int, ell: int) -> Self: ...

@final
class Census:
    def __new__(cls, windows: Windows) -> Self: ...
    def add(self, text: bytes, ends: NDArray[np.int64]) -> None: ...
    def counts(self, others: list[Census]) -> NDArray[np.uint64]: ...

def judge_each(
    windows: Windows, text: bytes, ends: NDArray[np.int64], complement: NDArray[np.uint8] | None, least: int
) -> NDArray[np.int64]: ...
