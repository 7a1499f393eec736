from typing import Any, final

import numpy as np
from numpy.typing import NDArray

@final
class Reader:
    def __new__(cls, q: int, symbol_table: NDArray[np.uint16], letters: str) -> Reader: ...
    def read(self, given: object, n: int, packed: bool, width: int) -> NDArray[np.uint8] | None: ...
    def write(self, row: NDArray[np.uint8], n: int, width: int, like: object) -> Any: ...
