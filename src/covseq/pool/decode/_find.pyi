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
        strand_length: int,
        check_bits: int,
        polynomial: int,
        tags: int,
        wary: bool,
        seed_terms: NDArray[np.uint64],
        letter_terms: NDArray[np.uint64],
    ) -> Self: ...
    def find(
        self, text: bytes, sizes: NDArray[np.int64], reads: NDArray[np.int64], longest_pair: int
    ) -> tuple[ByteArray, ByteArray, NDArray[np.int64], int]: ...
