"""Unpacks BAM records, as section 4.2 of the SAM specification lays them out."""

from cpython.unicode cimport PyUnicode_DATA, PyUnicode_DecodeASCII, PyUnicode_New
from libc.stdint cimport int64_t, uint8_t

cdef enum:
    # Where a record's fields are, counted from that of its size.
    NAME_SIZE = 12
    CIGAR_SIZE = 16
    FLAGS = 18
    LENGTH = 20
    NAME = 36

cdef enum:
    REVERSED = 0x10
    NO_SCORES = 0xFF
    BEST_SCORE = 93

FIELDS_BYTES = NAME

# The four bits of a letter stand for A, C, G and T.
cdef const char* LETTERS = b"=ACMGRSVTWYHKDBN"
cdef const char* COMPLEMENTS = b"=TGKCYSBAWRDMHVN"


def unpack(const uint8_t[::1] data not None):
    """The whole records at the start of `data`, their bytes, and False if the next one is not valid.

    A record is its name, flags, letters and qualities, in the direction in which it was sequenced.
    """
    cdef const uint8_t* record
    cdef int64_t at = 0, size, name_size, flags, length, letters, scores
    records = []
    while at + NAME <= data.shape[0]:
        record = &data[at]
        size, name_size = 4 + number(record, 4), record[NAME_SIZE]
        flags, length = number(record + FLAGS, 2), number(record + LENGTH, 4)
        letters = NAME + name_size + 4 * number(record + CIGAR_SIZE, 2)
        scores = letters + (length + 1) // 2
        if name_size == 0 or scores + length > size:
            return records, at, False
        if at + size > data.shape[0]:
            break
        try:
            name = PyUnicode_DecodeASCII(<const char*>record + NAME, name_size - 1, NULL)
        except UnicodeDecodeError:
            return records, at, False
        sequence = letters_of(record + letters, length, flags & REVERSED)
        records.append((name, flags, sequence, qualities_of(record + scores, length, flags & REVERSED)))
        at += size
    return records, at, True


cdef inline int64_t number(const uint8_t* little_endian, int size) noexcept:
    cdef int64_t value = 0
    for place in range(size):
        value |= <int64_t>little_endian[place] << (8 * place)
    return value


cdef str letters_of(const uint8_t* packed, Py_ssize_t length, bint is_reversed):
    text = PyUnicode_New(length, 127)
    cdef char* letters = <char*>PyUnicode_DATA(text)
    cdef Py_ssize_t place
    cdef uint8_t code
    for place in range(length):
        code = packed[place >> 1] & 15 if place & 1 else packed[place >> 1] >> 4
        if is_reversed:
            letters[length - 1 - place] = COMPLEMENTS[code]
        else:
            letters[place] = LETTERS[code]
    return text


cdef str qualities_of(const uint8_t* scores, Py_ssize_t length, bint is_reversed):
    if length and scores[0] == NO_SCORES:
        return None
    text = PyUnicode_New(length, 127)
    cdef char* characters = <char*>PyUnicode_DATA(text)
    cdef Py_ssize_t place
    for place in range(length):
        characters[place] = 33 + min(scores[place], <uint8_t>BEST_SCORE)
    return text[::-1] if is_reversed else text
