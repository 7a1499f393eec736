cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from pulse cimport cs_pulse

cdef enum:
    OPEN = -1
    # The work of a step that is likely to miss the cache.
    STEP = 8
    # The ends at a port that are tried for an exchange with one of them.
    PARTNERS = 6


@cython.final
cdef class Judge:
    cdef const int32_t[:, ::1] steps
    cdef const uint8_t[::1] bad_ends, is_gc
    cdef int32_t start
    cdef int64_t width, most_at, most_gc

    cdef int64_t excess(self, const uint8_t* text, int64_t i, int64_t* gc) noexcept nogil
    cdef int64_t faults(self, const uint8_t* text, int64_t n, bint flanked) noexcept nogil


@cython.final
cdef class Tour:
    cdef readonly object mates
    cdef int32_t[::1] mate, first, at_port
    cdef const int32_t[::1] port
    cdef int32_t ends
    cdef uint64_t key, draws
    cdef cs_pulse pulse
    # Only with rules:
    cdef Judge judge
    cdef const uint8_t[:, ::1] rows
    cdef const uint8_t[::1] complement
    cdef uint8_t[::1] text
    cdef int64_t side

    cdef int64_t below(self, int64_t count) noexcept nogil
    cdef int sort_ends(self) except -1 nogil
    cdef int pair(self, const uint8_t[::1] turns) except -1 nogil
    cdef void link(self, int32_t a, int32_t b) noexcept nogil
    cdef void exchange(self, int32_t a, int32_t c) noexcept nogil
    cdef int partners(self, int32_t a, int32_t* found) noexcept nogil
    cdef bint try_joints(self, int32_t a, int32_t c) except -1 nogil
    cdef int64_t joint_faults(self, int32_t end) except -1 nogil
    cdef int64_t spell(self, int32_t end, int64_t edges) except -1 nogil
