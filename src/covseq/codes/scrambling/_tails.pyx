"""The slots of ScramblingCode. The headers beside this file try them."""

from covseq.codes.slots._walks cimport Slots, cs_search


cdef extern from "tries.h":
    void cs_use_tails(cs_search* search)


cdef class TailSlots(Slots):
    def __cinit__(self, *arguments, **options):
        cs_use_tails(&self.blank)
