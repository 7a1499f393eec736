from libc.stdint cimport int64_t, uint8_t

from covseq.alphabet.plain cimport Kind, Plain


cdef struct Span:
    const uint8_t* data
    int64_t n
    Kind kind
    int item_size


cdef class Spans:
    cdef Span* spans
    cdef int64_t count
    # The rows of a 2-D array lie one after the other, so only the first has a span.
    cdef bint is_grid
    # The letters, values or packed bytes of all rows together.
    cdef readonly int64_t items
    # What keeps the memory alive, and the rows as the caller gave them, if they were objects.
    cdef list owners
    cdef object source

    cdef int reserve(self, int64_t count) except -1
    cdef int check_range(self, int64_t start, int64_t stop) except -1


cdef inline void get_row(Spans spans, int64_t row, Plain* plain) noexcept nogil:
    cdef const Span* span = &spans.spans[0 if spans.is_grid else row]
    plain.data, plain.n, plain.kind, plain.item_size = span.data, span.n, span.kind, span.item_size
    plain.holds_buffer = False
    if spans.is_grid:
        plain.data += row * span.n * span.item_size


cdef inline void add_row(Spans spans, const uint8_t* data, int64_t n, Kind kind, int item_size) noexcept:
    spans.spans[spans.count] = Span(data, n, kind, item_size)
    spans.count += 1
    spans.items += n
