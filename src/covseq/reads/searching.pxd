"""What the kernels for clusters and for assembly share: the CRC's tables, and the index."""

from libc.stdint cimport int64_t, uint32_t, uint64_t

from covseq.reads._read_batch cimport cs_sought, require


cdef extern from "reads/c/shape.h" nogil:
    ctypedef struct cs_check:
        const uint64_t* seeds
        const uint64_t* terms
        int64_t seed_length, span
        uint64_t mask, wanted

cdef extern from "reads/c/index.h" nogil:
    ctypedef struct cs_index:
        int k, zones, bucket_bits, print_bits
        uint32_t sampling, crowd
        uint32_t* ends
        uint32_t* entries


cdef inline int require_within(const int64_t[::1] values, int64_t stop, str what) except -1:
    cdef int64_t i
    for i in range(values.shape[0]):
        require(0 <= values[i] < stop, what)
    return 0


cdef inline cs_check read_check(given, const cs_sought* shape) except *:
    # It points into the arrays of `given`.
    cdef const uint64_t[::1] seeds = given.seeds
    cdef const uint64_t[:, ::1] terms = given.terms
    cdef cs_check check = cs_check(&seeds[0], &terms[0, 0], given.seed_length, given.span, given.mask,
                                   given.wanted)
    require(0 < check.seed_length <= 24 // shape.width and check.seed_length <= check.span <= shape.n
            and seeds.shape[0] == 1 << (check.seed_length * shape.width)
            and terms.shape[0] == shape.n and terms.shape[1] == 4, "the tables of the check are")
    return check
