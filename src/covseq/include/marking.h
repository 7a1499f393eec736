/* The least tuple that a sequence lacks.
 *
 * Windows are marked in a table of bits, in stages of doubling length. Two things save most of the stores:
 * - Packed data is marked by longer windows at a stride, and their table is folded after each stage.
 * - A search reads data many times faster than marking does. So after each stage the least unmarked tuple is
 *   sought in the rest of the data. If it is absent, it is the answer. The searches together read no more
 *   than marking has, plus one pass, so the time stays linear.
 */
#ifndef COVSEQ_MARKING_H
#define COVSEQ_MARKING_H

#include "pages.h"
#include "search.h"
#include "tuples.h"

/* What a search costs before it reads anything, in symbols marked. */
#define CS_SEARCH_COST 256

typedef struct {
    cs_tuples tuples;
    uint64_t *seen;   /* a bit for each tuple */
    uint64_t *longer; /* a bit for each longer window */
    int64_t words;    /* in `seen` */
} cs_marker;

/* The bits from one marked window to the next, in a stage of so many windows. Each bit more doubles the
 * table, which must stay small beside the stage, and within the caches or at least within 256 MiB. */
CS_INLINE int cs_stride(const cs_tuples *tuples, int64_t windows) {
    const int width = tuples->width;
    if (width == 8 || tuples->count <= 64) return width;
    if (tuples->count << (8 - width) <= cs_min(windows * 4, 1 << 22)) return 8;
    return windows >= 1024 && tuples->count << (4 - width) <= cs_min(windows * 8, (int64_t)1 << 31) ? 4 : width;
}

/* The words of `longer` that a stride needs. */
CS_INLINE int64_t cs_longer_words(const cs_marker *marker, int stride) {
    return stride == marker->tuples.width ? 0 : marker->words << (stride - marker->tuples.width);
}

/* Takes the tables for sequences of up to n symbols, and returns whether there was memory. Free `seen`. */
static inline int cs_open_marker(cs_marker *marker, const cs_tuples *tuples, int64_t n) {
    int64_t size;
    marker->tuples = *tuples;
    marker->words = (tuples->count + 63) >> 6;
    size = 8 * (marker->words + cs_longer_words(marker, cs_stride(tuples, n)));
    if (!(marker->seen = malloc((size_t)size))) return 0;
    cs_advise_huge_pages(marker->seen, size);
    marker->longer = marker->seen + marker->words;
    return 1;
}

CS_INLINE void cs_mark(uint64_t *table, uint64_t number) { table[number >> 6] |= 1ULL << (number & 63); }

CS_INLINE void cs_mark_groups(uint64_t *table, const uint8_t *data, int64_t groups, int length, const int stride) {
    const uint64_t mask = (1ULL << length) - 1;
    /* A table beyond the second-level cache is fetched 16 groups ahead. */
    const int64_t fetching = length > 22 ? groups - 16 : 0;
    uint64_t before = groups ? ~cs_load_be64(data) : 0;
    for (int64_t group = 0; group < groups; group++) {
        uint64_t x = cs_load_be64(data + 4 * group);
        /* In a long run, each mark would wait for the one before it. */
        if (x == before) continue;
        before = x;
        if (group < fetching) {
            const uint64_t ahead = cs_load_be64(data + 4 * (group + 16)) >> (32 + stride - length);
            for (int shift = 0; shift < 32; shift += stride) cs_prefetch(table + ((ahead >> shift & mask) >> 6));
        }
        x >>= 32 + stride - length;
        for (int shift = 0; shift < 32; shift += stride) cs_mark(table, x >> shift & mask);
    }
}

CS_INLINE void cs_mark_packed_body(cs_marker *marker, const uint8_t *data, int64_t windows, int stride) {
    const cs_tuples *tuples = &marker->tuples;
    const int width = tuples->width, bits = tuples->ell * width, length = bits + stride - width;
    const int64_t groups = cs_whole_groups(windows, tuples);
    if (stride == 8) cs_mark_groups(marker->longer, data, groups, length, 8);
    else if (stride == 4) cs_mark_groups(marker->longer, data, groups, length, 4);
    else if (stride == 2) cs_mark_groups(marker->seen, data, groups, length, 2);
    else cs_mark_groups(marker->seen, data, groups, length, 1);
    for (int64_t group = groups; 32 * group < windows * width; group++) {
        uint64_t x = cs_any_group(data, group, windows, tuples), *seen = marker->seen;
        for (int64_t left = cs_min(windows * width - 32 * group, 32); left > 0; left -= width, x <<= width)
            cs_mark(seen, x >> (64 - bits));
    }
}

