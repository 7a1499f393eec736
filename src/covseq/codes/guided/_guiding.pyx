"""The slots of GuidedCode. The headers beside this file write and read their words."""

cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint16_t, uint64_t

import math

import numpy as np

from covseq.codes.slots._walks cimport FIRST_SAMPLE_STREAM, Slots, Walk, cs_search
from pulse cimport cs_interrupted


cdef extern from "fractions.h" nogil:
    enum: CS_MAX_GUIDED_ELL, CS_GC_PARTS

    ctypedef struct cs_guide:
        int64_t* powers
        uint64_t* inverses
        int64_t* prices
        int64_t caution
        const uint16_t* steps
        const uint16_t* factors
        const uint16_t* last_factors
        unsigned start
        int32_t* is_gc
        bint has_gc
        int64_t gc_low, gc_high, first_root, window, window_low, window_high, window_parts
        int push_rows
        const int16_t* pushes

    ctypedef struct cs_interval:
        uint64_t range
        int64_t digits

    int64_t cs_gc_push(int64_t left, int64_t low, int64_t high, int64_t root)
    cs_interval cs_stream_interval(cs_search* search, int64_t stream)
    void cs_use_guide(cs_search* search, const cs_guide* guide)


MAX_TUPLES = 1 << CS_MAX_GUIDED_ELL
# The counts in a window have 16 bits. Wider windows get no lean.
MAX_WINDOW = 1 << 15


@cython.final
cdef class GuidedSlots(Slots):
    cdef cs_guide guide
    cdef const uint16_t[:, ::1] steps, factors, last_factors
    cdef int16_t[:, ::1] pushes

    def __cinit__(self, layout, tables, caps, *, leans):
        if layout.tuples > MAX_TUPLES or layout.n < layout.tuples + layout.ell - 1:
            raise ValueError("the layout is beyond the kernels")
        for d in range(layout.ell):
            self.guide.powers[d], self.guide.inverses[d] = layout.q**d, 2**40 // layout.q**d + 1
            self.guide.prices[d] = 13 if layout.q**(layout.ell - 1 - d) >= 256 else 5
        if layout.tuples > 256:
            self.guide.caution = 256 * max(2 * layout.tuples - layout.n, 0)**2 // layout.tuples**2
        cs_use_guide(&self.blank, &self.guide)
        if leans is None:
            return
        self.steps, self.factors, self.last_factors, self.guide.start = leans
        if self.steps.shape[1] != layout.q:
            raise ValueError("the leans are for another alphabet")
        self.guide.steps, self.guide.factors = &self.steps[0, 0], &self.factors[0, 0]
        self.guide.last_factors = &self.last_factors[0, 0]
        if tables.gc_counts:
            self.guide.gc_low, self.guide.gc_high = tables.gc_counts
            self.guide.has_gc, self.guide.first_root = True, math.isqrt(6 * layout.n)
        if tables.gc_counts or tables.gc_window:
            for symbol in tables.gc_symbols:
                self.guide.is_gc[symbol] = -1
        self.guide.window_parts = CS_GC_PARTS
        if tables.gc_window and tables.gc_window[0] <= MAX_WINDOW:
            width, low, high = tables.gc_window
            self.guide.window, self.guide.window_low, self.guide.window_high = width, low, high
            self.guide.window_parts = 256 * min(3 * high + low, 4 * width - 3 * low - high) // width
            self.fill_pushes()

    cdef fill_pushes(self):
        cdef cs_guide* guide = &self.guide
        cdef int64_t row, left, root, count, push
        guide.push_rows = (<object>guide.window).bit_length() - 1
        self.pushes = np.zeros((guide.push_rows + 1, guide.window), np.int16)
        guide.pushes = &self.pushes[0, 0]
        for row in range(guide.push_rows):
            left = 2 << row
            root = math.isqrt(6 * left)
            for count in range(guide.window):
                push = cs_gc_push(left, guide.window_low - count, guide.window_high - count, root)
                self.pushes[row, count] = 3 * push >> 2

    def sample(self, int64_t size):
        """The digits and the range of the interval of each word in the sample, or 0 if it fails."""
        cdef int64_t[::1] digits = np.zeros(size, np.int64)
        cdef uint64_t[::1] ranges = np.zeros(size, np.uint64)
        cdef Walk walk = Walk(self)
        cdef cs_interval interval
        cdef int64_t i
        with nogil:
            for i in range(size):
                interval = cs_stream_interval(&walk.search, FIRST_SAMPLE_STREAM + i)
                digits[i], ranges[i] = interval.digits, interval.range
                cs_interrupted(&walk.search.pulse, 64 + walk.search.shape.n // 8)
        return list(zip(digits.base.tolist(), ranges.base.tolist()))
