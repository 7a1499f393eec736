/* Whether a word in limbs obeys the rules. */
#ifndef COVSEQ_OBEY_H
#define COVSEQ_OBEY_H

#include "limbs.h"
#include "pulse.h"

#define CS_MOTIF_FOUND 0xFFFF
#define CS_RUN_SHIFTS 6

typedef struct {
    int64_t max_run;               /* 0 without a limit */
    int64_t run_before, run_after; /* the runs of the flanks that touch the word */
    unsigned symbol_before, symbol_after;
    int run_shifts[CS_RUN_SHIFTS], run_shift_count; /* the count is −1 if no run within a limb is too long */

    int has_gc;
    int64_t gc_low, gc_high;
    int64_t window, window_low, window_high; /* the same in each window of this width, unless it is 0 */
    uint64_t gc_top, gc_bottom, gc_flip;

    const uint16_t *motif_steps; /* the automaton: [state * q + symbol], or NULL without motifs */
    const uint8_t *motif_ends;   /* for each state, whether the flank after it completes a motif */
    unsigned motif_start;
    int motifs_first; /* Motifs are so likely that looking for them first saves time. */
} cs_rules;

/* A run that is too long is max_run equal pairs in a row. These shifts find them by doubling. */
static inline void cs_set_max_run(cs_rules *rules, int64_t max_run, int width) {
    rules->max_run = max_run;
    rules->run_shift_count = max_run && max_run < 64 / width ? 0 : -1;
    for (int64_t found = 1; rules->run_shift_count >= 0 && found < max_run;) {
        int64_t more = found < max_run - found ? found : max_run - found;
        rules->run_shifts[rules->run_shift_count++] = (int)more * width;
        found += more;
    }
}

/* Any two of four symbols are told from the others by the top bit, the bottom bit or their sum. */
static inline void cs_set_gc_symbols(cs_rules *rules, unsigned g, unsigned c) {
    const uint64_t each = 0x5555555555555555ULL;
    const unsigned top = (g ^ c) != 2, bottom = (g ^ c) != 1;
    rules->gc_top = top * each, rules->gc_bottom = bottom * each;
    rules->gc_flip = (1 ^ (g >> 1 & top) ^ (g & bottom)) * each;
}

CS_INLINE uint64_t cs_lowest_of_each(int width) { return ~0ULL / ((1ULL << width) - 1); }

/* The lowest bit of each symbol that is not zero. */
CS_INLINE uint64_t cs_nonzero_symbols(uint64_t x, int width) {
    if (width == 8) x = (((x & 0x7F * CS_EACH_BYTE) + 0x7F * CS_EACH_BYTE) | x) >> 7;
    if (width == 2) x |= x >> 1;
    return x & cs_lowest_of_each(width);
}

/* The lowest bit of each symbol that equals the one before it in the same limb. */
CS_INLINE uint64_t cs_repeats(uint64_t limb, int width) {
    return ~cs_nonzero_symbols(limb ^ limb >> width, width) & cs_lowest_of_each(width) >> width;
}

CS_INLINE uint64_t cs_long_runs(const cs_rules *rules, uint64_t repeats, int shift_count) {
    for (int i = 0; i < shift_count; i++) repeats &= repeats >> rules->run_shifts[i];
    return shift_count < 0 ? 0 : repeats;
}

CS_INLINE int cs_obeys_max_run(const cs_rules *rules, const uint64_t *word, int64_t n, int width) {
    const int per_limb = 64 / width;
    int64_t run = rules->run_before;
    unsigned last = rules->symbol_before;
    for (int64_t left = n; left > 0; left -= per_limb, word++) {
        const int count = left < per_limb ? (int)left : per_limb;
        const uint64_t used = cs_top_bits(count * width), repeats = cs_repeats(*word, width) & used;
        const uint64_t changes = ~repeats & used & cs_lowest_of_each(width) >> width;
        run = (cs_limb_symbol(word, 0, width) == last ? run : 0) + (changes ? cs_clz64(changes) / width : count);
        if (run > rules->max_run || cs_long_runs(rules, repeats, rules->run_shift_count)) return 0;
        if (changes) run = count - (63 - cs_ctz64(changes)) / width;
        last = cs_limb_symbol(word, count - 1, width);
    }
    return last != rules->symbol_after || run + rules->run_after <= rules->max_run;
}

