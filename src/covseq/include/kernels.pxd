# Declarations of the kernels' headers in include/, which document them. A result of -2 is an interrupt.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t

from pulse cimport cs_pulse


cdef extern from "search.h" nogil:
    int64_t cs_rfind_short(const uint8_t* data, int64_t n, int width, const uint8_t* pattern, int m)

cdef extern from "two_way.h" nogil:
    ctypedef struct cs_pattern:
        pass
    int cs_prepare_pattern(cs_pattern* pattern, const uint8_t* symbols, const uint8_t* packed, int64_t m,
                           int width, cs_pulse* pulse) except -2
    int64_t cs_rfind(const uint8_t* data, int64_t n, int width, const cs_pattern* pattern,
                     cs_pulse* pulse) except -2

cdef extern from "period.h" nogil:
    enum: CS_NO_MEMORY
    ctypedef struct cs_failure:
        int64_t* entries
        int64_t length
        int64_t capacity
    void cs_extend_failure(const uint8_t* data, int width, int64_t* failure, int64_t start, int64_t stop)
    int64_t cs_period(const uint8_t* data, int64_t n, int width, cs_failure* table, cs_pulse* pulse) except -2

cdef extern from "letters.h" nogil:
    ctypedef struct cs_letters:
        uint16_t symbols[256]
    void cs_set_letters(cs_letters* letters, const uint16_t* symbols)
    void cs_set_values(cs_letters* letters, int q)
    int64_t cs_read_letters(uint8_t* dst, const uint8_t* src, int64_t n, const cs_letters* letters)
    void cs_pack_block(uint8_t* dst, const uint8_t* src, int64_t n, int width)

cdef extern from "tuples.h" nogil:
    enum:
        CS_BLOCK
        CS_MAX_ELL
    ctypedef struct cs_tuples:
        int q
        int ell
        int width
        int64_t count
    bint cs_set_tuples(cs_tuples* tuples, int q, int ell)
    ctypedef struct cs_roller:
        pass
    cs_roller cs_first_window(const uint8_t* data, const cs_tuples* tuples)
    void cs_roll(cs_roller* roller)
    uint64_t cs_window(const cs_roller* roller)

cdef extern from "marking.h" nogil:
    ctypedef struct cs_marker:
        uint64_t* seen
    bint cs_open_marker(cs_marker* marker, const cs_tuples* tuples, int64_t n)
    int64_t cs_least_missing(cs_marker* marker, const uint8_t* data, int64_t n, int width,
                             cs_pulse* pulse) except -2

cdef extern from "counting.h" nogil:
    ctypedef struct cs_counter:
        cs_tuples tuples
        uint64_t* counts
    void cs_open_counter(cs_counter* counter, const cs_tuples* tuples, uint64_t* counts)
    int cs_count(cs_counter* counter, const uint8_t* data, int64_t n, int width, cs_pulse* pulse) except -2
    void cs_flush_counter(cs_counter* counter)
    int cs_add_other_strand(uint64_t* counts, int ell, unsigned partner, cs_pulse* pulse) except -2
