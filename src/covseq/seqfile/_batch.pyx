"""Records in columns, so that a reader of many needs no object for each, and the iterator that makes them."""

import threading

import numpy as np

from covseq.seqfile.record import Record

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.object cimport PyObject, PyTypeObject
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_SET_ITEM
from cpython.unicode cimport PyUnicode_DATA, PyUnicode_DecodeUTF8, PyUnicode_New
from cpython.version cimport PY_VERSION_HEX
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr, memcmp, memcpy

cdef extern from *:
    """
    #define cs_new_tuple(kind, items) ((PyObject *)PyObject_GC_NewVar(PyTupleObject, kind, items))
    """
    object cs_new_tuple(PyTypeObject* kind, Py_ssize_t items)
    void PyObject_GC_UnTrack(PyObject* item)

# The ways in which mates share a name. Bit 0 drops a last part, as in `/1`, and bit 1 keeps all the words.
SPELLINGS = range(4)
BY_POSITION = -1

cdef object record_type = Record


cdef void* resized(void* memory, Py_ssize_t size) except NULL:
    memory = PyMem_Realloc(memory, size)
    if memory == NULL:
        raise MemoryError
    return memory


@cython.final
cdef class RecordBatch:
    """Some records. If `paired`, records 2i and 2i + 1 are mates, and a mate that is missing is empty.

    A long sequence may come in pieces: the first goes on from the batch before if `continued`, and the last
    goes on in the next if `unfinished`. From BAM, `mates` has 1 for each R1, 2 for each R2, and otherwise 0.
    """

    def __cinit__(self, bint paired=False, bint has_qualities=False):
        self.paired, self.has_qualities, self.ascii, self.room = paired, has_qualities, True, 1024
        self.mates = bytearray()
        for column in range(3):
            self.columns[column].bounds = <int64_t*>resized(NULL, 8 * self.room)
            self.columns[column].bounds[0] = 0
            self.reserve(column, 1)

    def __dealloc__(self):
        for column in range(3):
            PyMem_Free(self.columns[column].data)
            PyMem_Free(self.columns[column].bounds)

    def __len__(self):
        return self.count

    def __getitem__(self, Py_ssize_t index):
        if not 0 <= index < self.count:
            raise IndexError(index)
        return self.record_at(index)

    @property
    def text(self):
        """The sequences end to end, in UTF-8."""
        return self.columns[SEQUENCES].data[:self.columns[SEQUENCES].bounds[self.count]]

    @property
    def ends(self):
        """Where each sequence ends in `text`."""
        return np.frombuffer((<char*>self.columns[SEQUENCES].bounds)[8:8 + 8 * self.count], np.int64)

    @property
    def names(self):
        return [self.text_at(NAMES, index) for index in range(self.count)]

    @property
    def sequences(self):
        return [self.text_at(SEQUENCES, index) for index in range(self.count)]

    def names_hold(self, bytes word not None):
        """Whether the names, end to end, hold this. One letter is found much sooner than a word."""
        cdef Column* names = &self.columns[NAMES]
        if word and memchr(names.data, word[len(word) - 1], names.bounds[self.count]) == NULL:
            return False
        return word in <bytes>names.data[:names.bounds[self.count]]

    def append(self, str name not None, str sequence not None, str qualities=None):
        for column, text in enumerate((name, sequence, qualities or "")):
            encoded = <bytes>text.encode()
            self.ascii &= len(encoded) == len(text)
            self.put(column, encoded, len(encoded))
        self.close_record()

    def key(self, Py_ssize_t index, int spelling):
        """The part of a record's name that its mate has too."""
        cdef Py_ssize_t size
        if not 0 <= index < self.count:
            raise IndexError(index)
        cdef const uint8_t* start = self.key_at(index, spelling, &size)
        return start[:size]

    def add_pairs(
        self, RecordBatch first not None, Py_ssize_t i, RecordBatch second not None, Py_ssize_t j,
        int spelling,
    ):
        """Adds the pairs from first[i] and second[j] on, as long as their keys agree. Returns how many."""
        cdef Py_ssize_t size, other_size, pairs = 0, step = 2 if first is second else 1
        cdef const uint8_t* key
        cdef const uint8_t* other_key
        if i < 0 or j < 0 or first is self or second is self:
            raise ValueError("the pairs must come from other batches")
        while i < first.count and j < second.count:
            key, other_key = first.key_at(i, spelling, &size), second.key_at(j, spelling, &other_size)
            if size != other_size or memcmp(key, other_key, size):
                break
            self.copy(first, i)
            self.copy(second, j)
            i, j, pairs = i + step, j + step, pairs + 1
        return pairs

    cdef const uint8_t* key_at(self, Py_ssize_t index, int spelling, Py_ssize_t* size) noexcept:
        cdef Column* names = &self.columns[NAMES]
        cdef const uint8_t* name = names.data + names.bounds[index]
        cdef const uint8_t* blank
        cdef Py_ssize_t end = 0 if spelling < 0 else names.bounds[index + 1] - names.bounds[index]
        if not spelling & 2:
            for mark in b" \t":
                blank = <const uint8_t*>memchr(name, mark, end)
                end = end if blank == NULL else blank - name
        size[0] = end
        while spelling & 1 and end:
            end -= 1
            if name[end] in b"/._:-#| ":
                size[0] = end
                break
        return name

    cdef int copy(self, RecordBatch source, Py_ssize_t index) except -1:
        cdef Column* texts
        for column in range(3):
            texts = &source.columns[column]
            self.put(column, texts.data + texts.bounds[index], texts.bounds[index + 1] - texts.bounds[index])
        self.ascii &= source.ascii
        return self.close_record()

    cdef int reserve(self, int column, Py_ssize_t size) except -1:
        cdef Column* texts = &self.columns[column]
        if texts.size + size > texts.room:
            size = max(texts.size + size, 2 * texts.room)
            texts.data, texts.room = <uint8_t*>resized(texts.data, size), size
        return 0

    cdef int put(self, int column, const uint8_t* text, Py_ssize_t size) except -1:
        self.reserve(column, size)
        memcpy(self.columns[column].data + self.columns[column].size, text, size)
        self.columns[column].size += size
        return 0

    cdef int close_record(self) except -1:
        if self.count + 1 == self.room:
            for column in range(3):
                self.columns[column].bounds = <int64_t*>resized(self.columns[column].bounds, 16 * self.room)
            self.room *= 2
        self.count += 1
        for column in range(3):
            self.columns[column].bounds[self.count] = self.columns[column].size
        return 0

    cdef str text_at(self, int column, Py_ssize_t index):
        cdef Column* texts = &self.columns[column]
        cdef Py_ssize_t size = texts.bounds[index + 1] - texts.bounds[index]
        if not self.ascii:
            return PyUnicode_DecodeUTF8(<char*>texts.data + texts.bounds[index], size, "ignore")
        text = PyUnicode_New(size, 127)
        memcpy(PyUnicode_DATA(text), texts.data + texts.bounds[index], size)
        return <str>text

    cdef object record_at(self, Py_ssize_t index):
        sequence, qualities = self.text_at(SEQUENCES, index), None
        if self.has_qualities:
            qualities = self.text_at(QUALITIES, index)
            if len(qualities) != len(sequence):
                qualities = None
        return new_record(self.text_at(NAMES, index), sequence, qualities)


