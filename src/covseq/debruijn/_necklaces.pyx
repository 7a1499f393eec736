"""The least de Bruijn sequence: the Lyndon words whose length divides ℓ, in order, end to end."""

cimport cython
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp, memcpy

from pulse cimport CS_PULSE_WORK, cs_interrupted, cs_pulse, new_pulse

cdef enum:
    # Words are copied in blocks of a fixed size, which need no call.
    BLOCK = 32


cdef inline int64_t next_lyndon(uint8_t* word, int64_t size, int64_t ell, uint8_t top) noexcept nogil:
    # Duval's step, repeated until the size divides ℓ. The first word follows the last.
    cdef int64_t i
    while True:
        for i in range(size, ell):
            word[i] = word[i - size]
        size = ell
        while size and word[size - 1] == top:
            size -= 1
        if size == 0:
            word[0] = 0
            return 1
        word[size - 1] += 1
        if size == ell or (2 * size <= ell and ell % size == 0):
            return size


cdef object words_above(const uint8_t* word, int64_t ell, uint8_t top):
    # The words whose rotations are all greater than this prenecklace (Kociumaka, Radoszewski and Rytter).
    # Round the cycle, such a word splits in one way into blocks: a prefix of `word`, then a greater symbol
    # than its next. tilings[t] counts the rows of blocks with t symbols in all.
    cdef int64_t t, i
    cdef list tilings = [1]
    for t in range(1, ell + 1):
        total = 0
        for i in range(t):
            if word[i] < top:
                # In the full cycle, position 0 may be any of the i + 1 places of its block.
                total += tilings[t - 1 - i] * ((top - word[i]) * (i + 1 if t == ell else 1))
        tilings.append(total)
    return tilings[ell]


cdef int64_t least_rotation(const uint8_t* twice, int64_t ell) noexcept:
    # The least start from 1 to ℓ of a least rotation, in a word that is written twice.
    cdef int64_t start, best = 1
    for start in range(2, ell + 1):
        if memcmp(twice + start, twice + best, ell) < 0:
            best = start
    return best


@cython.final
cdef class Cursor:
    """A place in the least cyclic sequence, at first its start."""

    cdef uint8_t* word
    cdef int64_t ell, size, written
    cdef uint8_t top

    def __cinit__(self, int q, int ell):
        if not 2 <= q <= 256 or ell < 1:
            raise ValueError("q or ell is out of range")
        self.word = <uint8_t*>PyMem_Calloc(<size_t>ell + BLOCK, 1)
        if not self.word:
            raise MemoryError
        self.ell, self.top, self.size, self.written = ell, q - 1, 1, 0

    def __dealloc__(self):
        PyMem_Free(self.word)

    def seek(self, bytes window not None):
        """Moves to the start of this window of ℓ symbols, or to the end of its leading greatest symbols.

        Returns the window's position, and how many of its symbols the cursor has passed.
        """
        cdef int64_t ell = self.ell, start, lead = 0, size = 1, i
        if len(window) != ell:
            raise ValueError("the window must have ell symbols")
        cdef bytes doubled = window + window
        cdef const uint8_t* twice = doubled
        tuples = <object>(self.top + 1) ** <object>ell
        while lead < ell and twice[lead] == self.top:
            lead += 1
        if lead == ell:
            self.word[0], self.size, self.written = 0, 1, 0
            return tuples - ell, ell
        # The window is the last `start` symbols of a Lyndon word and the beginning of the next ones. That
        # word is its own necklace, unless those symbols are all the greatest: then the rest of the window
        # begins the first necklace that can begin so.
        start = least_rotation(twice, ell)
        cdef bint own = start > lead
        memcpy(self.word, twice + start, ell)
        for i in range(1, ell if own else ell - lead):
            if self.word[i] > self.word[i - size]:
                size = i + 1
        for i in range(size, ell):
            self.word[i] = self.word[i - size]
        position = tuples - words_above(self.word, ell, self.top)
        if own:
            self.size, self.written = size, size - start
            return position - start, 0
        if ell % size:
            size = next_lyndon(self.word, size, ell, self.top)
        else:
            position -= size
        self.size, self.written = size, 0
        return (position - lead) % tuples, lead

    def fill(self, uint8_t[::1] out not None):
        """Writes the next symbols, going round the cycle if need be."""
        with nogil:
            self.write_in_strides(&out[0], out.shape[0])

    def fill_strands(self, uint8_t[:, ::1] out not None):
        """Like `fill`, but each row after the first starts with the last ℓ − 1 symbols of the one before."""
        cdef int64_t row, overlap = 0, length = out.shape[1]
        cdef cs_pulse pulse = new_pulse()
        if length < self.ell:
            raise ValueError("a row must have at least ell symbols")
        with nogil:
            for row in range(out.shape[0]):
                if row:
                    overlap = self.ell - 1
                    memcpy(&out[row, 0], &out[row, 0] - overlap, overlap)
                    cs_interrupted(&pulse, length)
                self.write_in_strides(&out[row, overlap], length - overlap)

    cdef int write_in_strides(self, uint8_t* out, int64_t room) except -1 nogil:
        cdef cs_pulse pulse = new_pulse()
        while room > CS_PULSE_WORK:
            self.write(out, CS_PULSE_WORK)
            out, room = out + CS_PULSE_WORK, room - CS_PULSE_WORK
            cs_interrupted(&pulse, CS_PULSE_WORK)
        self.write(out, room)
        return 0

    cdef void write(self, uint8_t* out, int64_t room) noexcept nogil:
        cdef uint8_t* word = self.word
        cdef int64_t ell = self.ell, size = self.size, written = self.written, count, symbol
        cdef uint8_t top = self.top
        while room:
            if written == 0 and size <= BLOCK and room >= (top + 1) * BLOCK:
                count = size
                memcpy(out, word, BLOCK)
                if size == ell and top > 1:
                    # The next words differ only in their last symbol. Changing it in the copies spares
                    # reading back a byte just written, which stalls the processor.
                    for symbol in range(word[ell - 1], top):
                        out, room = out + ell, room - ell
                        memcpy(out, word, BLOCK)
                        out[ell - 1] = symbol + 1
                    word[ell - 1] = top
            else:
                count = min(size - written, room)
                memcpy(out, word + written, count)
            out += count
            room -= count
            written += count
            if written == size:
                size, written = next_lyndon(word, size, ell, top), 0
        self.size, self.written = size, written
