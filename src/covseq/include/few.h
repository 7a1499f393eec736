/* Which tuples a packed sequence holds, where there are at most 64, so that a set of them is one integer.
 *
 * A table gives the set of the windows that end in a byte, from its bits and the few that come before it.
 */
#ifndef COVSEQ_FEW_H
#define COVSEQ_FEW_H

#include "tuples.h"

/* The fewest bytes that cs_few_seen takes. */
#define CS_FEW_BYTES 10

CS_INLINE int cs_has_byte_sets(const cs_tuples *tuples) { return tuples->width < 8 && tuples->count <= 64; }

/* The bits that the windows of one byte span: 12 for DNA triples, and at most 13. */
CS_INLINE int cs_byte_span(const cs_tuples *tuples) { return 8 + (tuples->ell - 1) * tuples->width; }

/* `sets` has 2^cs_byte_span entries. */
static inline void cs_fill_byte_sets(uint64_t *sets, const cs_tuples *tuples) {
    const int64_t mask = tuples->count - 1;
    for (int64_t bits = 0; bits < (int64_t)1 << cs_byte_span(tuples); bits++) {
        uint64_t set = 0;
        for (int shift = 0; shift < 8; shift += tuples->width) set |= 1ULL << (bits >> shift & mask);
        sets[bits] = set;
    }
}

/* The windows that end in every second byte of x. One mask serves all four look-ups. */
CS_INLINE uint64_t cs_sets_of_pairs(const uint64_t *sets, uint64_t x, int span) {
    x &= ((1ULL << span) - 1) * 0x0001000100010001ULL;
    const uint32_t low = (uint32_t)x, high = (uint32_t)(x >> 32);
    return (sets[(uint16_t)low] | sets[low >> 16]) | (sets[(uint16_t)high] | sets[high >> 16]);
}

/* The windows that end in the 8 bytes after data[0]. */
CS_INLINE uint64_t cs_sets_of_step(const uint64_t *sets, const uint8_t *data, int span) {
    return cs_sets_of_pairs(sets, cs_load_be64(data), span) | cs_sets_of_pairs(sets, cs_load_be64(data + 1), span);
}

/* The set of all windows of n packed symbols. The look-ups at either end overlap the others. */
CS_INLINE uint64_t cs_few_seen(const uint64_t *sets, const cs_tuples *tuples, const uint8_t *data, int64_t n) {
    const int span = cs_byte_span(tuples), spare_bits = (int)(-n * tuples->width & 7);
    const int64_t size = cs_size(n, tuples->width), last_step = size - CS_FEW_BYTES;
    uint64_t seen = sets[cs_load_be64(data) >> (64 - span)];
    seen |= sets[cs_load_be64(data + size - 8) >> spare_bits & ((1ULL << span) - 1)];
    for (int64_t at = 0; at < last_step; at += 8) seen |= cs_sets_of_step(sets, data + at, span);
    return seen | cs_sets_of_step(sets, data + last_step, span);
}

#endif
