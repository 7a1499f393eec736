"""Any bytes as the words of a code, and back: all at once, or as a stream in constant memory."""

import array
import io
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from covseq.alphabet import Alphabet, ByteArray, Form, Rows, row_size
from covseq.alphabet._convert import unpadded_size
from covseq.alphabet.chunks import file_chunks, in_pieces, word_batches
from covseq.alphabet.reading import BUFFERS, byte_array
from covseq.alphabet.stream import cut_rows, join_rows, read_stored_words
from covseq.codes._short import ShortCalls
from covseq.codes.direction import Direction
from covseq.errors import DecodeError, EncodeError, Faults
from covseq.threads import run_in_chunks

# The most data in one batch of a stream, for each thread.
BATCH_BYTES = 1 << 20


class Storing(NamedTuple):
    """One job with one code. `causes` explains each status, and `is_word` knows a packed codeword."""

    encoding: Direction
    decoding: Direction
    short: ShortCalls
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
        return self.threads * max(1, 8 * BATCH_BYTES // self._bits)

    def encode(
        self, data: object, text: bool, *, start: int = 0, first: int = 0, is_last: bool = True
    ) -> Any:
        """From bit `start` on. Data that is not the last gives only its whole messages, and gets no padding.

        An error counts the rows from `first`.
        """
        stream, bits, width, n = byte_array(data).reshape(-1), self._bits, self.width, self.encoding.after
        count = (8 * len(stream) - start) // bits + is_last
        words, status = np.empty((count, row_size(n, width)), np.uint8), np.zeros(count, np.uint8)

        def work(row: int, stop: int) -> None:
            messages = cut_rows(stream, start + row * bits, bits, stop - row)
            self.encoding.run(messages, width, status[row:stop], words[row:stop])

        run_in_chunks(work, count, self.encoding.chunk_rows(width), self.threads)
        Faults().add_statuses(status, self.causes).raise_if_any(EncodeError, batch=True, first=first)
        return Form.STR.write_rows(words, self.alphabet, n, width) if text else words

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
            source = file_chunks(source, BATCH_BYTES)
        return self._encode_chunks(source, text)

    def _encode_chunks(self, chunks: Iterable[Any], text: bool) -> Iterator[Any]:
        """One thread encodes each message as soon as it is whole. More wait for as many as they have done."""
        bits, most_rows = self._bits, self._batch_rows
        pending = bytearray()
        start = done = 0
        for piece in in_pieces(chunks, row_size(most_rows, bits)):
            pending += piece
            count = (8 * len(pending) - start) // bits
            if not count or (self.threads > 1 and count < min(done, most_rows)):
                continue
            words = self.short.encode_bytes(pending, text, self.threads, start, False)
            if words is None:
                words = self.encode(pending, text, start=start, first=done, is_last=False)
            used, start = divmod(start + count * bits, 8)
            pending, done = pending[used:], done + count
            yield words
        yield self.encode(pending, text, start=start, first=done)

    def decode_stream(self, source: Any) -> Iterator[bytes]:
        """The last message so far is held back, as it may be the one with the padding."""
        bits, count = self._bits, 0
        held = np.empty((0, row_size(bits, 1)), np.uint8)
        if hasattr(source, "read") and not isinstance(source, io.TextIOBase):
            source = file_chunks(source, BATCH_BYTES)
        for batch in word_batches(source, self.alphabet, self.decoding.before, self._batch_rows):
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

    def _read(self, words: Any) -> Rows:
        return read_stored_words(words, self.alphabet, self.decoding.before, self.is_word)

    def _messages(self, rows: Rows, first: int) -> ByteArray:
        messages, status = self.decoding.run_all(rows.data, self.width, self.threads)
        rows.faults.add_statuses(status, self.causes).raise_if_any(DecodeError, batch=True, first=first)
        return messages


def _joined(messages: ByteArray, size: int, bits: int) -> bytes:
    return join_rows(size, bits, lambda put: put(0, messages))


def _no_padding(count: int) -> DecodeError:
    return DecodeError(
        "the last word does not end in the padding of encode_bytes: words are missing or out of order, "
        "or they come from another code",
        rows=[count - 1],
    )
