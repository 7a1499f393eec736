# Declarations of include/bits.h, cpu.h, pages.h and splitmix.h, which document them.

from libc.stdint cimport int64_t, uint8_t, uint64_t

from pulse cimport cs_interrupted, cs_pulse, new_pulse


cdef extern from "cpu.h" nogil:
    const char* cs_path_name()

cdef extern from "pages.h" nogil:
    void cs_advise_huge_pages(void* start, int64_t size)

cdef extern from "splitmix.h" nogil:
    const uint64_t CS_GOLDEN
    uint64_t cs_output(uint64_t key, uint64_t i)

cdef extern from "bits.h" nogil:
    int cs_ctz64(uint64_t x)
    int cs_clz64(uint64_t x)
    int cs_popcount64(uint64_t x)
    uint64_t cs_load64(const uint8_t* p)
    void cs_store64(uint8_t* p, uint64_t x)
    uint64_t cs_load_be64(const uint8_t* p)
    void cs_store_be64(uint8_t* p, uint64_t x)
    uint64_t cs_load_be64_within(const uint8_t* p, int64_t available)
    int64_t cs_size(int64_t n, int width)
    unsigned cs_symbol(const uint8_t* p, int64_t i, int width)
    void cs_set_symbol(uint8_t* p, int64_t i, int width, unsigned value)
    void cs_copy_bits(uint8_t* dst, int64_t to, const uint8_t* src, int64_t start, int64_t count)
    void cs_pack(uint8_t* dst, const uint8_t* src, int64_t n, int width)
    void cs_unpack(uint8_t* dst, const uint8_t* src, int64_t start, int64_t n, int width)


cdef inline int copy_symbols(uint8_t* dst, int64_t to, const uint8_t* src, int64_t start, int64_t count,
                             int width) except -1 nogil:
    # cs_copy_bits in symbols, open to Ctrl-C.
    cdef int64_t stretch = 1 << 25
    cdef cs_pulse pulse = new_pulse()
    while count > stretch:
        cs_copy_bits(dst, to * width, src, start * width, stretch * width)
        to, start, count = to + stretch, start + stretch, count - stretch
        cs_interrupted(&pulse, stretch)
    cs_copy_bits(dst, to * width, src, start * width, count * width)
    return 0
