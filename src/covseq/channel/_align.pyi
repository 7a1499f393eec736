from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.reads._index import KmerIndex

@final
class Aligner:
    def __new__(cls, oligos: NDArray[np.uint8], lengths: NDArray[np.int64], index: KmerIndex) -> Self: ...
    def align(
        self, texts: NDArray[np.uint8], sizes: NDArray[np.int64], edit_bits: int
    ) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int32]]: ...
