"""The encoder's words between rounds. A round costs time for its edits only, since the counts of all
tuples are kept up to date around each edit."""

import numpy as np

from covseq._core import count_windows

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from bits cimport cs_ctz64, cs_set_symbol, cs_size
from pulse cimport cs_interrupted, cs_pulse, new_pulse
from covseq.codes.compression._avoiding cimport (
    MAX_HEAD,
    Marker,
    guarded_marker,
    index_of_head,
    make_marker,
    read_digits,
    write_digits,
)
from covseq.codes.compression.cells cimport (
    CELL_BYTES,
    Cells,
    cell_capacity,
    cells_export,
    cells_import,
    cells_insert,
    cells_leaves,
    cells_length,
    cells_read,
    cells_remove,
    cells_sum,
)


cdef enum:
    # What an edit costs, in symbols counted.
    EDIT_WORK = 512
    CELLS_AT_A_TIME = 1 << 18

cdef struct Word:
    Cells cells
    uint64_t* counts
    # A bit for each tuple whose count has reached 0, and above that a bit for each 64 of those.
    # Bits of tuples that came back are cleared only when the search meets them.
    uint64_t* absent
    uint64_t* absent_blocks
    uint8_t* row  # the output, which serves as scratch space until it is written
    int q, ell
    int64_t tuples


cdef inline void note_absent(Word* x, int64_t v) noexcept nogil:
    x.absent[v >> 6] |= <uint64_t>1 << (v & 63)
    x.absent_blocks[v >> 12] |= <uint64_t>1 << (v >> 6 & 63)


cdef int64_t least_absent(Word* x) noexcept nogil:
    cdef int64_t top, block, v
    for top in range((x.tuples + 4095) >> 12):
        while x.absent_blocks[top]:
            block = 64 * top + cs_ctz64(x.absent_blocks[top])
            while x.absent[block]:
                v = 64 * block + cs_ctz64(x.absent[block])
                if x.counts[v] == 0:
                    return v
                x.absent[block] &= x.absent[block] - 1
            x.absent_blocks[top] &= x.absent_blocks[top] - 1
    return -1


cdef inline void tally(Word* x, const uint8_t* text, int size, int change) noexcept nogil:
    """Adds `change` to the count of each window of a short text."""
    cdef int64_t q = x.q, tuples = x.tuples, v
    cdef uint64_t* counts = x.counts
    cdef int i, ell = x.ell
    if size < ell:
        return
    v = read_digits(text, x.q, ell)
    for i in range(size - ell + 1):
        if i:
            v = v * q + (text[i + ell - 1] - text[i - 1] * tuples)
        counts[v] += change
        if change < 0 and counts[v] == 0:
            note_absent(x, v)


cdef void splice(Word* x, int64_t position, const uint8_t* around, int before, int removed,
                 const uint8_t* symbols, int added) noexcept nogil:
    """Replaces symbols at a position. `around` is the word from `before` symbols earlier, which is ℓ − 1
    or all that there are, to at least ℓ − 1 after the removed ones."""
    cdef uint8_t edited[3 * MAX_HEAD]
    cdef int after = x.ell - 1
    memcpy(edited, around, before)
    memcpy(edited + before, symbols, added)
    memcpy(edited + before + added, around + before + removed, after)
    tally(x, edited, before + added + after, 1)
    tally(x, around, before + removed + after, -1)
    cells_remove(&x.cells, position, removed)
    if added:
        cells_insert(&x.cells, position, symbols, added, x.row)


cdef void compress_segment(Word* x, int64_t start, const Marker* marker) noexcept nogil:
    """Algorithm 1 on the N symbols from `start`. Every edit lies well before their end."""
    cdef uint8_t around[3 * MAX_HEAD]
    cdef uint8_t inserted[MAX_HEAD]
    cdef int before = <int>min(start, x.ell - 1)
    cells_read(&x.cells, start - before, before + marker.head + x.ell - 1, around, NULL)
    if around[before] == 0:
        splice(x, start, around, before, 1, inserted, 0)
        return
    cdef int64_t position = start + index_of_head(marker, around + before)
    splice(x, start, around, before, marker.head, inserted, 0)
    before = <int>min(position, x.ell - 1)
    cells_read(&x.cells, position - before, before + marker.length, around, NULL)
    guarded_marker(marker, around + before, inserted)
    splice(x, position, around, before, 0, inserted, marker.head - 1)


