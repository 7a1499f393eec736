from libc.stdint cimport int64_t, uint64_t


cdef extern from "pool/format/crc.h" nogil:
    ctypedef struct cs_modulus:
        uint64_t lower
        int degree
    uint64_t cs_times_x(cs_modulus modulus, uint64_t a, int64_t power)
    uint64_t cs_over_x(cs_modulus modulus, uint64_t a, int64_t power)
