"""The slots of ScramblingCode. The headers beside this file try them."""

cimport cython
from libc.stdint cimport int64_t, uint8_t

from covseq.codes.slots._walks cimport Slots, cs_search


cdef extern from "tries.h":
    void cs_use_tails(cs_search* search)
    int64_t cs_tables_size(const cs_search* search)
    const void* cs_build_tables(const cs_search* search, uint8_t* memory)


@cython.final
cdef class TailSlots(Slots):
    cdef bytearray memory

    def __cinit__(self, *arguments, **options):
        cs_use_tails(&self.blank)
        self.memory = bytearray(cs_tables_size(&self.blank))
        self.blank.tables = cs_build_tables(&self.blank, self.memory)
