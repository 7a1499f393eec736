cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from covseq.reads._read_batch cimport ReadBatch, cs_sought
from covseq.reads.searching cimport cs_index


cdef extern from "reads/c/index.h" nogil:
    enum:
        CS_CROWD_ASKED
    int64_t cs_keys(const cs_sought*, const cs_index*, const uint8_t* text, int64_t length, int64_t t,
                    int query, uint64_t* keys)
    void cs_file_keys(cs_index*, const uint64_t* keys, int64_t count)
    int64_t cs_vote(const cs_index*, const uint64_t* keys, int64_t count, int64_t t, uint8_t* votes,
                    uint32_t* voted)
    int cs_elect(uint8_t* votes, const uint32_t* voted, int64_t listed, int wanted, uint32_t* elected)


@cython.final
cdef class KmerIndex:
    cdef ReadBatch sequences
    cdef cs_sought shape
    cdef cs_index index
    cdef uint32_t[::1] ends, entries

    cdef keys(self, int64_t start, int64_t stop)
