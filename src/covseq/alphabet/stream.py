"""Any number of bytes as packed rows: the bits of the data, a one, and zeros to the end of the row."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from covseq.alphabet import _convert
from covseq.alphabet.foreign import native
from covseq.alphabet.forms import change_width, row_size
from covseq.alphabet.letters import Alphabet
from covseq.alphabet.reading import BUFFERS, Rows, byte_array, is_batch, read_rows
from covseq.alphabet.types import ByteArray
from covseq.errors import DecodeError

_PIECE_BYTES = 1 << 16


class PaddedBytes:
    """Data that is cut into rows on demand, so that it is never copied whole."""

    def __init__(self, data: object, row_bits: int) -> None:
        self._stream = byte_array(data).reshape(-1)
        self._row_bits = row_bits
        self.count = 8 * len(self._stream) // row_bits + 1

    def rows(self, start: int, stop: int) -> ByteArray:
        bits = self._row_bits
        rows = np.empty((stop - start, row_size(bits, 1)), np.uint8)
        full = min(stop, self.count - 1) - start
        _convert.cut_rows(self._stream, start * bits, bits, rows[:full])
        if stop == self.count:
            at = (self.count - 1) * bits
            left = 8 * len(self._stream) - at
            rows[full] = 0
            if left:
                _convert.cut_rows(self._stream, at, left, rows[full:, : row_size(left, 1)])
            rows[full, left // 8] |= 0x80 >> left % 8
        return rows


def unpadded_size(last_row: ByteArray, count: int, row_bits: int) -> int | None:
    """The bytes in `count` rows that end with this one, or None if its padding is not right."""
    for start in reversed(range(0, len(last_row), _PIECE_BYTES)):
        if (piece := last_row[start : start + _PIECE_BYTES]).any():
            break
    else:
        return None
    used = start + len(piece.tobytes().rstrip(b"\0"))
    last_byte = int(last_row[used - 1])
    bits = (count - 1) * row_bits + 8 * used - (last_byte & -last_byte).bit_length()
    return None if bits % 8 else bits // 8


def join_rows(size: int, row_bits: int, produce: Callable[[Callable[[int, ByteArray], None]], None]) -> bytes:
    """The first `size` bytes of the rows that produce(put) hands to put(first row, rows), from any thread."""
    shared_byte = threading.Lock()

    def fill(stream: memoryview) -> None:
        def put(first: int, rows: ByteArray) -> None:
            start = first * row_bits
            count = min(len(rows) * row_bits, 8 * size - start)
            head = min(-start % 8, count)
            tail = (count - head) % 8
            _convert.join_rows(rows, row_bits, head, count - head - tail, stream, start + head)
            with shared_byte:
                _convert.join_rows(rows, row_bits, 0, head, stream, start)
                _convert.join_rows(rows, row_bits, count - tail, tail, stream, start + count - tail)

        produce(put)

    return _convert.build_bytes(size, fill)


def _could_be_text(data: ByteArray, alphabet: Alphabet) -> bool:
    return len(data) > 0 and alphabet.symbols_of(data[:256])[1] is None


def read_stored_words(words: Any, alphabet: Alphabet, n: int, is_word: Callable[[ByteArray], bool]) -> Rows:
    """Packed rows from what `encode_bytes` returned: text, packed rows, or those rows end to end.

    is_word(row) settles whether bytes that could be text are a packed word all the same.
    """
    width = alphabet.packed_width
    words, size = native(words), row_size(n, width)
    if isinstance(words, str):
        words = [words]
    elif isinstance(words, (*BUFFERS, np.ndarray)) and not is_batch(words):
        flat = byte_array(words)
        if _could_be_text(flat[:size], alphabet) and (len(flat) % size or not is_word(flat[:size])):
            raise DecodeError(
                "these bytes seem to be text, and one buffer is read as packed words: "
                "give text as a list with one word in each item, such as text.split()"
            )
        if len(flat) % size:
            raise DecodeError(f"{len(flat)} bytes are no whole number of packed words of {size} bytes each")
        words = flat.reshape(-1, size)
    elif not isinstance(words, list | tuple | np.ndarray | memoryview):
        raise TypeError(f"expected packed words or a list of str, not {type(words).__name__}")
    if len(words) == 0:
        raise DecodeError("there are no words: even empty data is stored as one word")
    first = words[0] if not isinstance(words, memoryview) else None
    if not (isinstance(first, str) or (isinstance(first, bytes) and len(first) == n)):
        return read_rows(words, alphabet, n, "word", packed=True)
    rows = read_rows(words, alphabet, n, "word")
    return rows._replace(data=change_width(rows.data, n, 8, width), width=width)
