"""The slots of ScramblingCode. The headers beside this file try them."""

cimport cython
from libc.stdint cimport int64_t, uint8_t

from covseq.codes.slots._walks cimport Slots, cs_search, cs_shape


cdef extern from "tries.h":
    void cs_use_tails(cs_search* search)
    int64_t cs_sets_size(const cs_shape* shape)
    const void* cs_build_sets(const cs_shape* shape, uint8_t* memory)


@cython.final
cdef class TailSlots(Slots):
    cdef bytearray sets

    def __cinit__(self, *arguments, **options):
        cs_use_tails(&self.blank)
        self.sets = bytearray(cs_sets_size(&self.blank.shape))
        if self.sets:
            self.blank.tables = cs_build_sets(&self.blank.shape, self.sets)
