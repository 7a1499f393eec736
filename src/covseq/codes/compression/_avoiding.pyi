from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray

__pyx_capi__: dict[str, object]

@final
class Compressor:
    def __new__(cls, v: bytes, q: int, shortcut: bool) -> Self: ...
    @property
    def n(self) -> int: ...
    @property
    def u(self) -> bytes: ...
    def compress(
        self, rows: ByteArray, width: int, out: ByteArray, occurrence: NDArray[np.int64]
    ) -> None: ...
    def decompress(
        self, rows: ByteArray, width: int, out: ByteArray, misplaced: NDArray[np.int64]
    ) -> None: ...

def prepend_zero(messages: ByteArray, words: ByteArray, n: int, width: int) -> None: ...
def strip_zero(words: ByteArray, messages: ByteArray, n: int, width: int) -> list[int]: ...
