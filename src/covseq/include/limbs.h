/* A word in limbs: 64-bit integers with the first symbol on top, `width` bits a symbol. */
#ifndef COVSEQ_LIMBS_H
#define COVSEQ_LIMBS_H

#include "bits.h"

CS_INLINE int64_t cs_limbs(int64_t symbols, int width) { return (symbols * width + 63) >> 6; }

/* The top `bits` bits, for any number of them. */
CS_INLINE uint64_t cs_top_bits(int64_t bits) { return bits <= 0 ? 0 : bits >= 64 ? ~0ULL : ~(~0ULL >> bits); }

CS_INLINE unsigned cs_limb_symbol(const uint64_t *limbs, int64_t i, int width) {
    return (unsigned)(limbs[(i * width) >> 6] << ((i * width) & 63) >> (64 - width));
}

CS_INLINE void cs_set_limb_symbol(uint64_t *limbs, int64_t i, int width, uint64_t value) {
    int shift = 64 - width - (int)((i * width) & 63);
    uint64_t *limb = limbs + ((i * width) >> 6);
    *limb = (*limb & ~(((1ULL << width) - 1) << shift)) | value << shift;
}

#endif
