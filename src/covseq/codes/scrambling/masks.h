/* The generator, the masks and the seeds of ScramblingCode. docs/formats.md fixes all three.
 *
 * A word is held in limbs: 64-bit integers with the first symbol on top, `width` bits a symbol.
 * Masks are aligned with the word, so the mask of a slot is also the fill of its tail.
 */
#ifndef COVSEQ_MASKS_H
#define COVSEQ_MASKS_H

#include "bits.h"

#define CS_GOLDEN 0x9E3779B97F4A7C15ULL

typedef struct {
    int64_t n, k, tail_length, tuples, slots;
    int64_t seed_factor, seed_offset, seed_inverse;
    int q, ell, seed_length, width;
} cs_shape;

/* The output function of SplitMix64. */
CS_INLINE uint64_t cs_mix(uint64_t x) {
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9ULL;
    x = (x ^ x >> 27) * 0x94D049BB133111EBULL;
    return x ^ x >> 31;
}

CS_INLINE uint64_t cs_output(uint64_t key, int64_t i) { return cs_mix(key + (uint64_t)(i + 1) * CS_GOLDEN); }
CS_INLINE uint64_t cs_stream_key(int64_t stream) { return cs_output(0, stream); }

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

CS_INLINE void cs_store_be64_within(uint8_t *p, int64_t available, uint64_t x) {
    if (available >= 8) cs_store_be64(p, x);
    else
        for (int i = 0; i < available; i++) p[i] = (uint8_t)(x >> (56 - 8 * i));
}

/* Writes the message of a word in a slot. It may read `readable` bytes and write `writable`: within a
 * batch that is more than a row, and whole limbs spare the work at the rows' ends. */
CS_INLINE void cs_unmask(const cs_shape *shape, const uint8_t *word, int64_t readable, uint8_t *message,
                         int64_t writable, int64_t slot, int width) {
    const uint64_t key = cs_stream_key(slot);
    const int64_t last = cs_limbs(shape->k, width) - 1;
    const int q = shape->q, shift = shape->seed_length * width & 63;
    int64_t i = 0, from = width < 8 ? 0 : shape->seed_length >> 3;
    uint64_t next, limb = cs_masked(cs_load_be64_within(word + 8 * from, readable - 8 * from), key, from, q, width, 1);
    /* The limbs before the last two lie wholly within the word. */
    for (from++; i < last - 1; i++, from++, limb = next) {
        next = cs_masked(cs_load_be64(word + 8 * from), key, from, q, width, 1);
        cs_store_be64(message + 8 * i, limb << shift | next >> 1 >> (63 - shift));
    }
    for (; i <= last; i++, from++, limb = next) {
        next = 8 * from < readable ? cs_load_be64_within(word + 8 * from, readable - 8 * from) : 0;
        next = cs_masked(next, key, from, q, width, 1);
        cs_store_be64_within(message + 8 * i, writable - 8 * i,
                             (limb << shift | next >> 1 >> (63 - shift)) & cs_top_bits(shape->k * width - 64 * i));
    }
}

CS_INLINE void cs_unmask_rows_of(cs_shape shape, const uint8_t *words, uint8_t *messages, int64_t rows,
                                 int64_t usable_slots, uint8_t *status, uint8_t unusable, int width) {
    const int64_t word_size = cs_size(shape.n, width), message_size = cs_size(shape.k, width);
    for (int64_t left = rows; left > 0; left--, words += word_size, messages += message_size) {
        int64_t slot = cs_read_slot(&shape, words, left * word_size, width);
        if (slot >= usable_slots) status[rows - left] = unusable;
        cs_unmask(&shape, words, left * word_size, messages, left * message_size, slot, width);
    }
}

#define CS_UNMASK_ROWS(name)                                                                                  \
    void name(const cs_shape *shape, const uint8_t *words, uint8_t *messages, int64_t rows, int64_t usable,   \
              uint8_t *status, uint8_t unusable) {                                                            \
        if (shape->width == 1) cs_unmask_rows_of(*shape, words, messages, rows, usable, status, unusable, 1); \
        if (shape->width == 2) cs_unmask_rows_of(*shape, words, messages, rows, usable, status, unusable, 2); \
        if (shape->width == 8) cs_unmask_rows_of(*shape, words, messages, rows, usable, status, unusable, 8); \
    }

static CS_UNMASK_ROWS(cs_unmask_rows_portable)
#if CS_X86
CS_AVX2 static CS_UNMASK_ROWS(cs_unmask_rows_avx2)
#endif

/* The direct decoder. A row whose seed names none of the first `usable` slots gets the status `unusable`. */
static inline void cs_unmask_rows(const cs_shape *shape, const uint8_t *words, uint8_t *messages, int64_t rows,
                                  int64_t usable, uint8_t *status, uint8_t unusable) {
#if CS_X86
    if (cs_has_avx2) cs_unmask_rows_avx2(shape, words, messages, rows, usable, status, unusable);
    else
#endif
        cs_unmask_rows_portable(shape, words, messages, rows, usable, status, unusable);
}

#endif
