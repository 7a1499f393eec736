"""Runs the coverage kernels on sequences as the alphabet's reader gives them, with no Python in between."""

cimport cython
from cpython.long cimport PyLong_CheckExact
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, malloc

from bits cimport cs_advise_huge_pages, cs_size
from kernels cimport (
    CS_BLOCK, CS_MAX_ELL, cs_count, cs_counter, cs_flush_counter, cs_least_missing, cs_marker,
    cs_open_counter, cs_open_marker, cs_set_tuples, cs_tuples,
)
from pulse cimport cs_interrupted, cs_pulse, new_pulse

from covseq.alphabet._reader cimport Reader
from covseq.alphabet.plain cimport Plain, close_plain

cdef enum:
    # The fixed cost of a sequence, in symbols.
    SEQUENCE_WORK = 256
    NO_ANSWER = 2


def is_covering(Reader reader not None, given, ell, packed, n):
    """True or False for one plain and sound sequence, with sound arguments. Otherwise None."""
    cdef Plain plain
    cdef cs_tuples tuples
    cdef int64_t symbols = -1
    cdef int answer = NO_ANSWER
    if not (PyLong_CheckExact(ell) and 1 <= ell <= CS_MAX_ELL and cs_set_tuples(&tuples, reader.q, ell)
            and reader.open(&plain, given)):
        return None
    try:
        if packed is True and tuples.width < 8 and not plain.is_wide and not isinstance(given, str):
            symbols = plain.n * 8 // tuples.width
            if n is not None:
                if not (PyLong_CheckExact(n) and 0 <= n <= symbols):
                    return None
                symbols = n
        # A long array of bytes is better checked where it lies.
        elif (packed is not False or n is not None
              or plain.n > CS_BLOCK and not (plain.is_text or plain.is_wide)):
            return None
        if plain.n <= CS_BLOCK:
            answer = covers(reader, &plain, symbols, &tuples)
        else:
            with nogil:
                answer = covers(reader, &plain, symbols, &tuples)
    finally:
        close_plain(&plain)
    return None if answer == NO_ANSWER else answer == 1


cdef int covers(Reader reader, const Plain* plain, int64_t n, const cs_tuples* tuples) except -1 nogil:
    """n is the length of a packed sequence, or −1."""
    cdef const uint8_t* symbols = plain.data
    cdef uint8_t short_copy[CS_BLOCK]
    cdef uint8_t* copy = short_copy
    cdef cs_pulse pulse = new_pulse()
    cdef cs_marker marker
    marker.seen = NULL
    try:
        if n < 0:
            n = plain.n
            if n > CS_BLOCK:
                copy = <uint8_t*>malloc(cs_size(n, tuples.width))
                if copy == NULL:
                    raise MemoryError
                cs_advise_huge_pages(copy, cs_size(n, tuples.width))
            symbols = copy
            if not reader.fill(plain, copy, tuples.width):
                return NO_ANSWER
        if n - tuples.ell + 1 < tuples.count:
            return 0
        if not cs_open_marker(&marker, tuples, n):
            raise MemoryError
        return cs_least_missing(&marker, symbols, n, tuples.width, &pulse) < 0
    finally:
        if copy != short_copy:
            free(copy)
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

    def add_all(self, sequences, make_plain, on_unknown):
        """Completes the counts. on_unknown(row, sequence), unless None, hears of unknown letters."""
        cdef int64_t unknown_before
        for sequence in sequences:
            unknown_before = self.unknown
            if not self.add(sequence) and not self.add(make_plain(sequence)):
                raise ValueError("the sequence was not made plain")
            if self.unknown > unknown_before and on_unknown is not None:
                on_unknown(self.sequences, sequence)
            self.sequences += 1
        cs_flush_counter(&self.counter)

    cdef bint add(self, object given) except -1:
        cdef Plain plain
        if not self.reader.open(&plain, given):
            return False
        try:
            # To give up the GIL and get it back would cost more than a short read does.
            if plain.n <= CS_BLOCK:
                self.count(&plain)
            else:
                with nogil:
                    self.count(&plain)
        finally:
            close_plain(&plain)
        return True

    cdef int count(self, const Plain* plain) except -1 nogil:
        cdef uint8_t block[CS_BLOCK + CS_MAX_ELL]
        cdef int64_t at = 0, n = plain.n, wanted, known, gap, overlap = self.counter.tuples.ell - 1
        self.letters += n
        cs_interrupted(&self.pulse, SEQUENCE_WORK)
        while at < n:
            wanted = min(n - at, CS_BLOCK + overlap)
            known = self.reader.take(plain, at, wanted, block)
            cs_count(&self.counter, block, known, 8, &self.pulse)
            if known == wanted:
                at = n if at + known == n else at + CS_BLOCK
                continue
            at += known
            gap = 1 + self.reader.skip(plain, at + 1, min(n - at - 1, <int64_t>CS_BLOCK))
            at += gap
            self.unknown += gap
            cs_interrupted(&self.pulse, known + gap)
        return 0
