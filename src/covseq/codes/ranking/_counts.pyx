"""Runs the recurrence of counts.h for any number of steps, in constant memory."""

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memmove

from kernels cimport CS_MAX_ELL, cs_set_tuples, cs_tuples
from pulse cimport cs_interrupted, cs_pulse, new_pulse


cdef enum:
    BLOCK = 2048


cdef int advance_one(uint64_t* state, int64_t steps, const cs_tuples* tuples, uint32_t borders,
                     cs_pulse* pulse) except -1 nogil:
    cdef uint64_t t[BLOCK + CS_MAX_ELL]
    cdef int64_t block, ell = tuples.ell
    memcpy(t, state + 1, 8 * ell)
    while steps > 0:
        block = min(steps, BLOCK)
        state[0] = cs_extend_losses(t, block, state[0], tuples, borders)
        memmove(t, t + block, 8 * ell)
        steps -= block
        cs_interrupted(pulse, block)
        # Once A is below q^ℓ, every new loss is 0. When the old ones are spent, nothing changes any more.
        if state[0] < <uint64_t>tuples.count and all_zero(t, ell):
            break
    memcpy(state + 1, t, 8 * ell)
    return 0


cdef bint all_zero(const uint64_t* values, int64_t count) noexcept nogil:
    cdef int64_t i
    for i in range(count):
        if values[i]:
            return False
    return True


def advance(uint64_t[:, ::1] states not None, const uint32_t[::1] borders not None, int q, int64_t steps):
    """Each row is A(r), t(r + 1), …, t(r + ℓ) for one set of borders. Adds `steps` to r."""
    cdef cs_tuples tuples
    cdef cs_pulse pulse = new_pulse()
    cdef int64_t row
    if states.shape[0] != borders.shape[0] or not cs_set_tuples(&tuples, q, min(states.shape[1] - 1, 64)):
        raise ValueError("the states do not match the borders or the limits")
    with nogil:
        for row in range(states.shape[0]):
            advance_one(&states[row, 0], steps, &tuples, borders[row], &pulse)
