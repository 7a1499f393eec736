from cpython.exc cimport PyErr_CheckSignals


cdef inline int check_interrupt() except -1 nogil:
    # Lets Ctrl-C end a long loop, also in a worker thread. It takes the GIL, so call it every 10 to 100 ms.
    with gil:
        PyErr_CheckSignals()
        from covseq._threads import stop_if_cancelled
        stop_if_cancelled()
    return 0
