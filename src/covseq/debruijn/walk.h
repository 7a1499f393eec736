/* The Euler walk: from the orders of the vertices' exits to the word, and back.
 *
 * Step i leaves the vertex word[i : i + ell - 1] by the exit word[i + ell - 1]. Each function takes `steps`
 * steps from vertex x, with `word` at the first of them, and returns the vertex that it reaches.
 *
 * Up to q = 4 a vertex's order is a queue of 2-bit exits in one integer, so a step touches one place in
 * memory. Above, it is a row of q bytes with a count of those used.
 */
#ifndef COVSEQ_WALK_H
#define COVSEQ_WALK_H

#include <stdint.h>

#define CS_MAX_QUEUE 4
#define CS_CACHE_LINE 64

#if defined(__GNUC__)
#define cs_prefetch(address) __builtin_prefetch(address, 1)
#else
#define cs_prefetch(address) ((void)0)
#endif

typedef struct {
    int64_t q, ell, vertices;
} cs_graph;

/* x mod a power of q. */
static inline int64_t cs_wrap(int64_t x, int64_t power) {
    return power & (power - 1) ? (uint32_t)x % (uint32_t)power : x & (power - 1);
}

/* The first exit is in the low bits of a queue. */
static int64_t cs_walk_queues(cs_graph g, uint8_t *queues, int64_t x, uint8_t *word, int64_t steps) {
    for (int64_t i = 0; i < steps; i++) {
        unsigned queue = queues[x];
        /* For q = 2 and 4, all vertices that lie 6 bits ahead share a cache line. */
        cs_prefetch(queues + (x * CS_CACHE_LINE & (g.vertices - 1)));
        queues[x] = (uint8_t)(queue >> 2);
        word[i + g.ell - 1] = queue & 3;
        x = x * g.q - word[i] * g.vertices + (queue & 3);
    }
    return x;
}

static int64_t cs_walk_rows(cs_graph g, const uint8_t *rows, uint16_t *used, int64_t x, uint8_t *word,
                            int64_t steps) {
    for (int64_t i = 0; i < steps; i++) {
        uint8_t a = rows[x * g.q + used[x]++];
        word[i + g.ell - 1] = a;
        /* The successors are neighbours, and where they lie is known before the exit has been loaded. */
        x = x * g.q - word[i] * g.vertices;
        if (g.ell > 1) {
            cs_prefetch(used + x);
            cs_prefetch(rows + x * g.q);
            cs_prefetch(rows + (x + g.q) * g.q - 1);
        }
        x += a;
        cs_prefetch(rows + x * g.q);
    }
    return x;
}

/* Queues start as 1, so that their length shows, and the last exit ends in the low bits. One that is
 * given too many exits may look right, but then another has too few. */
static int64_t cs_trace_queues(cs_graph g, uint16_t *queues, int64_t x, const uint8_t *word, int64_t steps) {
    for (int64_t i = 0; i < steps; i++) {
        uint8_t a = word[i + g.ell - 1];
        queues[x] = (uint16_t)(queues[x] << 2 | a);
        x = x * g.q + (a - word[i] * g.vertices);
    }
    return x;
}

/* Returns -1 if a vertex is left more than q times. */
static int64_t cs_trace_rows(cs_graph g, uint8_t *rows, uint16_t *used, int64_t x, const uint8_t *word,
                             int64_t steps) {
    for (int64_t i = 0; i < steps; i++) {
        uint8_t a = word[i + g.ell - 1];
        if (used[x] == g.q) return -1;
        rows[x * g.q + used[x]++] = a;
        x = x * g.q + (a - word[i] * g.vertices);
    }
    return x;
}

#endif
