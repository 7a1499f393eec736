/* Ranks and unranks the words of m symbols that lack a tuple v, in place and a digit per step.
 *
 * A number is held as m + top digits in base q, one a byte: its P lowest are after the point, and are 0.
 * Its `top` highest are handled as one integer, the head, in which the tuples' ranges are laid end to end.
 * docs/paper.md shows that no sum here leaves the range from 0 to q^(P+1) - 1, although a term may wrap.
 */
#ifndef COVSEQ_RANKING_NUMBERS_H
#define COVSEQ_RANKING_NUMBERS_H

#include "tuples.h"

typedef struct {
    cs_tuples tuples;
    int64_t m;
    int top;        /* P - g */
    uint64_t whole; /* A(0) = q^P */
} cs_numbering;

CS_INLINE void cs_rank_body(const cs_numbering *numbering, uint8_t *x, uint64_t v, const uint64_t *t,
                            uint64_t start, const uint64_t q) {
    /* A window is kept with its first symbol on top. None equals v, so the bits behind it do not matter. */
    const int bits = 64 - cs_clz64(q - 1), top = numbering->top;
    const int64_t m = numbering->m;
    uint64_t pattern = 0, window = 0, carry = 0, count = numbering->whole;
    for (int i = 0; i < numbering->tuples.ell; i++, v /= q) pattern = pattern >> bits | v % q << (64 - bits);
    for (int64_t r = 0; r < m; r++) {
        const uint64_t symbol = x[m - 1 - r], loss = t[r];
        count -= loss;
        carry += symbol * count - (loss & (0 - (uint64_t)(window > pattern)));
        x[m - 1 - r + top] = (uint8_t)(carry % q);
        carry /= q;
        window = window >> bits | symbol << (64 - bits);
    }
    carry += start - (window > pattern ? t[m] : 0);
    for (int i = top - 1; i >= 0; i--, carry /= q) x[i] = (uint8_t)(carry % q);
}

/* Replaces the word x by its rank, plus `start` in the head. t has the losses of v, up to t(m). */
static inline void cs_rank(const cs_numbering *numbering, uint8_t *x, uint64_t v, const uint64_t *t, uint64_t start) {
    const int q = numbering->tuples.q;
    if (q == 2) cs_rank_body(numbering, x, v, t, start, 2);
    else if (q == 4) cs_rank_body(numbering, x, v, t, start, 4);
    else cs_rank_body(numbering, x, v, t, start, (uint64_t)q);
}

/* The most that (ell + 1) q may be. */
#define CS_MATCHER_SIZE 1024

/* The automaton that looks for v. A match has the number e if e - 1 symbols of v have been seen, so the empty
 * one is 1, and 0 is none. A state is the word's four longest matches, one a byte from the lowest: a walk that
 * had to look them up one by one would take twice as long. The tables are indexed by e q + c. */
typedef struct {
    uint32_t next[CS_MATCHER_SIZE];   /* the state after the symbol c, if e was the longest match */
    uint64_t factor[CS_MATCHER_SIZE]; /* q^e if the match goes on with a symbol below c, or else 0 */
    uint8_t shorter[CS_MAX_ELL + 1];  /* the next match after e */
} cs_matcher;

static inline void cs_set_matcher(cs_matcher *matcher, const cs_tuples *tuples, uint64_t v) {
    const uint64_t q = (uint64_t)tuples->q;
    uint64_t power = 1, place = (uint64_t)tuples->count;
    uint32_t shorter = 0;
    for (uint64_t c = 0; c < q; c++) matcher->next[c] = 1, matcher->factor[c] = 0;
    for (int e = 1; e <= tuples->ell; e++) {
        const uint64_t symbol = v / (place /= q) % q;
        const uint32_t *mismatch = matcher->next + shorter * q;
        power *= q;
        for (uint64_t c = 0; c < q; c++) {
            matcher->next[e * q + c] = c == symbol ? mismatch[c] << 8 | (uint32_t)(e + 1) : mismatch[c];
            matcher->factor[e * q + c] = symbol < c ? power : 0;
        }
        matcher->shorter[e] = (uint8_t)shorter;
        shorter = mismatch[symbol] & 0xFF;
    }
}

/* The weight of the states that follow on the symbols below c. `count` is A(r), and t starts at t(r). */
CS_INLINE uint64_t cs_weight_below(const cs_matcher *matcher, uint32_t state, uint64_t c, uint64_t count,
                                   const uint64_t *t, const uint64_t q) {
    const uint64_t *factor = matcher->factor + c;
    const uint64_t first = state & 0xFF, second = state >> 8 & 0xFF, third = state >> 16 & 0xFF;
    uint64_t lost = t[first] * factor[first * q] + t[second] * factor[second * q] + t[third] * factor[third * q];
    for (uint64_t e = state >> 24; e; e = matcher->shorter[e]) lost += t[e] * factor[e * q];
    return c * count - lost;
}

CS_INLINE int cs_unrank_body(const cs_numbering *numbering, uint8_t *x, const cs_matcher *matcher, const uint64_t *t,
                             uint64_t rest, uint64_t count, const uint64_t q) {
    const uint32_t found = (uint32_t)numbering->tuples.ell + 1;
    const uint8_t *digit = x + numbering->top;
    uint32_t state = 1;
    for (int64_t r = numbering->m - 1; r >= 0; r--) {
        const uint32_t *next = matcher->next + (state & 0xFF) * q;
        uint64_t c = 0, below = 0, weight;
        count += t[r + 1];
        rest = rest * q + *digit++;
        if (q == 2 || q == 4) {
            /* Masks in the place of branches, which would be mispredicted. */
            uint32_t chosen = next[0];
            for (uint64_t other = 1; other < q; other++) {
                weight = cs_weight_below(matcher, state, other, count, t + r, q);
                const uint64_t reached = 0 - (uint64_t)(weight <= rest);
                c -= reached;
                below ^= (below ^ weight) & reached;
                chosen ^= (next[other - 1] ^ next[other]) & (uint32_t)reached;
            }
            state = chosen;
        } else {
            /* No state weighs more than A(r), so this guess is never too high. */
            c = rest / count;
            below = cs_weight_below(matcher, state, c, count, t + r, q);
            while (c + 1 < q && (weight = cs_weight_below(matcher, state, c + 1, count, t + r, q)) <= rest)
                c++, below = weight;
            state = next[c];
        }
        if ((state & 0xFF) == found) return 0;
        rest -= below;
        *x++ = (uint8_t)c;
    }
    return 1;
}

/* Replaces a rank by its word, and returns whether it has one. `rest` is the head less the start of v's range,
 * and below `count` = A(m). t has the losses of v, up to t(m + ell - 1). */
static inline int cs_unrank(const cs_numbering *numbering, uint8_t *x, uint64_t v, const uint64_t *t, uint64_t rest,
                            uint64_t count) {
    const int q = numbering->tuples.q;
    cs_matcher matcher;
    cs_set_matcher(&matcher, &numbering->tuples, v);
    if (q == 2) return cs_unrank_body(numbering, x, &matcher, t, rest, count, 2);
    if (q == 4) return cs_unrank_body(numbering, x, &matcher, t, rest, count, 4);
    return cs_unrank_body(numbering, x, &matcher, t, rest, count, (uint64_t)q);
}

#endif
