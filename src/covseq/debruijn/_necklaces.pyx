"""The least de Bruijn sequence: the Lyndon words whose length divides ℓ, in order, end to end."""

cimport cython
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from covseq._interrupt cimport check_interrupt

cdef enum:
    # Words are copied in blocks of a fixed size, which need no call.
    BLOCK = 32
    SYMBOLS_BETWEEN_CHECKS = 1 << 24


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

    def fill(self, uint8_t[::1] out not None):
        """Writes the next symbols, going round the cycle if need be."""
        cdef int64_t done = 0, count
        with nogil:
            while done < out.shape[0]:
                if done:
                    check_interrupt()
                count = min(out.shape[0] - done, <int64_t>SYMBOLS_BETWEEN_CHECKS)
                self.write(&out[done], count)
                done += count

    cdef void write(self, uint8_t* out, int64_t room) noexcept nogil:
        cdef uint8_t* word = self.word
        cdef int64_t ell = self.ell, size = self.size, written = self.written, count
        cdef uint8_t top = self.top
        while room:
            if written == 0 and size <= BLOCK <= room:
                count = size
                memcpy(out, word, BLOCK)
            else:
                count = min(size - written, room)
                memcpy(out, word + written, count)
            out += count
            room -= count
            written += count
            if written == size:
                size, written = next_lyndon(word, size, ell, top), 0
        self.size, self.written = size, written
