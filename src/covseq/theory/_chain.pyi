from typing import Self, final

import numpy as np
from numpy.typing import NDArray

@final
class Chain:
    def __new__(cls, ell: int, q: int, seed: int, shared_from: int) -> Self: ...
    def run(
        self,
        centres: NDArray[np.int64],
        moves: NDArray[np.int64],
        reach: int,
        least: int,
        failures: NDArray[np.float64],
        visits: NDArray[np.int64],
    ) -> None: ...
