"""Any bytes as the words of a code, and back: all at once, or as a stream in constant memory."""

import array
import io
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from covseq.alphabet import Alphabet, ByteArray, Form, Rows, change_width, native, row_size
from covseq.alphabet.reading import BUFFERS, byte_array
from covseq.alphabet.stream import PaddedBytes, join_rows, read_stored_words, unpadded_size
from covseq.codes.direction import Direction
from covseq.errors import DecodeError, EncodeError, Faults
from covseq.threads import run_in_chunks

# The data in one batch of a stream, for each thread.
BATCH_BYTES = 1 << 20


class Storing(NamedTuple):
    """One job with one code. `causes` explains each status, and `is_word` knows a packed codeword."""

    encoding: Direction
    decoding: Direction
    alphabet: Alphabet
    width: int
    causes: Mapping[int, str]
    is_word: Callable[[ByteArray], bool]
    threads: int

    @property
    def _bits(self) -> int:
        return self.encoding.before * self.width

    @property
    def _group(self) -> int:
        """The fewest messages that hold whole bytes."""
        return 8 // math.gcd(self._bits, 8)

    @property
    def _batch_rows(self) -> int:
        return self._group * self.threads * max(1, 8 * BATCH_BYTES // (self._group * self._bits))

    def encode(self, data: object, text: bool, *, first: int = 0, is_last: bool = True) -> Any:
        """Data that is not the last fills its messages, and gets no padding. Its rows count from `first`."""
        padded, width, n = PaddedBytes(data, self._bits), self.width, self.encoding.after
        count = padded.count if is_last else padded.count - 1
        words, status = np.empty((count, row_size(n, width)), np.uint8), np.zeros(count, np.uint8)

        def work(start: int, stop: int) -> None:
            self.encoding.run(padded.rows(start, stop), width, status[start:stop], words[start:stop])

        run_in_chunks(work, count, self.encoding.chunk_rows(width), self.threads)
        Faults().add_statuses(status, self.causes).raise_if_any(EncodeError, batch=True, first=first)
        return Form.STR.write_rows(change_width(words, n, width, 8), self.alphabet) if text else words

    def decode(self, words: Any) -> bytes:
        rows, width = self._read(words), self.width
        count, size = len(rows.data), None
        status = np.zeros(count, np.uint8)
        if not rows.faults:
            last = self.decoding.run(rows.data[-1:], width, status[-1:])
            size = None if status[-1] else unpadded_size(last[0], count, self._bits)
        if size is None:
            self._messages(rows, 0)
            raise _no_padding(count)

        def produce(put: Callable[[int, ByteArray], None]) -> None:
            def work(start: int, stop: int) -> None:
                put(start, self.decoding.run(rows.data[start:stop], width, status[start:stop]))

            run_in_chunks(work, count - 1, self.decoding.chunk_rows(width), self.threads)
            put(count - 1, last)

        data = join_rows(size, self._bits, produce)
        rows.faults.add_statuses(status, self.causes).raise_if_any(DecodeError, batch=True)
        return data

    def encode_stream(self, source: Any, text: bool) -> Iterator[Any]:
        rows = self._batch_rows
        size = rows * self._bits // 8
        if isinstance(source, (*BUFFERS, np.ndarray, array.array)):
            source = [source]
        elif isinstance(source, str | io.TextIOBase) or not (
            hasattr(source, "read") or isinstance(source, Iterable)
        ):
            raise TypeError(
                f"expected a binary file, such as open(path, 'rb'), or chunks of bytes, "
                f"not {type(source).__name__}"
            )
        elif hasattr(source, "read"):
            source = _chunks(source)
        return (
            self.encode(data, text, first=place * rows, is_last=len(data) < size)
            for place, data in enumerate(_in_blocks(source, size))
        )

    def decode_stream(self, source: Any) -> Iterator[bytes]:
        """The last message so far is held back, as it may be the one with the padding."""
        bits, count = self._bits, 0
        held = np.empty((0, row_size(bits, 1)), np.uint8)
        for batch in self._batches(source):
            messages = self._messages(self._read(batch), count)
            count, held = count + len(messages), np.concatenate([held, messages])
            if whole := (len(held) - 1) // self._group * self._group:
                yield _joined(held[:whole], whole * bits // 8, bits)
                held = held[whole:]
        if not count:
            self._read([])
        if (size := unpadded_size(held[-1], len(held), bits)) is None:
            raise _no_padding(count)
        if size:
            yield _joined(held, size, bits)

    def _batches(self, source: Any) -> Iterator[Any]:
        """Lists of text, or packed words end to end, each of a modest size however the words came."""
        rows, size = self._batch_rows, row_size(self.decoding.before, self.width)
        is_binary = hasattr(source, "read") and not isinstance(source, io.TextIOBase)
        for kind, run in itertools.groupby(self._pieces(_chunks(source) if is_binary else source), type):
            if kind is str:
                yield from iter(lambda: list(itertools.islice(run, rows)), [])  # noqa: B023
            else:
                yield from filter(len, _in_blocks(run, rows * size))

    def _pieces(self, given: Any) -> Iterator[str | ByteArray]:
        """Words of text, and arrays of packed bytes."""
        given, n = native(given), self.decoding.before
        if isinstance(given, str):
            # The lines of a text file end in a line break, and some may be empty.
            if word := str(given if len(given) == n else given.strip()):
                yield word
        elif isinstance(given, bytes) and len(given) == n and self.alphabet.symbols_of(given)[1] is None:
            yield given.decode("latin-1")
        elif isinstance(given, BUFFERS) or (isinstance(given, np.ndarray) and given.dtype.kind not in "OSTU"):
            data = byte_array(given)
            if data.ndim == 2 and data.shape[1] != row_size(n, self.width):
                self._read(data[:1]).faults.raise_if_any(DecodeError, batch=False)
            yield data
        elif isinstance(given, Iterable):
            for item in given:
                yield from self._pieces(item)
        else:
            raise TypeError(f"expected a file, or words or batches of them, not {type(given).__name__}")

    def _read(self, words: Any) -> Rows:
        return read_stored_words(words, self.alphabet, self.decoding.before, self.is_word)

    def _messages(self, rows: Rows, first: int) -> ByteArray:
        messages, status = self.decoding.run_all(rows.data, self.width, self.threads)
        rows.faults.add_statuses(status, self.causes).raise_if_any(DecodeError, batch=True, first=first)
        return messages


def _chunks(file: Any) -> Iterator[Any]:
    return iter(lambda: file.read(BATCH_BYTES), b"")


def _in_blocks(chunks: Iterable[Any], size: int) -> Iterator[bytes | ByteArray]:
    """The bytes of the chunks in blocks of this size, and then in one that is shorter."""
    pending = bytearray()
    for chunk in chunks:
        data = byte_array(chunk).reshape(-1)
        while len(pending) + len(data) >= size:
            taken, data = data[: size - len(pending)], data[size - len(pending) :]
            yield bytes(pending + taken.data) if pending else taken
            pending.clear()
        pending += data.data
    yield bytes(pending)


def _joined(messages: ByteArray, size: int, bits: int) -> bytes:
    return join_rows(size, bits, lambda put: put(0, messages))


def _no_padding(count: int) -> DecodeError:
    return DecodeError(
        "the last word does not end in the padding of encode_bytes: words are missing or out of order, "
        "or they come from another code",
        rows=[count - 1],
    )
