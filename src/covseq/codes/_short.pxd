from libc.stdint cimport int64_t, uint8_t


cdef class RowKernel:
    # The bytes of a row before and after.
    cdef int64_t size_before, size_after

    # Converts `count` rows, which have the alphabet's width. Each status is 0 on entry.
    cdef int run(self, const uint8_t* rows, uint8_t* out, uint8_t* status, int64_t count) except -1
