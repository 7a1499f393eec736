from libc.stdint cimport int64_t, uint8_t


cdef enum:
    # More than H, the symbols that a segment's head or a marker with its guard can take.
    MAX_HEAD = 64

cdef struct Marker:
    uint8_t u[MAX_HEAD]
    int length
    int period
    int guard_length
    bint guard_by_overlaps
    int q
    int head          # H
    int64_t leading   # q^(H − 1), the weight of the head's first symbol

cdef void make_marker(Marker* marker, const uint8_t* v, int ell, int q, bint shortcut) noexcept nogil
cdef int64_t index_of_head(const Marker* marker, const uint8_t* head) noexcept nogil
cdef bint head_of_index(const Marker* marker, int64_t index, uint8_t* head) noexcept nogil
cdef void guarded_marker(const Marker* marker, const uint8_t* following, uint8_t* out) noexcept nogil
cdef void write_digits(int64_t number, int q, int count, uint8_t* out) noexcept nogil
cdef int64_t read_digits(const uint8_t* digits, int q, int count) noexcept nogil
cdef int64_t rightmost(const uint8_t* data, int64_t n, int width, const uint8_t* pattern,
                       int m) except -2 nogil
