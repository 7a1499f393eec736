/* The masks of the first slots of a DNA code with a limit on runs, which are by far the most tried.
 *
 * Most slots fail by a run. Whether a symbol differs from the one before it is linear in the message and the mask.
 * So these differences are worked out once for each mask and once for a message, and a slot costs a few XORs.
 */
#ifndef COVSEQ_KEPT_H
#define COVSEQ_KEPT_H

#include "codes/slots/search.h"

/* Slots are sifted for long runs in groups of so many. */
#define CS_GROUP 16

#define CS_KEPT_SLOTS 512
#define CS_KEPT_LIMBS 32
#define CS_MAX_KEPT_RUN 16
#define CS_MAX_PLANES (32 * CS_KEPT_LIMBS / (32 - CS_MAX_KEPT_RUN))
/* A group may start at any kept slot. The rest keeps the rows of one slot apart in the cache. */
#define CS_KEPT_STRIDE (CS_KEPT_SLOTS + CS_GROUP + 8)

/* The body is read in pieces of 32 symbols, which overlap so that each run that is too long lies within one.
 * Two pieces share two planes: one has the top bit of each difference, and one the bottom bit. */
CS_INLINE int64_t cs_plane_count(const cs_search *search) {
    const int64_t beyond_first = search->shape.n - search->shape.tail_length - 32, step = 32 - search->rules.max_run;
    return ((beyond_first + step - 1) / step + 2) & ~1;
}

CS_INLINE uint64_t cs_differences(const cs_search *search, const uint64_t *limbs, int64_t piece) {
    const int64_t last = search->shape.n - search->shape.tail_length - 32;
    const int64_t start = cs_min(piece * (32 - search->rules.max_run), last);
    const uint64_t symbols = cs_straddle(limbs[start >> 5], limbs[(start >> 5) + 1], 2 * (int)(start & 31));
    return symbols ^ symbols >> 2;
}

CS_INLINE void cs_write_planes(const cs_search *search, const uint64_t *limbs, int64_t count, uint64_t *planes,
                               int64_t stride) {
    const uint64_t bottom = cs_lowest_of_each(2), top = ~bottom;
    for (int64_t i = 0; i < count; i += 2) {
        const uint64_t first = cs_differences(search, limbs, i), second = cs_differences(search, limbs, i + 1);
        planes[i * stride] = (first & top) | (second >> 1 & bottom);
        planes[(i + 1) * stride] = (first << 1 & top) | (second & bottom);
    }
}

/* The words of the table, or 0 for a code that has none. It has a row for each plane, and then each mask whole. */
static inline int64_t cs_kept_size(const cs_search *search) {
    const cs_shape *shape = &search->shape;
    const int64_t limbs = cs_limbs(shape->n, 2), max_run = search->rules.max_run;
    if (shape->width != 2 || !max_run || max_run > CS_MAX_KEPT_RUN) return 0;
    if (shape->n - shape->tail_length < 32 || limbs > CS_KEPT_LIMBS) return 0;
    return (cs_plane_count(search) + limbs) * CS_KEPT_STRIDE;
}

/* Fills that many zeros. A mask has its seed in place. */
static inline void cs_keep_masks(const cs_search *search, uint64_t *kept) {
    const int64_t limbs = cs_limbs(search->shape.n, 2), planes = cs_plane_count(search);
    for (int64_t slot = 0; slot < CS_KEPT_SLOTS + CS_GROUP; slot++) {
        uint64_t *mask = kept + planes * CS_KEPT_STRIDE + slot * limbs;
        for (int64_t i = 0; i < limbs; i++) mask[i] = cs_output(cs_stream_key(slot), i);
        cs_write_seed(&search->shape, mask, slot, 2);
        cs_write_planes(search, mask, planes, kept + slot, CS_KEPT_STRIDE);
    }
}

/* A bit for each slot of a group whose body has no run that is too long. `kept` starts at its first slot.
 * Compilers turn the loops over the slots into vector code. */
CS_INLINE unsigned cs_sift_kept(const cs_rules *rules, const uint64_t *kept, const uint64_t *message, int64_t planes,
                                int shift_count) {
    uint64_t breaks[CS_GROUP], failed = 0;
    for (int slot = 0; slot < CS_GROUP; slot++) breaks[slot] = ~0ULL;
    for (int64_t i = 0; i < planes; i += 2, kept += 2 * CS_KEPT_STRIDE)
        for (int slot = 0; slot < CS_GROUP; slot++) {
            uint64_t changes = (kept[slot] ^ message[i]) | (kept[CS_KEPT_STRIDE + slot] ^ message[i + 1]);
            for (int s = 0; s < shift_count; s++) changes |= changes >> rules->run_shifts[s];
            breaks[slot] &= changes;
        }
    /* No whole run ends at the first symbols of a piece. */
    const uint64_t run_ends = ~0ULL >> 2 * rules->max_run;
    for (int slot = 0; slot < CS_GROUP; slot++) {
        const uint64_t runs = ~breaks[slot] & run_ends;
        failed |= -runs >> 63 << slot;
    }
    return ~(unsigned)failed;
}

#endif
