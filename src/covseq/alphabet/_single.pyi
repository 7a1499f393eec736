from typing import Any, final

import numpy as np
from numpy.typing import NDArray

MAX_SYMBOLS: int

@final
class Single:
    def __init__(self, q: int, symbol_table: NDArray[np.uint16], letters: bytes) -> None: ...
    def read(self, given: object, n: int, packed: bool, width: int) -> NDArray[np.uint8] | None: ...
    def write(self, row: NDArray[np.uint8], n: int, width: int, like: object) -> Any: ...
