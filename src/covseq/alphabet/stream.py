"""Any number of bytes as packed rows: the bits of the data, a one, and zeros to the end of the row."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from covseq.alphabet import _convert
from covseq.alphabet._spans import Spans
from covseq.alphabet.foreign import native
from covseq.alphabet.forms import row_size
from covseq.alphabet.letters import Alphabet
from covseq.alphabet.reading import BUFFERS, byte_array, is_batch
from covseq.alphabet.rows import Rows, read_rows
from covseq.alphabet.types import ByteArray
from covseq.errors import DecodeError


def cut_rows(data: ByteArray, start: int, row_bits: int, count: int) -> ByteArray:
    """So many rows from bit `start` on. A row in which the data ends is padded."""
    rows = np.empty((count, row_size(row_bits, 1)), np.uint8)
    _convert.cut_rows(data, start, row_bits, rows)
    return rows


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
    words, size = native(words, in_place=True), row_size(n, width)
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
    elif not isinstance(words, list | tuple | np.ndarray | memoryview | Spans):
        raise TypeError(f"expected packed words or a list of str, not {type(words).__name__}")
    if len(words) == 0:
        raise DecodeError("there are no words: even empty data is stored as one word")
    first = words[0] if not isinstance(words, memoryview) else None
    if not (isinstance(first, str) or (isinstance(first, bytes) and len(first) == n)):
        return read_rows(words, alphabet, n, "word", packed=True)
    return read_rows(words, alphabet, n, "word", text_width=width)
