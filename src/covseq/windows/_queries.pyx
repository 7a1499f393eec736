"""Answers a question about each sequence by itself: one sequence and the rows of a batch go the same way."""

import numpy as np

cimport cython
from cpython.long cimport PyLong_CheckExact
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset

from bits cimport cs_advise_huge_pages, cs_size
from kernels cimport (
    CS_BLOCK, CS_MAX_ELL, CS_NO_MEMORY, cs_failure, cs_least_missing, cs_marker, cs_open_marker,
    cs_pack_block, cs_pattern, cs_period, cs_prepare_pattern, cs_rfind, cs_set_tuples, cs_tuples,
)
from pulse cimport CS_BYTES_A_WORK, cs_interrupted, cs_pulse, new_pulse

from covseq.alphabet._reader cimport Reader
from covseq.alphabet._spans cimport Spans, get_row
from covseq.alphabet.plain cimport PACKED, VALUES, Plain, close_plain
from covseq.windows.runs cimport Runs, new_runs, next_block


cdef extern from "few.h" nogil:
    enum: CS_FEW_BYTES
    bint cs_has_byte_sets(const cs_tuples* tuples)
    int cs_byte_span(const cs_tuples* tuples)
    void cs_fill_byte_sets(uint64_t* sets, const cs_tuples* tuples)
    uint64_t cs_few_seen(const uint64_t* sets, const cs_tuples* tuples, const uint8_t* data, int64_t n)

cdef extern from "marks.h" nogil:
    void cs_clear_marks(cs_marker* marker)
    int cs_mark_stage(cs_marker* marker, const uint8_t* data, int64_t windows, int width,
                      cs_pulse* pulse) except -2
    bint cs_all_marked(const cs_marker* marker, unsigned partner, int64_t* word)


cdef enum:
    # In place of an answer, where −2 is an exception.
    UNSOUND = -3
    # The fixed cost of a row, in symbols, so that a batch of tiny rows can be interrupted too.
    ROW_WORK = 32
    # In a longer sequence marking.h does better than few.h: it stops early, and searches for what it lacks.
    MOST_BYTES_FOR_SETS = 256
    # So many bytes at a time let compilers keep several vectors busy.
    LANES = 128


# The memory of one call on one thread. Each part is taken when it is first needed.
cdef struct Work:
    cs_pulse pulse
    uint8_t short_copy[CS_BLOCK]
    uint8_t* long_copy
    int64_t long_size
    cs_marker marker
    int64_t marker_length
    cs_failure failure


cdef inline void open_work(Work* work) noexcept nogil:
    work.pulse, work.failure = new_pulse(), cs_failure(NULL, 0, 0)
    work.long_copy, work.long_size = NULL, 0
    work.marker.seen, work.marker_length = NULL, -1


cdef inline void close_work(Work* work) noexcept nogil:
    free(work.long_copy)
    free(work.marker.seen)
    free(work.failure.entries)


cdef uint8_t* room_for(Work* work, int64_t size) except NULL nogil:
    if size <= CS_BLOCK:
        return work.short_copy
    if size > work.long_size:
        free(work.long_copy)
        work.long_copy, work.long_size = <uint8_t*>malloc(size), size
        if not work.long_copy:
            with gil:
                raise MemoryError
        cs_advise_huge_pages(work.long_copy, size)
    return work.long_copy


