"""Reads one plain text or array into checked symbols. If it is not sound, Python words the error."""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy

from bits cimport cs_size, cs_unpack
from kernels cimport CS_BLOCK, cs_pack_block, cs_read_letters, cs_set_letters, cs_set_values
from pulse cimport cs_interrupted, cs_pulse, new_pulse

from covseq.alphabet._writer cimport new_array
from covseq.alphabet.plain cimport PACKED, VALUES, Plain, close_plain, holds_bytes, item_at, open_items

cdef enum:
    UNKNOWN = 256


@cython.final
cdef class Reader:
    """The tables of one alphabet. It never changes."""

    def __cinit__(self, int q, const uint16_t[::1] by_code_point not None, bint has_letters):
        """`by_code_point` has the symbol of each letter, or more than 255. Bytes are read as Latin-1."""
        if not 2 <= q <= 256 or by_code_point.shape[0] < 256:
            raise ValueError("q or the size of the table is wrong")
        cs_set_values(&self.values, q)
        cs_set_letters(&self.text, &by_code_point[0])
        self.q, self.by_code_point, self.has_letters = q, by_code_point, has_letters
        self.width = q // 2 if q in (2, 4) else 8

    cdef bint open(self, Plain* plain, object given) except -1:
        if not open_items(plain, given):
            return False
        if plain.kind != VALUES and not self.has_letters:
            close_plain(plain)
            return False
        return True

    cdef bint as_packed(self, Plain* plain, int64_t n) noexcept nogil:
        cdef int64_t available = 8 * plain.n >> (self.width - 1)
        if self.width == 8 or not holds_bytes(plain) or n > available:
            return False
        plain.kind, plain.n = PACKED, available if n < 0 else n
        return True

    cdef int64_t take(self, const Plain* plain, int64_t start, int64_t count, uint8_t* out) noexcept nogil:
        cdef const uint8_t* data = plain.data
        cdef uint64_t symbol, q = self.q
        cdef int item_size = plain.item_size
        cdef int64_t i
        if plain.kind == PACKED:
            cs_unpack(out, data, start, count, self.width)
            return count
        cdef bint is_values = plain.kind == VALUES
        if item_size == 1:
            return cs_read_letters(out, data + start, count, &self.values if is_values else &self.text)
        for i in range(count):
            symbol = item_at(data, item_size, start + i)
            if not is_values:
                symbol = symbol_of_letter(self, symbol)
            if symbol >= q:
                return i
            out[i] = <uint8_t>symbol
        return count

    cdef int64_t skip(self, const Plain* plain, int64_t start, int64_t count) noexcept nogil:
        cdef uint64_t symbol
        cdef int64_t i
        for i in range(count):
            symbol = item_at(plain.data, plain.item_size, start + i)
            if plain.kind != VALUES:
                symbol = symbol_of_letter(self, symbol)
            if symbol < <uint64_t>self.q:
                return i
        return count

    cdef bint fill(self, const Plain* plain, uint8_t* out, int width) except -1 nogil:
        cdef uint8_t block[CS_BLOCK]
        cdef int64_t count, done = 0
        cdef cs_pulse pulse = new_pulse()
        while done < plain.n:
            count = min(plain.n - done, <int64_t>CS_BLOCK)
            if plain.kind == PACKED and width < 8:
                memcpy(out + cs_size(done, width), plain.data + cs_size(done, width), cs_size(count, width))
            elif self.take(plain, done, count, out + done if width == 8 else block) < count:
                return False
            elif width < 8:
                cs_pack_block(out + cs_size(done, width), block, count, width)
            cs_interrupted(&pulse, count // 2)
            done += count
        return True

    cdef bint fill_row(self, Plain* plain, int64_t n, bint packed, uint8_t* out, int width) except -1 nogil:
        cdef int64_t size = cs_size(n, self.width)
        cdef unsigned spare_bits = (1 << (-n * self.width & 7)) - 1
        if packed:
            if plain.n != size or not self.as_packed(plain, n):
                return False
            if spare_bits and plain.data[size - 1] & spare_bits:
                return False
        return plain.n == n and self.fill(plain, out, width)

    def symbols(self, given):
        """The symbols of a plain and sound sequence as a new array. Otherwise None."""
        cdef Plain plain
        cdef uint8_t* out
        if not self.open(&plain, given):
            return None
        try:
            result = new_array(plain.n, &out)
            return result if fill_bytes(self, &plain, out) else None
        finally:
            close_plain(&plain)

    def symbol_bytes(self, given):
        """The same as bytes, which are quicker to make."""
        cdef Plain plain
        if not self.open(&plain, given):
            return None
        try:
            result = PyBytes_FromStringAndSize(NULL, plain.n)
            return result if fill_bytes(self, &plain, <uint8_t*>PyBytes_AS_STRING(result)) else None
        finally:
            close_plain(&plain)


cdef inline uint64_t symbol_of_letter(Reader reader, uint64_t code_point) noexcept nogil:
    if code_point < <uint64_t>reader.by_code_point.shape[0]:
        return reader.by_code_point[code_point]
    return UNKNOWN


cdef bint fill_bytes(Reader reader, const Plain* plain, uint8_t* out) except -1:
    """To give up the GIL and get it back would cost more than a short sequence does."""
    if plain.n <= CS_BLOCK:
        return reader.fill(plain, out, 8)
    with nogil:
        return reader.fill(plain, out, 8)
