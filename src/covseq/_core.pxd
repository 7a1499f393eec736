from libc.stdint cimport int64_t, uint8_t


# The rightmost start of a pattern of one symbol a byte, or -1. It needs 1 <= m <= 64, and m * width <= 56
# when packed.
cdef int64_t rfind_short(const uint8_t* data, int64_t n, int width, const uint8_t* pattern,
                         int m) noexcept nogil

# The least period of n symbols, one a byte. failure[i] becomes the longest border of the first i + 1.
cdef int64_t least_period(const uint8_t* data, int64_t n, int64_t* failure) noexcept nogil
