"""The one type in which reads go from stage to stage."""

cimport cython
from libc.string cimport memcpy

import numpy as np

UNKNOWN = CS_UNKNOWN


@cython.final
cdef class ReadBatch:
    """Row i is letters[ends[i] : ends[i + 1]], and comes from the read numbers[i]. No array may change.

    A letter is a number below 4, or else unknown. Reads count from 1. The two mates of a pair are rows that
    follow each other with one number, and so are the stretches that were cut from one read.
    """

    def __cinit__(self, letters, ends, numbers):
        cdef const uint8_t[::1] letter_view = letters
        cdef const int64_t[::1] end_view = ends, number_view = numbers
        cdef int64_t row, count = number_view.shape[0]
        require(count < 1 << 28 and end_view.shape[0] == count + 1, "the ends are")
        require(end_view[0] == 0 and end_view[count] == letter_view.shape[0], "the ends are")
        for row in range(count):
            require(end_view[row] <= end_view[row + 1], "the ends are")
            self.longest = max(self.longest, end_view[row + 1] - end_view[row])
        self.letters, self.ends, self.numbers = letters, ends, numbers
        self.texts = cs_texts(&letter_view[0], &end_view[0], count)
        self.read_numbers = &number_view[0]

    def __len__(self):
        return self.texts.count

    @property
    def lengths(self):
        return np.diff(self.ends)

    def take(self, rows):
        """These rows, in this order."""
        cdef const int64_t[::1] view = rows
        cdef int64_t i
        for i in range(view.shape[0]):
            require(0 <= view[i] < self.texts.count, "a row is")
        return self.cut(rows, np.zeros(len(rows), np.int64), self.ends[rows + 1] - self.ends[rows])

    def cut(self, const int64_t[:] rows not None, const int64_t[:] starts not None,
            const int64_t[:] stops not None):
        """A new row for each stretch row[start:stop]."""
        cdef int64_t i, row, count = rows.shape[0]
        cdef const int64_t* old_ends = self.texts.ends
        require(starts.shape[0] == count == stops.shape[0], "the stretches are")
        ends, numbers = np.zeros(count + 1, np.int64), np.empty(count, np.int64)
        cdef int64_t[::1] end_view = ends, number_view = numbers
        for i in range(count):
            row = rows[i]
            require(0 <= row < self.texts.count, "a row is")
            require(0 <= starts[i] <= stops[i] <= old_ends[row + 1] - old_ends[row], "a stretch is")
            end_view[i + 1] = end_view[i] + stops[i] - starts[i]
            number_view[i] = self.read_numbers[row]
        letters = np.empty(end_view[count], np.uint8)
        cdef uint8_t[::1] out = letters
        with nogil:
            for i in range(count):
                memcpy(&out[0] + end_view[i], self.texts.letters + old_ends[rows[i]] + starts[i],
                       stops[i] - starts[i])
        return ReadBatch(letters, ends, numbers)

    def without(self, const int64_t[::1] unwanted not None):
        """The rows of all other reads. The numbers of the rows and the unwanted ones both rise."""
        cdef int64_t row, at = 0, kept = 0
        if not unwanted.shape[0]:
            return self
        rows = np.empty(self.texts.count, np.int64)
        cdef int64_t[::1] view = rows
        for row in range(self.texts.count):
            while at < unwanted.shape[0] and unwanted[at] < self.read_numbers[row]:
                at += 1
            view[kept] = row
            kept += at == unwanted.shape[0] or unwanted[at] != self.read_numbers[row]
        return self.take(rows[:kept])
