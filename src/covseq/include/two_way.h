/* The rightmost occurrence of a pattern of any length, in linear time and with no table.
 *
 * This is the two-way algorithm of Crochemore and Perrin, mirrored. It compares a machine word at a time,
 * and whenever it remembers nothing, it skips ahead with the search for a short pattern.
 */
#ifndef COVSEQ_TWO_WAY_H
#define COVSEQ_TWO_WAY_H

#include "search.h"

typedef struct {
    const uint8_t *symbols; /* one a byte */
    const uint8_t *packed;  /* the same at the width of the data */
    int64_t m;
    int64_t cut;   /* the critical factorisation: the head is symbols[0:cut], and the rest is the tail */
    int64_t shift; /* how far to move when the head matches and the tail does not */
    int64_t kept;  /* how many symbols at the end are known to match after that move */
} cs_pattern;

/* Reading backwards, the prefix that is greatest when symbols are ordered by `symbol ^ flip`.
 * Returns its length and sets its period, or returns CS_INTERRUPTED. */
static inline int64_t cs_greatest_prefix(const uint8_t *symbols, int64_t m, unsigned flip, int64_t *period,
                                         cs_pulse *pulse) {
    int64_t best = m - 1, rival = m - 2, same = 0;
    *period = 1;
    while (rival - same >= 0) {
        unsigned ours = symbols[best - same] ^ flip, theirs = symbols[rival - same] ^ flip;
        if (theirs > ours) best = rival--, same = 0, *period = 1;
        else if (theirs < ours) rival -= same + 1, same = 0, *period = best - rival;
        else if (++same == *period) rival -= same, same = 0;
        if (cs_interrupted(pulse, 1)) return CS_INTERRUPTED;
    }
    return best + 1;
}

/* Returns 0 or CS_INTERRUPTED. The pattern keeps both pointers. */
static inline int cs_prepare_pattern(cs_pattern *pattern, const uint8_t *symbols, const uint8_t *packed, int64_t m,
                                     int width, cs_pulse *pulse) {
    int64_t cut, period, other_cut, other_period;
    pattern->symbols = symbols, pattern->packed = packed, pattern->m = m;
    pattern->cut = pattern->shift = pattern->kept = 0;
    if (m <= cs_short_limit(width)) return 0;
    if ((cut = cs_greatest_prefix(symbols, m, 0, &period, pulse)) < 0) return CS_INTERRUPTED;
    if ((other_cut = cs_greatest_prefix(symbols, m, 0xFF, &other_period, pulse)) < 0) return CS_INTERRUPTED;
    if (other_cut < cut) cut = other_cut, period = other_period;
    pattern->cut = cut;
    if (memcmp(symbols + cut, symbols + cut - period, (size_t)(m - cut)) == 0)
        pattern->shift = period, pattern->kept = m - period;
    else
        pattern->shift = cs_max(cut, m - cut) + 1;
    return 0;
}

/* The `count` bits, 1 to 56, before bit `end`. No byte after them is read. */
CS_INLINE uint64_t cs_bits_before(const uint8_t *p, int64_t end, int count) {
    int64_t size = cs_size(end, 1);
    uint64_t x = size >= 8 ? cs_load_be64(p + size - 8) : cs_load_be64_within(p, size) >> (64 - 8 * size);
    return x >> (-end & 7) & ((1ULL << count) - 1);
}

/* The last place in low..high - 1 where the pattern, put at `start`, differs from the data.
 * Returns -1 if there is none, or CS_INTERRUPTED. */
static inline int64_t cs_last_mismatch(const uint8_t *data, int64_t start, int width, const cs_pattern *pattern,
                                       int64_t low, int64_t high, cs_pulse *pulse) {
    for (int64_t end = high * width; end > low * width; end -= 56) {
        int count = (int)cs_min(end - low * width, 56);
        uint64_t differs = cs_bits_before(data, start * width + end, count) ^ cs_bits_before(pattern->packed, end, count);
        if (cs_interrupted(pulse, 4)) return CS_INTERRUPTED;
        if (differs) return (end - 1 - cs_ctz64(differs)) / width;
    }
    return -1;
}

/* The rightmost start, -1 or CS_INTERRUPTED. The empty pattern is found at n. */
static inline int64_t cs_rfind(const uint8_t *data, int64_t n, int width, const cs_pattern *pattern, cs_pulse *pulse) {
    const int64_t m = pattern->m, cut = pattern->cut;
    const int anchor_length = width == 8 ? 32 : cs_short_limit(width);
    if (m == 0) return n;
    if (m <= cs_short_limit(width)) return cs_rfind_far(data, n, width, pattern->symbols, (int)m, pulse);

    /* The anchor lies around the cut, where the pattern is least like its own shifts. */
    const int64_t anchor = cs_max(0, cs_min(cut - anchor_length / 2, m - anchor_length));
    int64_t start = n - m, known = 0;
    while (start >= 0) {
        int64_t place;
        if (known == 0) {
            place = cs_rfind_far(data, start + anchor + anchor_length, width, pattern->symbols + anchor,
                                 anchor_length, pulse);
            if (place < anchor) return place == CS_INTERRUPTED ? place : -1;
            start = place - anchor;
        }
        place = cs_last_mismatch(data, start, width, pattern, 0, cs_min(cut, m - known), pulse);
        if (place >= 0) {
            start -= cut - place, known = 0;
            continue;
        }
        if (place == -1) place = cs_last_mismatch(data, start, width, pattern, cut, m - known, pulse);
        if (place < 0) return place == CS_INTERRUPTED ? place : start;
        start -= pattern->shift, known = pattern->kept;
    }
    return -1;
}

#endif
