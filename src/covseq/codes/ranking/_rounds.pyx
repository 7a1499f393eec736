"""The steps of a round, each for all the words of a batch that are still in the loop.

Rows are packed if q is 2 or 4, and a word of fewer than n symbols stands at the start of its row.
"""

import numpy as np

from covseq import debruijn
from covseq.codes.ranking.dimensions import precision

cimport cython
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from bits cimport (
    copy_symbols, cs_load_be64, cs_load_be64_within, cs_pack, cs_set_symbol, cs_size, cs_store_be64,
    cs_symbol, cs_unpack,
)
from kernels cimport cs_least_missing, cs_marker, cs_open_marker, cs_set_tuples, cs_tuples
from pulse cimport cs_interrupted, cs_pulse, new_pulse
from covseq.codes.ranking._counts cimport cs_extend_losses


cdef extern from "codes/slots/masks.h" nogil:
    uint64_t cs_stream_key(int64_t stream)
    uint64_t cs_masked(uint64_t x, uint64_t key, int64_t i, int q, int width, bint undo)
    uint64_t cs_top_bits(int64_t bits)

cdef extern from "numbers.h" nogil:
    enum: CS_MATCHER_SIZE
    ctypedef struct cs_numbering:
        cs_tuples tuples
        int64_t m
        int top
        uint64_t whole
    void cs_rank(const cs_numbering* numbering, uint8_t* x, uint64_t v, const uint64_t* t, uint64_t start)
    bint cs_unrank(const cs_numbering* numbering, uint8_t* x, uint64_t v, const uint64_t* t, uint64_t rest,
                   uint64_t count)

cdef enum:
    MESSAGE_MASK = 1
    NUMBER_MASK = 2
    # A code keeps the losses of all classes if they are no more than this. Else each round works them out.
    KEPT_LOSSES = 1 << 19
    LIMBS_PER_PULSE = 1 << 16
    # What a row, and a symbol that is ranked, cost in symbols marked.
    ROW_WORK = 32
    RANK_WORK = 4

cdef enum:
    NOT_COVERING = 1
    BAD_NUMBER
    TOO_MANY_ROUNDS
    OTHER_ROUNDS

STATUS_OTHER_ROUNDS = OTHER_ROUNDS
CAUSES = {
    NOT_COVERING: "not a codeword: it is not covering",
    BAD_NUMBER: "not a codeword: a round holds a number that no word has",
    TOO_MANY_ROUNDS: "not a codeword: it asks for more rounds than the encoder can take",
    OTHER_ROUNDS: "not a codeword: the encoder would have taken other rounds, or written another end",
}


