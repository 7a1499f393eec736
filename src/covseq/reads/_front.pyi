from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads._read_batch import ReadBatch
from covseq.reads.batch import Integers
from covseq.reads.words import WordShape

LONGEST_MATE: int
LONGEST_PRIMER: int

def find_seams(given_shape: WordShape, batch: ReadBatch, firsts: Integers) -> Integers: ...
def merge(
    given_shape: WordShape, batch: ReadBatch, firsts: Integers, shifts: Integers, ats: Integers
) -> ReadBatch: ...
def find_peaks(
    given_shape: WordShape,
    batch: ReadBatch,
    k: int,
    counts: NDArray[np.uint64],
    widest: int,
    window_of_read: float,
    least_count: int,
    lead: int,
) -> tuple[Integers, Integers, Integers]: ...
def find_unmasked(
    given_shape: WordShape,
    batch: ReadBatch,
    k: int,
    solid: ByteArray,
    sure: int,
    weak: int,
    near: int,
    shortest: int,
) -> Integers: ...
def trim(
    given_shape: WordShape,
    batch: ReadBatch,
    given: Integers,
    primers: Sequence[tuple[int, tuple[int, ...]]],
    shortest: int,
    longest: int,
) -> Integers: ...
