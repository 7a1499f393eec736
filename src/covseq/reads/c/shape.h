/* What all kernels of this package share: sequences, the oligos' shape, and the CRC.
 *
 * A sequence has one symbol a byte: 0 to 3, or with the bit CS_UNKNOWN for a letter that cannot be trusted.
 */
#ifndef COVSEQ_READS_SHAPE_H
#define COVSEQ_READS_SHAPE_H

#include <stdlib.h>

#include "bits.h"
#include "pulse.h"
#include "strands.h"

enum { CS_UNKNOWN = 4, CS_LONGEST = 65000, CS_ARENA_FAILED = -1 };

/* Sequence i is letters[ends[i] : ends[i + 1]], and has at most CS_LONGEST of them. */
typedef struct {
    const uint8_t *letters;
    const int64_t *ends;
    int64_t count;
} cs_texts;

CS_INLINE const uint8_t *cs_text(const cs_texts *texts, int64_t i) { return texts->letters + texts->ends[i]; }
CS_INLINE int64_t cs_length(const cs_texts *texts, int64_t i) { return texts->ends[i + 1] - texts->ends[i]; }

typedef struct {
    int64_t n;
    int64_t shortest, longest; /* a read of these lengths is taken to be whole: a word from end to end */
    int width, two_stranded, max_run;
    uint8_t partner; /* a symbol's complement is the symbol ^ this, in whichever order the four are named */
} cs_sought;

CS_INLINE int cs_is_whole(const cs_sought *shape, int64_t length) {
    return shape->shortest <= length && length <= shape->longest;
}

/* Copies a sequence, or its reverse complement. */
static inline void cs_orient(const cs_sought *shape, uint8_t *out, const uint8_t *text, int64_t length, int flip) {
    if (flip) cs_reverse_complement(out, text, length, shape->partner);
    else memcpy(out, text, (size_t)length);
}

/* A word's syndrome is seeds[its first letters] ^ terms[0][word[0]] ^ terms[1][word[1]] ^ …
 * It passes if the bits of `mask` equal `wanted`. The letters from `span` on have no weight. */
typedef struct {
    const uint64_t *seeds, *terms;
    int64_t seed_length, span;
    uint64_t mask, wanted;
} cs_check;

CS_INLINE int cs_passes(const cs_check *check, uint64_t syndrome) { return (syndrome & check->mask) == check->wanted; }

CS_INLINE uint64_t cs_seed_term(const cs_sought *shape, const cs_check *check, const uint8_t *word) {
    uint32_t seed = 0;
    for (int64_t i = 0; i < check->seed_length; i++) seed = seed << shape->width | (word[i] & (2 * shape->width - 1));
    return check->seeds[seed];
}

static inline uint64_t cs_syndrome(const cs_sought *shape, const cs_check *check, const uint8_t *word) {
    uint64_t syndrome = cs_seed_term(shape, check, word);
    for (int64_t i = check->seed_length; i < check->span; i++) syndrome ^= check->terms[4 * i + (word[i] & 3)];
    return syndrome;
}

/* The top `bits` bits, 1 to 63, of a multiplicative hash. */
CS_INLINE uint64_t cs_hash(uint64_t key, int bits) { return key * 0x9E3779B97F4A7C15ULL >> (64 - bits); }
CS_INLINE int cs_bit_length(uint64_t x) { return x ? 64 - cs_clz64(x) : 0; }
CS_INLINE int64_t cs_abs(int64_t x) { return x < 0 ? -x : x; }
CS_INLINE int64_t cs_within(int64_t x, int64_t low, int64_t high) { return cs_max(low, cs_min(x, high)); }

/* Moves the `wanted` greatest of these distinct keys to the front, and returns how many those are. */
static inline int64_t cs_keep_greatest(uint64_t *keys, int64_t count, int64_t wanted) {
    int64_t low = 0, high = count;
    while (low < wanted && wanted < high) {
        uint64_t pivot = keys[(low + high) / 2];
        int64_t split = low;
        keys[(low + high) / 2] = keys[high - 1];
        for (int64_t i = low; i < high - 1; i++) {
            uint64_t key = keys[i];
            keys[i] = keys[split], keys[split] = key;
            split += key > pivot;
        }
        keys[high - 1] = keys[split], keys[split] = pivot;
        if (split < wanted) low = split + 1;
        else high = split;
    }
    return cs_min(count, wanted);
}

/* A kernel's working memory: many arrays, one test for failure, one release. */
typedef struct {
    void *parts[32];
    int count, failed;
} cs_arena;

static inline void *cs_allot(cs_arena *arena, int64_t count, size_t size) {
    void *part = arena->parts[arena->count++] = calloc((size_t)count + 1, size);
    arena->failed |= !part;
    return part;
}

/* Returns what the kernel should: 0, CS_ARENA_FAILED or CS_INTERRUPTED. */
static inline int cs_release(cs_arena *arena, const cs_pulse *pulse) {
    while (arena->count) free(arena->parts[--arena->count]);
    return arena->failed ? CS_ARENA_FAILED : pulse->stopped ? CS_INTERRUPTED : 0;
}

#endif
