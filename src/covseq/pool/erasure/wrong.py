"""Finds the wrong encoding symbols of a block, from those that it has to spare.

Each spare symbol gives a parity check: a weighted sum of the received symbols that is zero if all are right.
What such a sum comes to, its syndrome, depends on the errors alone. So if the errors are linearly
independent, a check holds only if it gives each wrong symbol the weight 0. The wrong symbols are those that
no check which holds involves. This is the decoding of interleaved codes by Metzner and Kapturowski.

Symbols of T bytes allow T independent errors over GF(256). But all checks except about ten are binary, and
over GF(2) there is room for 8T.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.pool.erasure._raptorq import Matrix, make_null_vectors
from covseq.pool.erasure.raptorq import Esis

# The work grows with the cube of this.
MAX_WRONG = 512
# With d more checks than errors, a right symbol looks wrong once in 256^d times, or over GF(2) once in 2^d.
# These many also keep apart the pairs of symbols, of which there are 2^25.
_SPARE_OCTET_CHECKS = 4
_SPARE_BINARY_CHECKS = 32
# The HDPC rows take the place of up to so many binary checks.
_MAX_HDPC_ROWS = 16


class Suspects(NamedTuple):
    """Among the first `examined` symbols, at least `errors` are wrong, and those at `positions` look so.

    Fewer positions than errors mean that there are too many errors to tell.
    """

    examined: int
    errors: int
    positions: NDArray[np.intp]


def search(esis: Esis, symbols: ByteArray, source_symbols: int) -> Iterator[Suspects]:
    """Takes symbols with the most trusted first. Gives the suspects over GF(256), and then over GF(2).

    Each search examines only as many as it has use for, since further symbols bring further errors.
    """
    symbol_bytes = symbols.shape[1]
    stop = source_symbols + min(symbol_bytes, MAX_WRONG) + _SPARE_OCTET_CHECKS
    yield _suspects(esis[:stop], symbols[:stop], source_symbols, binary=False)

    if len(esis) > source_symbols + _MAX_HDPC_ROWS:
        stop = source_symbols + min(8 * symbol_bytes, MAX_WRONG) + _MAX_HDPC_ROWS + _SPARE_BINARY_CHECKS
        yield _suspects(esis[:stop], symbols[:stop], source_symbols, binary=True)


def _suspects(esis: Esis, symbols: ByteArray, source_symbols: int, *, binary: bool) -> Suspects:
    matrix = Matrix(esis, source_symbols)
    equations = matrix.dense_equations(symbols)
    usable = equations[: matrix.leftover_rows] if binary else equations
    coefficients, values = np.hsplit(usable, [matrix.inactive_columns])
    if binary:
        values = np.unpackbits(values, axis=1)

    def sample_checks(zero_sums: ByteArray) -> tuple[int, NDArray[np.uint64]]:
        """Of the sums of equations that are zero in these columns: how many are independent, and the weight
        of each symbol in eight random ones."""
        weights = np.zeros(len(equations), np.uint64)
        weights[: len(usable)] = np.random.PCG64(0).random_raw(len(usable))
        count = make_null_vectors(zero_sums.T.copy(), weights[: len(usable)])
        return count, matrix.trace(weights)

    # A check is a sum in which all unknowns cancel. It holds if the symbols cancel as well.
    all_checks, weights_in_all = sample_checks(coefficients)
    holding_checks, weights_in_holding = sample_checks(np.hstack([coefficients, values]))
    errors = all_checks - holding_checks
    looks_wrong = (weights_in_all != 0) & (weights_in_holding == 0)
    if looks_wrong.sum() < errors:
        # A CRC misses some patterns of errors every time. Two equal errors cancel where their weights agree.
        looks_wrong |= (weights_in_holding != 0) & _is_repeated(weights_in_holding)
    return Suspects(len(esis), errors, np.flatnonzero(looks_wrong))


def _is_repeated(values: NDArray[np.uint64]) -> NDArray[np.bool_]:
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    is_repeated: NDArray[np.bool_] = counts[places] > 1
    return is_repeated
