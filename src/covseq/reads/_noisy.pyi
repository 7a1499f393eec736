from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads._read_batch import ReadBatch
from covseq.reads.batch import Integers
from covseq.reads.consensus import Effort
from covseq.reads.words import LinearCheck, WordShape

MOST_READS: int

def vector_path() -> str: ...

@final
class Linker:
    def __new__(cls, shape: WordShape, sequences: ReadBatch, limits: NDArray[np.int16]) -> Self: ...
    @property
    def others(self) -> NDArray[np.int32]: ...
    @property
    def distances(self) -> NDArray[np.int16]: ...
    @property
    def lengths(self) -> NDArray[np.int16]: ...
    def make_index(
        self, k: int, zones: int, sampling: int, bucket_bits: int, crowd: int, count: int, threads: int
    ) -> None: ...
    def link(self, start: int, stop: int, candidates: int) -> None: ...
    def verify(self, start: int, stop: int) -> None: ...

def search(
    given_shape: WordShape,
    given_check: LinearCheck,
    sequences: ReadBatch,
    members: Integers,
    ends: Integers,
    given_effort: Effort,
    words: ByteArray,
    found: NDArray[np.int8],
) -> None: ...
def mend(
    given_shape: WordShape,
    given_check: LinearCheck,
    sequences: ReadBatch,
    chosen: Integers,
    edits: int,
    words: ByteArray,
    found: NDArray[np.int8],
) -> None: ...
