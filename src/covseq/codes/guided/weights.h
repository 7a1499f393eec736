/* The weights of GuidedCode's letters. docs/formats.md fixes every step and constant here.
 *
 * A word is cut into stretches of up to 16 letters. What takes a division is worked out once a stretch.
 */
#ifndef COVSEQ_WEIGHTS_H
#define COVSEQ_WEIGHTS_H

#include "bits.h"
#include "pulse.h"

#define CS_MAX_GUIDED_ELL 18
/* G and C together get some of this many parts, and A and T the rest. */
#define CS_GC_PARTS 1024
/* A weight times a factor and its parts is divided by 2^CS_RULE_BITS. */
#define CS_RULE_BITS 19

/* What all tries of one code share. */
typedef struct {
    int64_t powers[CS_MAX_GUIDED_ELL];    /* q^d */
    uint64_t inverses[CS_MAX_GUIDED_ELL]; /* ⌊2^40 / q^d⌋ + 1 */
    int64_t prices[CS_MAX_GUIDED_ELL];    /* what a jump costs more, in eighths, once only q^d trails are left */
    int64_t caution; /* Up to 256 in the shortest words, which must keep slack for trails that have yet to form. */

    /* By state * q + letter, or NULL without rules: the next state, and the factors before and at the last letter. */
    const uint16_t *steps, *factors, *last_factors;
    unsigned start;

    int32_t is_gc[4];                    /* −1 or 0 */
    int has_gc;
    int64_t gc_low, gc_high, first_root; /* the last is ⌊√(6n)⌋ */
    int64_t window, window_low, window_high; /* The width is 0 if there is no lean for windows. */
    int64_t window_parts; /* about what the windows leave to the kind of letter that they allow less of */
    int push_rows;
    const int16_t *pushes; /* [row * window + count], for the window that ends 2^(row + 1) letters on */
} cs_guide;

CS_INLINE int64_t cs_clamp(int64_t x, int64_t low, int64_t high) { return cs_min(cs_max(x, low), high); }

CS_INLINE int64_t cs_stretch(int64_t left) { return cs_clamp(left >> 2, 1, 16); }

/* x / q^d and x mod q^d, for x < 2^20. */
CS_INLINE uint64_t cs_without_last(const cs_guide *guide, uint64_t x, int d, int width) {
    return width < 8 ? x >> d * width : x * guide->inverses[d] >> 40;
}

CS_INLINE uint64_t cs_power(const cs_guide *guide, int d, int width) {
    return width < 8 ? 1ULL << d * width : (uint64_t)guide->powers[d];
}

CS_INLINE uint64_t cs_last_symbols(const cs_guide *guide, uint64_t x, int d, int width) {
    const uint64_t power = cs_power(guide, d, width);
    return width < 8 ? x & (power - 1) : x - cs_without_last(guide, x, d, 8) * power;
}

/* With x = level + its leans, a letter weighs max(steep + x, gentle + x / 4, least), less `bonus` if its tuple
 * is not missing. */
typedef struct {
    int32_t level, steep, gentle, least, bonus;
} cs_urgency;

/* Where G and C, or A and T, get few parts, their tuples come up less often. So fewer letters count as spare. */
CS_INLINE int64_t cs_spare_under_gc(const cs_guide *guide, int64_t spare, int64_t parts, int ell) {
    const int64_t fewer = cs_min(cs_min(parts, CS_GC_PARTS - parts), guide->window_parts);
    for (int i = 0; fewer < CS_GC_PARTS / 2 && i <= ell / 2; i++) spare = spare * fewer / (CS_GC_PARTS / 2);
    return spare;
}

/* `spare` letters are left beyond the missing tuples. The fewer of them the jumps between trails leave, the more
 * leans count. */
CS_INLINE cs_urgency cs_urgency_of(const cs_guide *guide, int64_t spare, int64_t missing, int64_t trails,
                                   int64_t tuples, int ell, int q) {
    const int64_t most = (1 << 28) / q;
    int64_t slack = 8 * spare - 4 - 12 * trails; /* in eighths of a letter */
    int64_t possible_jumps = 0;
    for (int d = 0; d < ell - 1; d++) slack -= guide->prices[d] * cs_min(trails, guide->powers[d]);
    for (int d = 0; guide->caution && d < ell; d++) possible_jumps += cs_min(missing, guide->powers[d]);
    slack -= guide->caution * possible_jumps >> 7;
    /* These two have 24 bits after the point. The second stands for e^z − 1. */
    const int64_t z = cs_min((cs_max(slack, 2) << 21) / (tuples - (missing >> 2)), 1LL << 31);
    const int64_t calm = z + 3 * (z * z >> 25);
    const int32_t base = (int32_t)cs_min(missing + (calm * tuples >> 23), most);
    const int32_t bonus = (int32_t)cs_min(((int64_t)base << 24) / calm + guide->powers[ell - 1] / 2, most);
    const cs_urgency urgency = {(int32_t)((ell - 1) * (tuples - missing)), bonus + base,
                                bonus + (13 * base >> 4), bonus + (base >> 3) + 1, bonus};
    return urgency;
}

