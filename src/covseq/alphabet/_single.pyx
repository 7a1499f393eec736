"""One short sequence in and out, in one step each. NumPy's steps would take longer than the kernel."""

import numpy as np

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_DecodeLatin1
from libc.stdint cimport int64_t, uint8_t, uint16_t
from libc.string cimport memcpy

from bits cimport cs_size, cs_unpack
from kernels cimport cs_letters, cs_pack_block, cs_read_letters, cs_set_letters, cs_set_values
from covseq.alphabet.plain cimport Plain, close_plain, open_plain

cdef enum:
    LONGEST = 1 << 14

MAX_SYMBOLS = LONGEST

cdef object empty = np.empty, ndarray = np.ndarray, uint8 = np.dtype(np.uint8)


cdef object new_array(object shape, uint8_t** data):
    cdef Py_buffer buffer
    array = empty(shape, uint8)
    PyObject_GetBuffer(array, &buffer, PyBUF_WRITABLE)
    data[0] = <uint8_t*>buffer.buf
    PyBuffer_Release(&buffer)
    return array


@cython.final
cdef class Single:
    """The tables of one alphabet. It never changes."""

    cdef cs_letters text, values
    cdef uint8_t letters[256]
    cdef bint has_text
    cdef int q

    def __init__(self, int q, const uint16_t[::1] symbol_table not None, bytes letters not None):
        """`letters` is empty unless each symbol has a letter of one byte."""
        if not 2 <= q <= 256 or symbol_table.shape[0] != 256 or len(letters) not in (0, q):
            raise ValueError("q or the size of a table is wrong")
        cs_set_values(&self.values, q)
        cs_set_letters(&self.text, &symbol_table[0])
        memcpy(self.letters, <const char*>letters, len(letters))
        self.q, self.has_text = q, len(letters)

    cdef int check_width(self, int width) except -1:
        if width != 8 and (width > 2 or self.q != 2 * width):
            raise ValueError("the width does not suit q")
        return 0

    def read(self, given, int64_t n, bint packed, int width):
        """One row of n symbols in this width, or of any number if n is −1.

        None if the sequence is long, not plain or not right. The general path reads it, or words the error.
        """
        cdef Plain plain
        cdef uint8_t symbols[LONGEST]
        cdef uint8_t* data
        self.check_width(width)
        if n > LONGEST or not open_plain(&plain, given):
            return None
        try:
            if packed:
                if (n < 1 or plain.n != cs_size(n, width) or isinstance(given, str)
                        or plain.data[plain.n - 1] & ((1 << (-n * width & 7)) - 1)):
                    return None
                row = new_array((1, plain.n), &data)
                memcpy(data, plain.data, plain.n)
                return row
            if plain.n > LONGEST or n not in (-1, plain.n) or plain.is_text and not self.has_text:
                return None
            n = cs_read_letters(symbols, plain.data, plain.n, &self.text if plain.is_text else &self.values)
            if n < plain.n:
                return None
            row = new_array((1, cs_size(n, width)), &data)
            cs_pack_block(data, symbols, n, width)
            return row
        finally:
            close_plain(&plain)

    def write(self, row, int64_t n, int width, like):
        """The n symbols of a row, in the form of a sequence that `read` took unpacked."""
        cdef Py_buffer buffer
        cdef uint8_t symbols[LONGEST]
        cdef uint8_t* data
        cdef int64_t i
        self.check_width(width)
        PyObject_GetBuffer(row, &buffer, PyBUF_SIMPLE)
        try:
            if not 0 <= n <= LONGEST or buffer.len != cs_size(n, width):
                raise ValueError("the row has the wrong size")
            cs_unpack(symbols, <const uint8_t*>buffer.buf, 0, n, width)
        finally:
            PyBuffer_Release(&buffer)
        if type(like) is ndarray:
            result = new_array(n, &data)
            memcpy(data, symbols, n)
            return result
        for i in range(n):
            symbols[i] = self.letters[symbols[i]]
        if isinstance(like, str):
            return PyUnicode_DecodeLatin1(<char*>symbols, n, NULL)
        return PyBytes_FromStringAndSize(<char*>symbols, n)
