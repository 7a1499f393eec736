/* Which tuples a packed body lacks, where they are from 128 to 512 and so fit in one or two vectors.
 *
 * A table gives, for each string of bits, the set of the windows that start in its first four. The tuples of a
 * body are the union of one such set for every four bits, which needs no store to memory.
 */
#ifndef COVSEQ_SETS_H
#define COVSEQ_SETS_H

#include "codes/slots/search.h"

#define CS_SET_STRIDE 4
#define CS_SET_ALIGNMENT 64

CS_INLINE int cs_set_limbs(const cs_shape *shape) { return shape->tuples > 256 ? 8 : 4; }
CS_INLINE int64_t cs_set_count(const cs_shape *shape) { return shape->tuples << (CS_SET_STRIDE - shape->width); }

/* The bytes for the table, or 0 for a code that has none. */
static inline int64_t cs_sets_size(const cs_shape *shape) {
    const int64_t windows = shape->n - shape->tail_length - shape->ell + 1;
    if (shape->width == 8 || shape->tuples <= 64 || shape->tuples > 512 || windows < 32) return 0;
    return 8 * cs_set_limbs(shape) * cs_set_count(shape) + CS_SET_ALIGNMENT;
}

/* Builds the table in that many zeros, and returns its start. */
static inline const void *cs_build_sets(const cs_shape *shape, uint8_t *memory) {
    uint64_t *sets = (uint64_t *)(memory + (-(uintptr_t)memory & (CS_SET_ALIGNMENT - 1)));
    for (int shift = 0; shift < CS_SET_STRIDE; shift += shape->width)
        for (int64_t bits = 0; bits < cs_set_count(shape); bits++) {
            const int64_t tuple = bits >> shift & (shape->tuples - 1);
            sets[bits * cs_set_limbs(shape) + (tuple >> 6)] |= 1ULL << (tuple & 63);
        }
    return sets;
}

/* Four limbs of a set. GCC and Clang keep them in one vector where the target has such, and else in two. */
#ifdef __GNUC__
typedef uint64_t cs_quad __attribute__((vector_size(32), may_alias));
#define CS_UNITE(quad, other) ((quad) |= (other))
#else
typedef struct { uint64_t limbs[4]; } cs_quad;
#define CS_UNITE(quad, other) for (int limb = 0; limb < 4; limb++) (quad).limbs[limb] |= (other).limbs[limb]
#endif

/* Adds the windows that start in the top half of x. Two unions take turns, so that neither waits. */
CS_INLINE void cs_unite_half(cs_quad *unions, const cs_shape *shape, const uint8_t *sets, uint64_t x, int quads,
                             int width) {
    const int set_bits = quads == 1 ? 5 : 6;
    const uint64_t offsets = (uint64_t)(cs_set_count(shape) - 1) << set_bits;
    x >>= 32 + width - shape->ell * width - set_bits;
    for (int i = 0; i < 32 / CS_SET_STRIDE; i++) {
        const cs_quad *set = (const cs_quad *)(sets + (x >> CS_SET_STRIDE * i & offsets));
        for (int j = 0; j < quads; j++) CS_UNITE(unions[(i * quads + j) & 1], set[j]);
    }
}

/* Sets a bit in `lacking` for each tuple that none of the first `windows` windows is, and returns their number. */
CS_INLINE int64_t cs_lacking_by_sets(const cs_shape *shape, const uint8_t *sets, cs_pulse *pulse,
                                     const uint64_t *word, int64_t windows, uint64_t *lacking, int quads, int width) {
    const int64_t last = windows * width - 32, limbs = windows * width >> 6;
    int64_t i = 0, count;
    cs_quad unions[2] = {0};
    /* What whole limbs leave over is at most two halves. They may overlap what is seen anyway. */
    cs_unite_half(unions, shape, sets, cs_straddle(word[last >> 6], word[(last >> 6) + 1], last & 63), quads, width);
    if (windows * width & 32) cs_unite_half(unions, shape, sets, word[limbs], quads, width);
    do {
        uint64_t seen[8];
        for (const int64_t stop = cs_min(limbs, i + 64); i < stop; i++) {
            cs_unite_half(unions, shape, sets, word[i], quads, width);
            cs_unite_half(unions, shape, sets, cs_straddle(word[i], word[i + 1], 32), quads, width);
        }
        if (quads == 1) CS_UNITE(unions[0], unions[1]);
        memcpy(seen, unions, sizeof seen);
        count = 0;
        for (int j = 0; j < shape->tuples >> 6; j++) count += cs_popcount64(lacking[j] = ~seen[j]);
    } while (!cs_interrupted(pulse, 1024) && count && i < limbs);
    return count;
}

#endif
