# cython: language_level=3, boundscheck=False, wraparound=False
"""The plain compiled loop that is_covering is measured against: one store for each window."""

from libc.stdint cimport int64_t, uint8_t, uint64_t


def mark_windows(const uint8_t[::1] packed, int ell, uint8_t[::1] table):
    cdef uint8_t* seen = &table[0]
    cdef uint64_t bits = 0, mask = (<uint64_t>1 << ell) - 1
    cdef int64_t i, head = (ell + 7) // 8
    cdef int shift
    for i in range(head):
        bits = bits << 8 | packed[i]
    for shift in range(8 * head - ell + 1):
        seen[bits >> shift & mask] = 1
    for i in range(head, packed.shape[0]):
        bits = bits << 8 | packed[i]
        for shift in range(8):
            seen[bits >> shift & mask] = 1
