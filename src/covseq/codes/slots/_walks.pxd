from libc.stdint cimport int64_t, uint8_t, uint64_t

from covseq.rules.obey cimport cs_rules
from pulse cimport cs_pulse


cdef extern from "codes/slots/search.h" nogil:
    ctypedef struct cs_shape:
        int64_t n, k, tail_length, tuples, slots, seed_factor, seed_offset, seed_inverse
        int q, ell, seed_length, width

    ctypedef struct cs_search:
        cs_shape shape
        cs_rules rules
        cs_pulse pulse
        uint64_t* message
        uint64_t* word
        const void* tables
        void* scratch
        int64_t (*prepare)(cs_search* search) noexcept nogil
        int64_t (*next_valid)(cs_search* search, int64_t slot, int64_t stop) except -1 nogil
        const uint8_t* (*read_body)(cs_search* search, const uint8_t* word) except? NULL nogil


cdef enum:
    # The masks use the streams below these.
    STEP_STREAM = 1 << 24
    FIRST_SAMPLE_STREAM = STEP_STREAM + 1


cdef struct Caps:
    int64_t depth, count, tries


cdef class Slots:
    cdef cs_search blank
    cdef Caps caps
    cdef object rule_tables
    cdef uint8_t[::1] mask_table


cdef class Walk:
    cdef cs_search search
    cdef Caps caps
    cdef uint64_t* step
