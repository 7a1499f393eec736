"""Writes symbols straight into each new text or array."""

import numpy as np

cimport cython
from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_4BYTE_KIND, PyUnicode_DATA, PyUnicode_FromKindAndData, PyUnicode_New
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

from bits cimport cs_advise_huge_pages, cs_size, cs_symbol, cs_unpack
from pulse cimport cs_interrupted, cs_pulse, new_pulse

from covseq.alphabet.plain cimport BYTES, PACKED, STR, VALUES, Kind

from covseq.errors import CovseqError

cdef enum:
    # The letters between two reports to the pulse. A shorter text is not worth giving up the GIL.
    STRETCH = 1 << 18

cdef object empty = np.empty, uint8 = np.dtype(np.uint8)


cdef object new_array(object shape, uint8_t** data):
    cdef Py_buffer buffer
    array = empty(shape, uint8)
    PyObject_GetBuffer(array, &buffer, PyBUF_WRITABLE)
    data[0] = <uint8_t*>buffer.buf
    PyBuffer_Release(&buffer)
    return array


@cython.final
cdef class Writer:
    """The letters of one alphabet. It never changes."""

    def __cinit__(self, int q, str letters not None):
        if not 2 <= q <= 256 or len(letters) not in (0, q):
            raise ValueError("the letters do not fit q")
        for symbol, letter in enumerate(letters):
            self.code_points[symbol] = ord(letter)
            self.spelling.letters[symbol] = ord(letter) & 0xFF
        self.greatest = ord(max(letters, default="\0"))
        self.width = q // 2 if q in (2, 4) else 8
        cs_prepare_spelling(&self.spelling, self.width)

    def texts(self, const uint8_t[:, ::1] rows not None, int64_t n, int width, bint as_str):
        """A str or else bytes for each row of n symbols."""
        cdef cs_pulse pulse = new_pulse()
        cdef int64_t row, size = rows.shape[1]
        if width not in (8, self.width) or not 0 <= n <= 8 * size or size != cs_size(n, width):
            raise ValueError("the rows do not hold n symbols")
        texts = []
        for row in range(rows.shape[0]):
            texts.append(self.write(&rows[row, 0], n, width, STR if as_str else BYTES))
            cs_interrupted(&pulse, 64 + n)
        return texts

    cdef object write(self, const uint8_t* row, int64_t n, int width, Kind kind):
        cdef uint8_t* out
        if kind == PACKED:
            result = new_array(cs_size(n, width), &out)
            memcpy(out, row, cs_size(n, width))
            return result
        if kind == VALUES:
            result = new_array(n, &out)
            cs_unpack(out, row, 0, n, width)
            return result
        if self.greatest > 0xFF:
            result = self.wide_text(row, n, width)
            return result if kind == STR else as_bytes(result)
        cdef bint is_ascii_str = kind == STR and self.greatest < 0x80
        if is_ascii_str:
            result = PyUnicode_New(n, 0x7F)
            out = <uint8_t*>PyUnicode_DATA(result)
        else:
            result = PyBytes_FromStringAndSize(NULL, n)
            out = <uint8_t*>PyBytes_AS_STRING(result)
        if n <= STRETCH:
            cs_spell(out, row, n, width, &self.spelling)
        else:
            with nogil:
                spell_long(out, row, n, width, &self.spelling)
        if kind == STR and not is_ascii_str:
            return result.decode("latin-1")
        return result

    cdef object wide_text(self, const uint8_t* row, int64_t n, int width):
        cdef uint32_t* points
        cdef int64_t i
        _memory = new_array(4 * n, <uint8_t**>&points)
        for i in range(n):
            points[i] = self.code_points[cs_symbol(row, i, width)]
        return PyUnicode_FromKindAndData(PyUnicode_4BYTE_KIND, points, n)


cdef bytes as_bytes(str text):
    try:
        return text.encode("latin-1")
    except UnicodeEncodeError:
        raise CovseqError(
            f"letters such as {max(text)!r} do not fit in bytes: give the text as a str"
        ) from None


cdef int spell_long(uint8_t* out, const uint8_t* row, int64_t n, int width,
                    const cs_spelling* spelling) except -1 nogil:
    cdef cs_pulse pulse = new_pulse()
    cdef int64_t count, done = 0
    cs_advise_huge_pages(out, n)
    while done < n:
        count = min(n - done, <int64_t>STRETCH)
        cs_spell(out + done, row + cs_size(done, width), count, width, spelling)
        cs_interrupted(&pulse, count)
        done += count
    return 0