@cython.final
cdef class ShrinkingWords:
    """Some rows of `words`, which go through the rounds side by side.

    In the arrays of tuples, −1 stands for a word that is covering and so takes no further part.
    """

    cdef uint8_t[:, ::1] words, data
    cdef const int64_t[::1] rows
    cdef int64_t[:, ::1] sums
    cdef uint64_t[:, ::1] counts, absent
    cdef int64_t[::1] least
    cdef object least_array
    cdef int64_t n, segments, segment_length, tuples, cell_count
    cdef cs_pulse pulse
    cdef int q, ell, width
    # Of the words that still take part.
    cdef readonly int64_t length

    def __cinit__(self, words, const int64_t[::1] rows not None, int width, shape):
        cdef int64_t i, blocks, count = rows.shape[0]
        self.words, self.rows, self.width = words, rows, width
        self.n, self.q, self.ell = shape.n, shape.q, shape.ell
        self.segments, self.segment_length, self.tuples = shape.segments, shape.segment_length, shape.tuples
        self.length, self.pulse = self.n, new_pulse()
        shape.check_rows(words, width, rows)
        self.cell_count = (self.n - 1) // (cell_capacity(width) // 2) + 1
        self.data = np.empty((count, self.cell_count * CELL_BYTES), np.uint8)
        self.sums = np.zeros((count, 2 * cells_leaves(self.cell_count)), np.int64)
        blocks = (self.tuples + 4095) >> 12
        self.absent = np.zeros((count, blocks + ((self.tuples + 63) >> 6)), np.uint64)
        self.least = self.least_array = np.empty(count, np.int64)
        self.counts = counts = np.zeros((count, self.tuples), np.uint64)
        for i in range(count):
            count_windows(words[rows[i]], self.n, width, self.q, self.ell, counts[i])
        with nogil:
            for i in range(count):
                self.load(i)

    cdef Word word(self, int64_t i) noexcept nogil:
        cdef Word x
        x.cells.data, x.cells.sums = &self.data[i, 0], &self.sums[i, 0]
        x.cells.count, x.cells.leaves, x.cells.width = self.cell_count, self.sums.shape[1] // 2, self.width
        x.counts, x.row = &self.counts[i, 0], &self.words[self.rows[i], 0]
        x.absent_blocks = &self.absent[i, 0]
        x.absent = x.absent_blocks + ((self.tuples + 4095) >> 12)
        x.q, x.ell, x.tuples = self.q, self.ell, self.tuples
        return x

    cdef int load(self, int64_t i) except -1 nogil:
        cdef Word x = self.word(i)
        cdef int fill = cell_capacity(self.width) // 2
        cdef int64_t v, cell = 0
        while cell < self.cell_count:
            cs_interrupted(&self.pulse, min(self.n, <int64_t>CELLS_AT_A_TIME * fill))
            cells_import(&x.cells, cell, x.row, cell * fill,
                         min(self.n - cell * fill, <int64_t>CELLS_AT_A_TIME * fill), fill)
            cell += CELLS_AT_A_TIME
        cells_sum(&x.cells, 0, x.cells.leaves)
        for v in range(self.tuples):
            if x.counts[v] == 0:
                note_absent(&x, v)
        return 0

    cdef int check_tuples(self, const int64_t[::1] v) except -1:
        cdef int64_t i
        if v.shape[0] != self.rows.shape[0]:
            raise ValueError("each word needs one tuple")
        for i in range(v.shape[0]):
            if v[i] >= self.tuples or v[i] >= 0 and self.sums[i, 1] != self.length:
                raise ValueError("a tuple is out of range, or its word has left the rounds")
        return 0

    def least_missing(self):
        """The least tuple that each word lacks, or None if all are covering. The array is reused."""
        cdef int64_t i
        cdef bint any_missing = False
        cdef Word x
        for i in range(self.rows.shape[0]):
            x = self.word(i)
            self.least[i] = least_absent(&x)
            any_missing |= self.least[i] >= 0
        return self.least_array if any_missing else None

    def compress_segments(self, const int64_t[::1] v not None):
        """Compresses each of the first K segments of N symbols for v."""
        cdef uint8_t symbols[MAX_HEAD]
        cdef Marker marker
        cdef Word x
        cdef int64_t i, segment
        self.check_tuples(v)
        if self.length < self.segments * self.segment_length:
            raise ValueError("the words are too short for another round")
        with nogil:
            for i in range(v.shape[0]):
                if v[i] < 0:
                    continue
                x = self.word(i)
                write_digits(v[i], self.q, self.ell, symbols)
                make_marker(&marker, symbols, self.ell, self.q, False)
                for segment in range(self.segments):
                    compress_segment(&x, segment * (self.segment_length - 1), &marker)
                    cs_interrupted(&self.pulse, EDIT_WORK)
        self.length -= self.segments

    def prepend_header(self, const int64_t[::1] v not None):
        """x = 1 + v + x."""
        cdef uint8_t header[MAX_HEAD]
        cdef uint8_t around[MAX_HEAD]
        cdef Word x
        cdef int64_t i
        self.check_tuples(v)
        if self.length + 1 + self.ell > self.n:
            raise ValueError("the words have no room for a header")
        header[0] = 1
        for i in range(v.shape[0]):
            if v[i] >= 0:
                x = self.word(i)
                write_digits(v[i], self.q, self.ell, header + 1)
                cells_read(&x.cells, 0, self.ell - 1, around, NULL)
                splice(&x, 0, around, 0, 0, header, 1 + self.ell)
        self.length += 1 + self.ell

    def lengths(self):
        return np.asarray(self.sums)[:, 1].copy()

    def work(self):
        """The symbols touched so far, as cells.h counts them."""
        return int(np.asarray(self.sums)[..., 0].sum())

    def write_padded(self, const uint8_t[::1] s not None):
        """Writes (x + s + 1 1 1 …)[:n] over each row."""
        cdef int64_t i, position, length, stretch = <int64_t>CELLS_AT_A_TIME * CELL_BYTES
        cdef Word x
        with nogil:
            for i in range(self.rows.shape[0]):
                x = self.word(i)
                length, position = cells_length(&x.cells), 0
                x.row[cs_size(self.n, self.width) - 1] = 0
                while position < length:
                    cs_interrupted(&self.pulse, min(stretch, length))
                    cells_export(&x.cells, position, min(stretch, length - position), x.row, position)
                    position += stretch
                for position in range(self.n - length):
                    cs_set_symbol(x.row, length + position, self.width,
                                  s[position] if position < s.shape[0] else 1)
