from libc.stdint cimport int64_t, uint8_t


# Texts end to end. Text i is data[bounds[i]:bounds[i + 1]]; the bytes after the last bound are still open.
cdef struct Column:
    uint8_t* data
    int64_t* bounds
    Py_ssize_t size, room

cdef enum:
    NAMES, SEQUENCES, QUALITIES


cdef class RecordBatch:
    cdef Column columns[3]
    cdef Py_ssize_t count, room
    cdef bint ascii
    cdef public bint paired, has_qualities, continued, unfinished
    cdef readonly bytearray mates

    cdef int reserve(self, int column, Py_ssize_t size) except -1
    cdef int put(self, int column, const uint8_t* text, Py_ssize_t size) except -1
    cdef int close_record(self) except -1
    cdef str text_at(self, int column, Py_ssize_t index)
    cdef object record_at(self, Py_ssize_t index)
    cdef const uint8_t* key_at(self, Py_ssize_t index, int spelling, Py_ssize_t* size) noexcept
    cdef int copy(self, RecordBatch source, Py_ssize_t index) except -1
