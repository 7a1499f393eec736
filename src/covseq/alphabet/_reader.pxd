from libc.stdint cimport int64_t, uint8_t, uint16_t

from kernels cimport cs_letters

from covseq.alphabet.plain cimport Plain


cdef class Reader:
    cdef cs_letters text, values
    cdef const uint16_t[::1] by_code_point
    cdef bint has_letters
    cdef int q
    # The bits per symbol when packed, or 8 if this alphabet is never packed.
    cdef int width

    # Whether the sequence is one that this reader can read. If it is, call close_plain afterwards.
    cdef bint open(self, Plain* plain, object given) except -1
    # Takes the bytes for n packed symbols, or for all that they hold if n is −1. Returns whether it can.
    cdef bint as_packed(self, Plain* plain, int64_t n) noexcept nogil
    # Of `count` letters or values from `start`: writes those before the first unknown one, and counts them.
    cdef int64_t take(self, const Plain* plain, int64_t start, int64_t count, uint8_t* out) noexcept nogil
    # The same for those before the first known one, which are only counted.
    cdef int64_t skip(self, const Plain* plain, int64_t start, int64_t count) noexcept nogil
    # Writes the whole sequence in this width, and returns whether all of it was known.
    cdef bint fill(self, const Plain* plain, uint8_t* out, int width) except -1 nogil
    # The same for a message or word. It must have just n symbols, and if packed, zeros in its spare bits.
    cdef bint fill_row(self, Plain* plain, int64_t n, bint packed, uint8_t* out, int width) except -1 nogil
