"""Kernels that move symbols between text, bytes, packed rows and a stream of bits."""

from cpython.buffer cimport PyBUF_WRITE
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.memoryview cimport PyMemoryView_FromMemory
from libc.stdint cimport int64_t, uint8_t, uint16_t

from covseq._bits cimport cs_advise_huge_pages, cs_copy_bits, cs_pack, cs_size, cs_unpack


def translate(const uint8_t[::1] source not None, const uint16_t[::1] table not None,
              uint8_t[::1] out not None):
    """Looks up each byte. Returns whether every entry met was below 256."""
    cdef int64_t i, size = source.shape[0]
    cdef uint16_t entry, seen = 0
    if table.shape[0] != 256 or out.shape[0] != size:
        raise ValueError("the table or the output has the wrong size")
    cdef const uint8_t* src = &source[0]
    cdef const uint16_t* entries = &table[0]
    cdef uint8_t* dst = &out[0]
    with nogil:
        for i in range(size):
            entry = entries[src[i]]
            seen |= entry
            dst[i] = <uint8_t>entry
    return seen < 256


cdef int check_rows(const uint8_t[:, ::1] symbols, const uint8_t[:, ::1] packed, int width) except -1:
    if (width != 1 and width != 2 or packed.shape[0] != symbols.shape[0]
            or packed.shape[1] != cs_size(symbols.shape[1], width)):
        raise ValueError("the packed rows do not match the rows of symbols")
    return 0


def pack(const uint8_t[:, ::1] symbols not None, int width, uint8_t[:, ::1] packed not None):
    cdef int64_t row
    check_rows(symbols, packed, width)
    with nogil:
        for row in range(symbols.shape[0]):
            cs_pack(&packed[row, 0], &symbols[row, 0], symbols.shape[1], width)


def unpack(const uint8_t[:, ::1] packed not None, int width, uint8_t[:, ::1] symbols not None):
    cdef int64_t row
    check_rows(symbols, packed, width)
    with nogil:
        for row in range(symbols.shape[0]):
            cs_unpack(&symbols[row, 0], &packed[row, 0], 0, symbols.shape[1], width)


def cut_rows(const uint8_t[::1] stream not None, int64_t start, int64_t row_bits,
             uint8_t[:, ::1] rows not None):
    """Fills each row with the next row_bits bits of the stream, from bit `start` on."""
    cdef int64_t row, size = rows.shape[1]
    if (row_bits < 1 or size != cs_size(row_bits, 1) or start < 0
            or start > 8 * stream.shape[0] - rows.shape[0] * row_bits):
        raise ValueError("the rows do not lie within the stream")
    with nogil:
        for row in range(rows.shape[0]):
            rows[row, size - 1] = 0
            cs_copy_bits(&rows[row, 0], 0, &stream[0], start + row * row_bits, row_bits)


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
            cs_copy_bits(&stream[0], start, &rows[row, 0], offset, step)
            row, offset, start, count = row + 1, 0, start + step, count - step


def build_bytes(int64_t size, fill):
    """A bytes object that fill(view) writes in place, which saves a copy. `fill` must not keep the view."""
    result = PyBytes_FromStringAndSize(NULL, size)
    cs_advise_huge_pages(PyBytes_AS_STRING(result), size)
    view = PyMemoryView_FromMemory(PyBytes_AS_STRING(result), size, PyBUF_WRITE)
    try:
        fill(view)
    finally:
        view.release()
    return result
