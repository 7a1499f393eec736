"""RaptorQ (RFC 6330) for one source block. A table has one symbol per row, and an ESI is a symbol's ID."""

import functools

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.pool.erasure._raptorq import Intermediate, Matrix

Esis = NDArray[np.uint32]


class Encoder:
    """Gives any encoding symbols of a block. Making one solves the block."""

    def __init__(self, source: ByteArray) -> None:
        intermediate, _ = source_matrix(len(source)).solve(source)
        assert intermediate is not None, "the systematic index gives the source symbols full rank"
        self._source = source
        self._intermediate: Intermediate = intermediate

    def symbols(self, esis: Esis) -> ByteArray:
        # A source symbol is quicker to copy than to sum.
        symbols = self._source.take(esis, axis=0, mode="clip")
        is_repair = esis >= len(self._source)
        symbols[is_repair] = self._intermediate.encode(esis[is_repair])
        return symbols


@functools.lru_cache(maxsize=1)
def source_matrix(source_symbols: int) -> Matrix:
    """All blocks of a file have the same."""
    return Matrix(np.arange(source_symbols, dtype=np.uint32), source_symbols)


def decode(esis: Esis, symbols: ByteArray, source_symbols: int) -> ByteArray | None:
    """The source symbols. None if these symbols do not determine them, or contradict each other.

    If all source symbols are there, nothing is solved, and so no other symbol is compared with them.
    """
    if len(esis) < source_symbols:
        return None
    places = np.full(source_symbols, -1)
    received = np.flatnonzero(esis < source_symbols)
    places[esis[received]] = received
    source = symbols.take(places, axis=0)
    missing = np.flatnonzero(places < 0)
    if len(missing):
        intermediate, _ = Matrix(esis, source_symbols).solve(symbols)
        if intermediate is None:
            return None
        source[missing] = intermediate.encode(missing.astype(np.uint32))
    return source


def symbols_lacking(esis: Esis, source_symbols: int) -> int:
    """How far the rank of these symbols falls short: the fewest further ones that can determine the block."""
    _, lacking = Matrix(esis, source_symbols).solve(np.zeros((len(esis), 1), np.uint8))
    return lacking
