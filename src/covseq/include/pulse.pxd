from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t


cdef extern from "pulse.h" nogil:
    enum:
        CS_PULSE_WORK
        CS_BYTES_A_WORK
    ctypedef struct cs_pulse:
        int (*check)() except -1 nogil
        int64_t work
        bint stopped
    int cs_interrupted(cs_pulse* pulse, int64_t work) except 1


cdef inline int on_pulse() except -1 nogil:
    # Only a pulse calls this: it takes the GIL. In a worker thread, Ctrl-C comes as a cancellation.
    with gil:
        PyErr_CheckSignals()
        from covseq.threads import stop_if_cancelled
        stop_if_cancelled()
    return 0


cdef inline cs_pulse new_pulse() noexcept nogil:
    cdef cs_pulse pulse
    pulse.check = on_pulse
    # The first check comes early, since it may start other threads.
    pulse.work, pulse.stopped = CS_PULSE_WORK - CS_PULSE_WORK // 16, False
    return pulse
