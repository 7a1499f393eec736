from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray

@final
class Judge:
    def __new__(
        cls,
        steps: NDArray[np.int32],
        bad_ends: NDArray[np.bool_],
        start: int,
        is_gc: ByteArray,
        width: int,
        most: tuple[int, int],
    ) -> Self: ...
    def read(self, text: bytes | memoryview, state: int) -> tuple[int, int]: ...

@final
class Tour:
    def __new__(cls, ports: NDArray[np.int32], turns: NDArray[np.bool_], seed: int) -> Self: ...
    @property
    def mates(self) -> NDArray[np.int32]: ...
    def trails(self) -> tuple[NDArray[np.int32], NDArray[np.intp], int]: ...
    def merge(self) -> None: ...
    def obey(self, judge: Judge, rows: ByteArray, complement: ByteArray | None, reach: int) -> None: ...
    def mend(self) -> None: ...

@final
class Walks: ...
