/* Which tuples the body of a word lacks, and the tail that adds them. The body is the seed and the message. */
#ifndef COVSEQ_TAIL_H
#define COVSEQ_TAIL_H

#include "tables.h"

#define CS_MAX_LEVELS 5

/* Level 0 has a bit for each missing tuple, and each further level a bit for each nonzero word below it. */
typedef struct {
    uint8_t *seen; /* a byte for each tuple, in whole groups of 64 */
    uint64_t *levels[CS_MAX_LEVELS];
    int level_count;
} cs_missing;

/* The scratch of a search is a cs_missing, then `seen`, then the levels. */
static int64_t cs_place_missing(cs_search *search) {
    cs_missing *missing = search->scratch;
    int64_t size = (search->shape.tuples + 63) >> 6, total = sizeof *missing + 64 * size;
    if (missing) missing->seen = (uint8_t *)(missing + 1);
    for (;; size = (size + 63) >> 6) {
        if (missing) missing->levels[missing->level_count++] = (uint64_t *)missing + total / 8;
        total += 8 * size;
        if (size == 1) return total;
    }
}

/* The least missing tuple in low..high − 1, or −1. */
CS_INLINE int64_t cs_first_missing(const cs_missing *missing, int64_t low, int64_t high) {
    int level = 0;
    uint64_t rest;
    while (!(rest = missing->levels[level][low >> 6] >> (low & 63))) {
        low = (low >> 6) + 1;
        if (low << 6 * ++level >= high) return -1;
    }
    for (low += cs_ctz64(rest); level > 0;) low = 64 * low + cs_ctz64(missing->levels[--level][low]);
    return low < high ? low : -1;
}

CS_INLINE void cs_remove_missing(cs_missing *missing, int64_t tuple) {
    for (int level = 0; level < missing->level_count; level++, tuple >>= 6)
        if (missing->levels[level][tuple >> 6] &= ~(1ULL << (tuple & 63))) return;
}

CS_INLINE void cs_build_levels(cs_missing *missing, int64_t tuples) {
    int64_t size = (tuples + 63) >> 6;
    for (int level = 1; level < missing->level_count; level++, size = (size + 63) >> 6) {
        memset(missing->levels[level], 0, (size_t)((size + 63) >> 6) * 8);
        for (int64_t i = 0; i < size; i++)
            missing->levels[level][i >> 6] |= (uint64_t)(missing->levels[level - 1][i] != 0) << (i & 63);
    }
}

/* Fills level 0 from `seen`, and returns how many tuples are missing. */
CS_INLINE int64_t cs_gather_missing(cs_missing *missing, int64_t tuples) {
    int64_t count = 0;
    for (int64_t i = 0; i < tuples; i += 64) {
        uint64_t bits = 0;
        for (int j = 0; j < 64; j += 8)
            bits |= (cs_load_be64(missing->seen + i + j) * 0x8040201008040201ULL >> 56) << j;
        bits = ~bits & (tuples - i < 64 ? (1ULL << (tuples - i)) - 1 : ~0ULL);
        missing->levels[0][i >> 6] = bits;
        count += cs_popcount64(bits);
    }
    return count;
}

/* The windows that start in one half of a limb, placed so that the last one is at the bottom. */
CS_INLINE uint64_t cs_half_limb(const uint64_t *word, int64_t half, int ell, int width) {
    uint64_t bits = half & 1 ? word[half >> 1] << 32 | word[(half >> 1) + 1] >> 32 : word[half >> 1];
    return bits >> (32 + width - ell * width);
}

/* Marks in `seen` the windows that start at start..stop − 1, where start is a multiple of 32. */
CS_INLINE void cs_see_packed(const cs_shape *shape, const uint64_t *word, int64_t start, int64_t stop, uint8_t *seen,
                             int width) {
    const int per_half = 32 / width, ell = shape->ell;
    const uint64_t mask = (uint64_t)shape->tuples - 1;
    uint64_t bits;
    for (; start + per_half <= stop; start += per_half) {
        bits = cs_half_limb(word, start / per_half, ell, width);
        for (int shift = 0; shift < 32; shift += width) seen[bits >> shift & mask] = 1;
    }
    bits = cs_half_limb(word, start / per_half, ell, width);
    for (int shift = 32 - width; start < stop; start++, shift -= width) seen[bits >> shift & mask] = 1;
}

/* The set of the tuples that none of the first `windows` windows is, by the table of few.h. */
CS_INLINE uint64_t cs_lacking_few(const cs_shape *shape, const uint64_t *sets, cs_pulse *pulse, const uint64_t *word,
                                  int64_t windows, int width) {
    const cs_tuples tuples = cs_tuples_of(shape);
    const int span = cs_byte_span(&tuples);
    const int64_t bits = (windows + shape->ell - 1) * width, last = bits - span, limbs = (bits - 8) >> 6;
    /* The look-ups at either end overlap the others. */
    uint64_t seen = ~(~0ULL >> (64 - shape->tuples)) | sets[word[0] >> (64 - span)];
    for (int64_t start = last; start + span > 64 * limbs + 8 && start > 0; start -= 8)
        seen |= sets[cs_straddle(word[start >> 6], word[(start >> 6) + 1], start & 63) >> (64 - span)];
    for (int64_t i = 0; i < limbs; i++) {
        seen |= cs_sets_of_pairs(sets, word[i], span);
        seen |= cs_sets_of_pairs(sets, cs_straddle(word[i], word[i + 1], 8), span);
        if ((i & 15) == 15 && (!~seen || cs_interrupted(pulse, 512))) break;
    }
    return ~seen;
}

