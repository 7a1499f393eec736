from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray

@final
class Buckets:
    def __new__(cls, symbol_bytes: int, blocks: int, roomy: bool) -> Self: ...
    def add(
        self,
        file_ids: ByteArray,
        blocks: NDArray[np.uint32],
        numbers: NDArray[np.uint32],
        symbols: ByteArray,
        starts: ByteArray,
        reads: NDArray[np.int64],
        doubts: ByteArray | None = None,
    ) -> None: ...
    def copy(self) -> Self: ...
    def reads_by_file_id(self) -> dict[int, int]: ...
    def oligos_by_block(self, file_id: int) -> list[int]: ...
    def reconstructed(self, file_id: int) -> int: ...
    def symbols(
        self, file_id: int, block: int
    ) -> tuple[NDArray[np.uint32], NDArray[np.uint32], ByteArray, ByteArray, ByteArray]: ...
    def keep(self, file_id: int, block: int, wanted: ByteArray) -> None: ...
