"""Turns the texts of reads into batches. A loop in Python would take longer than the search of a read."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t

from kernels cimport cs_letters, cs_read_letters, cs_set_letters

from covseq.alphabet.plain cimport Plain, close_plain, open_plain
from covseq.reads._read_batch cimport CS_UNKNOWN, ReadBatch

import itertools

import numpy as np

# What a read costs in a batch beside its letters. It also bounds a batch of empty reads.
cdef enum:
    READ_OVERHEAD = 32


cdef inline bint is_short_text(object text, int64_t limit) except -1:
    # Whether it is an immutable text of at most so many letters, one per byte.
    cdef Plain plain
    if not isinstance(text, (str, bytes)) or not open_plain(&plain, text):
        return False
    close_plain(&plain)
    return plain.n <= limit


cdef void translate(uint8_t* out, const uint8_t* text, int64_t size, const cs_letters* known) noexcept nogil:
    cdef int64_t i = 0
    while i < size:
        i += cs_read_letters(out + i, text + i, size - i, known)
        while i < size and known.symbols[text[i]] > 255:
            out[i] = CS_UNKNOWN
            i += 1


@cython.final
cdef class Gatherer:
    """Goes through the reads once, and counts them. For one thread at a time."""

    cdef public int64_t reads, pairs, short_reads
    cdef readonly bint finished
    cdef object source, texts_of, ready
    cdef cs_letters known
    cdef int64_t limit, oligo_length, rows
    cdef uint8_t[::1] letters
    cdef int64_t[::1] ends, numbers

    def __cinit__(self, source, const uint8_t[::1] symbols not None, int q, int64_t limit,
                  int64_t oligo_length, texts_of, ready):
        """`symbols` has the symbol of each byte, which is below q if there is one.

        A batch is full from `limit` letters. texts_of(read, number) gives the texts of an unusual read. An
        item of the type `ready` is many reads, which the caller counts.
        """
        cdef uint16_t table[256]
        if not 0 < limit < 1 << 30 or symbols.shape[0] != 256 or not 0 < q <= 4:
            raise ValueError("the limit or the symbols are out of range")
        for byte in range(256):
            table[byte] = symbols[byte] if symbols[byte] < q else 256
        cs_set_letters(&self.known, table)
        # Each batch starts a loop, and the iterator of the reads itself might rewind at that.
        self.source = itertools.chain(source)
        self.limit, self.oligo_length = limit, oligo_length
        self.texts_of, self.ready = texts_of, ready
        self.letters = np.empty(3 * limit, np.uint8)
        self.ends, self.numbers = np.empty((2, 2 * (limit // READ_OVERHEAD + 1) + 1), np.int64)
        self.ends[0] = 0

    def translated(self, const uint8_t[::1] text not None):
        """The letters of a text as numbers."""
        letters = np.empty(text.shape[0], np.uint8)
        cdef uint8_t[::1] view = letters
        with nogil:
            translate(&view[0], &text[0], text.shape[0], &self.known)
        return letters

    def take(self):
        """The next batch, and what ended it and could not join it: the texts of a read, or a ready item."""
        cdef int64_t size, load = 0
        left_out = ()
        self.rows = 0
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
            self.short_reads += size < self.oligo_length
            load += size + READ_OVERHEAD
            if load >= self.limit:
                break
        else:
            self.finished = True
        letters = np.asarray(self.letters)[:self.ends[self.rows]].copy()
        ends, numbers = np.array(self.ends[:self.rows + 1]), np.array(self.numbers[:self.rows])
        return ReadBatch(letters, ends, numbers), left_out

    cdef bint is_short_pair(self, tuple read) except -1:
        return len(read) == 2 and is_short_text(read[0], self.limit) and is_short_text(read[1], self.limit)

    cdef int64_t add(self, object text) except -1:
        cdef Plain plain
        cdef int64_t start = self.ends[self.rows]
        open_plain(&plain, text)
        translate(&self.letters[start], plain.data, plain.n, &self.known)
        close_plain(&plain)
        self.numbers[self.rows] = self.reads
        self.rows += 1
        self.ends[self.rows] = start + plain.n
        return plain.n