cdef inline object new_record(str name, str sequence, str qualities):
    """To call Record would take longer than all the parsing. A tuple of texts can be in no cycle."""
    # From Python 3.14 on a tuple keeps its hash, which only tuple.__new__ sets up.
    if PY_VERSION_HEX >= 0x030E0000:
        record = tuple.__new__(record_type, (name, sequence, qualities))
        PyObject_GC_UnTrack(<PyObject*>record)
        return record
    record = cs_new_tuple(<PyTypeObject*>record_type, 3)
    fill(record, NAMES, name)
    fill(record, SEQUENCES, sequence)
    fill(record, QUALITIES, qualities)
    return record


cdef inline void fill(object record, Py_ssize_t place, object item) noexcept:
    Py_INCREF(item)
    PyTuple_SET_ITEM(record, place, item)


@cython.final
cdef class Records:
    """The records of a generator of batches, or their pairs. After an error it raises that error again."""

    cdef RecordBatch batch
    cdef Py_ssize_t at
    cdef object batches, error, lock

    def __cinit__(self, batches):
        self.batch, self.batches, self.lock = RecordBatch(), batches, threading.Lock()

    def __iter__(self):
        return self

    def __next__(self):
        cdef RecordBatch batch
        cdef Py_ssize_t index
        while True:
            with cython.critical_section(self):
                batch, index = self.batch, self.at
                self.at += 1 + batch.paired
            if index + batch.paired < batch.count:
                break
            with self.lock:
                if self.batch is batch:
                    batch = self.next_batch()
                    with cython.critical_section(self):
                        self.batch, self.at = batch, 0
        if batch.paired:
            return batch.record_at(index), batch.record_at(index + 1)
        return batch.record_at(index)

    def next_batch(self):
        if self.error is not None:
            raise self.error
        try:
            return next(self.batches)
        except StopIteration:
            raise
        except BaseException as error:
            self.error = error
            raise

    def rest(self):
        """What is left: the records of a batch that was begun, and then whole batches."""
        while self.at < self.batch.count:
            yield next(self)
        yield from iter(self.next_batch, None)

    def close(self):
        """Closes the file that is being read."""
        self.batch = RecordBatch()
        self.batches.close()