#if CS_X86
/* The gain is from the shifts of BMI2. */
CS_VECTOR static inline void cs_mark_packed_avx2(cs_marker *marker, const uint8_t *data, int64_t windows, int stride) {
    cs_mark_packed_body(marker, data, windows, stride);
}
#endif

static inline void cs_mark_packed(cs_marker *marker, const uint8_t *data, int64_t windows, int stride) {
#if CS_X86
    if (cs_has_vectors) cs_mark_packed_avx2(marker, data, windows, stride);
    else
#endif
    cs_mark_packed_body(marker, data, windows, stride);
}

static inline void cs_mark_bytes(cs_marker *marker, const uint8_t *data, int64_t windows) {
    uint64_t *seen = marker->seen;
    cs_roller roller = cs_first_window(data, &marker->tuples);
    for (cs_mark(seen, cs_window(&roller)); --windows; cs_mark(seen, cs_window(&roller))) cs_roll(&roller);
}

/* Up to 64 tuples are marked in a register, and cheaply enough to stop as soon as all are there. */
CS_INLINE uint64_t cs_mark_few(uint64_t seen, const uint8_t *data, int64_t windows, int width, const cs_tuples *tuples) {
    if (width == 8) {
        cs_roller roller = cs_first_window(data, tuples);
        for (; seen |= 1ULL << cs_window(&roller), ~seen && --windows;) cs_roll(&roller);
        return seen;
    }
    const int drop = 64 - tuples->ell * width;
    for (int64_t group = 0; ~seen && 32 * group < windows * width; group++) {
        uint64_t x = cs_any_group(data, group, windows, tuples);
        int64_t left = windows * width - 32 * group;
        if (left < 32)
            for (; left > 0; left -= width, x <<= width) seen |= 1ULL << (x >> drop);
        else
            for (int shift = 0; shift < 32 && ~seen; shift += 8 * width)
                for (int i = 0; i < 8; i++, x <<= width) seen |= 1ULL << (x >> drop);
    }
    return seen;
}

/* One bit for each run of 2^width bits of x, set if any of them is. */
CS_INLINE uint64_t cs_merge_bits(uint64_t x, const int width) {
    if (width == 1) {
        x = (x | x >> 1) & 0x5555555555555555ULL;
        x = (x | x >> 1) & 0x3333333333333333ULL;
        x = (x | x >> 2) & 0x0F0F0F0F0F0F0F0FULL;
        x = (x | x >> 4) & 0x00FF00FF00FF00FFULL;
        x = (x | x >> 8) & 0x0000FFFF0000FFFFULL;
        return (x | x >> 16) & 0xFFFFFFFFULL;
    }
    x |= x >> 2;
    x = (x | x >> 1) & 0x1111111111111111ULL;
    x = (x | x >> 3) & 0x0303030303030303ULL;
    x = (x | x >> 6) & 0x000F000F000F000FULL;
    x = (x | x >> 12) & 0x000000FF000000FFULL;
    return (x | x >> 24) & 0xFFFFULL;
}

/* Shortens the marked windows by a symbol, in place: each marks its prefix and its suffix.
 * `words` is the size of the result, a power of two. The detour through `folded` lets compilers vectorise. */
CS_INLINE void cs_fold_once(uint64_t *table, int64_t words, const int width) {
    const int q = 1 << width;
    const int64_t step = cs_min(words, 128);
    uint64_t folded[128];
    for (int64_t start = 0; start < words; start += step) {
        const uint64_t *by_prefix = table + q * start, *by_suffix = table + start;
        for (int64_t i = 0; i < step; i++) {
            uint64_t x = 0;
            for (int symbol = 0; symbol < q; symbol++)
                x |= cs_merge_bits(by_prefix[q * i + symbol], width) << (64 / q * symbol) | by_suffix[words * symbol + i];
            folded[i] = x;
        }
        memcpy(table + start, folded, 8 * (size_t)step);
    }
}

CS_INLINE void cs_fold_body(cs_marker *marker, int stride) {
    const int64_t words = marker->words;
    for (int64_t size = cs_longer_words(marker, stride); size > words;) {
        if (marker->tuples.width == 1) cs_fold_once(marker->longer, size /= 2, 1);
        else cs_fold_once(marker->longer, size /= 4, 2);
    }
    for (int64_t i = 0; i < words; i++) marker->seen[i] |= marker->longer[i];
}

#if CS_X86
CS_VECTOR static inline void cs_fold_avx2(cs_marker *marker, int stride) { cs_fold_body(marker, stride); }
#endif

static inline void cs_fold(cs_marker *marker, int stride) {
#if CS_X86
    if (cs_has_vectors) cs_fold_avx2(marker, stride);
    else
#endif
    cs_fold_body(marker, stride);
}

