"""A batch as a table of where each row lies, so that kernels read any batch in place and without the GIL."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport free, realloc
from libc.string cimport memset

from bits cimport cs_size
from pulse cimport cs_interrupted, cs_pulse, new_pulse

from covseq.alphabet._reader cimport Reader
from covseq.alphabet.plain cimport BYTES, STR, VALUES, Plain, close_plain, holds_bytes

cdef enum:
    # The fixed cost of a row, in symbols.
    ROW_WORK = 64


@cython.final
cdef class Spans:
    """Unchecked rows of any lengths. Get one from the functions here, or from `_arrow.spans_of_column`."""

    def __cinit__(self):
        self.owners = []

    def __dealloc__(self):
        free(self.spans)

    cdef int reserve(self, int64_t count) except -1:
        """Makes room for so many more rows."""
        cdef Span* spans = <Span*>realloc(self.spans, (self.count + count + 1) * sizeof(Span))
        if not spans:
            raise MemoryError
        self.spans = spans
        return 0

    cdef int check_range(self, int64_t start, int64_t stop) except -1:
        if not 0 <= start <= stop <= self.count:
            raise IndexError("the rows do not lie within the batch")
        return 0

    def __len__(self):
        return self.count

    def __getitem__(self, int64_t row):
        """A row as the caller gave it."""
        self.check_range(row, row + 1)
        if self.source is not None:
            return self.source[row]
        cdef Plain plain
        get_row(self, row, &plain)
        if plain.kind == STR:
            return (<const char*>plain.data)[:plain.n].decode("utf-8")
        return (<const char*>plain.data)[:plain.n]

    def __iter__(self):
        return map(self.__getitem__, range(self.count))

    def lengths(self):
        """The letters, values or packed bytes of each row."""
        cdef int64_t[::1] lengths = np.empty(self.count, np.int64)
        cdef int64_t row
        for row in range(self.count):
            lengths[row] = self.spans[0 if self.is_grid else row].n
        return lengths.base

    def read(self, Reader reader not None, int64_t n, bint packed, int width):
        """Messages or words of n symbols in this width, and which rows are bad. Those hold zeros."""
        if n < 0 or width not in (8, reader.width):
            raise ValueError("n or the width is wrong")
        cdef uint8_t[:, ::1] rows = np.empty((self.count, cs_size(n, width)), np.uint8)
        cdef cs_pulse pulse = new_pulse()
        cdef Plain plain
        cdef int64_t row
        bad = []
        with nogil:
            for row in range(self.count):
                get_row(self, row, &plain)
                if not reader.fill_row(&plain, n, packed, &rows[row, 0], width):
                    memset(&rows[row, 0], 0, rows.shape[1])
                    with gil:
                        bad.append(row)
                cs_interrupted(&pulse, ROW_WORK + n // 2)
        return rows.base, bad


def spans_of_rows(rows, Reader reader not None, bint packed, make_plain):
    """Each row is an object. make_plain(row) converts one that the reader does not take."""
    cdef Spans spans = Spans()
    cdef tuple source = tuple(rows)
    spans.source = source
    spans.reserve(len(source))
    for row in source:
        if not add_object(spans, reader, row, packed):
            spans.owners.append(make_plain(row))
            if not add_object(spans, reader, spans.owners[len(spans.owners) - 1], packed):
                raise ValueError("the row was not made plain")
    return spans


cdef bint add_object(Spans spans, Reader reader, object row, bint packed) except -1:
    cdef Plain plain
    if not reader.open(&plain, row):
        return False
    try:
        if packed and not holds_bytes(&plain):
            return False
        if plain.holds_buffer and plain.kind == BYTES:
            # While this view lives, nobody can resize or close what it shows.
            spans.owners.append(memoryview(row))
        add_row(spans, plain.data, plain.n, plain.kind, plain.item_size)
        return True
    finally:
        close_plain(&plain)


def spans_of_grid(source, grid, bint is_text):
    """`grid` is a contiguous 2-D array of bytes or of wider integers, with the same rows as `source`."""
    cdef Spans spans = Spans()
    cdef const uint8_t[:, ::1] memory = grid.view(np.uint8)
    spans.source, spans.is_grid = source, True
    spans.owners.append(grid)
    spans.reserve(1)
    add_row(spans, &memory[0, 0], grid.shape[1], BYTES if is_text else VALUES, grid.itemsize)
    spans.count, spans.items = len(grid), grid.size
    return spans


def spans_of_text(bytes text not None, const int64_t[::1] ends not None):
    """Rows of one byte per letter that lie end to end."""
    cdef Spans spans = Spans()
    cdef int64_t row, start = 0
    spans.owners.append(text)
    spans.reserve(ends.shape[0])
    for row in range(ends.shape[0]):
        if not start <= ends[row] <= len(text):
            raise ValueError("the rows do not lie within the text")
        add_row(spans, <const uint8_t*>text + start, ends[row] - start, BYTES, 1)
        start = ends[row]
    return spans
