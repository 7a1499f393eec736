from libc.stdint cimport int64_t, uint8_t, uint16_t

from kernels cimport cs_letters

from covseq.alphabet.plain cimport Plain


cdef class Reader:
    cdef cs_letters text, values
    cdef uint16_t letters[256]
    cdef bint has_letters, is_ascii
    cdef int q

    # Whether the sequence is one that this reader can read. If it is, call close_plain afterwards.
    cdef bint open(self, Plain* plain, object given) except -1
    # Of `count` letters or values from `start`: writes those before the first unknown one, and counts them.
    cdef int64_t take(self, const Plain* plain, int64_t start, int64_t count, uint8_t* out) noexcept nogil
    # The same for those before the first known one, which are only counted.
    cdef int64_t skip(self, const Plain* plain, int64_t start, int64_t count) noexcept nogil
    # Writes the whole sequence in this width, and returns whether all of it was known.
    cdef bint fill(self, const Plain* plain, uint8_t* out, int width) except -1 nogil