@cython.final
cdef class Numbering:
    """Gives each word of m symbols that lacks a tuple its number of m − g symbols, and back. Immutable."""

    cdef cs_numbering shape
    cdef int64_t n
    cdef readonly int64_t gain
    cdef readonly int width
    cdef readonly object max_rounds
    cdef int64_t table_size
    # The head of the first number of each tuple, and the end of the last one's.
    cdef const uint64_t[::1] starts
    cdef const Py_ssize_t[::1] classes
    cdef const uint32_t[::1] borders
    cdef uint64_t[:, ::1] kept_losses
    cdef uint8_t[::1] padding  # s + 1 1 1 …
    cdef int64_t padding_length

    def __cinit__(self, dimensions):
        cdef int64_t kind
        n, ell, q, counts, gain = dimensions
        if not cs_set_tuples(&self.shape.tuples, q, ell) or (ell + 1) * q > CS_MATCHER_SIZE:
            raise ValueError("q or ell is beyond the limits")
        if not (0 <= gain <= counts.gain and counts.length <= n and len(counts.classes) == q**ell):
            raise ValueError("the numbers do not fit into the words")
        self.n, self.gain, self.max_rounds = n, gain, dimensions.max_rounds
        self.width = self.shape.tuples.width
        self.shape.m, self.shape.top, self.shape.whole = counts.length, precision(q) - gain, q**precision(q)

        first = np.array([q ** (precision(q) - gain - 1)], np.uint64)
        self.starts = np.concatenate([first, counts.states[counts.classes, 0]]).cumsum()
        self.classes, self.borders = counts.classes, counts.borders
        self.table_size = counts.length + ell + 1
        kept = len(counts.borders) if len(counts.borders) * self.table_size <= KEPT_LOSSES else 0
        self.kept_losses = np.empty((kept, self.table_size), np.uint64)
        for kind in range(kept):
            self.fill_losses(&self.kept_losses[kind, 0], kind)

        cdef const uint8_t[::1] padding = np.append(debruijn.generate(ell, q=q), np.ones(gain, np.uint8))
        self.padding_length = len(padding)
        self.padding = np.empty(cs_size(self.padding_length, self.width), np.uint8)
        cs_pack(&self.padding[0], &padding[0], self.padding_length, self.width)

    cdef void fill_losses(self, uint64_t* t, int64_t kind) noexcept nogil:
        memset(t, 0, 8 * self.shape.tuples.ell)
        cs_extend_losses(t, self.shape.m + 1, self.shape.whole, &self.shape.tuples, self.borders[kind])

    cdef const uint64_t* losses(self, int64_t v, uint64_t* scratch) noexcept nogil:
        if self.kept_losses.shape[0]:
            return &self.kept_losses[self.classes[v], 0]
        self.fill_losses(scratch, self.classes[v])
        return scratch

    cdef void rank(self, uint8_t* x, int64_t v, uint64_t* scratch) noexcept nogil:
        """x has a symbol a byte, and room for m + P − g."""
        cs_rank(&self.shape, x, v, self.losses(v, scratch), self.starts[v])

    cdef int64_t unrank(self, uint8_t* x, uint64_t* scratch) noexcept nogil:
        """Returns the tuple that the word lacks, or −1 if no word has this number."""
        cdef int64_t i, middle, v = 0, beyond = self.shape.tuples.count
        cdef uint64_t head = 0
        memset(x + self.shape.m - self.gain, 0, self.shape.top + self.gain)
        for i in range(self.shape.top):
            head = head * self.shape.tuples.q + x[i]
        if not self.starts[0] <= head < self.starts[beyond]:
            return -1
        while beyond - v > 1:
            middle = (v + beyond) // 2
            if self.starts[middle] <= head:
                v = middle
            else:
                beyond = middle
        if cs_unrank(&self.shape, x, v, self.losses(v, scratch), head - self.starts[v],
                     self.starts[v + 1] - self.starts[v]):
            return v
        return -1


