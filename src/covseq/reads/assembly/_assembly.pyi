from typing import Self, final

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads._read_batch import ReadBatch
from covseq.reads.assembly.piles import Choosing, Contigs, Piling
from covseq.reads.batch import Integers
from covseq.reads.words import LinearCheck, WordShape

LONGEST: int
MARGIN: int
QUARTERS: int
TAIL_SHIFT: int
WHOLE_SHARE: int
WHOLE_WEIGHT: int

def mark_primers(letters: ByteArray, primer_kmers: ByteArray, k: int, width: int) -> None: ...

@final
class FragmentIndex:
    def __new__(
        cls, shape: WordShape, fragments: ReadBatch, chosen: Integers, k: int, crowd: int
    ) -> Self: ...
    def pile_up(
        self, given_piling: Piling, states: ByteArray, seeds: Integers
    ) -> tuple[ByteArray, NDArray[np.int32], NDArray[np.int32]]: ...

def find_anchors(
    given_shape: WordShape, given_choosing: Choosing, given_contigs: Contigs
) -> NDArray[np.int32]: ...
def choose_words(
    given_shape: WordShape,
    given_check: LinearCheck,
    given_choosing: Choosing,
    given_contigs: Contigs,
    jobs: Integers,
    priors: NDArray[np.float64],
) -> tuple[ByteArray, NDArray[np.float64], NDArray[np.int32]]: ...
