cimport cython
from libc.stdint cimport int64_t, uint8_t


cdef extern from "reads/c/shape.h" nogil:
    enum:
        CS_UNKNOWN, CS_LONGEST, CS_ARENA_FAILED
    ctypedef struct cs_texts:
        const uint8_t* letters
        const int64_t* ends
        int64_t count
    ctypedef struct cs_sought:
        int64_t n, shortest, longest
        int width, two_stranded, max_run
        uint8_t partner


@cython.final
cdef class ReadBatch:
    cdef readonly object letters, ends, numbers
    cdef readonly int64_t longest
    cdef cs_texts texts
    cdef const int64_t* read_numbers


cdef inline int require(bint condition, str what) except -1:
    if not condition:
        raise ValueError(f"{what} out of range")
    return 0


cdef inline int64_t done(int64_t status) except -1 nogil:
    if status == CS_ARENA_FAILED:
        raise MemoryError("no memory is left for the noisy reads")
    return status


cdef inline cs_sought read_shape(given) except *:
    cdef cs_sought shape
    shape.n, shape.width, shape.max_run = given.n, given.width, given.max_run
    shape.shortest, shape.longest = given.whole
    shape.two_stranded = given.complement is not None
    require(1 <= shape.n <= CS_LONGEST // 2 and shape.two_stranded < shape.width <= 2, "the shape is")
    shape.partner = given.complement[0] & 3 if shape.two_stranded else 0
    return shape
