"""The way to the k-mer counter, for `coverage` and for other packages."""

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray
from covseq.windows._counter import Counter, judge_each
from covseq.windows._tuples import MAX_TUPLES, AllTuples, ChosenTuples, Tuples

__all__ = ["MAX_TUPLES", "AllTuples", "ChosenTuples", "Counter", "Tuples", "add_kmers", "judge_each"]


def add_kmers(symbols: ByteArray, q: int, k: int, counts: NDArray[np.uint64]) -> None:
    """Adds the k-mers of a flat array to `counts`, which has q^k entries. A value ≥ q breaks a k-mer.

    A k-mer's number reads its symbols as digits, the first on top.
    """
    counter = Counter(AllTuples(Alphabet.of(q, None).reader, k, 0), counts=counts)
    counter.add([symbols], make_plain=np.ascontiguousarray)
    counter.table()
