import numpy as np
from numpy.typing import NDArray

def advance(states: NDArray[np.uint64], borders: NDArray[np.uint32], q: int, steps: int) -> None: ...
