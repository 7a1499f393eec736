"""The decoder's words between rounds. A round costs time for its edits only.

A compressed segment holds v only within H symbols of its marker. So each segment keeps, for every tuple,
how often it occurs and the sum of the cells in which it does. A count of 0 means no marker; otherwise
the mean of those cells is where to search.
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from bits cimport copy_symbols, cs_load_be64, cs_set_symbol, cs_size, cs_symbol
from pulse cimport cs_interrupted, cs_pulse, new_pulse
from covseq.codes.compression._avoiding cimport (
    MAX_HEAD,
    Marker,
    head_of_index,
    make_marker,
    read_digits,
    rightmost,
    write_digits,
)
from covseq.codes.compression.cells cimport (
    CELL_BYTES,
    Cells,
    cell_capacity,
    cell_size,
    cells_append,
    cells_export,
    cells_import,
    cells_leaves,
    cells_length,
    cells_prepend,
    cells_read,
    cells_remove,
    cells_start,
    cells_sum,
)


cdef enum:
    # Where a word can have no more rounds than this, searching whole segments beats building the index.
    FEW_ROUNDS = 8
    # An entry of the index has the count in its low bits, and the sum of cells above.
    COUNT_BITS = 24

# Why a word is impossible.
cdef enum:
    BAD_FIRST_SYMBOL = 1
    TOO_MANY_ROUNDS = 2
    BAD_SEGMENT = 3

CAUSES = {
    BAD_FIRST_SYMBOL: "not a codeword: a round starts with a symbol other than 0 or 1",
    TOO_MANY_ROUNDS: "not a codeword: it asks for more rounds than the encoder can take",
    BAD_SEGMENT: "not a codeword: a segment holds its round's tuple where the encoder cannot have put it",
}

cdef struct Segment:
    Cells cells
    uint64_t* index  # NULL with few rounds
    int q, ell
    int64_t tuples


cdef inline uint64_t weight(int64_t cell) noexcept nogil:
    return (<uint64_t>cell << COUNT_BITS) + 1


cdef void tally(Segment* x, int64_t start, int64_t stop, uint64_t sign) noexcept nogil:
    """Enters or withdraws the windows that start in start..stop − 1, as far as they lie in the segment."""
    cdef uint8_t text[3 * MAX_HEAD]
    cdef int64_t cells[3 * MAX_HEAD]
    cdef int64_t v, q = x.q, tuples = x.tuples
    cdef uint64_t* index = x.index
    cdef int i, ell = x.ell
    start, stop = max(start, 0), min(stop, cells_length(&x.cells) - ell + 1)
    if index == NULL or start >= stop:
        return
    cells_read(&x.cells, start, <int>(stop - start) + ell - 1, text, cells)
    v = read_digits(text, x.q, ell)
    for i in range(<int>(stop - start)):
        if i:
            v = v * q + (text[i + ell - 1] - text[i - 1] * tuples)
        index[v] += sign * weight(cells[i])


cdef inline void enter_block(uint64_t* index, uint64_t block, int width, int bits,
                             uint64_t amount) noexcept nogil:
    """Enters the windows that start in the top 32 bits. Each width has its own loop, which is unrolled."""
    cdef uint64_t mask = (<uint64_t>1 << bits) - 1
    cdef int i
    block >>= 32 - bits
    if width == 1:
        for i in range(32):
            index[block >> (32 - i) & mask] += amount
    else:
        for i in range(16):
            index[block >> (32 - 2 * i) & mask] += amount


cdef void enter_cell(Segment* x, int64_t cell, const uint8_t* row, int64_t start, int64_t stop,
                     int64_t row_size) noexcept nogil:
    """Enters the windows that start in start..stop − 1 of the row, from which this cell was filled."""
    cdef int width = x.cells.width, bits = x.ell * width, i
    cdef int64_t v = 0, at = start, q = x.q, tuples = x.tuples, step = 32 // width
    cdef uint64_t block, repeated = 0, amount = 0, one = weight(cell)
    cdef uint64_t* index = x.index
    if width != 8 and bits <= 25:
        # Equal blocks, as in a run, are entered once: adding to one entry again and again is slow.
        while at + step <= stop and at * width // 8 + 8 <= row_size:
            block = cs_load_be64(row + at * width // 8) << (at * width & 7)
            if block != repeated and amount:
                enter_block(index, repeated, width, bits, amount)
                amount = 0
            repeated, amount, at = block, amount + one, at + step
        enter_block(index, repeated, width, bits, amount)
    if at >= stop:
        return
    for i in range(x.ell - 1):
        v = v * q + cs_symbol(row, at + i, width)
    if width == 8:
        v = v * q + row[at + x.ell - 1]
        for at in range(at, stop - 1):
            index[v] += one
            v = v * q + (row[at + x.ell] - row[at] * tuples)
        index[v] += one
    else:
        for at in range(at, stop):
            v = (v * q + cs_symbol(row, at + x.ell - 1, width)) & (tuples - 1)
            index[v] += one


cdef void remove(Segment* x, int64_t position, int count) noexcept nogil:
    tally(x, position - x.ell + 1, position + count, <uint64_t>-1)
    cells_remove(&x.cells, position, count)
    tally(x, position - x.ell + 1, position, 1)


cdef void take(Segment* x, int64_t position, int count, uint8_t* symbols) noexcept nogil:
    cells_read(&x.cells, position, count, symbols, NULL)
    remove(x, position, count)


cdef void prepend(Segment* x, const uint8_t* symbols, int count) noexcept nogil:
    cells_prepend(&x.cells, symbols, count)
    tally(x, 0, count, 1)


cdef void append(Segment* x, const uint8_t* symbols, int count) noexcept nogil:
    cdef int64_t length = cells_length(&x.cells)
    cells_append(&x.cells, symbols, count)
    tally(x, length - x.ell + 1, length + count, 1)


cdef int decompress_segment(Segment* x, int64_t v, const Marker* marker, uint8_t* scratch) except -1 nogil:
    """The decoder of Algorithm 1. Returns whether the result lacks v, as every compressed segment did.

    It can do so only if each v touches the marker. So the verdict does not depend on where the cells end.
    """
    cdef uint8_t head[MAX_HEAD]
    cdef int64_t start = 0, stop = cells_length(&x.cells), found = -1, cell
    cdef uint64_t count
    if x.index != NULL and x.index[v]:
        count = x.index[v] & ((1 << COUNT_BITS) - 1)
        if not 0 < count < 2 * MAX_HEAD or (x.index[v] >> COUNT_BITS) // count >= <uint64_t>x.cells.count:
            return False
        cell = (x.index[v] >> COUNT_BITS) // count
        start = cells_start(&x.cells, cell)
        stop = min(stop, start + cell_size(&x.cells, cell) + x.ell + marker.head + marker.length)
        start = max(0, start - marker.head)
    if x.index == NULL or x.index[v]:
        cells_export(&x.cells, start, stop - start, scratch, 0)
        found = rightmost(scratch, stop - start, x.cells.width, marker.u, marker.length)
    if found < 0:
        head[0] = 0
        prepend(x, head, 1)
    elif head_of_index(marker, start + found, head):
        remove(x, start + found, marker.head - 1)
        prepend(x, head, marker.head)
    else:
        return False
    if x.index != NULL:
        return x.index[v] == 0
    cells_export(&x.cells, 0, stop + 1, scratch, 0)
    return rightmost(scratch, stop + 1, x.cells.width, marker.u, x.ell) < 0


@cython.final
cdef class GrowingWords:
    """Some rows of `words`, which go through the decoder's rounds side by side.

    A word is its K segments, then what earlier rounds pushed out of the last one, then the rest of its row.
    In the arrays of tuples, −1 stands for a word that is finished or impossible.
    """

    cdef const uint8_t[:, ::1] words
    cdef uint8_t[:, ::1] messages, pushed_out
    cdef const int64_t[::1] rows
    cdef uint8_t[::1] status
    cdef uint8_t[:, :, ::1] data
    cdef int64_t[:, :, ::1] sums
    cdef uint64_t[:, :, ::1] index
    cdef int64_t[::1] header, rounds, pushed_count
    cdef object header_array
    cdef int64_t n, segments, segment_length, tuples, max_rounds, front_cells
    cdef cs_pulse pulse
    cdef int q, ell, width

    def __cinit__(self, words, messages, const int64_t[::1] rows not None, uint8_t[::1] status not None,
                  int width, shape):
        cdef int64_t i, count = rows.shape[0], capacity = cell_capacity(width)
        self.words, self.messages, self.rows, self.status, self.width = words, messages, rows, status, width
        self.n, self.q, self.ell = shape.n, shape.q, shape.ell
        self.segments, self.segment_length, self.tuples = shape.segments, shape.segment_length, shape.tuples
        self.max_rounds, self.pulse = shape.max_rounds, new_pulse()
        shape.check_rows(words, width, rows)
        if (not self.words.shape[0] == self.messages.shape[0] == status.shape[0]
                or self.messages.shape[1] != cs_size(self.n - 1, width)):
            raise ValueError("the messages do not match the words")

        # Each round adds a head to a segment, and each but the first moves its ends.
        cdef int64_t recuts = self.max_rounds - 1, head = shape.head
        self.front_cells = (self.max_rounds * head + recuts * self.segments - 1) // capacity + 1
        cdef int64_t cells = (self.front_cells + (self.segment_length + self.ell - 1) // capacity + 1
                              + (recuts * self.ell + capacity - 1) // capacity)
        self.data = np.empty((count, self.segments, cells * CELL_BYTES), np.uint8)
        self.sums = np.zeros((count, self.segments, 2 * cells_leaves(cells)), np.int64)
        self.index = np.zeros((count, self.segments, self.tuples * (self.max_rounds > FEW_ROUNDS)), np.uint64)
        self.pushed_out = np.empty((count, recuts * (self.segments - self.ell - 1) + 1), np.uint8)
        self.header = self.header_array = np.full(count, -1, np.int64)
        self.rounds, self.pushed_count = np.zeros((2, count), np.int64)
        with nogil:
            for i in range(count):
                self.load(i)

    cdef Segment segment(self, int64_t i, int64_t j) noexcept nogil:
        cdef Segment x
        x.cells.data, x.cells.sums, x.cells.width = &self.data[i, j, 0], &self.sums[i, j, 0], self.width
        x.cells.count, x.cells.leaves = self.data.shape[2] // CELL_BYTES, self.sums.shape[2] // 2
        x.index = &self.index[i, j, 0] if self.max_rounds > FEW_ROUNDS else NULL
        x.q, x.ell, x.tuples = self.q, self.ell, self.tuples
        return x

    cdef inline int64_t first_cut(self, int64_t j) noexcept nogil:
        """Where segment j starts in the row. The first one holds the header too."""
        return 1 + self.ell + j * (self.segment_length - 1) if j else 0

    cdef int load(self, int64_t i) except -1 nogil:
        cdef const uint8_t* row = &self.words[self.rows[i], 0]
        cdef int capacity = cell_capacity(self.width)
        cdef int64_t j, cell, start, stop
        cdef Segment x
        for j in range(self.segments):
            x, cell = self.segment(i, j), self.front_cells
            start, stop = self.first_cut(j), self.first_cut(j + 1)
            while start < stop:
                cells_import(&x.cells, cell, row, start, min(capacity, stop - start), capacity)
                if x.index != NULL:
                    enter_cell(&x, cell, row, start, min(start + capacity, stop - self.ell + 1),
                               self.words.shape[1])
                cell, start = cell + 1, start + capacity
                cs_interrupted(&self.pulse, capacity)
            cells_sum(&x.cells, 0, x.cells.leaves)
        return 0

    def take_header(self):
        """Removes 1 + v from each word that starts with 1, and returns the v, or None if no word does.

        A word that asks for too many rounds is marked as impossible. The next call reuses the array.
        """
        cdef uint8_t header[MAX_HEAD]
        cdef Segment x
        cdef int64_t i
        cdef bint any_header = False
        for i in range(self.rows.shape[0]):
            if self.header[i] >= 0:
                raise ValueError("the last round is not finished")
            x = self.segment(i, 0)
            cells_read(&x.cells, 0, 1 + self.ell, header, NULL)
            if self.status[self.rows[i]] or header[0] == 0:
                continue
            if header[0] > 1:
                self.status[self.rows[i]] = BAD_FIRST_SYMBOL
            elif self.rounds[i] == self.max_rounds:
                self.status[self.rows[i]] = TOO_MANY_ROUNDS
            else:
                remove(&x, 0, 1 + self.ell)
                self.header[i], any_header = read_digits(header + 1, self.q, self.ell), True
                self.rounds[i] += 1
        return self.header_array if any_header else None

    cdef void recut(self, int64_t i, int64_t j) noexcept nogil:
        """Makes segment j exactly N − 1 symbols long, at the cost of the next."""
        cdef uint8_t symbols[MAX_HEAD]
        cdef bint last = j + 1 == self.segments
        cdef Segment x = self.segment(i, j), following = self.segment(i, j if last else j + 1)
        cdef int64_t excess = cells_length(&x.cells) - (self.segment_length - 1)
        cdef int step, k
        if excess < 0:
            take(&following, 0, <int>-excess, symbols)
            append(&x, symbols, <int>-excess)
        while excess > 0:
            step = <int>min(excess, MAX_HEAD)
            take(&x, cells_length(&x.cells) - step, step, symbols)
            if last:
                for k in range(step):
                    self.pushed_out[i, self.pushed_count[i] + k] = symbols[step - 1 - k]
                self.pushed_count[i] += step
            else:
                prepend(&following, symbols, step)
            excess -= step

    def decompress_segments(self, const int64_t[::1] v not None):
        """Decompresses each of the first K segments of N − 1 symbols, for the v of take_header."""
        cdef uint8_t symbols[MAX_HEAD]
        cdef Marker marker
        cdef Segment x
        cdef int64_t i, j
        if v.shape[0] != self.rows.shape[0]:
            raise ValueError("each word needs one tuple")
        for i in range(v.shape[0]):
            if v[i] != self.header[i] or v[i] >= self.tuples:
                raise ValueError("these are not the tuples of the last headers")
        with nogil:
            for i in range(v.shape[0]):
                if v[i] < 0:
                    continue
                write_digits(v[i], self.q, self.ell, symbols)
                make_marker(&marker, symbols, self.ell, self.q, False)
                for j in range(self.segments):
                    self.recut(i, j)
                    x = self.segment(i, j)
                    if not decompress_segment(&x, v[i], &marker, &self.messages[self.rows[i], 0]):
                        self.status[self.rows[i]] = BAD_SEGMENT
                        break
                    cs_interrupted(&self.pulse, 512 if x.index != NULL else self.segment_length)
                self.header[i] = -1

    def work(self):
        """The symbols touched so far, as cells.h counts them."""
        return int(np.asarray(self.sums)[..., 0].sum())

    def write_messages(self):
        """Writes x[1:n] to the row of each word that was possible."""
        cdef int64_t i, j, at, count, k = self.n - 1
        cdef uint8_t* out
        cdef Segment x
        with nogil:
            for i in range(self.rows.shape[0]):
                if self.status[self.rows[i]]:
                    continue
                out, at = &self.messages[self.rows[i], 0], 0
                out[self.messages.shape[1] - 1] = 0
                for j in range(self.segments):
                    x = self.segment(i, j)
                    count = cells_length(&x.cells) - (j == 0)
                    cells_export(&x.cells, j == 0, count, out, at)
                    at += count
                    cs_interrupted(&self.pulse, count)
                count = min(self.pushed_count[i], k - at)
                for j in range(count):
                    cs_set_symbol(out, at + j, self.width, self.pushed_out[i, self.pushed_count[i] - 1 - j])
                copy_symbols(out, at + count, &self.words[self.rows[i], 0], self.first_cut(self.segments),
                             k - at - count, self.width)
