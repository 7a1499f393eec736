from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.reads._read_batch import ReadBatch
from covseq.reads.words import WordShape

SWEEPS: int
ANCHOR: np.dtype[np.void]

def find(
    given_shape: WordShape, sequences: ReadBatch, k: int, sweep: int, first: int
) -> NDArray[np.void]: ...
def link(anchors: NDArray[np.void], given_matching: tuple[int, ...]) -> NDArray[np.uint32]: ...

@final
class Forest:
    def __new__(cls, count: int, most: int) -> Self: ...
    def join(self, pairs: NDArray[np.uint32]) -> int: ...
    def clusters(self, start: int, stop: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
