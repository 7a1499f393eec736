/* The generator, the masks and the seeds of slots. docs/formats.md fixes all three.
 *
 * Masks are aligned with the seed and the message, so the mask of a slot is also the fill of a tail.
 */
#ifndef COVSEQ_MASKS_H
#define COVSEQ_MASKS_H

#include "limbs.h"
#include "simd/simd.h"
#include "splitmix.h"

typedef struct {
    int64_t n, k, tail_length, tuples, slots;
    int64_t seed_factor, seed_offset, seed_inverse;
    int q, ell, seed_length, width;
} cs_shape;

CS_INLINE uint64_t cs_stream_key(int64_t stream) { return cs_output(0, stream); }

/* Scales four fields of 16 bits to symbols, one a byte. */
CS_INLINE uint64_t cs_four_symbols(uint64_t x, uint64_t q) {
    const uint64_t fields = 0x0000FFFF0000FFFFULL, symbols = 0x000000FF000000FFULL;
    uint64_t pairs = ((x >> 16 & fields) * q >> 16 & symbols) << 8 | ((x & fields) * q >> 16 & symbols);
    return (pairs >> 16 | pairs) & 0xFFFFFFFFULL;
}

/* The symbols of a stream that lie in limb i. */
CS_INLINE uint64_t cs_stream_limb(uint64_t key, int64_t i, int q, int width) {
    if (width < 8) return cs_output(key, i);
    if (!(q & (q - 1))) return cs_output(key, i) >> (8 - cs_ctz64((uint64_t)q)) & (uint64_t)(q - 1) * CS_EACH_BYTE;
    return cs_four_symbols(cs_output(key, 2 * i), (uint64_t)q) << 32 |
           cs_four_symbols(cs_output(key, 2 * i + 1), (uint64_t)q);
}

/* Adds every other byte mod q, each in a lane of 16 bits. A sum must be below 2q. */
CS_INLINE uint64_t cs_add_lanes(uint64_t x, uint64_t y, uint64_t q) {
    const uint64_t each = 0x0001000100010001ULL;
    uint64_t sum = (x & 0xFF * each) + (y & 0xFF * each);
    return sum - ((sum + (0x8000 - q) * each) >> 15 & each) * q;
}

/* Puts limb i of a mask on x, or takes it off. */
CS_INLINE uint64_t cs_masked(uint64_t x, uint64_t key, int64_t i, int q, int width, int undo) {
    uint64_t mask = cs_stream_limb(key, i, q, width);
    if (width < 8 || !(q & (q - 1))) return x ^ mask;
    if (undo) mask = (uint64_t)q * CS_EACH_BYTE - mask;
    return cs_add_lanes(x >> 8, mask >> 8, (uint64_t)q) << 8 | cs_add_lanes(x, mask, (uint64_t)q);
}

/* Overwrites the first r symbols. They lie within two limbs, and within one when packed. */
CS_INLINE void cs_write_seed(const cs_shape *shape, uint64_t *word, int64_t slot, int width) {
    uint64_t seed = (uint64_t)(shape->seed_factor * slot + shape->seed_offset);
    if (width < 8) {
        int bits = shape->seed_length * width;
        word[0] = (word[0] & ~0ULL >> bits) | seed << (64 - bits);
        return;
    }
    for (int i = shape->seed_length - 1; i >= 0; i--, seed /= (unsigned)shape->q)
        cs_set_limb_symbol(word, i, 8, seed % (unsigned)shape->q);
}

/* The slot that the seed of a word names. `available` bytes may be read. */
CS_INLINE int64_t cs_read_slot(const cs_shape *shape, const uint8_t *word, int64_t available, int width) {
    int64_t seed = 0, product;
    if (width < 8) seed = (int64_t)(cs_load_be64_within(word, available) >> (64 - shape->seed_length * width));
    else
        for (int i = 0; i < shape->seed_length; i++) seed = (seed * shape->q + word[i]) % shape->slots;
    product = (seed + shape->slots - shape->seed_offset) * shape->seed_inverse;
    return width < 8 ? product & (shape->slots - 1) : product % shape->slots;
}

#if CS_VECTOR_PRODUCTS
/* The generator's mixing of four counters. */
CS_VECTOR CS_INLINE simd_bits cs_mix_four(simd_bits x) {
    x = simd_times64(simd_xor(x, simd_right64(x, 30)), CS_FIRST_FACTOR);
    x = simd_times64(simd_xor(x, simd_right64(x, 27)), CS_SECOND_FACTOR);
    return simd_xor(x, simd_right64(x, 31));
}

/* What cs_mix_four turns into the outputs 0 to 3 of a stream. */
CS_VECTOR CS_INLINE simd_bits cs_first_counters(uint64_t key) {
    return simd_add64(simd_all64(key), simd_of64(CS_GOLDEN, 2 * CS_GOLDEN, 3 * CS_GOLDEN, 4 * CS_GOLDEN));
}
#endif

#endif
