"""Kernels that move symbols between bytes, packed rows and a stream of bits."""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t

from bits cimport copy_symbols, cs_advise_huge_pages, cs_pack, cs_size, cs_unpack
from pulse cimport cs_interrupted, cs_pulse, new_pulse


cdef enum:
    # Symbols between two looks at Ctrl-C.
    STRETCH = 1 << 24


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
                    cs_pack(&out[row, cs_size(done, new_width)], &rows[row, done], count, new_width)
                else:
                    cs_unpack(&out[row, done], &rows[row, 0], done, count, width)
                cs_interrupted(&pulse, count)
                done += count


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
            copy_symbols(&rows[row, 0], 0, &stream[0], start + row * row_bits, row_bits, 1)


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
