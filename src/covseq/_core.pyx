"""Window coverage and counts for rows of checked symbols, as the codes hold them.

The loops are in include/. A sequence has n symbols of `width` bits, and the bits after them may be anything.
Callers check the symbols; here only the sizes are checked, so that nothing is touched out of bounds.
"""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free

from bits cimport cs_path_name, cs_size
from pulse cimport cs_interrupted, cs_pulse, new_pulse
from kernels cimport (
    cs_count, cs_counter, cs_flush_counter, cs_least_missing, cs_marker, cs_open_counter, cs_open_marker,
    cs_set_tuples, cs_tuples,
)

# The fixed cost of a row, in symbols, so that a batch of tiny rows can be interrupted too.
cdef enum:
    ROW_WORK = 32


def vector_path():
    """Which code the kernels run: "avx2", "neon" or "portable"."""
    return cs_path_name().decode()


cdef int check_size(int64_t size, int64_t n, int width) except -1:
    if width != 1 and width != 2 and width != 8:
        raise ValueError("the width must be 1, 2 or 8")
    if n < 0 or n // 8 > size or cs_size(n, width) > size:
        raise ValueError("the symbols do not lie within the buffer")
    return 0


cdef int set_tuples(cs_tuples* tuples, int width, int q, int ell) except -1:
    if not cs_set_tuples(tuples, q, ell):
        raise ValueError("q or ell is beyond the limits")
    if width != 8 and width != tuples.width:
        raise ValueError("the width does not suit q")
    return 0


def covering_rows(const uint8_t[:, ::1] rows not None, int64_t n, int width, int q, int ell,
                  uint8_t[::1] out not None):
    """Sets out[row] to whether the row is covering. A row is read only until it has shown every tuple."""
    cdef int64_t row
    cdef cs_tuples tuples
    cdef cs_marker marker
    cdef cs_pulse pulse = new_pulse()
    if out.shape[0] != rows.shape[0]:
        raise ValueError("the output needs one entry per row")
    check_size(rows.shape[1], n, width)
    set_tuples(&tuples, width, q, ell)
    if n - ell + 1 < tuples.count:
        out[:] = 0
        return
    if not cs_open_marker(&marker, &tuples, n):
        raise MemoryError
    try:
        with nogil:
            for row in range(rows.shape[0]):
                out[row] = cs_least_missing(&marker, &rows[row, 0], n, width, &pulse) < 0
                cs_interrupted(&pulse, ROW_WORK)
    finally:
        free(marker.seen)


def count_windows(const uint8_t[::1] data not None, int64_t n, int width, int q, int ell,
                  uint64_t[::1] counts not None):
    """Adds each window to the counts, which are indexed by the tuple's number."""
    cdef cs_tuples tuples
    cdef cs_counter counter
    cdef cs_pulse pulse = new_pulse()
    check_size(data.shape[0], n, width)
    set_tuples(&tuples, width, q, ell)
    if counts.shape[0] != tuples.count:
        raise ValueError("the counts need one entry a tuple")
    with nogil:
        cs_open_counter(&counter, &tuples, &counts[0])
        cs_count(&counter, &data[0], n, width, &pulse)
        cs_flush_counter(&counter)
