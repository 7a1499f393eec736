from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads import ReadBatch

@final
class Finder:
    def __new__(
        cls,
        complement: ByteArray | None,
        width: int,
        n: int,
        seed_length: int,
        oligo_length: int,
        crc_bits: int,
        polynomial: int,
        file_ids: int,
        short_crc: bool,
        seed_terms: NDArray[np.uint64],
        letter_terms: NDArray[np.uint64],
    ) -> Self: ...
    def find(
        self, batch: ReadBatch, longest_pair: int
    ) -> tuple[ByteArray, ByteArray, NDArray[np.int64], NDArray[np.int64], int]: ...
