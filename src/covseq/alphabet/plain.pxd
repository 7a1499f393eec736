# Plain sequences: those whose memory a kernel can read as it is.

from cpython.buffer cimport PyBUF_RECORDS_RO, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_GET_SIZE
from cpython.object cimport Py_TYPE
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_GET_LENGTH, PyUnicode_KIND
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport strcmp


cdef enum Kind:
    # Letters as a str or as bytes; the values of symbols; symbols packed into bytes.
    STR, BYTES, VALUES, PACKED


cdef struct Plain:
    const uint8_t* data
    int64_t n
    Kind kind
    # The bytes per letter or value: 1, 2, 4 or 8.
    int item_size
    bint holds_buffer
    Py_buffer buffer


cdef inline bint open_plain(Plain* plain, object given) except -1:
    # As open_items, but only for one byte per item.
    if not open_items(plain, given):
        return False
    if plain.item_size > 1:
        close_plain(plain)
    return plain.item_size == 1


cdef inline bint open_items(Plain* plain, object given) except -1:
    # Returns whether `given` is plain. If it is, call close_plain afterwards.
    cdef const char* name = Py_TYPE(given).tp_name
    plain.data, plain.n, plain.kind, plain.item_size, plain.holds_buffer = NULL, 0, BYTES, 1, False
    if isinstance(given, str):
        plain.data, plain.n = <const uint8_t*>PyUnicode_DATA(given), PyUnicode_GET_LENGTH(given)
        plain.kind, plain.item_size = STR, PyUnicode_KIND(given)
        return True
    if isinstance(given, bytes):
        plain.data, plain.n = <const uint8_t*>PyBytes_AS_STRING(given), PyBytes_GET_SIZE(given)
        return True
    # A subclass of ndarray may give its memory another meaning, as a masked array does.
    if strcmp(name, "numpy.ndarray") == 0:
        plain.kind = VALUES
    elif strcmp(name, "bytearray") and strcmp(name, "memoryview") and strcmp(name, "mmap.mmap"):
        return False
    try:
        PyObject_GetBuffer(given, &plain.buffer, PyBUF_RECORDS_RO)
    except (ValueError, BufferError):
        return False
    # Read without its sign, a negative value of two bytes or more is beyond every alphabet.
    cdef bint is_integer = plain.kind == VALUES and plain.buffer.format[0] in b"hHiIlLqQ"
    if (plain.buffer.ndim != 1 or plain.buffer.strides[0] != plain.buffer.itemsize
            or not is_integer and strcmp(plain.buffer.format, "B")):
        PyBuffer_Release(&plain.buffer)
        return False
    plain.data, plain.n = <const uint8_t*>plain.buffer.buf, plain.buffer.shape[0]
    plain.item_size, plain.holds_buffer = plain.buffer.itemsize, True
    return True


cdef inline void close_plain(Plain* plain) noexcept:
    if plain.holds_buffer:
        PyBuffer_Release(&plain.buffer)


cdef inline bint holds_bytes(const Plain* plain) noexcept nogil:
    return plain.kind != STR and plain.item_size == 1


cdef inline uint64_t item_at(const uint8_t* data, int item_size, int64_t i) noexcept nogil:
    if item_size == 8:
        return (<const uint64_t*>data)[i]
    if item_size == 4:
        return (<const uint32_t*>data)[i]
    if item_size == 2:
        return (<const uint16_t*>data)[i]
    return data[i]
