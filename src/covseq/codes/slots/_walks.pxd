from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t

from pulse cimport cs_pulse


cdef extern from "codes/slots/search.h" nogil:
    ctypedef struct cs_shape:
        int64_t n, k, tail_length, tuples, slots, seed_factor, seed_offset, seed_inverse
        int q, ell, seed_length, width

    ctypedef struct cs_rules:
        int64_t run_before, run_after
        unsigned symbol_before, symbol_after, motif_start
        const uint16_t* motif_steps
        const uint8_t* motif_ends
        bint motifs_first

    ctypedef struct cs_search:
        cs_shape shape
        cs_rules rules
        cs_pulse pulse
        uint64_t* message
        uint64_t* word
        void* scratch
        int64_t (*prepare)(cs_search* search) noexcept nogil
        int64_t (*next_valid)(cs_search* search, int64_t slot, int64_t stop) except -1 nogil


cdef struct Caps:
    int64_t depth, count, tries


cdef class Slots:
    cdef cs_search blank
    cdef Caps caps
    cdef const uint16_t[:, ::1] motif_steps
    cdef const uint8_t[::1] motif_ends
    cdef uint8_t[::1] mask_table
