from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from kernels cimport cs_tuples

from covseq.alphabet._reader cimport Reader


cdef class Tuples:
    cdef Reader reader
    cdef readonly int64_t ell, size
    # That of strands.h if both strands count, and else 0.
    cdef unsigned partner

    # Writes the number of each window of n symbols that is one of the tuples, and counts them.
    cdef int64_t number_windows(self, const uint8_t* symbols, int64_t n, uint32_t* out) noexcept nogil
    # The same with the other strand, if it counts. That is written to `spare`, which has room for n symbols.
    cdef int64_t number_strands(self, const uint8_t* symbols, int64_t n, uint8_t* spare,
                                uint32_t* out) noexcept nogil


cdef class AllTuples(Tuples):
    cdef cs_tuples tuples
