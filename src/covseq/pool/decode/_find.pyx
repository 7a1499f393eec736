"""Finds the words of a pool in reads, at any offset and on either strand, in constant time a letter.

The tag of a word is linear in its letters: bit i of the message weighs x^-(i+1). That sum rolls along the
read, and the mask and the stamp add one look-up by the seed. A sum that is no tag shows a window that is no
word.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from bits cimport cs_load64, cs_popcount64, cs_size, cs_store64
from kernels cimport cs_letters, cs_pack_block, cs_read_letters, cs_set_letters

from covseq.pool.frame cimport cs_modulus, cs_times_x

import numpy as np


cdef extern from "bits.h" nogil:
    const uint64_t CS_EACH_BYTE
    uint64_t cs_swap64(uint64_t x)

cdef enum:
    UNKNOWN = 4
    MAX_MISMATCHES = 16
    # Up to this many mismatches, every choice between the two reads is tried.
    FEW_MISMATCHES = 3
    # Reads such as GGG… overlap everywhere. This bounds the joins that are searched for one pair.
    MAX_JOINS = 48


cdef struct Hits:
    uint8_t* words
    uint8_t* tags
    int64_t* reads
    int64_t count
    int64_t read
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

    cdef cs_letters letters
    # Four symbols in two pairs: each is its partner ⊕ this.
    cdef uint64_t complement
    cdef uint64_t carries[4]
    cdef uint64_t tags
    cdef const uint64_t[::1] seed_terms
    cdef const uint64_t[:, ::1] weights
    cdef bint two_stranded, wary
    cdef int width, check_bits
    cdef int64_t n, seed_length, k, span, strand_length

    def __cinit__(self, const uint8_t[::1] symbols not None, const uint8_t[::1] complement, int width,
                  int64_t n, int64_t seed_length, int64_t strand_length, int check_bits, uint64_t polynomial,
                  uint64_t tags, bint wary, const uint64_t[::1] seed_terms not None,
                  const uint64_t[:, ::1] letter_terms not None):
        """`symbols` has the symbol of each byte. If `wary`, a hit may be chance, and hides no other."""
        cdef int i
        cdef int64_t k = letter_terms.shape[0]
        cdef uint64_t top
        cdef uint16_t known[256]
        if (width != 1 and width != 2 or symbols.shape[0] != 256 or not 0 < seed_length <= 24 // width
                or not 0 < k <= n - seed_length or seed_terms.shape[0] != 1 << (seed_length * width)
                or letter_terms.shape[1] != 4 or not 8 < check_bits <= 64
                or complement is not None and (width != 2 or complement.shape[0] != 4)):
            raise ValueError("the tables do not match the code")
        self.width, self.n, self.seed_length, self.k, self.span = width, n, seed_length, k, seed_length + k
        self.strand_length, self.seed_terms, self.weights = strand_length, seed_terms, letter_terms
        self.check_bits, self.tags, self.wary = check_bits, tags, wary
        self.two_stranded = complement is not None
        self.complement = complement[0] & 3 if self.two_stranded else 0
        for i in range(256):
            known[i] = symbols[i] if symbols[i] < 1 << width else 256
        cs_set_letters(&self.letters, known)
        for i in range(1 << width):
            # It also clears the bits that a shift takes beyond the check.
            top = <uint64_t>i << (check_bits - width)
            self.carries[i] = cs_times_x(cs_modulus(polynomial, check_bits), top, width) ^ top << width

    def find(self, const uint8_t[::1] text not None, const int64_t[::1] sizes not None,
             const int64_t[::1] reads not None, int64_t longest_pair):
        """The words in the parts of `text`, packed and without their tails, with the tag and read of each.

        The last result is the number of windows that were tried.
        With a `longest_pair` above 0, it looks instead for those that two parts of one read hold together.
        """
        cdef int64_t part, size, total = 0, longest = 0, count = sizes.shape[0]
        for part in range(count):
            if not 0 <= sizes[part] <= text.shape[0] - total:
                raise ValueError("the parts do not lie within the text")
            total += sizes[part]
            longest = max(longest, sizes[part])
        if reads.shape[0] != count:
            raise ValueError("each part needs the number of its read")

        # Each strand of a read gives at most twice the words that it has room for.
        cdef int64_t room = (4 if self.wary else 2) * (total // self.span) + 1
        words = np.zeros((room, cs_size(self.n, self.width)), np.uint8)
        tags, word_reads = np.empty(room, np.uint8), np.empty(room, np.int64)
        cdef uint8_t[:, ::1] word_view = words
        cdef uint8_t[::1] tag_view = tags
        cdef int64_t[::1] read_view = word_reads
        cdef uint8_t[:, ::1] scratch = np.empty((4, 2 * longest + 1), np.uint8)
        cdef Hits hits = Hits(&word_view[0, 0], &tag_view[0], &read_view[0], 0, 0, 0)
        cdef Pair pair = Pair(&scratch[0, 0], &scratch[1, 0], 0, 0, &scratch[2, 0], &scratch[3, 0], 0)
        cdef const uint8_t* letters = &text[0]
        with nogil:
            for part in range(count):
                hits.read, size = reads[part], sizes[part]
                if not longest_pair and size >= self.span:
                    self.translate(letters, size, pair.joined)
                    self.scan(pair.joined, size, pair.spare, &hits)
                elif (part + 1 < count and reads[part + 1] == hits.read and self.two_stranded
                        and self.span <= size + sizes[part + 1] <= longest_pair):
                    pair.first_size, pair.second_size, pair.joins_left = size, sizes[part + 1], MAX_JOINS
                    self.translate(letters, size, &scratch[0, 0])
                    self.translate(letters + size, pair.second_size, pair.joined)
                    self.reverse(pair.joined, pair.second_size, &scratch[1, 0])
                    self.join_anywhere(&pair, &hits)
                letters += size
        return words[:hits.count], tags[:hits.count], word_reads[:hits.count], hits.windows

    cdef void translate(self, const uint8_t* letters, int64_t size, uint8_t* read) noexcept nogil:
        cdef int64_t i = cs_read_letters(read, letters, size, &self.letters)
        while i < size:
            read[i] = min(self.letters.symbols[letters[i]], <uint16_t>UNKNOWN)
            i += 1

    cdef void reverse(self, const uint8_t* read, int64_t size, uint8_t* out) noexcept nogil:
        cdef int64_t i = 0
        cdef uint64_t eight
        while i + 8 <= size:
            eight = cs_swap64(cs_load64(read + size - 8 - i))
            cs_store64(out + i, eight ^ (~eight >> 2 & CS_EACH_BYTE) * self.complement)
            i += 8
        for i in range(i, size):
            out[i] = read[size - 1 - i] ^ (read[size - 1 - i] != UNKNOWN) * self.complement

    cdef bint scan(self, const uint8_t* read, int64_t size, uint8_t* spare, Hits* hits) noexcept nogil:
        # Searches both strands of each stretch of known letters.
        cdef int64_t stop, found, start = 0, before = hits.count
        while size - start >= self.span:
            stop = start
            while stop + 8 <= size and not cs_load64(read + stop) & (UNKNOWN * CS_EACH_BYTE):
                stop += 8
            while stop < size and read[stop] != UNKNOWN:
                stop += 1
            found = self.scan_strand(read + start, stop - start, hits)
            if self.two_stranded and stop - start >= (1 if self.wary else found + 1) * self.span:
                self.reverse(read + start, stop - start, spare)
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
        cdef uint64_t total, tag, tags = self.tags
        cdef int width = self.width, top = self.check_bits - width
        hits.windows += max(last + 1, 0)
        while start <= last and hits.count - before < 2 * (size // self.span):
            seed = total = 0
            for i in range(self.seed_length):
                seed = seed << width | read[start + i]
            for i in range(k):
                total ^= weights[4 * i + message[start + i]]
            tag = total ^ seed_terms[seed]
            while tag >= tags and start < last:
                seed = (seed << width | message[start]) & seed_mask
                total ^= weights[message[start]]
                total = total << width ^ self.carries[total >> top & 3]
                total ^= last_weights[message[start + k]]
                tag = total ^ seed_terms[seed]
                start += 1
            if tag < tags:
                cs_pack_block(hits.words + hits.count * row_bytes, read + start, self.span, width)
                hits.tags[hits.count], hits.reads[hits.count] = tag, hits.read
                hits.count += 1
            start += 1 if self.wary else self.span
        return hits.count - before

    cdef bint join_anywhere(self, Pair* pair, Hits* hits) noexcept nogil:
        # A shift is where in the first read the second starts. Most molecules are a strand with both its
        # primers or with neither, and that fixes the shift however bad the overlap is.
        cdef int64_t shift, overlap
        cdef int64_t whole = self.strand_length - pair.second_size, trimmed = self.n - pair.second_size
        if self.join_at(pair, whole, MAX_MISMATCHES, hits):
            return True
        if trimmed != whole and self.join_at(pair, trimmed, MAX_MISMATCHES, hits):
            return True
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
            if first[i] == UNKNOWN:
                pair.joined[i] = second[i - shift]
            elif first[i] != second[i - shift] and second[i - shift] != UNKNOWN:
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
