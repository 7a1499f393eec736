"""Puts encoding symbols into frames, and takes them out."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from bits cimport cs_copy_bits, cs_load_be64, cs_load_be64_within, cs_output, cs_size, cs_store_be64

from covseq.pool.format.crc cimport cs_modulus, cs_over_x, cs_times_x

import numpy as np

# Small indices start with zeros, which would make the same slots break the rules for every frame.
cdef uint32_t SCATTER = 0x9E3779B
cdef uint32_t GATHER = pow(int(SCATTER), -1, 1 << 32)


cdef inline void randomise(uint8_t* out, const uint8_t* symbol, int64_t size, uint32_t key,
                           uint32_t index) noexcept nogil:
    cdef uint64_t seed = <uint64_t>key << 32 | index
    cdef uint8_t last[8]
    cdef int64_t i, whole = size >> 3
    for i in range(whole):
        cs_store_be64(out + 8 * i, cs_load_be64(symbol + 8 * i) ^ cs_output(seed, i))
    if size & 7:
        cs_store_be64(last, cs_load_be64_within(symbol + 8 * whole, size & 7) ^ cs_output(seed, whole))
        memcpy(out + 8 * whole, last, size & 7)


@cython.final
cdef class Frames:
    """Frames of `bits` bits. Bit i weighs x^-(i+1), and a frame weighs the stamp plus its file id."""

    cdef cs_modulus modulus
    cdef uint64_t stamp
    cdef uint32_t key, index_mask
    cdef int64_t bits, index_bits, symbol_bytes
    cdef uint64_t over_x8[256]
    # The CRCs that weigh 1, x, x^2 and so on.
    cdef uint64_t crcs[64]

    def __cinit__(self, int64_t bits, int index_bits, int crc_bits, uint64_t polynomial, uint32_t key,
                  uint64_t stamp):
        if not (0 < index_bits <= 32 and 8 < crc_bits <= 64 and index_bits + crc_bits + 8 <= bits):
            raise ValueError("the frames are too short for a symbol, or a width is out of range")
        self.modulus, self.key, self.stamp = cs_modulus(polynomial, crc_bits), key, stamp
        self.bits, self.index_bits, self.index_mask = bits, index_bits, (<uint64_t>1 << index_bits) - 1
        self.symbol_bytes = (bits - index_bits - crc_bits) // 8
        for low in range(256):
            self.over_x8[low] = cs_over_x(self.modulus, low, 8)
        self.crcs[0] = cs_times_x(self.modulus, 1, bits)
        for bit in range(1, crc_bits):
            self.crcs[bit] = cs_times_x(self.modulus, self.crcs[bit - 1], 1)

    cdef uint64_t syndrome_of(self, const uint8_t* frame) noexcept nogil:
        cdef uint64_t total = 0
        cdef int64_t i
        for i in range(cs_size(self.bits, 1) - 1, -1, -1):
            total = total >> 8 ^ self.over_x8[<uint8_t>total ^ frame[i]]
        return total ^ self.stamp

    cdef int64_t rows(self, const uint8_t[:, ::1] frames) except -1:
        if frames.shape[1] != cs_size(self.bits, 1):
            raise ValueError("the frames have the wrong size")
        return frames.shape[0]

    def seal(self, const uint8_t[:, :] symbols not None, const uint32_t[::1] indices not None,
             const uint8_t[::1] file_ids not None):
        """The frame for each symbol, with its index and its file id."""
        cdef uint8_t field[16]
        cdef int64_t row, count = symbols.shape[0], crc_at = self.bits - self.modulus.degree
        cdef uint64_t lack, crc
        cdef int bit
        if symbols.shape[1] != self.symbol_bytes or indices.shape[0] != count or file_ids.shape[0] != count:
            raise ValueError("the symbols do not match the indices, the file ids or the frames")
        cdef const uint8_t[:, ::1] plain = np.ascontiguousarray(symbols)
        cdef uint8_t[:, ::1] frames = np.zeros((count, cs_size(self.bits, 1)), np.uint8)
        with nogil:
            for row in range(count):
                randomise(&frames[row, 0], &plain[row, 0], self.symbol_bytes, self.key, indices[row])
                cs_store_be64(field, indices[row] * SCATTER & self.index_mask)
                cs_copy_bits(&frames[row, 0], crc_at - self.index_bits, field, 64 - self.index_bits,
                             self.index_bits)
                lack, crc = self.syndrome_of(&frames[row, 0]) ^ file_ids[row], 0
                for bit in range(self.modulus.degree):
                    crc ^= self.crcs[bit] * (lack >> bit & 1)
                cs_store_be64(field, crc)
                cs_copy_bits(&frames[row, 0], crc_at, field, 64 - self.modulus.degree, self.modulus.degree)
        return np.asarray(frames)

    def open(self, const uint8_t[:, ::1] frames not None):
        """The index and the symbol in each frame."""
        cdef int64_t row, count = self.rows(frames), at = self.bits - self.modulus.degree - self.index_bits
        cdef uint64_t field
        cdef uint32_t[::1] indices = np.empty(count, np.uint32)
        cdef uint8_t[:, ::1] symbols = np.empty((count, self.symbol_bytes), np.uint8)
        with nogil:
            for row in range(count):
                field = cs_load_be64_within(&frames[row, at >> 3], frames.shape[1] - (at >> 3)) << (at & 7)
                indices[row] = <uint32_t>(field >> (64 - self.index_bits)) * GATHER & self.index_mask
                randomise(&symbols[row, 0], &frames[row, 0], self.symbol_bytes, self.key, indices[row])
        return np.asarray(indices), np.asarray(symbols)

    def syndromes(self, const uint8_t[:, ::1] frames not None):
        """The file id that each frame would need to pass."""
        cdef uint64_t[::1] syndromes = np.empty(self.rows(frames), np.uint64)
        cdef int64_t row
        with nogil:
            for row in range(syndromes.shape[0]):
                syndromes[row] = self.syndrome_of(&frames[row, 0])
        return np.asarray(syndromes)

    def letter_terms(self, int width):
        """The weight of each letter of `width` bits, at each place of a frame."""
        if width != 1 and width != 2:
            raise ValueError("a letter has one bit or two")
        cdef uint64_t[:, ::1] weights = np.zeros((self.bits // width, 4), np.uint64)
        cdef uint64_t weight
        cdef int64_t place
        for letter in range(1 << width):
            weight = letter
            for place in range(weights.shape[0]):
                weights[place, letter] = weight = cs_over_x(self.modulus, weight, width)
        return np.asarray(weights)
