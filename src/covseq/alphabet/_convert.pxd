from libc.stdint cimport int64_t, uint8_t


# Fills `count` rows from bit `start` on. After its `size` bytes, the stream goes on with a one and zeros.
cdef int cut_padded(const uint8_t* stream, int64_t size, int64_t start, int64_t row_bits, uint8_t* rows,
                    int64_t count) except -1 nogil
# The bytes of data in `count` rows that end with this one, or −1 if its padding is not right.
cdef int64_t data_size(const uint8_t* last_row, int64_t count, int64_t row_bits) noexcept nogil
