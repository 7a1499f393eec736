from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from covseq.alphabet import ByteArray, Reader

MAX_TUPLES: int

@disjoint_base
class Tuples:
    @property
    def ell(self) -> int: ...
    @property
    def size(self) -> int: ...

@final
class AllTuples(Tuples):
    def __new__(cls, reader: Reader, ell: int, partner: int) -> AllTuples: ...

@final
class ChosenTuples(Tuples):
    def __new__(cls, reader: Reader, ell: int, partner: int, rows: ByteArray) -> ChosenTuples: ...
    @property
    def numbers(self) -> NDArray[np.uint32]: ...
