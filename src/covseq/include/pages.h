/* Asks for huge pages, as NumPy does for its arrays: page faults are most of the cost of a large copy. */
#ifndef COVSEQ_PAGES_H
#define COVSEQ_PAGES_H

#include <stdint.h>

#if defined(__linux__)
#include <sys/mman.h>
#endif

static inline void cs_advise_huge_pages(void *start, int64_t size) {
#if defined(MADV_HUGEPAGE)
    uintptr_t skip = -(uintptr_t)start & 4095;
    if (size >= 1 << 22) (void)madvise((char *)start + skip, (size_t)size - skip, MADV_HUGEPAGE);
#else
    (void)start, (void)size;
#endif
}

#endif
