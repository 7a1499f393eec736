"""The k-mer counter, for other packages."""

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray
from covseq.windows._scan import Tally


def add_kmers(symbols: ByteArray, q: int, k: int, counts: NDArray[np.uint64]) -> None:
    """Adds the k-mers of a flat array to `counts`, which has q^k entries. A value ≥ q breaks a k-mer.

    A k-mer's number reads its symbols as digits, the first on top.
    """
    Tally(Alphabet.of(q, None).reader, k, counts).add_all([symbols], np.ascontiguousarray, None)
