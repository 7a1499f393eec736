import numpy as np
from numpy.typing import NDArray

def vector_path() -> str: ...
def covering_rows(
    rows: NDArray[np.uint8], n: int, width: int, q: int, ell: int, out: NDArray[np.bool_]
) -> None: ...
def count_windows(
    data: NDArray[np.uint8], n: int, width: int, q: int, ell: int, counts: NDArray[np.uint64]
) -> None: ...
