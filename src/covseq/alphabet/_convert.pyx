"""Kernels that move symbols between bytes, packed rows and a stream of bits."""

import numpy as np

cimport cython
from cpython.buffer cimport (
    PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_FillInfo, PyBuffer_Release, PyObject_GetBuffer,
)
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset, strcmp

from bits cimport copy_symbols, cs_advise_huge_pages, cs_ctz64, cs_load64, cs_set_symbol, cs_size, cs_unpack
from kernels cimport cs_pack_block
from pulse cimport cs_interrupted, cs_pulse, new_pulse


cdef enum:
    # Symbols between two looks at Ctrl-C.
    STRETCH = 1 << 24
    MERGED_BYTES = 1 << 14

cdef object ndarray = np.ndarray


def change_width(const uint8_t[:, ::1] rows not None, int64_t n, int width, uint8_t[:, ::1] out not None,
                 int new_width):
    """Packs or unpacks rows of n symbols. One of the two widths is 8."""
    cdef int64_t row, done, count
    cdef cs_pulse pulse = new_pulse()
    if (max(width, new_width) != 8 or min(width, new_width) not in (1, 2) or n < 0
            or rows.shape[0] != out.shape[0] or max(rows.shape[1], out.shape[1]) != n
            or rows.shape[1] != cs_size(n, width) or out.shape[1] != cs_size(n, new_width)):
        raise ValueError("the packed rows do not match the rows of symbols")
    with nogil:
        for row in range(rows.shape[0]):
            done = 0
            while done < n:
                count = min(n - done, <int64_t>STRETCH)
                if width == 8:
                    cs_pack_block(&out[row, cs_size(done, new_width)], &rows[row, done], count, new_width)
                else:
                    cs_unpack(&out[row, done], &rows[row, 0], done, count, width)
                cs_interrupted(&pulse, count)
                done += count


def cut_rows(const uint8_t[::1] stream not None, int64_t start, int64_t row_bits,
             uint8_t[:, ::1] rows not None):
    """Fills each row with the next bits of the stream, from bit `start` on. The last may be padded."""
    if (row_bits < 1 or rows.shape[1] != cs_size(row_bits, 1) or start < 0
            or start > 8 * stream.shape[0] - (rows.shape[0] - 1) * row_bits):
        raise ValueError("the rows do not start within the stream")
    with nogil:
        cut_padded(&stream[0], stream.shape[0], start, row_bits, &rows[0, 0], rows.shape[0])


cdef int cut_padded(const uint8_t* stream, int64_t size, int64_t start, int64_t row_bits, uint8_t* rows,
                    int64_t count) except -1 nogil:
    cdef int64_t bits, row_size = cs_size(row_bits, 1)
    for _ in range(count):
        bits = min(8 * size - start, row_bits)
        if bits < row_bits:
            memset(rows + bits // 8, 0, row_size - bits // 8)
            cs_set_symbol(rows, bits, 1, 1)
        else:
            rows[row_size - 1] = 0
        copy_symbols(rows, 0, stream, start, bits, 1)
        rows += row_size
        start += row_bits
    return 0


def unpadded_size(const uint8_t[::1] last_row not None, int64_t count, int64_t row_bits):
    """The bytes of data in `count` rows that end with this one, or None if its padding is not right."""
    if last_row.shape[0] != cs_size(row_bits, 1):
        raise ValueError("the row has the wrong size")
    with nogil:
        size = data_size(&last_row[0], count, row_bits)
    return None if size < 0 else size


cdef int64_t data_size(const uint8_t* last_row, int64_t count, int64_t row_bits) noexcept nogil:
    cdef int64_t used = cs_size(row_bits, 1)
    while used >= 8 and not cs_load64(last_row + used - 8):
        used -= 8
    while used and not last_row[used - 1]:
        used -= 1
    if not used:
        return -1
    cdef int64_t bits = (count - 1) * row_bits + 8 * used - cs_ctz64(last_row[used - 1]) - 1
    return -1 if bits % 8 else bits // 8


def join_rows(const uint8_t[:, ::1] rows not None, int64_t row_bits, int64_t skip, int64_t count,
              uint8_t[::1] stream not None, int64_t start):
    """Reads the rows as one string of bits, and copies `count` of them, after `skip`, to bit `start`."""
    cdef int64_t row, offset, step
    if (row_bits < 1 or rows.shape[1] != cs_size(row_bits, 1) or min(skip, count, start) < 0
            or skip > rows.shape[0] * row_bits - count or start > 8 * stream.shape[0] - count):
        raise ValueError("the bits do not lie within the rows and the stream")
    row, offset = skip // row_bits, skip % row_bits
    with nogil:
        while count:
            step = min(count, row_bits - offset)
            copy_symbols(&stream[0], start, &rows[row, 0], offset, step, 1)
            row, offset, start, count = row + 1, 0, start + step, count - step


def merge_packed(items, int64_t word_size, int64_t text_size):
    """The same items, but packed words that follow each other come end to end in one array.

    Bytes of `text_size` may be a word of text, and stay as they are.
    """
    cdef uint8_t merged[MERGED_BYTES]
    cdef int64_t size, used = 0
    for item in items:
        size = -1
        if type(item) is ndarray or type(item) is bytes and len(item) != text_size:
            size = copy_packed(item, word_size, merged + used, MERGED_BYTES - used)
        used += max(size, 0)
        if used and (size < 0 or used >= MERGED_BYTES // 2):
            yield np.frombuffer(merged[:used], np.uint8)
            used = 0
        if size < 0:
            yield item
    if used:
        yield np.frombuffer(merged[:used], np.uint8)


cdef int64_t copy_packed(item, int64_t word_size, uint8_t* out, int64_t room) except -2:
    """Returns the bytes copied, or −1 if they are too many, or neither plain bytes nor rows of words."""
    cdef Py_buffer buffer
    try:
        PyObject_GetBuffer(item, &buffer, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    except (ValueError, BufferError):
        return -1
    cdef int64_t size = buffer.len
    if size > room or strcmp(buffer.format, "B"):
        size = -1
    elif buffer.ndim == 1 or buffer.ndim == 2 and buffer.shape[1] == word_size:
        memcpy(out, buffer.buf, size)
    else:
        size = -1
    PyBuffer_Release(&buffer)
    return size


@cython.final
@cython.internal
cdef class Unfinished:
    """Lends out the memory of a new bytes object, and keeps it alive for as long as anyone may write."""

    cdef bytes data

    def __getbuffer__(self, Py_buffer* buffer, int flags):
        PyBuffer_FillInfo(buffer, self, PyBytes_AS_STRING(self.data), len(self.data), False, flags)


def build_bytes(int64_t size, fill):
    """A bytes object that fill(view) writes in place, which saves a copy. `fill` must not keep the view."""
    cdef Unfinished result = Unfinished()
    result.data = PyBytes_FromStringAndSize(NULL, size)
    cs_advise_huge_pages(PyBytes_AS_STRING(result.data), size)
    fill(memoryview(result))
    return result.data
