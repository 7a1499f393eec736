"""The streams of a code: bytes or words, in whatever chunks they come."""

import io
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from covseq.alphabet._convert import merge_packed
from covseq.alphabet.foreign import native
from covseq.alphabet.forms import row_size
from covseq.alphabet.letters import Alphabet
from covseq.alphabet.reading import BUFFERS, byte_array
from covseq.alphabet.rows import read_rows
from covseq.alphabet.types import ByteArray
from covseq.errors import DecodeError

# Reads and batches start at this size and double. The first result comes early, and later ones cost little.
_FIRST_BYTES = 1 << 13


def _doubling(first: int, most: int) -> Iterator[int]:
    size = min(first, most)
    while True:
        yield size
        size = min(2 * size, most)


def file_chunks(file: Any, most: int) -> Iterator[Any]:
    """The bytes of a binary file. From a pipe or a socket, they come as they arrive."""
    for size in _doubling(_FIRST_BYTES, most):
        arrived = isinstance(file, io.BufferedReader) and file.read1(size)
        # Only `read` tells the end of a file from a pause in one that does not block.
        chunk = arrived or file.read(size)
        if chunk == b"":
            return
        yield chunk


def in_pieces(chunks: Iterable[Any], size: int) -> Iterator[bytes | memoryview]:
    """The bytes of the chunks, at most so many at a time."""
    for chunk in chunks:
        if type(chunk) is bytes and len(chunk) <= size:
            yield chunk
            continue
        data = byte_array(chunk).reshape(-1).data
        for start in range(0, len(data), size):
            yield data[start : start + size]


def word_batches(source: Any, alphabet: Alphabet, n: int, most: int) -> Iterator[Any]:
    """Lists of text, or packed words end to end. Each has at most so many words, however they came."""
    size = row_size(n, alphabet.width)
    counts = _doubling(max(1, _FIRST_BYTES // size), most)
    for kind, words in itertools.groupby(_words(source, alphabet, n), type):
        if kind is not str:
            yield from filter(len, _in_blocks(words, (count * size for count in counts)))
            continue
        while texts := list(itertools.islice(words, next(counts))):
            yield texts


def _words(given: Any, alphabet: Alphabet, n: int) -> Iterator[str | ByteArray]:
    """Words of text, and arrays of packed bytes."""
    given, size = native(given), row_size(n, alphabet.width)
    if isinstance(given, str):
        # The lines of a text file end in a line break, and some may be empty.
        if word := str(given if len(given) == n else given.strip()):
            yield word
    elif isinstance(given, bytes) and len(given) == n and alphabet.symbols_of(given)[1] is None:
        yield given.decode("latin-1")
    elif isinstance(given, BUFFERS) or (isinstance(given, np.ndarray) and given.dtype.kind not in "OSTU"):
        data = byte_array(given)
        if data.ndim == 2 and data.shape[1] != size:
            read_rows(data[:1], alphabet, n, "word", packed=True).faults.raise_if_any(
                DecodeError, batch=False
            )
        yield data
    elif isinstance(given, Iterable):
        for item in merge_packed(given, size, n):
            if type(item) is str and len(item) == n:
                yield item
            else:
                yield from _words(item, alphabet, n)
    else:
        raise TypeError(f"expected a file, or words or batches of them, not {type(given).__name__}")


def _in_blocks(chunks: Iterable[Any], sizes: Iterator[int]) -> Iterator[bytes | ByteArray]:
    """The bytes of the arrays in blocks of these sizes, and then in one that is shorter."""
    pending, size = bytearray(), next(sizes)
    for chunk in chunks:
        data = chunk.reshape(-1)
        while len(pending) + len(data) >= size:
            taken, data = data[: size - len(pending)], data[size - len(pending) :]
            yield bytes(pending + taken.data) if pending else taken
            pending.clear()
            size = next(sizes)
        pending += data.data
    yield bytes(pending)
