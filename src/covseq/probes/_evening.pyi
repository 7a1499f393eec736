from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.probes._tour import Tour

@final
class Evener:
    def __new__(cls, tour: Tour, windows: int, most: tuple[int, int]) -> Self: ...
    def run(self, cuts: NDArray[np.int32], work: int) -> None: ...
