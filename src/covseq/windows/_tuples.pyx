"""The tuples that are to be counted, each with a number below `size`."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp

from bits cimport CS_GOLDEN
from kernels cimport cs_roller, cs_first_window, cs_roll, cs_set_tuples, cs_window
from pulse cimport cs_interrupted, cs_pulse, new_pulse
from strands cimport cs_reverse_complement

from covseq.alphabet._reader cimport Reader

# Their counts then take 8 GiB.
MAX_TUPLES = 1 << 30


cdef class Tuples:
    """It never changes, so threads can share it."""

    def __cinit__(self, Reader reader not None, int64_t ell, unsigned partner, *rows):
        if ell < 1 or partner > 3 or partner and reader.q != 4:
            raise ValueError("ell or the partner does not suit the alphabet")
        self.reader, self.ell, self.partner = reader, ell, partner

    cdef int64_t number_windows(self, const uint8_t* symbols, int64_t n, uint32_t* out) noexcept nogil:
        return 0

    cdef int64_t number_strands(self, const uint8_t* symbols, int64_t n, uint8_t* spare,
                                uint32_t* out) noexcept nogil:
        cdef int64_t count = self.number_windows(symbols, n, out)
        if self.partner:
            cs_reverse_complement(spare, symbols, n, self.partner)
            count += self.number_windows(spare, n, out + count)
        return count


@cython.final
cdef class AllTuples(Tuples):
    """A tuple's number reads its symbols as digits."""

    def __cinit__(self, Reader reader, int ell, unsigned partner):
        if not cs_set_tuples(&self.tuples, reader.q, ell) or self.tuples.count > MAX_TUPLES:
            raise ValueError("there are too many tuples")
        self.size = self.tuples.count

    cdef int64_t number_windows(self, const uint8_t* symbols, int64_t n, uint32_t* out) noexcept nogil:
        cdef int64_t i, windows = n - self.ell + 1
        if windows < 1:
            return 0
        cdef cs_roller roller = cs_first_window(symbols, &self.tuples)
        cdef uint32_t number = cs_window(&roller), mask = self.size - 1
        out[0] = number
        if self.tuples.width == 2:
            # DNA needs no multiplication, and a symbol leaves the window by itself.
            symbols += self.ell - 1
            for i in range(1, windows):
                number = 4 * number + symbols[i]
                out[i] = number & mask
        else:
            for i in range(1, windows):
                cs_roll(&roller)
                out[i] = cs_window(&roller)
        return windows


# An entry of the hash table. `row` counts from 1, and 0 is a free entry.
cdef struct Entry:
    uint32_t row, fingerprint


@cython.final
cdef class ChosenTuples(Tuples):
    """Tuples of any length, given as rows of symbols. They are numbered in the order of their first rows.

    A window is looked up by a rolling hash, and then compared. So nothing grows with q^ell.
    """

    cdef const uint8_t[:, ::1] rows
    cdef uint64_t[::1] memory
    cdef Entry* entries
    cdef int bits
    # What the hash multiplies a symbol by, once it has left the window.
    cdef uint64_t leaving
    cdef uint32_t[::1] by_row

    def __cinit__(self, Reader reader, int64_t ell, unsigned partner, const uint8_t[:, ::1] rows not None):
        if rows.shape[1] != ell or not 0 < rows.shape[0] <= MAX_TUPLES:
            raise ValueError("the rows are no tuples")
        self.rows, self.bits = rows, max(int(3 * rows.shape[0]).bit_length(), 12)
        self.memory, self.by_row = np.zeros(1 << <object>self.bits, np.uint64), np.empty(len(rows), np.uint32)
        self.entries = <Entry*>&self.memory[0]
        self.leaving = pow(<object>CS_GOLDEN, <object>ell, 2**64)
        cdef cs_pulse pulse = new_pulse()
        cdef int64_t row
        with nogil:
            for row in range(rows.shape[0]):
                self.insert(row)
                cs_interrupted(&pulse, 32 + ell)

    @property
    def numbers(self):
        """The number of each row."""
        return self.by_row.base

    cdef void insert(self, int64_t row) noexcept nogil:
        cdef uint64_t scrambled = scramble(hash_of(&self.rows[row, 0], self.ell))
        cdef Entry* entry = self.find(&self.rows[row, 0], scrambled)
        if entry.row:
            self.by_row[row] = self.by_row[entry.row - 1]
        else:
            entry.row, entry.fingerprint = row + 1, <uint32_t>scrambled
            self.by_row[row] = self.size
            self.size += 1

    cdef inline Entry* find(self, const uint8_t* window, uint64_t scrambled) noexcept nogil:
        """The window's entry, or the free one where it would be."""
        cdef uint64_t place = scrambled >> (64 - self.bits), mask = (<uint64_t>1 << self.bits) - 1
        cdef Entry* entry = &self.entries[place]
        while entry.row:
            if (entry.fingerprint == <uint32_t>scrambled
                    and memcmp(&self.rows[entry.row - 1, 0], window, self.ell) == 0):
                break
            place = (place + 1) & mask
            entry = &self.entries[place]
        return entry

    cdef int64_t number_windows(self, const uint8_t* symbols, int64_t n, uint32_t* out) noexcept nogil:
        cdef int64_t start, count = 0, ell = self.ell
        cdef const Entry* entry
        if n < ell:
            return 0
        cdef uint64_t rolling = hash_of(symbols, ell)
        for start in range(n - ell + 1):
            entry = self.find(symbols + start, scramble(rolling))
            if entry.row:
                out[count] = self.by_row[entry.row - 1]
                count += 1
            if start + ell < n:
                rolling = rolling * CS_GOLDEN + (symbols[start + ell] - symbols[start] * self.leaving)
        return count


cdef inline uint64_t hash_of(const uint8_t* symbols, int64_t n) noexcept nogil:
    cdef uint64_t total = 0
    cdef int64_t i
    for i in range(n):
        total = total * CS_GOLDEN + symbols[i]
    return total


cdef inline uint64_t scramble(uint64_t rolling) noexcept nogil:
    """The last symbols of a window reach only the low bits of its hash."""
    return (rolling ^ rolling >> 32) * CS_GOLDEN
