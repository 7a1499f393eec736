# A walk over the stretches of a sequence that hold no unknown letter, a block at a time. A long stretch comes
# in blocks that overlap, so that each of its windows lies in just one.

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memmove

from kernels cimport CS_BLOCK
from pulse cimport cs_interrupted, cs_pulse

from covseq.alphabet._reader cimport Reader
from covseq.alphabet.plain cimport Plain


cdef struct Runs:
    # It has room for CS_BLOCK + overlap symbols, and holds n.
    uint8_t* block
    int64_t n, overlap
    # The next position in the sequence.
    int64_t at
    # The unknown letters so far.
    int64_t unknown
    # Whether the next block starts afresh. If not, it goes on from this one, even in another sequence.
    bint ended


cdef inline Runs new_runs(uint8_t* block, int64_t ell) noexcept nogil:
    return Runs(block=block, n=0, overlap=ell - 1, at=0, unknown=0, ended=True)


cdef inline bint next_block(Runs* runs, Reader reader, const Plain* plain, cs_pulse* pulse) except -1 nogil:
    if runs.at == plain.n:
        runs.at = 0
        return False
    cdef int64_t kept = 0 if runs.ended else min(runs.n, runs.overlap)
    if kept:
        memmove(runs.block, runs.block + runs.n - kept, kept)
    cdef int64_t wanted = min(plain.n - runs.at, <int64_t>CS_BLOCK)
    cdef int64_t known = reader.take(plain, runs.at, wanted, runs.block + kept)
    cdef int64_t gap = 0
    runs.n, runs.ended = kept + known, known < wanted
    if runs.ended:
        gap = 1 + reader.skip(plain, runs.at + known + 1, wanted - known - 1)
    runs.at += known + gap
    runs.unknown += gap
    cs_interrupted(pulse, 32 + known + gap)
    return True
