from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.codes.compression.dimensions import Dimensions

CAUSES: dict[int, str]

@final
class GrowingWords:
    def __new__(
        cls,
        words: ByteArray,
        messages: ByteArray,
        rows: NDArray[np.int64],
        status: ByteArray,
        width: int,
        shape: Dimensions,
    ) -> Self: ...
    def take_header(self) -> NDArray[np.int64] | None: ...
    def decompress_segments(self, v: NDArray[np.int64]) -> None: ...
    def work(self) -> int: ...
    def write_messages(self) -> None: ...
