"""The calls of a code on one short word or a few, compiled from the argument to the result.

What is long, not plain or not right gets None. The general path then converts it, or words the error.
"""

cimport cython
from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.long cimport PyLong_CheckExact
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp, memcpy, memset

import numpy as np

from bits cimport cs_copy_bits, cs_size

from covseq.alphabet._convert cimport cut_padded, data_size
from covseq.alphabet._reader cimport Reader
from covseq.alphabet._writer cimport Writer, new_array
from covseq.alphabet.plain cimport BYTES, STR, Kind, Plain, close_plain, holds_bytes, open_plain

cdef enum:
    # The bytes of all words of a call, which lie on the stack. Beyond them, Python adds little to the time.
    ROOM = 1 << 13
    MOST_ROWS = 256

SHORT_BYTES = ROOM

cdef object ndarray = np.ndarray


cdef class RowKernel:
    """The kernel of a Direction, in a form that compiled code can call."""

    def __call__(self, const uint8_t[:, ::1] rows not None, uint8_t[:, ::1] out not None, int width,
                 uint8_t[::1] status not None):
        if (not rows.shape[0] == out.shape[0] == status.shape[0]
                or rows.shape[1] != self.size_before or out.shape[1] != self.size_after):
            raise ValueError("the rows do not match the code")
        self.run(&rows[0, 0], &out[0, 0], &status[0], status.shape[0])

    cdef int run(self, const uint8_t* rows, uint8_t* out, uint8_t* status, int64_t count) except -1:
        raise NotImplementedError


@cython.final
@cython.internal
cdef class PythonKernel(RowKernel):
    """Hands the rows to any other kernel as arrays."""

    cdef object direction
    cdef int width

    def __cinit__(self, direction, int width):
        self.direction, self.width = direction, width
        self.size_before, self.size_after = cs_size(direction.before, width), cs_size(direction.after, width)

    cdef int run(self, const uint8_t* rows, uint8_t* out, uint8_t* status, int64_t count) except -1:
        cdef uint8_t* given
        cdef uint8_t* results
        cdef uint8_t* statuses
        given_array = new_array((count, self.size_before), &given)
        result_array = new_array((count, self.size_after), &results)
        status_array = new_array(count, &statuses)
        memcpy(given, rows, count * self.size_before)
        memset(statuses, 0, count)
        self.direction.run(given_array, self.width, status_array, result_array)
        memcpy(out, results, count * self.size_after)
        memcpy(status, statuses, count)
        return 0


cdef RowKernel kernel_of(direction, int width):
    if isinstance(direction.kernel, RowKernel):
        return direction.kernel
    return PythonKernel(direction, width)


cdef bint succeeds(RowKernel kernel, const uint8_t* rows, uint8_t* out, int64_t count) except -1:
    cdef uint8_t status[MOST_ROWS]
    cdef int64_t row
    memset(status, 0, count)
    kernel.run(rows, out, status, count)
    for row in range(count):
        if status[row]:
            return False
    return True


cdef inline bint is_flag(object value) noexcept:
    return value is True or value is False


cdef inline bint suits(object threads, int64_t rows) except -1:
    """Whether `threads=` is sound, and would not split so many rows."""
    if threads is None:
        return rows == 1
    return PyLong_CheckExact(threads) and (threads == 1 or rows == 1 and threads > 1)


