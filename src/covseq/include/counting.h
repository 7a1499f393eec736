/* Counts the windows of sequences.
 *
 * In a run or a short period the same few counts come up again and again, and each addition would wait for
 * the one before it. So a group of packed windows first goes to a small cache, where a repeat only adds to
 * its weight, and is counted when another group takes its place. That wait also leaves time to fetch the
 * counts of a large table from memory.
 */
#ifndef COVSEQ_COUNTING_H
#define COVSEQ_COUNTING_H

#include "strands.h"
#include "tuples.h"

#define CS_CACHE_BITS 8

/* The cache starts only after so many groups: to clear and empty it would be most of a short job. */
#define CS_CACHE_FROM 128

typedef struct {
    cs_tuples tuples;
    uint64_t *counts;
    struct { uint64_t group, weight; } cache[1 << CS_CACHE_BITS];
    int64_t groups; /* how many there were so far */
} cs_counter;

static inline void cs_open_counter(cs_counter *counter, const cs_tuples *tuples, uint64_t *counts) {
    counter->tuples = *tuples, counter->counts = counts, counter->groups = 0;
}

/* The group's last window is in the low bits of x. */
CS_INLINE void cs_count_group(uint64_t *counts, uint64_t x, uint64_t weight, uint64_t mask, const int width) {
    for (int half = 0; half < 32; half += 16, x >>= 16)
        for (int shift = 0; shift < 16; shift += width) counts[x >> shift & mask] += weight;
}

CS_INLINE void cs_count_packed_body(cs_counter *counter, const uint8_t *data, int64_t windows, const int width) {
    const cs_tuples *tuples = &counter->tuples;
    const int bits = tuples->ell * width, drop = 32 + width - bits;
    const int64_t groups = cs_whole_groups(windows, tuples);
    const uint64_t mask = (uint64_t)tuples->count - 1;
    uint64_t *counts = counter->counts;
    int64_t group = 0;
    counter->groups += groups;
    if (counter->groups >= CS_CACHE_FROM) {
        if (counter->groups - groups < CS_CACHE_FROM) memset(counter->cache, 0, sizeof counter->cache);
        for (; group < groups; group++) {
            const uint64_t x = cs_load_be64(data + 4 * group) >> drop;
            const uint64_t slot = x * 0x9E3779B97F4A7C15ULL >> (64 - CS_CACHE_BITS);
            const uint64_t old = counter->cache[slot].group, weight = counter->cache[slot].weight;
            counter->cache[slot].group = x;
            counter->cache[slot].weight = old == x ? weight + 1 : 1;
            if (old == x) continue;
            if (bits > 17)
                for (int shift = 0; shift < 32; shift += width) cs_prefetch(counts + (x >> shift & mask));
            if (weight) cs_count_group(counts, old, weight, mask, width);
        }
    }
    for (; group < groups; group++) cs_count_group(counts, cs_load_be64(data + 4 * group) >> drop, 1, mask, width);
    for (; 32 * group < windows * width; group++) {
        uint64_t x = cs_any_group(data, group, windows, tuples);
        for (int64_t left = cs_min(windows * width - 32 * group, 32); left > 0; left -= width, x <<= width)
            counts[x >> (64 - bits)]++;
    }
}

static inline void cs_count_packed(cs_counter *counter, const uint8_t *data, int64_t windows) {
    if (counter->tuples.width == 1) cs_count_packed_body(counter, data, windows, 1);
    else cs_count_packed_body(counter, data, windows, 2);
}

static inline void cs_count_bytes(cs_counter *counter, const uint8_t *data, int64_t windows) {
    uint64_t *counts = counter->counts;
    cs_roller roller = cs_first_window(data, &counter->tuples);
    for (counts[cs_window(&roller)]++; --windows; counts[cs_window(&roller)]++) cs_roll(&roller);
}

/* Adds the windows of n symbols. `width` is 8 or that of the tuples. Returns 0 or CS_INTERRUPTED. */
static inline int cs_count(cs_counter *counter, const uint8_t *data, int64_t n, int width, cs_pulse *pulse) {
    const cs_tuples *tuples = &counter->tuples;
    const int64_t windows = n - tuples->ell + 1, piece = width == tuples->width ? CS_PULSE_WORK : CS_BLOCK;
    uint8_t block[(CS_BLOCK + CS_MAX_ELL) / 4];
    for (int64_t done = 0; done < windows; done += piece) {
        const uint8_t *start = data + cs_size(done, width);
        const int64_t count = cs_min(windows - done, piece);
        if (tuples->width == 8) cs_count_bytes(counter, start, count);
        else if (width < 8) cs_count_packed(counter, start, count);
        else {
            cs_pack_block(block, start, count + tuples->ell - 1, tuples->width);
            cs_count_packed(counter, block, count);
        }
        if (cs_interrupted(pulse, count)) return CS_INTERRUPTED;
    }
    return 0;
}

/* Empties the cache. Only then are the counts complete. */
static inline void cs_flush_counter(cs_counter *counter) {
    for (int slot = 0; counter->groups >= CS_CACHE_FROM && slot < 1 << CS_CACHE_BITS; slot++)
        if (counter->cache[slot].weight)
            cs_count_group(counter->counts, counter->cache[slot].group, counter->cache[slot].weight,
                           (uint64_t)counter->tuples.count - 1, counter->tuples.width);
    counter->groups = 0;
}

/* Adds to each count of 4^ell the count of its reverse complement, in place. Returns 0 or CS_INTERRUPTED. */
static inline int cs_add_other_strand(uint64_t *counts, int ell, unsigned partner, cs_pulse *pulse) {
    for (uint64_t tuple = 0; tuple < 1ULL << 2 * ell; tuple++) {
        if (cs_interrupted(pulse, 1)) return CS_INTERRUPTED;
        /* Most of a large table may be pages that were never written, and they stay so. */
        if (!counts[tuple]) continue;
        const uint64_t other = cs_reverse_complement_kmer(tuple, ell, partner);
        /* A pair is summed at its first member, unless that one was zero. */
        if (other >= tuple || !counts[other]) {
            uint64_t both = counts[tuple] + counts[other];
            counts[tuple] = both, counts[other] = both;
        }
    }
    return 0;
}

#endif