cdef class Words:
    """What encoding and decoding share: the rows, those still in the loop, and room for a round."""

    cdef Numbering numbering
    cdef uint8_t[:, ::1] words
    cdef int64_t[::1] row_rounds
    cdef readonly object rounds  # of each row, so far
    cdef int64_t* active
    cdef int64_t* missing  # for each active row
    cdef int64_t active_count, n, m, gain
    cdef int q, width
    cdef uint64_t* losses
    cdef uint8_t* digits
    cdef uint8_t* tail
    cdef cs_marker marker
    cdef cs_pulse pulse

    def __cinit__(self, Numbering numbering not None, uint8_t[:, ::1] words not None):
        cdef int64_t digits, size, rows = words.shape[0]
        self.numbering, self.words, self.pulse = numbering, words, new_pulse()
        self.n, self.m, self.gain = numbering.n, numbering.shape.m, numbering.gain
        self.q, self.width = numbering.shape.tuples.q, numbering.width
        self.check_rows(words, self.n)
        self.row_rounds = self.rounds = np.zeros(rows, np.int64)
        digits = self.m + numbering.shape.top
        size = 8 * (2 * rows + numbering.table_size) + digits + words.shape[1]
        self.active = <int64_t*>PyMem_RawMalloc(size)
        if not self.active or not cs_open_marker(&self.marker, &numbering.shape.tuples, self.n):
            raise MemoryError
        self.missing = self.active + rows
        self.losses = <uint64_t*>(self.missing + rows)
        self.digits = <uint8_t*>(self.losses + numbering.table_size)
        self.tail = self.digits + digits

    def __dealloc__(self):
        PyMem_RawFree(self.active)
        free(self.marker.seen)

    cdef int check_rows(self, const uint8_t[:, ::1] rows, int64_t length) except -1:
        if rows.shape[0] != self.words.shape[0] or rows.shape[1] != cs_size(length, self.width):
            raise ValueError("the rows do not match the code")
        return 0

    cdef int64_t least_missing_in(self, int64_t row, int64_t length) except -2 nogil:
        cs_interrupted(&self.pulse, ROW_WORK)
        return cs_least_missing(&self.marker, &self.words[row, 0], length, self.width, &self.pulse)

    cdef int mask(self, uint8_t* x, int64_t length, int which, bint undo) except -1 nogil:
        """Puts a mask on x[1:length], or takes it off. The rest of the last byte becomes 0."""
        cdef int q = self.q, width = self.width
        cdef int64_t i, limbs = length * width // 64, bits = length * width % 64
        cdef unsigned first = cs_symbol(x, 0, width)
        # Each n has its own masks, or a message that is unlucky at one length would be so at all near it.
        cdef uint64_t key = cs_stream_key((1 << 24) + 2 * self.n + which), last
        cdef uint8_t end[8]
        for i in range(limbs):
            cs_store_be64(x + 8 * i, cs_masked(cs_load_be64(x + 8 * i), key, i, q, width, undo))
            if i % LIMBS_PER_PULSE == LIMBS_PER_PULSE - 1:
                cs_interrupted(&self.pulse, 8 * LIMBS_PER_PULSE)
        last = cs_load_be64_within(x + 8 * limbs, (bits + 7) // 8)
        cs_store_be64(end, cs_masked(last, key, limbs, q, width, undo) & cs_top_bits(bits))
        memcpy(x + 8 * limbs, end, (bits + 7) // 8)
        cs_set_symbol(x, 0, width, first)
        return 0


@cython.final
cdef class EncodingWords(Words):
    cdef readonly int64_t length  # of those in the loop
    cdef int64_t found_count  # those whose v is known

    def start(self, const uint8_t[:, ::1] messages not None):
        """x = 0 + the masked message."""
        cdef int64_t row
        self.check_rows(messages, self.n - 1)
        with nogil:
            for row in range(messages.shape[0]):
                self.words[row, 0] = self.words[row, self.words.shape[1] - 1] = 0
                copy_symbols(&self.words[row, 0], 1, &messages[row, 0], 0, self.n - 1, self.width)
                self.mask(&self.words[row, 0], self.n, MESSAGE_MASK, False)
                self.active[row] = row
        self.length, self.active_count = self.n, messages.shape[0]

    def find_least_missing(self):
        """Finds each word's v. Covering words leave the loop. Returns whether any are left."""
        cdef int64_t i, v, left = 0
        with nogil:
            for i in range(self.active_count):
                v = self.least_missing_in(self.active[i], self.length)
                if v >= 0:
                    self.active[left], self.missing[left] = self.active[i], v
                    left += 1
        self.active_count = self.found_count = left
        return left > 0

    def replace_by_numbers(self):
        """x = the masked number of x[:m] and v, then x[m:]."""
        cdef int64_t i, shorter = self.m - self.gain, tail = self.length - self.m
        cdef uint8_t* x
        cdef int64_t saved = self.n - self.length + self.gain
        if self.found_count != self.active_count or tail < 0 or saved > self.numbering.padding_length:
            raise ValueError("the words are not ready for a round")
        with nogil:
            for i in range(self.active_count):
                x = &self.words[self.active[i], 0]
                copy_symbols(self.tail, 0, x, self.m, tail, self.width)
                cs_unpack(self.digits, x, 0, self.m, self.width)
                self.numbering.rank(self.digits, self.missing[i], self.losses)
                cs_pack(x, self.digits, shorter, self.width)
                self.mask(x, shorter, NUMBER_MASK, False)
                copy_symbols(x, shorter, self.tail, 0, tail, self.width)
                self.row_rounds[self.active[i]] += 1
                cs_interrupted(&self.pulse, RANK_WORK * self.m)
        self.length, self.found_count = self.length - self.gain, 0

    def pad(self):
        """x = (x + s + 1 1 1 …)[:n]."""
        cdef int64_t row, room
        cdef const uint8_t* padding = &self.numbering.padding[0]
        with nogil:
            for row in range(self.words.shape[0]):
                room = self.row_rounds[row] * self.gain
                copy_symbols(&self.words[row, 0], self.n - room, padding, 0, room, self.width)


@cython.final
cdef class DecodingWords(Words):
    cdef uint8_t[::1] status

    def start(self, uint8_t[::1] status not None):
        """Refuses the words that are not covering. Each refusal, here and later, is a key of CAUSES."""
        cdef int64_t row
        if status.shape[0] != self.words.shape[0]:
            raise ValueError("the status needs one entry a row")
        self.status, self.active_count = status, status.shape[0]
        with nogil:
            for row in range(status.shape[0]):
                self.active[row] = row
                if self.least_missing_in(row, self.n) >= 0:
                    status[row] = NOT_COVERING

    def find_numbers(self):
        """Words that start with 0 leave the loop, and so do the refused. Returns whether any are left."""
        cdef int64_t i, row, left = 0, most = self.numbering.max_rounds or -1
        with nogil:
            for i in range(self.active_count):
                row = self.active[i]
                if self.status[row] or cs_symbol(&self.words[row, 0], 0, self.width) == 0:
                    continue
                if self.row_rounds[row] == most:
                    self.status[row] = TOO_MANY_ROUNDS
                    continue
                self.active[left] = row
                left += 1
        self.active_count = left
        return left > 0

    def replace_by_words(self):
        """x = (the word whose masked number is x[:m − g], then x[m − g:])[:n]."""
        cdef int64_t i, row, v, shorter = self.m - self.gain, tail = self.n - self.m
        cdef uint8_t* x
        with nogil:
            for i in range(self.active_count):
                row = self.active[i]
                x = &self.words[row, 0]
                copy_symbols(self.tail, 0, x, shorter, tail, self.width)
                self.mask(x, shorter, NUMBER_MASK, True)
                cs_unpack(self.digits, x, 0, shorter, self.width)
                v = self.numbering.unrank(self.digits, self.losses)
                if v < 0:
                    self.status[row] = BAD_NUMBER
                    continue
                cs_pack(x, self.digits, self.m, self.width)
                copy_symbols(x, self.m, self.tail, 0, tail, self.width)
                # Without a gain, only this keeps the loop from going round in a circle.
                if self.gain == 0 and self.least_missing_in(row, self.n) != v:
                    self.status[row] = OTHER_ROUNDS
                self.row_rounds[row] += 1
                cs_interrupted(&self.pulse, RANK_WORK * self.m)

    def write_messages(self, uint8_t[:, ::1] messages not None):
        """message = x[1:] without its mask."""
        cdef int64_t row
        self.check_rows(messages, self.n - 1)
        with nogil:
            for row in range(messages.shape[0]):
                self.mask(&self.words[row, 0], self.n, MESSAGE_MASK, True)
                messages[row, messages.shape[1] - 1] = 0
                copy_symbols(&messages[row, 0], 0, &self.words[row, 0], 1, self.n - 1, self.width)