cdef class Query:
    """A question in one alphabet. It never changes, so calls and threads can share it."""

    cdef Reader reader
    # The width into which letters are read.
    cdef int width

    cdef int64_t answer(self, Work* work, const uint8_t* symbols, int64_t n, int width) except -2 nogil:
        with gil:
            raise NotImplementedError

    cdef int64_t answer_with_unknown(self, Work* work, const Plain* plain) except -2 nogil:
        return UNSOUND

    cdef object as_result(self, int64_t answer):
        return answer

    def of_one(self, given, packed, n):
        """The answer for one plain and sound sequence, with sound arguments. Otherwise None."""
        cdef Plain plain
        cdef Work work
        cdef int64_t answer, length = -1
        if n is not None:
            if not (packed is True and PyLong_CheckExact(n) and 0 <= n < 1 << 30):
                return None
            length = n
        if not ((packed is True or packed is False) and self.reader.open(&plain, given)):
            return None
        cdef bint is_packed = packed
        open_work(&work)
        try:
            # To give up the GIL and get it back would cost more than a short sequence does.
            if plain.n <= CS_BLOCK:
                answer = ask(self, &work, &plain, is_packed, length)
            else:
                with nogil:
                    answer = ask(self, &work, &plain, is_packed, length)
        finally:
            close_work(&work)
            close_plain(&plain)
        return None if answer == UNSOUND else self.as_result(answer)

    def of_rows(self, Spans spans not None, int64_t start, int64_t stop, bint packed, int64_t n, list bad):
        """The answers for these rows. Those that are not sound are added to `bad`."""
        spans.check_range(start, stop)
        cdef int64_t[::1] answers = np.empty(stop - start, np.int64)
        cdef Plain plain
        cdef Work work
        cdef int64_t row
        open_work(&work)
        try:
            with nogil:
                for row in range(start, stop):
                    get_row(spans, row, &plain)
                    answers[row - start] = ask(self, &work, &plain, packed, n)
                    if answers[row - start] == UNSOUND:
                        with gil:
                            bad.append(row)
                    cs_interrupted(&work.pulse, ROW_WORK + plain.n // 4)
        finally:
            close_work(&work)
        return answers.base


cdef inline int64_t ask(Query query, Work* work, Plain* plain, bint packed, int64_t n) except -2 nogil:
    if packed:
        if not query.reader.as_packed(plain, n):
            return UNSOUND
        return query.answer(work, plain.data, plain.n, query.reader.width)
    # A long array of bytes is checked where it lies.
    if plain.kind == VALUES and plain.item_size == 1 and plain.n > CS_BLOCK:
        if all_below(plain.data, plain.n, query.reader.q, &work.pulse):
            return query.answer(work, plain.data, plain.n, 8)
        return query.answer_with_unknown(work, plain)
    cdef uint8_t* copy = room_for(work, cs_size(plain.n, query.width))
    if query.reader.fill(plain, copy, query.width):
        return query.answer(work, copy, plain.n, query.width)
    return query.answer_with_unknown(work, plain)


cdef bint all_below(const uint8_t* values, int64_t n, int q, cs_pulse* pulse) except -1 nogil:
    cdef uint8_t greatest[LANES]
    cdef int64_t start, at = 0
    cdef int lane
    memset(greatest, 0, LANES)
    while at < n:
        # The last step overlaps the one before it.
        start = min(at, n - LANES)
        for lane in range(LANES):
            greatest[lane] = max(greatest[lane], values[start + lane])
        at += LANES
        if at % CS_BLOCK == 0:
            cs_interrupted(pulse, CS_BLOCK // CS_BYTES_A_WORK)
    for lane in range(LANES):
        if greatest[lane] >= q:
            return False
    return True


@cython.final
cdef class Covering(Query):
    """`partner` is that of strands.h if both strands count, and else 0."""

    cdef cs_tuples tuples
    cdef unsigned partner
    cdef bint skips_unknown, has_sets
    cdef uint64_t[::1] sets
    # The fewest symbols that can be covering.
    cdef int64_t shortest

    def __cinit__(self, Reader reader not None, int ell, unsigned partner, bint skips_unknown):
        if not cs_set_tuples(&self.tuples, reader.q, ell) or partner > 3 or partner and reader.q != 4:
            raise ValueError("ell or the partner does not suit the alphabet")
        self.reader, self.width = reader, reader.width
        self.partner, self.skips_unknown = partner, skips_unknown
        self.shortest = self.tuples.count // (2 if partner else 1) + ell - 1
        self.has_sets = cs_has_byte_sets(&self.tuples)
        if self.has_sets:
            self.sets = np.empty(1 << cs_byte_span(&self.tuples), np.uint64)
            cs_fill_byte_sets(&self.sets[0], &self.tuples)

    cdef object as_result(self, int64_t answer):
        return answer == 1

    cdef int64_t answer(self, Work* work, const uint8_t* symbols, int64_t n, int width) except -2 nogil:
        cdef Plain plain
        cdef uint64_t all_tuples
        if n < self.shortest:
            return 0
        if self.partner:
            plain.data, plain.n, plain.kind, plain.item_size = symbols, n, VALUES if width == 8 else PACKED, 1
            return self.by_blocks(work, &plain)
        if width < 8 and self.suits_sets(n):
            all_tuples = ~0ULL >> (64 - self.tuples.count)
            return cs_few_seen(&self.sets[0], &self.tuples, symbols, n) == all_tuples
        self.need_marker(work, n)
        return cs_least_missing(&work.marker, symbols, n, width, &work.pulse) < 0

    cdef int64_t answer_with_unknown(self, Work* work, const Plain* plain) except -2 nogil:
        if not self.skips_unknown:
            return UNSOUND
        return plain.n >= self.shortest and self.by_blocks(work, plain)

    cdef inline bint suits_sets(self, int64_t n) noexcept nogil:
        return self.has_sets and CS_FEW_BYTES <= cs_size(n, self.width) <= MOST_BYTES_FOR_SETS

    cdef bint by_blocks(self, Work* work, const Plain* plain) except -1 nogil:
        cdef uint8_t block[CS_BLOCK + CS_MAX_ELL]
        cdef uint8_t packed[MOST_BYTES_FOR_SETS]
        cdef Runs runs = new_runs(block, self.tuples.ell)
        cdef int64_t full_words = 0
        self.need_marker(work, min(plain.n, <int64_t>sizeof(block)))
        cs_clear_marks(&work.marker)
        while next_block(&runs, self.reader, plain, &work.pulse):
            if self.suits_sets(runs.n):
                cs_pack_block(packed, block, runs.n, self.width)
                work.marker.seen[0] |= cs_few_seen(&self.sets[0], &self.tuples, packed, runs.n)
            elif runs.n > runs.overlap:
                cs_mark_stage(&work.marker, block, runs.n - runs.overlap, 8, &work.pulse)
            if cs_all_marked(&work.marker, self.partner, &full_words):
                return True
        return False

    cdef int need_marker(self, Work* work, int64_t n) except -1 nogil:
        if n > work.marker_length:
            free(work.marker.seen)
            work.marker_length = n
            if not cs_open_marker(&work.marker, &self.tuples, n):
                with gil:
                    raise MemoryError
        return 0


@cython.final
cdef class Repeated:
    """Stands before a cached function of six arguments. The same objects as last time need no hashing."""

    cdef object function
    # The arguments, and then the result.
    cdef tuple last

    def __cinit__(self, function):
        self.function = function

    def get(self, a, b, c, d, e, f):
        with cython.critical_section(self):
            last = self.last
        if (last is not None and last[0] is a and last[1] is b and last[2] is c and last[3] is d
                and last[4] is e and last[5] is f):
            return last[6]
        try:
            result = self.function(a, b, c, d, e, f)
        except TypeError:  # Perhaps an argument cannot be hashed. Without the cache, a message names it.
            return self.function.__wrapped__(a, b, c, d, e, f)
        last = (a, b, c, d, e, f, result)
        with cython.critical_section(self):
            self.last = last
        return result


@cython.final
cdef class Period(Query):
    def __cinit__(self, Reader reader not None):
        self.reader, self.width = reader, 8

    cdef int64_t answer(self, Work* work, const uint8_t* symbols, int64_t n, int width) except -2 nogil:
        cdef int64_t period = cs_period(symbols, n, width, &work.failure, &work.pulse)
        if period == CS_NO_MEMORY:
            with gil:
                raise MemoryError
        return period


@cython.final
cdef class Rightmost(Query):
    """The pattern has any length, and one checked symbol per byte. `packed` tells of the sequences."""

    cdef bytes symbols
    cdef uint8_t* packed
    cdef cs_pattern pattern
    cdef int64_t length
    cdef int data_width

    def __cinit__(self, Reader reader not None, bytes symbols not None, bint packed):
        self.reader, self.width, self.symbols, self.length = reader, 8, symbols, len(symbols)
        self.data_width = reader.width if packed else 8
        cdef const uint8_t* data = symbols
        if self.length <= CS_BLOCK:
            self.prepare(data)
        else:
            with nogil:
                self.prepare(data)

    def __dealloc__(self):
        free(self.packed)

    cdef int prepare(self, const uint8_t* symbols) except -1 nogil:
        cdef cs_pulse pulse = new_pulse()
        cdef const uint8_t* at_width = symbols
        if self.data_width < 8:
            at_width = self.packed = <uint8_t*>malloc(cs_size(self.length, self.data_width) + 1)
            if not self.packed:
                with gil:
                    raise MemoryError
            cs_pack_block(self.packed, symbols, self.length, self.data_width)
        return cs_prepare_pattern(&self.pattern, symbols, at_width, self.length, self.data_width, &pulse)

    cdef int64_t answer(self, Work* work, const uint8_t* symbols, int64_t n, int width) except -2 nogil:
        if width != self.data_width:
            with gil:
                raise ValueError("the pattern is prepared for another width")
        if n < self.length:
            return -1
        return cs_rfind(symbols, n, width, &self.pattern, &work.pulse)
