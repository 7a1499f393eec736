/* What marking and counting share. A tuple's number has its first symbol on top, and is below 2^32. */
#ifndef COVSEQ_TUPLES_H
#define COVSEQ_TUPLES_H

#include "letters.h"
#include "pulse.h"

/* Symbols that are read or packed at a time: few enough for the stack and the first-level cache. */
#define CS_BLOCK 8192

/* The most symbols in a tuple. */
#define CS_MAX_ELL 32

#if defined(__GNUC__)
#define cs_prefetch(address) __builtin_prefetch(address, 1)
#else
#define cs_prefetch(address) ((void)(address))
#endif

typedef struct {
    int q, ell;
    int width;     /* the bits a symbol when packed, or 8 if this q is never packed */
    int64_t count; /* q^ell */
} cs_tuples;

/* Returns whether q and ell are within the limits. */
static inline int cs_set_tuples(cs_tuples *tuples, int q, int ell) {
    if (q < 2 || q > 256 || ell < 1) return 0;
    tuples->q = q, tuples->ell = ell, tuples->width = q == 2 ? 1 : q == 4 ? 2 : 8, tuples->count = 1;
    while (ell--)
        if ((tuples->count *= q) > (int64_t)1 << CS_MAX_ELL) return 0;
    return 1;
}

/* The rolling window over symbols of one a byte. */
typedef struct {
    uint64_t number, q, count;
    const uint8_t *next;
    int ell;
} cs_roller;

/* Reads the first window. */
CS_INLINE cs_roller cs_first_window(const uint8_t *data, const cs_tuples *tuples) {
    cs_roller roller = {0, (uint64_t)tuples->q, (uint64_t)tuples->count, data, tuples->ell};
    for (int i = 0; i < tuples->ell; i++) roller.number = roller.number * roller.q + *roller.next++;
    return roller;
}

CS_INLINE void cs_roll(cs_roller *roller) {
    roller->number = roller->number * roller->q + (roller->next[0] - roller->next[-roller->ell] * roller->count);
    roller->next++;
}

/* The window's number. A symbol outside the alphabet gives a wrong one, but none outside a table. */
CS_INLINE uint64_t cs_window(const cs_roller *roller) {
    return roller->number < roller->count ? roller->number : 0;
}

/* Packed windows are taken in groups: all that start in 4 bytes, which lie within the 8 bytes from there.
 * This is how many whole groups there are, for which those 8 bytes exist. */
CS_INLINE int64_t cs_whole_groups(int64_t windows, const cs_tuples *tuples) {
    int64_t size = cs_size(windows + tuples->ell - 1, tuples->width);
    return cs_max(0, cs_min(windows * tuples->width >> 5, (size - 4) / 4));
}

/* The 8 bytes of group number `group`, whole or not. */
CS_INLINE uint64_t cs_any_group(const uint8_t *data, int64_t group, int64_t windows, const cs_tuples *tuples) {
    return cs_load_be64_within(data + 4 * group, cs_size(windows + tuples->ell - 1, tuples->width) - 4 * group);
}

#endif
