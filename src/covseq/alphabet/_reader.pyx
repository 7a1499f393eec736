"""Reads one text or array into checked symbols, and writes symbols back, each in one step.

What is not plain, or not right, gets None. Python then converts it, or words the error.
"""

import numpy as np

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_New
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy

from bits cimport cs_advise_huge_pages, cs_size, cs_unpack
from kernels cimport CS_BLOCK, cs_pack_block, cs_read_letters, cs_set_letters, cs_set_values
from pulse cimport cs_interrupted, cs_pulse, new_pulse

from covseq.alphabet.plain cimport Plain, close_plain, open_items

cdef object empty = np.empty, ndarray = np.ndarray, uint8 = np.dtype(np.uint8)


cdef object new_array(object shape, uint8_t** data):
    cdef Py_buffer buffer
    array = empty(shape, uint8)
    PyObject_GetBuffer(array, &buffer, PyBUF_WRITABLE)
    data[0] = <uint8_t*>buffer.buf
    PyBuffer_Release(&buffer)
    return array


@cython.final
cdef class Reader:
    """The tables of one alphabet. It never changes."""

    def __cinit__(self, int q, const uint16_t[::1] symbol_table not None, str letters not None):
        """`symbol_table` has the symbol of each byte of text, or more than 255."""
        if not 2 <= q <= 256 or symbol_table.shape[0] != 256 or len(letters) not in (0, q):
            raise ValueError("q or the size of a table is wrong")
        cs_set_values(&self.values, q)
        cs_set_letters(&self.text, &symbol_table[0])
        for symbol, letter in enumerate(letters):
            self.letters[symbol] = min(ord(letter), 256)
        self.q, self.has_letters, self.is_ascii = q, len(letters), letters.isascii()

    cdef bint open(self, Plain* plain, object given) except -1:
        if not open_items(plain, given, True):
            return False
        if plain.is_text and not self.has_letters:
            close_plain(plain)
            return False
        return True

    cdef int64_t take(self, const Plain* plain, int64_t start, int64_t count, uint8_t* out) noexcept nogil:
        cdef const uint64_t* values = <const uint64_t*>plain.data
        cdef uint64_t q = self.q
        cdef int64_t i
        if not plain.is_wide:
            return cs_read_letters(out, plain.data + start, count,
                                   &self.text if plain.is_text else &self.values)
        for i in range(count):
            if values[start + i] >= q:
                return i
            out[i] = <uint8_t>values[start + i]
        return count

    cdef int64_t skip(self, const Plain* plain, int64_t start, int64_t count) noexcept nogil:
        cdef const uint16_t* symbols = (&self.text if plain.is_text else &self.values).symbols
        cdef const uint64_t* values = <const uint64_t*>plain.data
        cdef int64_t i
        for i in range(start, start + count):
            if values[i] < <uint64_t>self.q if plain.is_wide else symbols[plain.data[i]] < 256:
                return i - start
        return count

    cdef bint fill(self, const Plain* plain, uint8_t* out, int width) except -1 nogil:
        cdef uint8_t block[CS_BLOCK]
        cdef int64_t count, done = 0
        cdef cs_pulse pulse = new_pulse()
        while done < plain.n:
            count = min(plain.n - done, <int64_t>CS_BLOCK)
            if self.take(plain, done, count, out + done if width == 8 else block) < count:
                return False
            if width < 8:
                cs_pack_block(out + cs_size(done, width), block, count, width)
            cs_interrupted(&pulse, count // 2)
            done += count
        return True

    def read(self, given, int64_t n, bint packed, int width):
        """One new row of n symbols in this width, or of any number if n is −1."""
        cdef Plain plain
        cdef uint8_t* data
        cdef bint known
        check_width(self.q, width)
        if not self.open(&plain, given):
            return None
        try:
            if packed:
                if (n < 1 or plain.n != cs_size(n, width) or plain.is_wide or isinstance(given, str)
                        or plain.data[plain.n - 1] & ((1 << (-n * width & 7)) - 1)):
                    return None
                row = new_array((1, plain.n), &data)
                memcpy(data, plain.data, plain.n)
                return row
            if n != -1 and n != plain.n:
                return None
            row = new_array((1, cs_size(plain.n, width)), &data)
            if plain.n <= CS_BLOCK:
                known = self.fill(&plain, data, width)
            else:
                with nogil:
                    known = self.fill(&plain, data, width)
            return row if known else None
        finally:
            close_plain(&plain)

    def write(self, row, int64_t n, int width, like):
        """The n symbols of a row as an array, a str or else bytes, after the type of `like`."""
        cdef Py_buffer buffer
        cdef uint8_t* out
        cdef bint fits = True, as_str = isinstance(like, str)
        check_width(self.q, width)
        PyObject_GetBuffer(row, &buffer, PyBUF_SIMPLE)
        try:
            if n < 0 or n // 8 > buffer.len or buffer.len != cs_size(n, width):
                raise ValueError("the row has the wrong size")
            if type(like) is ndarray:
                result = new_array(n, &out)
                cs_unpack(out, <const uint8_t*>buffer.buf, 0, n, width)
                return result
            if as_str and self.is_ascii:
                result = PyUnicode_New(n, 127)
                out = <uint8_t*>PyUnicode_DATA(result)
            else:
                result = PyBytes_FromStringAndSize(NULL, n)
                out = <uint8_t*>PyBytes_AS_STRING(result)
            if n <= CS_BLOCK:
                fits = spell(out, <const uint8_t*>buffer.buf, n, width, self.letters)
            else:
                with nogil:
                    fits = spell(out, <const uint8_t*>buffer.buf, n, width, self.letters)
        finally:
            PyBuffer_Release(&buffer)
        return None if not fits else result.decode("latin-1") if as_str and not self.is_ascii else result


cdef int check_width(int q, int width) except -1:
    if width != 8 and (width > 2 or q != 2 * width):
        raise ValueError("the width does not suit q")
    return 0


cdef bint spell(uint8_t* out, const uint8_t* row, int64_t n, int width,
                const uint16_t* letters) except -1 nogil:
    """Returns whether every letter fits in a byte."""
    cdef uint8_t block[CS_BLOCK]
    cdef int64_t i, count, done = 0
    cdef uint16_t letter, seen = 0
    cdef cs_pulse pulse = new_pulse()
    cs_advise_huge_pages(out, n)
    while done < n:
        count = min(n - done, <int64_t>CS_BLOCK)
        cs_unpack(block, row, done, count, width)
        for i in range(count):
            letter = letters[block[i]]
            seen |= letter
            out[done + i] = <uint8_t>letter
        cs_interrupted(&pulse, count)
        done += count
    return seen < 256
