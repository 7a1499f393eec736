# Plain sequences: those whose memory a kernel can read as it is, one byte a letter or a value.

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_GET_SIZE
from cpython.object cimport Py_TYPE
from cpython.unicode cimport PyUnicode_1BYTE_KIND, PyUnicode_DATA, PyUnicode_GET_LENGTH, PyUnicode_KIND
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport strcmp


cdef struct Plain:
    const uint8_t* data
    int64_t n
    bint is_text
    bint holds_buffer
    Py_buffer buffer


cdef inline bint open_plain(Plain* plain, object given) except -1:
    # Returns whether `given` is plain. If it is, call close_plain afterwards.
    cdef const char* kind = Py_TYPE(given).tp_name
    plain.is_text, plain.holds_buffer = True, False
    if isinstance(given, bytes):
        plain.data, plain.n = <const uint8_t*>PyBytes_AS_STRING(given), PyBytes_GET_SIZE(given)
        return True
    if isinstance(given, str):
        plain.data, plain.n = <const uint8_t*>PyUnicode_DATA(given), PyUnicode_GET_LENGTH(given)
        return PyUnicode_KIND(given) == PyUnicode_1BYTE_KIND
    # A subclass of ndarray may give its memory another meaning, as a masked array does.
    if strcmp(kind, "numpy.ndarray") == 0:
        plain.is_text = False
    elif strcmp(kind, "bytearray") and strcmp(kind, "memoryview") and strcmp(kind, "mmap.mmap"):
        return False
    try:
        PyObject_GetBuffer(given, &plain.buffer, PyBUF_RECORDS_RO)
    except (ValueError, BufferError):
        return False
    if plain.buffer.ndim != 1 or strcmp(plain.buffer.format, "B") or plain.buffer.strides[0] != 1:
        PyBuffer_Release(&plain.buffer)
        return False
    plain.data, plain.n, plain.holds_buffer = <const uint8_t*>plain.buffer.buf, plain.buffer.len, True
    return True


cdef inline void close_plain(Plain* plain) noexcept:
    if plain.holds_buffer:
        PyBuffer_Release(&plain.buffer)
