from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class Reader:
    def __new__(cls, q: int, by_code_point: NDArray[np.uint16], has_letters: bool) -> Reader: ...
    def symbols(self, given: object) -> NDArray[np.uint8] | None: ...
    def symbol_bytes(self, given: object) -> bytes | None: ...
