/* Which tuples a packed sequence holds, where there are at most 64, so that a set of them is one integer.
 *
 * A table gives the set of the windows that start in a byte, from its bits and the few that follow it.
 */
#ifndef COVSEQ_FEW_H
#define COVSEQ_FEW_H

#include "tuples.h"

/* One load of 8 bytes serves the look-ups for so many. */
#define CS_BYTES_PER_LOAD 7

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

/* The set of all windows of n packed symbols, which must reach into 8 bytes or more. */
CS_INLINE uint64_t cs_few_seen(const uint64_t *sets, const cs_tuples *tuples, const uint8_t *data, int64_t n) {
    const int drop = 64 - cs_byte_span(tuples), spare_bits = (int)(-n * tuples->width & 7);
    const int64_t last_load = cs_size(n, tuples->width) - 8;
    uint64_t seen = 0;
    int64_t at = 0;
    for (; at < last_load; at += CS_BYTES_PER_LOAD) {
        const uint64_t x = cs_load_be64(data + at);
        for (int shift = 0; shift < 8 * CS_BYTES_PER_LOAD; shift += 8) seen |= sets[x << shift >> drop];
    }
    /* The last look-up ends where the sequence does, and may overlap the one before it. */
    const uint64_t x = cs_load_be64(data + last_load);
    for (int shift = 8 * (int)(at - last_load); shift < drop - spare_bits; shift += 8) seen |= sets[x << shift >> drop];
    return seen | sets[x << (drop - spare_bits) >> drop];
}

#endif
