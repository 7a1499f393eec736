from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray

@final
class Finder:
    def __new__(
        cls,
        symbols: ByteArray,
        complement: ByteArray | None,
        width: int,
        n: int,
        seed_length: int,
        k: int,
        strand_length: int,
        key: int,
        mask_sums: NDArray[np.uint32],
    ) -> Self: ...
    def find(
        self, text: bytes, sizes: NDArray[np.int64], reads: NDArray[np.int64], longest_pair: int
    ) -> tuple[ByteArray, ByteArray, NDArray[np.int64]]: ...
