from collections.abc import Sequence
from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads.consensus import Effort
from covseq.reads.flanks import Flank
from covseq.reads.words import LinearCheck, Numbers, Shape

UNKNOWN: int
MOST_READS: int
LONGEST_FLANK: int
MOST_FLANKS: int

def vector_path() -> str: ...

@final
class Sequences:
    def __new__(cls, letters: ByteArray, ends: Numbers) -> Self: ...
    def __len__(self) -> int: ...
    @property
    def letters(self) -> ByteArray: ...
    @property
    def ends(self) -> Numbers: ...
    @property
    def lengths(self) -> Numbers: ...
    def take(self, chosen: Numbers) -> Sequences: ...

@final
class Linker:
    def __new__(cls, shape: Shape, sequences: Sequences, limits: NDArray[np.int16]) -> Self: ...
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

def trim(
    given_shape: Shape,
    symbols: ByteArray,
    flanks: Sequence[Flank],
    molecule: int,
    shortest: int,
    longest: int,
    text: bytes,
    sizes: Numbers,
    numbers: Numbers,
) -> Sequences: ...
def search(
    given_shape: Shape,
    given_check: LinearCheck,
    sequences: Sequences,
    members: Numbers,
    ends: Numbers,
    given_effort: Effort,
    words: ByteArray,
    found: NDArray[np.int8],
) -> None: ...
def mend(
    given_shape: Shape,
    given_check: LinearCheck,
    sequences: Sequences,
    chosen: Numbers,
    edits: int,
    words: ByteArray,
    found: NDArray[np.int8],
) -> None: ...