/* 512 * max(0, x), with the corner rounded off within `soft` of it. */
CS_INLINE int64_t cs_soft_excess(int64_t x, int64_t soft) {
    return x <= -soft ? 0 : x >= soft ? 512 * x : 128 * (x + soft) * (x + soft) / soft;
}

/* The parts to add to G and C, if the next `left` letters must hold low to high of them. root = ⌊√(6 left)⌋. */
CS_INLINE int64_t cs_gc_push(int64_t left, int64_t low, int64_t high, int64_t root) {
    const int64_t soft = cs_min(left, root);
    const int64_t up = cs_soft_excess(2 * low - left, soft), down = cs_soft_excess(left - 2 * high, soft);
    return up | down ? cs_min(up / left, 512) - cs_min(down / left, 512) : 0;
}

/* What a letter's weight depends on. `urgency` is NULL where tuples do not count, and `factors` without rules. */
typedef struct {
    const cs_urgency *urgency;
    const int32_t *leans; /* that of d symbols p is at q^d + p */
    const int8_t *seen;   /* −1 or 0 for each tuple */
    uint64_t first_tuple; /* the one that the letter 0 would make */
    const uint16_t *factors;
    int32_t parts;
} cs_situation;

CS_INLINE const int32_t *cs_lean_row(const cs_guide *guide, const cs_situation *now, int d, int width) {
    return now->leans + cs_power(guide, d, width) + cs_last_symbols(guide, now->first_tuple, d, width);
}

/* Sets sums[a + 1] to the weight of the letters up to a, and returns that of all, which is below 2^32. */
CS_INLINE uint32_t cs_weigh(const cs_guide *guide, const cs_situation *now, uint32_t *sums, int ell, unsigned q,
                            int width) {
    const cs_urgency *urgency = now->urgency;
    int32_t lean[256];
    uint32_t sum = 0;
    for (unsigned a = 0; urgency && a < q; a++) lean[a] = urgency->level;
    for (int d = 1; urgency && d < ell; d++) {
        const int32_t *row = cs_lean_row(guide, now, d, width);
        for (unsigned a = 0; a < q; a++) lean[a] += row[a];
    }
    for (unsigned a = 0; a < q; a++) {
        int64_t weight = now->factors ? 1 << CS_RULE_BITS : 1;
        if (urgency)
            weight = cs_max(cs_max(urgency->steep + lean[a], urgency->gentle + (lean[a] >> 2)), urgency->least) -
                     (urgency->bonus & now->seen[now->first_tuple + a]);
        if (now->factors) {
            const int64_t parts = width == 2 && guide->is_gc[a] ? now->parts : CS_GC_PARTS - now->parts;
            weight = (weight * now->factors[a] * parts + (1 << CS_RULE_BITS) - 1) >> CS_RULE_BITS;
        }
        sums[a + 1] = sum += (uint32_t)weight;
    }
    return sum;
}

#if CS_VECTORS
/* The same for q = 4, with an urgency or factors or both. */
CS_VECTOR static inline uint32_t cs_weigh_vector(const cs_guide *guide, const cs_situation *now, uint32_t *sums,
                                                 int ell) {
    const cs_urgency *urgency = now->urgency;
    simd_ints weights = simd_ints_all(0);
    if (urgency) {
        simd_ints lean = simd_ints_all(urgency->level);
        for (int d = 1; d < ell; d++) lean = simd_ints_add(lean, simd_ints_load(cs_lean_row(guide, now, d, 2)));
        const simd_ints steep = simd_ints_add(simd_ints_all(urgency->steep), lean);
        const simd_ints gentle = simd_ints_add(simd_ints_all(urgency->gentle), simd_ints_right(lean, 2));
        const simd_ints seen = simd_ints_load_int8(now->seen + now->first_tuple);
        weights = simd_ints_max(simd_ints_max(steep, simd_ints_all(urgency->least)), gentle);
        weights = simd_ints_sub(weights, simd_ints_and(simd_ints_all(urgency->bonus), seen));
    }
    if (now->factors) {
        const simd_ints parts = simd_ints_select(simd_ints_load(guide->is_gc), simd_ints_all(now->parts),
                                                 simd_ints_all(CS_GC_PARTS - now->parts));
        const simd_ints both = simd_ints_times(parts, simd_ints_load_uint16(now->factors));
        weights = urgency ? simd_ints_scale(weights, both, CS_RULE_BITS) : both;
    }
    weights = simd_ints_running_sums(weights);
    simd_ints_store(sums + 1, weights);
    return (uint32_t)simd_ints_last(weights);
}
#else
#define cs_weigh_vector(guide, now, sums, ell) 0
#endif

#endif