/* Marks the first `windows` windows of the data in `seen`. Returns 0 or CS_INTERRUPTED. */
static inline int cs_mark_stage(cs_marker *marker, const uint8_t *data, int64_t windows, int width, cs_pulse *pulse) {
    const cs_tuples *tuples = &marker->tuples;
    const int stride = cs_stride(tuples, windows);
    const int64_t piece = width == tuples->width ? CS_PULSE_WORK : CS_BLOCK;
    uint8_t block[(CS_BLOCK + CS_MAX_ELL) / 4];
    memset(marker->longer, 0, 8 * (size_t)cs_longer_words(marker, stride));
    for (int64_t done = 0; done < windows; done += piece) {
        const uint8_t *start = data + cs_size(done, width);
        const int64_t count = cs_min(windows - done, piece);
        if (tuples->count <= 64) marker->seen[0] = cs_mark_few(marker->seen[0], start, count, width, tuples);
        else if (tuples->width == 8) cs_mark_bytes(marker, start, count);
        else if (width < 8) cs_mark_packed(marker, start, count, stride);
        else {
            cs_pack_block(block, start, count + tuples->ell - 1, tuples->width);
            cs_mark_packed(marker, block, count, stride);
        }
        if (cs_interrupted(pulse, count)) return CS_INTERRUPTED;
    }
    if (stride > tuples->width) cs_fold(marker, stride);
    return 0;
}

/* The least unmarked tuple, or -1. `word` moves past the words that are full. */
CS_INLINE int64_t cs_least_unmarked(const cs_marker *marker, int64_t *word) {
    for (; *word < marker->words; ++*word)
        if (~marker->seen[*word]) return 64 * *word + cs_ctz64(~marker->seen[*word]);
    return -1;
}

static inline int64_t cs_find_tuple(const uint8_t *data, int64_t n, int width, const cs_tuples *tuples,
                                    uint32_t number, cs_pulse *pulse) {
    uint8_t symbols[CS_MAX_ELL];
    for (int i = tuples->ell; i--; number /= (uint32_t)tuples->q) symbols[i] = (uint8_t)(number % (uint32_t)tuples->q);
    return cs_rfind_far(data, n, width, symbols, tuples->ell, pulse);
}

/* Goes on from a table in which the first `done` windows are marked. */
static int64_t cs_finish_marking(cs_marker *marker, const uint8_t *data, int64_t n, int width, int64_t done,
                                 cs_pulse *pulse) {
    const cs_tuples *tuples = &marker->tuples;
    const int64_t windows = n - tuples->ell + 1;
    int64_t word = 0, searched = 0, least;
    while ((least = cs_least_unmarked(marker, &word)) >= 0 && done < windows) {
        const uint8_t *rest = data + cs_size(done, width);
        if (searched < done) {
            int64_t found = cs_find_tuple(rest, n - done, width, tuples, (uint32_t)least, pulse);
            if (found < 0) return found == CS_INTERRUPTED ? found : least;
            cs_mark(marker->seen, (uint64_t)least);
            searched += n - done - found + CS_SEARCH_COST;
        } else {
            /* Random data shows nearly every tuple in 8 q^ell windows. A multiple of 8 ends on a byte. */
            int64_t stage = cs_min(cs_max(done, 8 * tuples->count), windows - done);
            if (cs_mark_stage(marker, rest, stage, width, pulse)) return CS_INTERRUPTED;
            done += stage;
        }
    }
    return least;
}

/* The number of the least missing tuple, -1 if the sequence is covering, or CS_INTERRUPTED.
 * `width` is 8 or that of the tuples. */
CS_INLINE int64_t cs_least_missing(cs_marker *marker, const uint8_t *data, int64_t n, int width, cs_pulse *pulse) {
    const cs_tuples *tuples = &marker->tuples;
    const uint64_t beyond_the_last = tuples->count & 63 ? ~0ULL << (tuples->count & 63) : 0;
    int64_t done = 0;
    if (n < tuples->ell) return 0;
    if (tuples->count <= 64) {
        /* Most random rows of a batch end here. */
        done = cs_min(n - tuples->ell + 1, 512);
        marker->seen[0] = width == 1   ? cs_mark_few(beyond_the_last, data, done, 1, tuples)
                          : width == 2 ? cs_mark_few(beyond_the_last, data, done, 2, tuples)
                                       : cs_mark_few(beyond_the_last, data, done, 8, tuples);
        if (!~marker->seen[0]) return -1;
    } else {
        memset(marker->seen, 0, 8 * (size_t)marker->words);
        marker->seen[marker->words - 1] = beyond_the_last;
    }
    return cs_finish_marking(marker, data, n, width, done, pulse);
}

#endif
