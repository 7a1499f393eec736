"""The three kernels: window coverage, the period and the rightmost occurrence."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, memset

from covseq._bits cimport cs_has_avx2, cs_size, cs_symbol


def vector_path():
    return "avx2" if cs_has_avx2 else "portable"


cdef int64_t tuple_count(int64_t size, int64_t n, int width, int q, int ell) except -1:
    cdef int64_t tuples = 1
    if not (2 <= q <= 256 and (width == 8 or (width == 1 or width == 2) and q == 1 << width)):
        raise ValueError("the width does not suit q")
    if n < 0 or n > 8 * size or cs_size(n, width) > size or ell < 1:
        raise ValueError("the symbols do not lie within the buffer")
    for _ in range(ell):
        tuples *= q
        if tuples > <int64_t>1 << 32:
            raise ValueError("there are too many tuples")
    return tuples


def covering_rows(const uint8_t[:, ::1] rows not None, int64_t n, int width, int q, int ell,
                  uint8_t[::1] out not None):
    cdef int64_t row, i, missing, window, tuples = tuple_count(rows.shape[1], n, width, q, ell)
    if out.shape[0] != rows.shape[0]:
        raise ValueError("the output needs one entry a row")
    cdef uint8_t* seen = <uint8_t*>malloc(tuples)
    if seen == NULL:
        raise MemoryError
    with nogil:
        for row in range(rows.shape[0]):
            memset(seen, 0, tuples)
            missing, window = tuples, 0
            for i in range(n):
                window = (window * q + cs_symbol(&rows[row, 0], i, width)) % tuples
                if i >= ell - 1 and not seen[window]:
                    seen[window] = 1
                    missing -= 1
                    if missing == 0:
                        break
            out[row] = missing == 0
    free(seen)


def count_windows(const uint8_t[::1] data not None, int64_t n, int width, int q, int ell,
                  uint64_t[::1] counts not None):
    cdef int64_t i, window = 0, tuples = tuple_count(data.shape[0], n, width, q, ell)
    if counts.shape[0] != tuples:
        raise ValueError("the counts need one entry a tuple")
    with nogil:
        for i in range(n):
            window = (window * q + cs_symbol(&data[0], i, width)) % tuples
            if i >= ell - 1:
                counts[window] += 1


cdef int64_t rfind_short(const uint8_t* data, int64_t n, int width, const uint8_t* pattern,
                         int m) noexcept nogil:
    cdef int64_t i
    cdef uint64_t wanted = 0, window = 0
    if width == 8:
        for i in range(n - m, -1, -1):
            if data[i] == pattern[0] and memcmp(data + i, pattern, m) == 0:
                return i
        return -1
    for i in range(m):
        wanted = wanted << width | pattern[i]
    for i in range(n - 1, -1, -1):
        window = window >> width | <uint64_t>cs_symbol(data, i, width) << ((m - 1) * width)
        if window == wanted and i <= n - m:
            return i
    return -1


cdef int64_t least_period(const uint8_t* data, int64_t n, int64_t* failure) noexcept nogil:
    cdef int64_t i, border = 0
    if n == 0:
        return 0
    failure[0] = 0
    for i in range(1, n):
        while border and data[i] != data[border]:
            border = failure[border - 1]
        border += data[i] == data[border]
        failure[i] = border
    return n - border
