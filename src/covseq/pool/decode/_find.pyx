"""Finds the words of a pool in reads, at any offset and on either strand, in constant time a letter.

The syndrome of a word is linear in its letters: bit i of the message weighs x^-(i+1). That sum rolls along
the read, and the mask and the stamp add one look-up by the seed. A syndrome that is no file id shows a window
that is no word.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from bits cimport cs_load64, cs_popcount64, cs_size
from kernels cimport cs_pack_block
from strands cimport cs_reverse_complement

from covseq.pool.format.crc cimport cs_modulus, cs_times_x
from covseq.reads._read_batch cimport ReadBatch

import numpy as np


cdef extern from "bits.h" nogil:
    const uint64_t CS_EACH_BYTE

cdef enum:
    UNKNOWN = 4
    MAX_MISMATCHES = 16
    # Up to this many mismatches, every choice between the two reads is tried.
    FEW_MISMATCHES = 3
    # Reads such as GGG… overlap everywhere. This bounds the joins that are searched for one pair.
    MAX_JOINS = 48
    SURE_OVERLAP = 32


cdef struct Hits:
    uint8_t* words
    uint8_t* file_ids
    int64_t* reads
    int64_t* offsets
    int64_t count
    # The read that is being searched. A word at place i of a stretch starts at origin + step * i in it.
    int64_t read
    int64_t origin
    int64_t step
    int64_t windows


cdef struct Pair:
    # `second` is already reverse-complemented. `joined` and `spare` have room for both reads.
    const uint8_t* first
    const uint8_t* second
    int64_t first_size
    int64_t second_size
    uint8_t* joined
    uint8_t* spare
    int joins_left


cdef inline bint are_known(const uint8_t* a, const uint8_t* b, int64_t size) noexcept nogil:
    cdef int64_t i
    cdef uint8_t seen = 0
    for i in range(size):
        seen |= a[i] | b[i]
    return seen < UNKNOWN


cdef inline bint nearly_equal(const uint8_t* a, const uint8_t* b, int64_t size,
                              int64_t allowed) noexcept nogil:
    # An unknown letter matches any other.
    cdef int64_t i = 0
    cdef uint64_t x, y
    while i + 8 <= size and allowed >= 0:
        x, y = cs_load64(a + i), cs_load64(b + i)
        allowed -= cs_popcount64(((x ^ y) | (x ^ y) >> 1) & ~((x | y) >> 2) & CS_EACH_BYTE)
        i += 8
    while i < size and allowed >= 0:
        allowed -= a[i] != b[i] and (a[i] | b[i]) < UNKNOWN
        i += 1
    return allowed >= 0


@cython.final
cdef class Finder:
    """Never changes once it is made, so threads may share it."""

    # Four symbols in two pairs: each is its partner ⊕ this.
    cdef uint64_t complement
    cdef uint64_t carries[4]
    cdef uint64_t file_ids
    cdef const uint64_t[::1] seed_terms
    cdef const uint64_t[:, ::1] weights
    cdef bint two_stranded, short_crc
    cdef int width, crc_bits
    cdef int64_t n, seed_length, k, span, oligo_length

    def __cinit__(self, const uint8_t[::1] complement, int width,
                  int64_t n, int64_t seed_length, int64_t oligo_length, int crc_bits, uint64_t polynomial,
                  uint64_t file_ids, bint short_crc, const uint64_t[::1] seed_terms not None,
                  const uint64_t[:, ::1] letter_terms not None):
        """With a `short_crc`, a hit may be chance, and hides no other."""
        cdef int i
        cdef int64_t k = letter_terms.shape[0]
        cdef uint64_t top
        if (width != 1 and width != 2 or not 0 < seed_length <= 24 // width
                or not 0 < k <= n - seed_length or seed_terms.shape[0] != 1 << (seed_length * width)
                or letter_terms.shape[1] != 4 or not 8 < crc_bits <= 64
                or complement is not None and (width != 2 or complement.shape[0] != 4)):
            raise ValueError("the tables do not match the code")
        self.width, self.n, self.seed_length, self.k, self.span = width, n, seed_length, k, seed_length + k
        self.oligo_length, self.seed_terms, self.weights = oligo_length, seed_terms, letter_terms
        self.crc_bits, self.file_ids, self.short_crc = crc_bits, file_ids, short_crc
        self.two_stranded = complement is not None
        self.complement = complement[0] & 3 if self.two_stranded else 0
        for i in range(1 << width):
            # It also clears the bits that a shift takes beyond the CRC.
            top = <uint64_t>i << (crc_bits - width)
            self.carries[i] = cs_times_x(cs_modulus(polynomial, crc_bits), top, width) ^ top << width

    def find(self, ReadBatch batch not None, int64_t longest_pair):
        """The words in the rows, packed and without their tails, with the file id, read and offset of each.

        The last result is the number of windows that were tried.
        With a `longest_pair` above 0, it looks instead for those that two mates hold together.
        """
        # Each strand of a read gives at most twice the words that it has room for.
        cdef int64_t room = (4 if self.short_crc else 2) * (len(batch.letters) // self.span) + 1
        words = np.zeros((room, cs_size(self.n, self.width)), np.uint8)
        file_ids = np.empty(room, np.uint8)
        reads, offsets = np.empty((2, room), np.int64)
        cdef uint8_t[:, ::1] word_view = words
        cdef uint8_t[::1] id_view = file_ids
        cdef int64_t[::1] read_view = reads, offset_view = offsets
        cdef uint8_t[:, ::1] scratch = np.empty((3, 2 * batch.longest + 1), np.uint8)
        cdef Hits hits = Hits(&word_view[0, 0], &id_view[0], &read_view[0], &offset_view[0], 0, 0, 0, 0, 0)
        cdef Pair pair = Pair(NULL, &scratch[0, 0], 0, 0, &scratch[1, 0], &scratch[2, 0], 0)
        cdef const int64_t* ends = batch.texts.ends
        cdef const uint8_t* letters
        cdef int64_t row, size
        with nogil:
            for row in range(batch.texts.count):
                letters, size = batch.texts.letters + ends[row], ends[row + 1] - ends[row]
                hits.read = batch.read_numbers[row]
                if not longest_pair:
                    self.scan(letters, size, pair.spare, &hits)
                elif (self.two_stranded and row + 1 < batch.texts.count
                        and batch.read_numbers[row + 1] == hits.read
                        and (row == 0 or batch.read_numbers[row - 1] != hits.read)
                        and self.span <= ends[row + 2] - ends[row] <= longest_pair):
                    pair.first, pair.first_size = letters, size
                    pair.second_size, pair.joins_left = ends[row + 2] - ends[row + 1], MAX_JOINS
                    cs_reverse_complement(&scratch[0, 0], letters + size, pair.second_size, self.complement)
                    self.join_anywhere(&pair, &hits)
        found = slice(hits.count)
        return words[found], file_ids[found], reads[found], offsets[found], hits.windows

    cdef bint scan(self, const uint8_t* read, int64_t size, uint8_t* spare, Hits* hits) noexcept nogil:
        # Searches both strands of each stretch of known letters.
        cdef int64_t stop, found, start = 0, before = hits.count
        while size - start >= self.span:
            stop = start
            while stop + 8 <= size and not cs_load64(read + stop) & (UNKNOWN * CS_EACH_BYTE):
                stop += 8
            while stop < size and read[stop] < UNKNOWN:
                stop += 1
            hits.origin, hits.step = start, 1
            found = self.scan_strand(read + start, stop - start, hits)
            if self.two_stranded and stop - start >= (1 if self.short_crc else found + 1) * self.span:
                cs_reverse_complement(spare, read + start, stop - start, self.complement)
                hits.origin, hits.step = stop - self.span, -1
                self.scan_strand(spare, stop - start, hits)
            start = stop + 1
        return hits.count > before

    cdef int64_t scan_strand(self, const uint8_t* read, int64_t size, Hits* hits) noexcept nogil:
        cdef const uint64_t* weights = &self.weights[0, 0]
        cdef const uint64_t* last_weights = weights + 4 * (self.k - 1)
        cdef const uint64_t* seed_terms = &self.seed_terms[0]
        cdef const uint8_t* message = read + self.seed_length
        cdef int64_t i, start = 0, before = hits.count, k = self.k, last = size - self.span
        cdef int64_t row_bytes = cs_size(self.n, self.width)
        cdef uint32_t seed, seed_mask = self.seed_terms.shape[0] - 1
        cdef uint64_t total, syndrome, file_ids = self.file_ids
        cdef int width = self.width, top = self.crc_bits - width
        hits.windows += max(last + 1, 0)
        while start <= last and hits.count - before < 2 * (size // self.span):
            seed = total = 0
            for i in range(self.seed_length):
                seed = seed << width | read[start + i]
            for i in range(k):
                total ^= weights[4 * i + message[start + i]]
            syndrome = total ^ seed_terms[seed]
            while syndrome >= file_ids and start < last:
                seed = (seed << width | message[start]) & seed_mask
                total ^= weights[message[start]]
                total = total << width ^ self.carries[total >> top & 3]
                total ^= last_weights[message[start + k]]
                syndrome = total ^ seed_terms[seed]
                start += 1
            if syndrome < file_ids:
                cs_pack_block(hits.words + hits.count * row_bytes, read + start, self.span, width)
                hits.file_ids[hits.count], hits.reads[hits.count] = syndrome, hits.read
                hits.offsets[hits.count] = hits.origin + hits.step * start
                hits.count += 1
            start += 1 if self.short_crc else self.span
        return hits.count - before

    cdef bint join_anywhere(self, Pair* pair, Hits* hits) noexcept nogil:
        # A shift is where in the first read the second starts. Most molecules are an oligo with both its
        # primers or with neither, and that fixes the shift however bad the overlap is.
        cdef int64_t shift, overlap
        cdef const uint8_t* end
        cdef int64_t whole = self.oligo_length - pair.second_size, trimmed = self.n - pair.second_size
        if self.join_at(pair, whole, MAX_MISMATCHES, hits):
            return True
        if trimmed != whole and self.join_at(pair, trimmed, MAX_MISMATCHES, hits):
            return True
        # Where both mates run through a molecule that is too short, all other overlaps are chance.
        for overlap in range(min(self.span - 1, pair.first_size, pair.second_size), SURE_OVERLAP - 1, -1):
            end = pair.second + pair.second_size - overlap
            if nearly_equal(pair.first, end, overlap, FEW_MISMATCHES) and are_known(pair.first, end, overlap):
                return False
        for shift in range(pair.first_size, self.span - pair.second_size - 1, -1):
            overlap = min(pair.first_size - shift, pair.second_size)
            if (shift != whole and shift != trimmed
                    and self.join_at(pair, shift, min(1 + overlap // 8, <int64_t>MAX_MISMATCHES), hits)):
                return True
        return False

    cdef bint join_at(self, Pair* pair, int64_t shift, int64_t allowed, Hits* hits) noexcept nogil:
        cdef const uint8_t* first = pair.first
        cdef const uint8_t* second = pair.second
        cdef int64_t places[MAX_MISMATCHES]
        cdef int64_t i, place, end = shift + pair.second_size
        cdef int64_t start = max(shift, 0), stop = min(pair.first_size, end)
        cdef int choice, from_second, mismatches = 0
        if (pair.joins_left <= 0 or start > stop
                or not nearly_equal(first + start, second + (start - shift), stop - start, allowed)):
            return False
        memcpy(pair.joined, first, stop)
        memcpy(pair.joined + stop, second + (stop - shift), end - stop)
        for i in range(start, stop):
            if first[i] >= UNKNOWN:
                pair.joined[i] = second[i - shift]
            elif first[i] != second[i - shift] and second[i - shift] < UNKNOWN:
                places[mismatches] = i
                mismatches += 1
        # A read is worst at its end, so with many mismatches each choice is a place to change over.
        for choice in range(1 << mismatches if mismatches <= FEW_MISMATCHES else mismatches + 1):
            from_second = choice if mismatches <= FEW_MISMATCHES else (1 << mismatches) - (1 << choice)
            for i in range(mismatches):
                place = places[i]
                pair.joined[place] = second[place - shift] if from_second >> i & 1 else first[place]
            pair.joins_left -= 1
            if self.scan(pair.joined, end, pair.spare, hits):
                return True
        return False
