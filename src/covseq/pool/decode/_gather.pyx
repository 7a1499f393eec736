"""Copies reads into batches. A loop in Python would take longer than the search of a read does."""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from covseq.alphabet.plain cimport Plain, close_plain, open_plain

import itertools

import numpy as np

# What a read costs in a batch beside its letters. It also bounds a batch of empty reads.
cdef enum:
    READ_OVERHEAD = 32


cdef inline bint is_short_text(object text, int64_t limit) except -1:
    # Whether it is an immutable text of at most so many letters, one a byte.
    cdef Plain plain
    if not isinstance(text, (str, bytes)) or not open_plain(&plain, text):
        return False
    close_plain(&plain)
    return plain.n <= limit


def without(const uint8_t[::1] text not None, const int64_t[::1] sizes not None,
            const int64_t[::1] numbers not None, const int64_t[::1] unwanted not None):
    """A batch without the reads of these numbers. Both lists of numbers rise."""
    cdef int64_t part, at = 0, start = 0, letters = 0, parts = 0
    if numbers.shape[0] != sizes.shape[0]:
        raise ValueError("each part needs the number of its read")
    cdef uint8_t[::1] kept = np.empty(text.shape[0] + 1, np.uint8)
    cdef int64_t[:, ::1] rows = np.empty((2, sizes.shape[0]), np.int64)
    with nogil:
        for part in range(sizes.shape[0]):
            if not 0 <= sizes[part] <= text.shape[0] - start:
                raise ValueError("the parts do not lie within the text")
            while at < unwanted.shape[0] and unwanted[at] < numbers[part]:
                at += 1
            if at == unwanted.shape[0] or unwanted[at] != numbers[part]:
                memcpy(&kept[letters], &text[0] + start, sizes[part])
                rows[0, parts], rows[1, parts] = sizes[part], numbers[part]
                letters, parts = letters + sizes[part], parts + 1
            start += sizes[part]
    return (&kept[0])[:letters], np.array(rows[0, :parts]), np.array(rows[1, :parts])


@cython.final
cdef class Gatherer:
    """Goes through the reads once, and counts them. For one thread at a time."""

    cdef public int64_t reads, pairs, short_reads
    cdef readonly bint finished
    cdef object source, texts_of, ready
    cdef int64_t limit, strand_length, letters, parts
    cdef uint8_t[::1] text
    cdef int64_t[::1] sizes, numbers

    def __cinit__(self, source, int64_t limit, int64_t strand_length, texts_of, ready):
        """A batch is full from `limit` letters. texts_of(read, number) gives the texts of an unusual read.

        An item of the type `ready` is many reads, which the caller counts.
        """
        if not 0 < limit < 1 << 30:
            raise ValueError("the limit is out of range")
        # Each batch starts a loop, and the iterator of the reads itself might rewind at that.
        self.source, self.limit, self.strand_length = itertools.chain(source), limit, strand_length
        self.texts_of, self.ready = texts_of, ready
        self.text = np.empty(3 * limit, np.uint8)
        self.sizes, self.numbers = np.empty((2, 2 * (limit // READ_OVERHEAD + 1)), np.int64)

    def take(self):
        """The next batch, and what ended it and could not join it: the texts of a read, or a ready item.

        A batch is the letters of parts of reads, the size of each part, and the number of its read, from 1.
        """
        cdef int64_t size, load = 0
        left_out = ()
        self.letters = self.parts = 0
        for read in self.source:
            if type(read) is self.ready:
                left_out = read
                break
            self.reads += 1
            if is_short_text(read, self.limit):
                size = self.add(read)
            else:
                texts = read if type(read) is tuple and self.is_short_pair(read) else None
                if texts is None:
                    texts = tuple(self.texts_of(read, self.reads))
                    if len(texts) > 2:
                        raise ValueError("a read has at most two texts")
                # An empty mate is a missing one.
                self.pairs += len(texts) == 2 and len(texts[0]) > 0 and len(texts[1]) > 0
                if texts is not read and not all([is_short_text(text, self.limit) for text in texts]):
                    left_out = texts
                    break
                size = 0
                for text in texts:
                    size += self.add(text) if len(text) else 0
            self.short_reads += size < self.strand_length
            load += size + READ_OVERHEAD
            if load >= self.limit:
                break
        else:
            self.finished = True
        sizes, numbers = np.array(self.sizes[:self.parts]), np.array(self.numbers[:self.parts])
        return ((&self.text[0])[:self.letters], sizes, numbers), left_out

    cdef bint is_short_pair(self, tuple read) except -1:
        return len(read) == 2 and is_short_text(read[0], self.limit) and is_short_text(read[1], self.limit)

    cdef int64_t add(self, object text) except -1:
        cdef Plain plain
        open_plain(&plain, text)
        memcpy(&self.text[self.letters], plain.data, plain.n)
        close_plain(&plain)
        self.sizes[self.parts], self.numbers[self.parts] = plain.n, self.reads
        self.letters, self.parts = self.letters + plain.n, self.parts + 1
        return plain.n
