"""Reads a column of text in place, through Arrow's C data interface. pyarrow, Polars and others offer it."""

cimport cython
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from bits cimport cs_load64

from covseq.alphabet._spans cimport Spans, add_row
from covseq.alphabet.plain cimport BYTES, STR, Kind

from covseq.errors import CovseqError


# The interface fixes these three.
cdef struct ArrowSchema:
    const char* format
    const char* name
    const char* metadata
    int64_t flags, n_children
    ArrowSchema** children
    ArrowSchema* dictionary
    void (*release)(ArrowSchema*) noexcept
    void* private_data

cdef struct ArrowArray:
    int64_t length, null_count, offset, n_buffers, n_children
    const uint8_t** buffers
    ArrowArray** children
    ArrowArray* dictionary
    void (*release)(ArrowArray*) noexcept
    void* private_data

cdef struct ArrowArrayStream:
    int (*get_schema)(ArrowArrayStream*, ArrowSchema*) noexcept
    int (*get_next)(ArrowArrayStream*, ArrowArray*) noexcept
    const char* (*get_last_error)(ArrowArrayStream*) noexcept
    void (*release)(ArrowArrayStream*) noexcept
    void* private_data


# A cell in the layout of views. A short text lies in the cell itself, from `prefix` on.
cdef struct View:
    int32_t length
    uint8_t prefix[4]
    int32_t buffer, offset

cdef enum:
    LONGEST_INLINE = 12

cdef enum Layout:
    OFFSETS, LARGE_OFFSETS, VIEWS

cdef dict TEXT_FORMATS = {
    b"u": (STR, OFFSETS), b"U": (STR, LARGE_OFFSETS), b"vu": (STR, VIEWS),
    b"z": (BYTES, OFFSETS), b"Z": (BYTES, LARGE_OFFSETS), b"vz": (BYTES, VIEWS),
}


@cython.final
@cython.internal
cdef class Chunk:
    """Owns one array of a column."""

    cdef ArrowArray array

    def __dealloc__(self):
        if self.array.release:
            self.array.release(&self.array)


def spans_of_column(column):
    """The rows of a column of text, and which of them are null. None for a column of anything else.

    Text that is not ASCII comes as a list of str, since its bytes are not its letters.
    """
    cdef Spans spans = Spans()
    cdef Chunk chunk
    if hasattr(column, "__arrow_c_stream__"):
        format = read_stream(column, spans.owners)
    else:
        format = read_array(column, spans.owners)
    if format not in TEXT_FORMATS:
        return None
    kind, layout = TEXT_FORMATS[format]
    spans.reserve(sum([chunk.array.length for chunk in spans.owners]))
    nulls = []
    for chunk in spans.owners:
        add_cells(spans, &chunk.array, kind, layout, nulls)
    if kind == STR and not is_ascii(spans):
        return list(spans), nulls
    return spans, nulls


cdef bytes read_array(column, list chunks):
    """Takes the chunks, and returns the format."""
    schema_capsule, array_capsule = column.__arrow_c_array__()
    cdef ArrowSchema* schema = <ArrowSchema*>PyCapsule_GetPointer(schema_capsule, "arrow_schema")
    cdef ArrowArray* array = <ArrowArray*>PyCapsule_GetPointer(array_capsule, "arrow_array")
    cdef Chunk chunk = Chunk()
    chunk.array = array[0]
    array.release = NULL
    chunks.append(chunk)
    return schema.format


cdef bytes read_stream(column, list chunks):
    capsule = column.__arrow_c_stream__()
    cdef ArrowArrayStream* stream = <ArrowArrayStream*>PyCapsule_GetPointer(capsule, "arrow_array_stream")
    cdef ArrowSchema schema
    cdef Chunk chunk
    check_status(stream, stream.get_schema(stream, &schema))
    cdef bytes format = schema.format
    schema.release(&schema)
    while format in TEXT_FORMATS:
        chunk = Chunk()
        check_status(stream, stream.get_next(stream, &chunk.array))
        if not chunk.array.release:
            break
        chunks.append(chunk)
    return format


cdef int check_status(ArrowArrayStream* stream, int status) except -1:
    if not status:
        return 0
    cdef const char* cause = stream.get_last_error(stream)
    raise CovseqError(f"the column cannot be read: {cause.decode('utf-8', 'replace') if cause else status}")


cdef int add_cells(Spans spans, const ArrowArray* array, Kind kind, Layout layout, list nulls) except -1:
    cdef const uint8_t* validity = array.buffers[0] if array.null_count else NULL
    cdef const uint8_t* cells = array.buffers[1]
    cdef int64_t i
    cdef int64_t large[2]
    cdef int32_t small[2]
    cdef View view
    # A buffer need not be aligned, so its numbers are copied out.
    for i in range(array.offset, array.offset + array.length):
        if validity and not validity[i >> 3] >> (i & 7) & 1:
            nulls.append(spans.count)
            add_row(spans, cells, 0, kind, 1)
        elif layout == OFFSETS:
            memcpy(small, cells + 4 * i, sizeof(small))
            add_row(spans, array.buffers[2] + small[0], small[1] - small[0], kind, 1)
        elif layout == LARGE_OFFSETS:
            memcpy(large, cells + 8 * i, sizeof(large))
            add_row(spans, array.buffers[2] + large[0], large[1] - large[0], kind, 1)
        else:
            memcpy(&view, cells + sizeof(View) * i, sizeof(View))
            if view.length <= LONGEST_INLINE:
                add_row(spans, cells + sizeof(View) * i + sizeof(view.length), view.length, kind, 1)
            else:
                add_row(spans, array.buffers[2 + view.buffer] + view.offset, view.length, kind, 1)
    return 0


cdef bint is_ascii(Spans spans) noexcept:
    """Rows that touch are looked at as one stretch."""
    cdef const uint8_t* start = NULL
    cdef int64_t row, size = 0
    cdef uint64_t seen = 0
    with nogil:
        for row in range(spans.count):
            if not size or spans.spans[row].data != start + size:
                seen |= union_of_bytes(start, size)
                start, size = spans.spans[row].data, 0
            size += spans.spans[row].n
        seen |= union_of_bytes(start, size)
    return not seen & 0x8080808080808080ULL


cdef uint64_t union_of_bytes(const uint8_t* data, int64_t size) noexcept nogil:
    cdef uint64_t seen = 0
    cdef int64_t i
    for i in range(size // 32):
        seen |= ((cs_load64(data + 32 * i) | cs_load64(data + 32 * i + 16))
                 | (cs_load64(data + 32 * i + 8) | cs_load64(data + 32 * i + 24)))
    for i in range(size - size % 32, size):
        seen |= data[i]
    return seen