@cython.final
cdef class ShortCalls:
    """`recognising` is a Direction that fails for just the words that are no codewords, or None."""

    cdef Reader reader
    cdef Writer writer
    cdef RowKernel encoder, decoder, recogniser
    cdef int64_t n, k, word_size, most_rows
    cdef int width

    def __cinit__(self, alphabet, encoding, decoding, recognising):
        self.reader, self.writer = alphabet.reader, alphabet.writer
        self.n, self.k, self.width = encoding.after, encoding.before, self.reader.width
        if not 1 <= self.k <= self.n:
            raise ValueError("a message must have 1 to n symbols")
        self.encoder, self.decoder = kernel_of(encoding, self.width), kernel_of(decoding, self.width)
        self.recogniser = None if recognising is None else kernel_of(recognising, self.width)
        self.word_size = cs_size(self.n, self.width)
        self.most_rows = min(ROOM // self.word_size, MOST_ROWS)

    def encode(self, message, packed, threads):
        return self.convert(self.encoder, message, self.k, self.n, packed, threads)

    def decode(self, word, packed, threads):
        return self.convert(self.decoder, word, self.n, self.k, packed, threads)

    def is_codeword(self, given, packed, threads):
        cdef uint8_t word[ROOM]
        cdef uint8_t message[ROOM]
        cdef uint8_t again[ROOM]
        cdef Kind kind
        if not (self.takes_one(packed, threads) and self.read(given, self.n, packed, word, &kind)):
            return None
        if self.recogniser is not None:
            return succeeds(self.recogniser, word, message, 1)
        return (succeeds(self.decoder, word, message, 1) and succeeds(self.encoder, message, again, 1)
                and memcmp(word, again, self.word_size) == 0)

    cdef object convert(self, RowKernel kernel, given, int64_t before, int64_t after, packed, threads):
        cdef uint8_t row[ROOM]
        cdef uint8_t result[ROOM]
        cdef Kind kind
        if not (self.takes_one(packed, threads) and self.read(given, before, packed, row, &kind)
                and succeeds(kernel, row, result, 1)):
            return None
        return self.writer.write(result, after, self.width, kind)

    cdef inline bint takes_one(self, packed, threads) except -1:
        return self.most_rows and is_flag(packed) and suits(threads, 1)

    cdef bint read(self, given, int64_t n, bint packed, uint8_t* row, Kind* kind) except -1:
        cdef Plain plain
        if not self.reader.open(&plain, given):
            return False
        try:
            if not self.reader.fill_row(&plain, n, packed, row, self.width):
                return False
            kind[0] = plain.kind
            return True
        finally:
            close_plain(&plain)

    def encode_bytes(self, data, text, threads, int64_t start=0, bint is_last=True):
        """From bit `start` on. Data that is not the last gives only its whole messages."""
        cdef uint8_t messages[ROOM]
        cdef uint8_t words[ROOM]
        cdef uint8_t* out
        cdef Plain plain
        cdef int64_t row, count, bits = self.k * self.width
        if not (self.width < 8 and is_flag(text) and open_plain(&plain, data)):
            return None
        try:
            count = (8 * plain.n - start) // bits + is_last
            if not (holds_bytes(&plain) and 0 <= start <= 8 * plain.n and 0 < count <= self.most_rows
                    and suits(threads, count)):
                return None
            cut_padded(plain.data, plain.n, start, bits, messages, count)
        finally:
            close_plain(&plain)
        if not succeeds(self.encoder, messages, words, count):
            return None
        if text:
            return [self.writer.write(words + row * self.word_size, self.n, self.width, STR)
                    for row in range(count)]
        result = new_array((count, self.word_size), &out)
        memcpy(out, words, count * self.word_size)
        return result

    def decode_bytes(self, given, threads):
        cdef uint8_t words[ROOM]
        cdef uint8_t messages[ROOM]
        cdef int64_t row, bits = self.k * self.width, message_size = cs_size(self.k, self.width)
        cdef int64_t count = self.read_stored(given, words) if self.width < 8 else 0
        if not (count and suits(threads, count) and succeeds(self.decoder, words, messages, count)):
            return None
        cdef int64_t size = data_size(messages + (count - 1) * message_size, count, bits)
        if size < 0:
            return None
        data = PyBytes_FromStringAndSize(NULL, size)
        cdef uint8_t* out = <uint8_t*>PyBytes_AS_STRING(data)
        for row in range(count):
            cs_copy_bits(out, row * bits, messages + row * message_size, 0, min(bits, 8 * size - row * bits))
        return data

    cdef int64_t read_stored(self, given, uint8_t* words) except -1:
        """Reads what encode_bytes returned, and counts the words. 0 is for the general path."""
        cdef Kind kind
        cdef int64_t row, count
        if isinstance(given, str):
            given = (given,)
        if type(given) is not list and type(given) is not tuple:
            return self.read_packed(given, words)
        count = len(given)
        if count > self.most_rows:
            return 0
        for row in range(count):
            word = given[row]
            if type(word) is not type(given[0]):
                return 0
            if not self.read(word, self.n, not isinstance(word, str), words + row * self.word_size, &kind):
                return 0
        return count

    cdef int64_t read_packed(self, given, uint8_t* words) except -1:
        """Packed words as the rows of an array, or end to end in bytes."""
        cdef Py_buffer buffer
        cdef Plain plain
        cdef int64_t row, count
        if not (type(given) is bytes or type(given) is ndarray and given.dtype.char == "B"):
            return 0
        PyObject_GetBuffer(given, &buffer, PyBUF_RECORDS_RO)
        try:
            count = buffer.len // self.word_size
            if not 0 < count <= self.most_rows or buffer.len % self.word_size or not self.holds_rows(&buffer):
                return 0
            for row in range(count):
                plain.data, plain.n = <const uint8_t*>buffer.buf + row * self.word_size, self.word_size
                plain.kind, plain.item_size = BYTES, 1
                # Bytes that could all be letters may be text, given by mistake.
                if buffer.ndim == 1 and row == 0 and self.reader.take(&plain, 0, plain.n, words) == plain.n:
                    return 0
                if not self.reader.fill_row(&plain, self.n, True, words + row * self.word_size, self.width):
                    return 0
            return count
        finally:
            PyBuffer_Release(&buffer)

    cdef bint holds_rows(self, const Py_buffer* buffer) noexcept:
        if buffer.ndim == 2:
            return buffer.shape[1] == buffer.strides[0] == self.word_size and buffer.strides[1] == 1
        return buffer.ndim == 1 and buffer.strides[0] == 1
