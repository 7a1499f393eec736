from libc.stdint cimport int64_t, uint32_t, uint64_t

from kernels cimport cs_tuples


cdef extern from "counts.h" nogil:
    uint64_t cs_extend_losses(uint64_t* t, int64_t steps, uint64_t count, const cs_tuples* tuples,
                              uint32_t borders)
