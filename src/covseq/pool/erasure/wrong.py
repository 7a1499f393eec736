"""Finds the wrong shares of a block, from the few that it has to spare.

RaptorQ is linear over GF(256), and treats each column of bytes by itself. Solve, encode again and subtract:
what is left in the spare rows is a linear image of the errors alone. Do the same for a column that is 1 in
one suspect's row. If the suspect is wrong, that column's image lies in the span of the others.
"""

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.pool.erasure import raptorq as erasure
from covseq.pool.format.shape import Numbers
from covseq.threads import stop_if_cancelled

_MOST_WRONG = 64
# A sound share looks wrong once in 256^d times, if d spare rows are left over.
_MARGIN = 4
_FIRST_SUSPECTS, _SUSPECTS_AT_ONCE = 64, 512


def suspects(numbers: Numbers, shares: ByteArray, needed: int) -> tuple[int, NDArray[np.intp], int]:
    """Takes shares with distinct numbers, the most trusted first, and examines as many as it can.

    Returns how many it examined, the positions of those that look wrong, the least trusted first, and how
    many are wrong. Where it finds fewer than that, there are too many to tell.
    """
    most = min(shares.shape[1], _MOST_WRONG)
    count = min(len(numbers), needed + most + _MARGIN)
    numbers, found = numbers[:count], np.empty(0, np.intp)
    errors = _left_over(numbers, shares[:count], needed)
    if errors is None:
        return count, found, 1
    rows = np.flatnonzero(errors.any(axis=1))
    wrong, checks = _null_rows(errors[rows])
    # A row without an error checks by itself.
    clean = np.ones(count, np.bool_)
    clean[rows] = False
    if wrong >= count - needed:
        return count, found, wrong
    # A span as wide as the shares may be the work of any number of errors, so that search is cut short.
    stop, step = count, _FIRST_SUSPECTS
    while stop > (0 if wrong < most else max(count - 2 * _SUSPECTS_AT_ONCE, 0)):
        places = np.arange(stop - 1, max(stop - step, 0) - 1, -1)
        marks = np.zeros((count, len(places)), np.uint8)
        marks[places, np.arange(len(places))] = 1
        images = _left_over(numbers, marks, needed)
        assert images is not None
        seen = images[clean].any(axis=0) | _product(checks, images[rows]).any(axis=0)
        found = np.concatenate([found, places[~seen & images.any(axis=0)]])
        if len(found) >= wrong and count - needed - wrong >= _MARGIN - 1:
            break
        stop, step = stop - step, _SUSPECTS_AT_ONCE
        stop_if_cancelled()
    return count, found, wrong


def _left_over(numbers: Numbers, table: ByteArray, needed: int) -> ByteArray | None:
    source = erasure.solve(numbers, table, needed)
    return None if source is None else erasure.shares_numbered(source, numbers) ^ table


def _null_rows(table: ByteArray) -> tuple[int, ByteArray]:
    """The rank of a table, and a basis of the rows y for which y · table is zero."""
    width, rank = table.shape[1], 0
    work = np.hstack([table, np.eye(len(table), dtype=np.uint8)])
    while (entries := np.argwhere(work[rank:, :width])).size:
        row, column = entries[0]
        work[[rank, rank + row]] = work[[rank + row, rank]]
        factors = _TIMES[work[rank + 1 :, column], _INVERSE[work[rank, column]]]
        work[rank + 1 :] ^= _TIMES[factors[:, None], work[rank]]
        rank += 1
    return rank, work[rank:, width:]


def _product(left: ByteArray, right: ByteArray) -> ByteArray:
    product: ByteArray = np.bitwise_xor.reduce(_TIMES[left[:, :, None], right], axis=1)
    return product


def _multiplication_table() -> ByteArray:
    """RFC 6330 takes its octets modulo x^8 + x^4 + x^3 + x^2 + 1."""
    table, doubled = np.zeros((256, 256), np.uint8), np.arange(256, dtype=np.uint8)
    for bit in range(8):
        table[1 << bit : 2 << bit] = table[: 1 << bit] ^ doubled
        doubled = doubled << 1 ^ (doubled >> 7) * np.uint8(0x1D)
    return table


_TIMES = _multiplication_table()
_INVERSE = (_TIMES == 1).argmax(axis=1)
