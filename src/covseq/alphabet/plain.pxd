# Plain sequences: those whose memory a kernel can read as it is, one byte a letter or a value,
# or if `is_wide` a 64-bit integer a value.

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_GET_SIZE
from cpython.object cimport Py_TYPE
from cpython.unicode cimport PyUnicode_1BYTE_KIND, PyUnicode_DATA, PyUnicode_GET_LENGTH, PyUnicode_KIND
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport strcmp


cdef struct Plain:
    const uint8_t* data
    int64_t n
    bint is_text, is_wide
    bint holds_buffer
    Py_buffer buffer


cdef inline bint open_plain(Plain* plain, object given) except -1:
    # Returns whether `given` is plain and not wide. If it is, call close_plain afterwards.
    return open_items(plain, given, False)


cdef inline bint open_items(Plain* plain, object given, bint may_be_wide) except -1:
    cdef const char* kind = Py_TYPE(given).tp_name
    plain.is_text, plain.is_wide, plain.holds_buffer = True, False, False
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
    plain.is_wide = (may_be_wide and not plain.is_text and plain.buffer.itemsize == 8
                     and plain.buffer.format[0] in b"lLqQ")
    if (plain.buffer.ndim != 1 or plain.buffer.strides[0] != plain.buffer.itemsize
            or not plain.is_wide and strcmp(plain.buffer.format, "B")):
        PyBuffer_Release(&plain.buffer)
        return False
    plain.data, plain.n, plain.holds_buffer = <const uint8_t*>plain.buffer.buf, plain.buffer.shape[0], True
    return True


cdef inline void close_plain(Plain* plain) noexcept:
    if plain.holds_buffer:
        PyBuffer_Release(&plain.buffer)
