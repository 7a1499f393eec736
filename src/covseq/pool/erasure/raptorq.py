"""RaptorQ (RFC 6330) on a table with one share a row. Its "symbols" are our shares.

The code treats each column of bytes by itself. So a table may be cut into strips of columns, a strip padded
to a width that the library takes, and the tables of several blocks encoded side by side for the cost of one.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray

# The library solves afresh for each share beyond the least number, so forged shares could keep it busy.
MAX_EXTRA_SHARES = 10
# Above 10 MiB a block, the library would cut it up in its own way.
_STRIP_BYTES = 1024
_ID_BYTES = 4


def library() -> Any:
    try:
        import raptorq
    except ImportError as error:
        raise ImportError(
            "pools need the package raptorq, which builds with Rust on this platform: "
            "pip install 'raptorq>=2.0.0,<3'"
        ) from error
    return raptorq


def extend(source: ByteArray, count: int) -> ByteArray:
    """Shares 0 to count − 1: the rows of `source`, then the repair shares."""
    return _shares(source, count, slice(count))


def shares_numbered(source: ByteArray, numbers: NDArray[np.uint32]) -> ByteArray:
    return _shares(source, max(int(numbers.max()) + 1, len(source)), numbers)


def _shares(source: ByteArray, count: int, wanted: slice | NDArray[np.uint32]) -> ByteArray:
    parts = []
    for columns, strip in _strips(source):
        encoder = library().Encoder.with_defaults(strip.tobytes(), strip.shape[1])
        packets = np.frombuffer(b"".join(encoder.get_encoded_packets(count - len(source))), np.uint8)
        packets = packets.reshape(count, -1)
        if int.from_bytes(packets[-1, :_ID_BYTES].tobytes()) != count - 1:
            raise ImportError(
                "this raptorq numbers its packets against RFC 6330: pools need raptorq>=2.0.0,<3"
            )
        parts.append(packets[wanted, _ID_BYTES : _ID_BYTES + columns.stop - columns.start])
    return np.hstack(parts)


def solve(numbers: NDArray[np.uint32], shares: ByteArray, source_shares: int) -> ByteArray | None:
    """The source shares from the first of these, whose numbers all differ. None if they do not suffice."""
    if len(numbers) < source_shares:
        return None
    source = np.empty((source_shares, shares.shape[1]), np.uint8)
    if numbers[:source_shares].max() < source_shares:
        source[numbers[:source_shares]] = shares[:source_shares]
        return source
    used = slice(source_shares + MAX_EXTRA_SHARES)
    ids = numbers[used].astype(">u4").view(np.uint8).reshape(-1, _ID_BYTES)
    for columns, strip in _strips(shares[used]):
        width = strip.shape[1]
        decoder = library().Decoder.with_defaults(source_shares * width, width)
        packets = np.hstack([ids, strip]).view(f"V{_ID_BYTES + width}").reshape(-1).tolist()
        solved = next(filter(None, map(decoder.decode, packets)), None)
        if solved is None:
            return None
        source[:, columns] = np.frombuffer(solved, np.uint8).reshape(-1, width)[
            :, : columns.stop - columns.start
        ]
    return source


def _strips(table: ByteArray) -> Iterator[tuple[slice, ByteArray]]:
    for start in range(0, table.shape[1], _STRIP_BYTES):
        strip = table[:, start : start + _STRIP_BYTES]
        width = strip.shape[1]
        # From 64 on, the library rounds a width down to a multiple of 8.
        yield slice(start, start + width), np.pad(strip, ((0, 0), (0, -width % 8)))
