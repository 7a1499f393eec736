/* SplitMix64, the generator of masks and whitening. docs/formats.md fixes it. */
#ifndef COVSEQ_SPLITMIX_H
#define COVSEQ_SPLITMIX_H

#include <stdint.h>

#include "cpu.h"

#define CS_GOLDEN 0x9E3779B97F4A7C15ULL
#define CS_FIRST_FACTOR 0xBF58476D1CE4E5B9ULL
#define CS_SECOND_FACTOR 0x94D049BB133111EBULL

/* Output i, from 0. */
CS_INLINE uint64_t cs_output(uint64_t key, uint64_t i) {
    uint64_t x = key + (i + 1) * CS_GOLDEN;
    x = (x ^ x >> 30) * CS_FIRST_FACTOR;
    x = (x ^ x >> 27) * CS_SECOND_FACTOR;
    return x ^ x >> 31;
}

#endif
