/* The order in which a vertex uses its q exits, and the message symbols that choose it.
 *
 * Given the last exit, an order is q - 2 digits with the radices q - 1, q - 2, ..., 2. A chunk of vertices
 * turns message symbols into such digits through one machine word, so the time is linear for every q.
 */
#ifndef COVSEQ_ORDERS_H
#define COVSEQ_ORDERS_H

#include <stdint.h>

#include "cpu.h"

/* Both are part of the format. A chunk has CS_CHUNK_EDGES / q vertices. */
#define CS_CHUNK_EDGES 16384
#define CS_CARRY_LIMIT ((uint64_t)1 << 48)

/* When a chunk reads its symbols: `head` of them at the start, then one before each digit that `takes`. */
typedef struct {
    int vertices, head, symbols;
    uint8_t takes[CS_CHUNK_EDGES];
} cs_plan;

static void cs_make_plan(cs_plan *plan, int q, int vertices) {
    uint64_t size = 1; /* How many values the digits from here on can tell apart. */
    int i = vertices * (q - 2);
    plan->vertices = vertices;
    plan->head = plan->symbols = 0;
    while (i)
        for (int radix = 2; radix < q; radix++) {
            size *= (unsigned)radix;
            plan->takes[--i] = size >= CS_CARRY_LIMIT;
            if (plan->takes[i]) size /= (unsigned)q, plan->symbols++;
        }
    for (; size >= (unsigned)q; size /= (unsigned)q) plan->head++;
    plan->symbols += plan->head;
}

CS_INLINE void cs_to_digits_body(const cs_plan *plan, unsigned q, const uint8_t *symbols, uint8_t *digits) {
    const uint8_t *takes = plan->takes;
    uint64_t carry = 0;
    for (int i = 0; i < plan->head; i++) carry = carry * q + *symbols++;
    for (int left = plan->vertices; left; left--)
        for (unsigned radix = q - 1; radix >= 2; radix--) {
            if (*takes++) carry = carry * q + *symbols++;
            *digits++ = (uint8_t)(carry % radix);
            carry /= radix;
        }
}

CS_INLINE int cs_from_digits_body(const cs_plan *plan, unsigned q, const uint8_t *digits, uint8_t *symbols) {
    int i = plan->vertices * (int)(q - 2), at = plan->symbols;
    uint64_t carry = 0;
    while (i)
        for (unsigned radix = 2; radix < q; radix++) {
            carry = carry * radix + digits[--i];
            if (plan->takes[i]) symbols[--at] = (uint8_t)(carry % q), carry /= q;
        }
    while (at) symbols[--at] = (uint8_t)(carry % q), carry /= q;
    return carry == 0;
}

/* With q known, the compiler replaces the divisions by products. */
static void cs_to_digits(const cs_plan *plan, int q, const uint8_t *symbols, uint8_t *digits) {
    if (q == 4) cs_to_digits_body(plan, 4, symbols, digits);
    else if (q > 2) cs_to_digits_body(plan, (unsigned)q, symbols, digits);
}

/* Returns 0 if no symbols give these digits. */
static int cs_from_digits(const cs_plan *plan, int q, const uint8_t *digits, uint8_t *symbols) {
    if (q == 4) return cs_from_digits_body(plan, 4, digits, symbols);
    return cs_from_digits_body(plan, (unsigned)q, digits, symbols);
}

/* Fisher and Yates's shuffle, with the digits for its choices. */
static inline void cs_shuffle(int q, int last, const uint8_t *digits, uint8_t *order) {
    for (int i = 0; i < q; i++) order[i] = (uint8_t)i;
    order[last] = (uint8_t)(q - 1);
    order[q - 1] = (uint8_t)last;
    for (int i = 0; i < q - 2; i++) {
        uint8_t chosen = order[i + digits[i]];
        order[i + digits[i]] = order[i];
        order[i] = chosen;
    }
}

/* The digits of an order. Returns 0 if an exit stands twice in it. */
static inline int cs_unshuffle(int q, const uint8_t *order, uint8_t *digits) {
    uint8_t exit_at[256], place_of[256], last = order[q - 1];
    for (int i = 0; i < q; i++) exit_at[i] = place_of[i] = (uint8_t)i;
    exit_at[last] = (uint8_t)(q - 1);
    place_of[q - 1] = last;
    for (int i = 0; i < q - 1; i++) {
        int place = place_of[order[i]];
        uint8_t moved = exit_at[i];
        if (order[i] == last || place < i) return 0;
        if (i < q - 2) digits[i] = (uint8_t)(place - i);
        exit_at[place] = moved;
        place_of[moved] = (uint8_t)place;
        place_of[order[i]] = (uint8_t)i;
    }
    return 1;
}

#endif