/* The lower bit of each symbol that is G or C. */
CS_INLINE uint64_t cs_gc_bits(const cs_rules *rules, uint64_t limb) {
    return (limb >> 1 & rules->gc_top) ^ (limb & rules->gc_bottom) ^ rules->gc_flip;
}

/* The G and C among the first n symbols, two bits each. */
CS_INLINE int64_t cs_count_gc(const cs_rules *rules, const uint64_t *word, int64_t n) {
    int64_t count = 0;
    for (int64_t bits = 2 * n; bits > 0; bits -= 64) count += cs_popcount64(cs_gc_bits(rules, *word++) & cs_top_bits(bits));
    return count;
}

CS_INLINE int cs_obeys_gc(const cs_rules *rules, const uint64_t *word, int64_t n) {
    const int64_t count = cs_count_gc(rules, word, n);
    return count >= rules->gc_low && count <= rules->gc_high;
}

/* 32 symbols of two bits, from symbol i on. Those from n on may be anything. */
CS_INLINE uint64_t cs_symbols_from(const uint64_t *word, int64_t i, int64_t n) {
    const int shift = 2 * (int)(i & 31);
    return word[i >> 5] << shift | (shift && (i | 31) + 1 < n ? word[(i >> 5) + 1] >> (64 - shift) : 0);
}

/* A step moves the count by at most 1, so the window can leap as far as its count is from the nearer bound. */
static inline int cs_obeys_windows(const cs_rules *rules, const uint64_t *word, int64_t n) {
    int64_t count = cs_count_gc(rules, word, rules->window);
    for (int64_t start = 0, stop = rules->window, leap;; start += leap, stop += leap) {
        const int64_t room = cs_min(count - rules->window_low, rules->window_high - count);
        if (room < 0 || room >= n - stop) return room >= 0;
        leap = cs_min(room + 1, 32);
        const uint64_t passed = cs_top_bits(2 * leap);
        count += cs_popcount64(cs_gc_bits(rules, cs_symbols_from(word, stop, n)) & passed) -
                 cs_popcount64(cs_gc_bits(rules, cs_symbols_from(word, start, n)) & passed);
    }
}

/* The state of the automaton after the symbols start..stop, or CS_MOTIF_FOUND. */
CS_INLINE unsigned cs_scan_motifs(const cs_rules *rules, cs_pulse *pulse, const uint64_t *word, int64_t start,
                                  int64_t stop, unsigned state, int q, int width) {
    const uint16_t *steps = rules->motif_steps;
    const unsigned row = width < 8 ? 1u << width : (unsigned)q;
    while (start < stop) {
        const int64_t end = stop - start > 1024 ? start + 1024 : stop;
        if (cs_interrupted(pulse, 4 * (end - start))) return CS_MOTIF_FOUND;
        for (; start < end; start++)
            if ((state = steps[state * row + cs_limb_symbol(word, start, width)]) == CS_MOTIF_FOUND) return state;
    }
    return state;
}

/* The whole check, where the first `scanned` symbols have brought the automaton to `state`. */
CS_INLINE int cs_obeys_from(const cs_rules *rules, cs_pulse *pulse, const uint64_t *word, int64_t n,
                            int64_t scanned, unsigned state, int q, int width) {
    if (rules->max_run && !cs_obeys_max_run(rules, word, n, width)) return 0;
    if (width == 2 && rules->has_gc && !cs_obeys_gc(rules, word, n)) return 0;
    if (width == 2 && rules->window && !cs_obeys_windows(rules, word, n)) return 0;
    if (!rules->motif_steps) return 1;
    state = cs_scan_motifs(rules, pulse, word, scanned, n, state, q, width);
    return state != CS_MOTIF_FOUND && !rules->motif_ends[state];
}

#define cs_obeys(rules, pulse, word, n, q, width) cs_obeys_from(rules, pulse, word, n, 0, (rules)->motif_start, q, width)

#endif
