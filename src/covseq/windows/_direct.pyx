"""Runs the coverage kernels straight on the caller's text or array, checking each block as it is read.

That saves the copy of a long text, and nearly all the Python around a short one. Whatever is not plain, or
not right, is left to the general path, which also words the errors.
"""

cimport cython
from cpython.long cimport PyLong_CheckExact
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.stdlib cimport free, malloc

from bits cimport cs_advise_huge_pages, cs_size
from pulse cimport CS_BYTES_A_WORK, cs_interrupted, cs_pulse, new_pulse
from kernels cimport (
    CS_BLOCK, CS_MAX_ELL, cs_count, cs_counter, cs_flush_counter, cs_least_missing, cs_letters, cs_marker,
    cs_open_counter, cs_open_marker, cs_pack_block, cs_read_letters, cs_set_letters, cs_set_tuples,
    cs_set_values, cs_tuples,
)
from covseq.alphabet.plain cimport Plain, close_plain, open_plain

cdef enum:
    # The fixed cost of a sequence, in symbols.
    SEQUENCE_WORK = 256
    UNKNOWN = 256
    NO_ANSWER = 2


@cython.final
cdef class Reader:
    """Knows the symbol for each byte of a text and of an array. It never changes."""

    cdef cs_letters letters, values
    cdef bint reads_text
    cdef int q

    def __init__(self, int q, const uint16_t[::1] letter_table):
        if not 2 <= q <= 256 or letter_table is not None and letter_table.shape[0] != 256:
            raise ValueError("q or the size of the table is wrong")
        cs_set_values(&self.values, q)
        self.q, self.reads_text = q, letter_table is not None
        if self.reads_text:
            cs_set_letters(&self.letters, &letter_table[0])

    cdef const cs_letters* table_for(self, const Plain* plain) noexcept nogil:
        if not plain.is_text:
            return &self.values
        return &self.letters if self.reads_text else NULL

    def is_covering(self, given, ell):
        """True or False, or None where the general path must answer."""
        cdef Plain plain
        cdef cs_tuples tuples
        cdef int answer = NO_ANSWER
        if not (PyLong_CheckExact(ell) and 1 <= ell <= CS_MAX_ELL and cs_set_tuples(&tuples, self.q, ell)):
            return None
        if not open_plain(&plain, given):
            return None
        try:
            if plain.n <= CS_BLOCK:
                answer = self.covers(&plain, &tuples)
            elif plain.is_text:  # A long array needs no copy at all on the general path.
                with nogil:
                    answer = self.covers(&plain, &tuples)
        finally:
            close_plain(&plain)
        return None if answer == NO_ANSWER else answer == 1

    cdef int covers(self, const Plain* plain, const cs_tuples* tuples) except -1 nogil:
        cdef const cs_letters* table = self.table_for(plain)
        cdef uint8_t block[CS_BLOCK]
        cdef int64_t done = 0, count, size = cs_size(plain.n, tuples.width)
        cdef cs_pulse pulse = new_pulse()
        cdef cs_marker marker
        if table == NULL:
            return NO_ANSWER
        cdef uint8_t* symbols = <uint8_t*>malloc(size + 1)
        marker.seen = NULL
        try:
            if symbols == NULL:
                raise MemoryError
            cs_advise_huge_pages(symbols, size)
            while done < plain.n:
                count = min(plain.n - done, <int64_t>CS_BLOCK)
                if cs_read_letters(block, plain.data + done, count, table) < count:
                    return NO_ANSWER
                cs_pack_block(symbols + cs_size(done, tuples.width), block, count, tuples.width)
                cs_interrupted(&pulse, count // CS_BYTES_A_WORK)
                done += count
            if plain.n - tuples.ell + 1 < tuples.count:
                return 0
            if not cs_open_marker(&marker, tuples, plain.n):
                raise MemoryError
            return cs_least_missing(&marker, symbols, plain.n, tuples.width, &pulse) < 0
        finally:
            free(symbols)
            free(marker.seen)


@cython.final
cdef class Tally:
    """Counts the windows of one sequence after another. An unknown letter breaks windows, and is counted."""

    cdef readonly int64_t sequences, letters, unknown
    cdef Reader reader
    cdef uint64_t[::1] counts
    cdef cs_counter counter
    cdef cs_pulse pulse

    def __cinit__(self, Reader reader not None, int ell, uint64_t[::1] counts not None):
        cdef cs_tuples tuples
        if not cs_set_tuples(&tuples, reader.q, ell) or counts.shape[0] != tuples.count:
            raise ValueError("the counts need one entry a tuple")
        self.reader, self.counts, self.pulse = reader, counts, new_pulse()
        cs_open_counter(&self.counter, &tuples, &counts[0])

    def add_all(self, sequences, split, on_unknown):
        """Completes the counts for all the sequences.

        For one that is not plain, split(sequence) gives plain stretches and the number of letters between
        them. on_unknown(row, sequence), unless None, is called for each that has an unknown letter.
        """
        cdef int64_t unknown_before, skipped
        for sequence in sequences:
            unknown_before = self.unknown
            if not self.add(sequence):
                stretches, skipped = split(sequence)
                for stretch in stretches:
                    if not self.add(stretch):
                        raise ValueError("a stretch must be a contiguous uint8 array")
                self.letters += skipped
                self.unknown += skipped
            if self.unknown > unknown_before and on_unknown is not None:
                on_unknown(self.sequences, sequence)
            self.sequences += 1
        cs_flush_counter(&self.counter)

    cdef bint add(self, object given) except -1:
        cdef Plain plain
        cdef const cs_letters* table
        if not open_plain(&plain, given):
            return False
        try:
            table = self.reader.table_for(&plain)
            if table == NULL:
                return False
            # To give up the GIL and get it back would cost more than a short read does.
            if plain.n <= CS_BLOCK:
                self.count(plain.data, plain.n, table)
            else:
                with nogil:
                    self.count(plain.data, plain.n, table)
        finally:
            close_plain(&plain)
        return True

    cdef int count(self, const uint8_t* text, int64_t n, const cs_letters* table) except -1 nogil:
        cdef uint8_t block[CS_BLOCK + CS_MAX_ELL]
        cdef int64_t at = 0, wanted, known, gap, overlap = self.counter.tuples.ell - 1
        self.letters += n
        cs_interrupted(&self.pulse, SEQUENCE_WORK)
        while at < n:
            wanted = min(n - at, CS_BLOCK + overlap)
            known = cs_read_letters(block, text + at, wanted, table)
            cs_count(&self.counter, block, known, 8, &self.pulse)
            if known == wanted:
                at = n if at + known == n else at + CS_BLOCK
                continue
            at, gap = at + known, 1
            while gap < CS_BLOCK and at + gap < n and table.symbols[text[at + gap]] >= UNKNOWN:
                gap += 1
            at += gap
            self.unknown += gap
            cs_interrupted(&self.pulse, known + gap)
        return 0
