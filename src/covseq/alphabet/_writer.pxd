from libc.stdint cimport int64_t, uint8_t, uint32_t

from covseq.alphabet.plain cimport Kind


cdef extern from "alphabet/spelling.h" nogil:
    ctypedef struct cs_spelling:
        uint8_t letters[256]
    void cs_prepare_spelling(cs_spelling* spelling, int width)
    void cs_spell(uint8_t* out, const uint8_t* row, int64_t n, int width, const cs_spelling* spelling)


cdef class Writer:
    cdef cs_spelling spelling
    cdef uint32_t code_points[256]
    cdef uint32_t greatest
    cdef int width

    # n symbols as a new str, bytes or array. `width` is 8 or the alphabet's, and is kept for PACKED.
    cdef object write(self, const uint8_t* row, int64_t n, int width, Kind kind)
    cdef object wide_text(self, const uint8_t* row, int64_t n, int width)


cdef object new_array(object shape, uint8_t** data)