CS_INLINE int64_t cs_number(const uint64_t *word, int64_t start, int64_t stop, int q, int width) {
    int64_t number = 0;
    for (; start < stop; start++) number = number * q + cs_limb_symbol(word, start, width);
    return number;
}

/* The same for one symbol a byte. The symbol that leaves a window and the one that enters change its
 * number by an amount that does not depend on it, so that two windows cost one step in the chain. */
CS_INLINE void cs_see_bytes(const cs_shape *shape, const uint64_t *word, int64_t start, int64_t stop, uint8_t *seen) {
    const int64_t q = shape->q, tuples = shape->tuples;
    const int ell = shape->ell, shift = 8 * (ell & 7);
    int64_t tuple = cs_number(word, start, start + ell, (int)q, 8);
    for (; start + 8 < stop; start += 8) {
        const uint64_t leaving = word[start >> 3], *ahead = word + ((start + ell) >> 3);
        const uint64_t entering = ahead[0] << shift | ahead[1] >> 1 >> (63 - shift);
        for (int at = 56; at > 0; at -= 16) {
            int64_t first = (int64_t)(entering >> at & 255) - (int64_t)(leaving >> at & 255) * tuples;
            int64_t second = (int64_t)(entering >> (at - 8) & 255) - (int64_t)(leaving >> (at - 8) & 255) * tuples;
            seen[tuple] = seen[tuple * q + first] = 1;
            tuple = tuple * (q * q) + (first * q + second);
        }
    }
    for (; start < stop; start++) seen[cs_number(word, start, start + ell, (int)q, 8)] = 1;
}

/* Fills level 0 for the body of a word, and returns how many tuples it lacks. A body that is far longer
 * than it need be is read only until it has shown every tuple. */
CS_INLINE int64_t cs_find_missing(const cs_shape *shape, const cs_tail_tables *tables, cs_missing *missing,
                                  cs_pulse *pulse, const uint64_t *word, int width) {
    const int64_t tuples = shape->tuples, windows = shape->n - shape->tail_length - shape->ell + 1;
    const uint8_t *sets = tables->sets;
    if (width < 8 && tables->byte_sets) {
        missing->levels[0][0] = cs_lacking_few(shape, tables->byte_sets, pulse, word, windows, width);
        cs_interrupted(pulse, cs_min(windows, 512));
        return cs_popcount64(missing->levels[0][0]);
    }
    if (width < 8 && sets)
        return width == 1 && tuples > 256
                   ? cs_lacking_by_sets(shape, sets, pulse, word, windows, missing->levels[0], 2, width)
                   : cs_lacking_by_sets(shape, sets, pulse, word, windows, missing->levels[0], 1, width);
    memset(missing->seen, 0, (size_t)tuples);
    for (int64_t start = 0, next_look = 32 * tuples; start < windows; start += 4096) {
        const int64_t stop = windows - start > 4096 ? start + 4096 : windows;
        if (width < 8) cs_see_packed(shape, word, start, stop, missing->seen, width);
        else cs_see_bytes(shape, word, start, stop, missing->seen);
        if (cs_interrupted(pulse, stop - start)) return tuples;
        if (stop >= next_look && stop < windows) {
            if (!cs_gather_missing(missing, tuples)) return 0;
            next_look *= 2;
        }
    }
    return cs_gather_missing(missing, tuples);
}

/* Writes the tail over the fill, and returns whether it fits. Each step adds exactly one of the `count`
 * missing tuples: any other new window would have had a longer overlap. */
CS_INLINE int cs_write_tail(const cs_shape *shape, cs_missing *missing, int64_t count, cs_pulse *pulse,
                            uint64_t *word, int width) {
    const int ell = shape->ell;
    const uint64_t q = width < 8 ? 1u << width : (unsigned)shape->q, tuples = (uint64_t)shape->tuples;
    int64_t length = shape->n - shape->tail_length;
    uint64_t end = (uint64_t)cs_number(word, length < ell ? 0 : length - ell, length, (int)q, width);
    cs_build_levels(missing, shape->tuples);
    for (; count > 0; count--) {
        /* The tuples that need `added` new symbols are the `span` from `low` on. */
        uint64_t low = end, span = 1;
        int64_t tuple = -1;
        int added = 0;
        while (tuple < 0) {
            if (length + ++added + count - 1 > shape->n) return 0;
            low = width < 8 ? low * q & (tuples - 1) : low * q % tuples;
            span *= q;
            if (length + added >= ell) tuple = cs_first_missing(missing, (int64_t)low, (int64_t)(low + span));
        }
        cs_remove_missing(missing, tuple);
        end = (uint64_t)tuple;
        length += added;
        uint32_t digits = (uint32_t)tuple;
        for (int i = 1; i <= added; i++, digits /= (uint32_t)q)
            cs_set_limb_symbol(word, length - i, width, digits % (uint32_t)q);
        if (cs_interrupted(pulse, 16 * added)) return 0;
    }
    return 1;
}

#endif
