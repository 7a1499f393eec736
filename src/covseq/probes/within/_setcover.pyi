from typing import Self, final

import numpy as np
from numpy.typing import NDArray

@final
class Incidence:
    def __new__(
        cls, elements: NDArray[np.int32], starts: NDArray[np.int32], stops: NDArray[np.int32]
    ) -> Self: ...
    @property
    def n_elements(self) -> int: ...
    @property
    def n_sets(self) -> int: ...
    def packing(self) -> NDArray[np.bool_]: ...
    def relax(
        self,
        demands: NDArray[np.float64],
        fractions: NDArray[np.float64],
        prices: NDArray[np.float64],
        iterations: int,
    ) -> None: ...

@final
class Search:
    def __new__(
        cls, matrix: Incidence, weights: NDArray[np.float64], bonuses: NDArray[np.float64], seed: int
    ) -> Self: ...
    def improve(self, bound: int, work: int, weight_step: float) -> NDArray[np.intp]: ...
