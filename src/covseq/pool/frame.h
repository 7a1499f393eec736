/* The arithmetic of a frame: its check, its index and its whitening. All of it is stored format. */
#ifndef COVSEQ_FRAME_H
#define COVSEQ_FRAME_H

#include <stdint.h>

#include "cpu.h"

enum { CS_TAGS = 256, CS_BLOCKS = 2048, CS_NUMBER_BITS = 17, CS_INDEX_BITS = 28, CS_CHECK_BITS = 32 };

/* Castagnoli's polynomial, without its x^32. */
#define CS_POLYNOMIAL 0x1EDC6F41u
#define CS_INDEX_MASK ((1u << CS_INDEX_BITS) - 1)

CS_INLINE uint32_t cs_times_x(uint32_t remainder, int power) {
    for (; power > 0; power--) remainder = remainder << 1 ^ (CS_POLYNOMIAL & (0u - (remainder >> 31)));
    return remainder;
}

CS_INLINE uint32_t cs_over_x(uint32_t remainder, int power) {
    for (; power > 0; power--) remainder = remainder >> 1 ^ (remainder & 1 ? CS_POLYNOMIAL >> 1 | 1u << 31 : 0);
    return remainder;
}

CS_INLINE uint32_t cs_multiply(uint32_t a, uint32_t b) {
    uint32_t product = 0;
    for (; b; b >>= 1, a = cs_times_x(a, 1)) product ^= b & 1 ? a : 0;
    return product;
}

/* Small indices start with zeros, which would make the same slots break the rules for every frame. */
CS_INLINE uint32_t cs_scatter_index(uint32_t index) { return index * 0x9E3779Bu & CS_INDEX_MASK; }
CS_INLINE uint32_t cs_gather_index(uint32_t scattered) { return scattered * 0x3811693u & CS_INDEX_MASK; }

#endif
