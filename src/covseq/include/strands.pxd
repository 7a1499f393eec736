# Declarations of include/strands.h, which documents them.

from libc.stdint cimport int64_t, uint8_t, uint64_t


cdef extern from "strands.h" nogil:
    uint8_t cs_complement_symbol(unsigned symbol, unsigned partner)
    void cs_reverse_complement(uint8_t* out, const uint8_t* symbols, int64_t n, unsigned partner)
    uint64_t cs_reverse_complement_kmer(uint64_t kmer, int k, unsigned partner)
