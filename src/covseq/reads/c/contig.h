/* A contig: what a pile-up of fragments says about each of its columns. All figures are in quarters of a bit. */
#ifndef COVSEQ_READS_CONTIG_H
#define COVSEQ_READS_CONTIG_H

#include "shape.h"

enum { CS_QUARTERS = 4, CS_SUREST = 255 };

typedef struct {
    uint8_t votes[4];    /* for each symbol */
    uint8_t lacking;     /* the cost of believing that a letter is lacking before this one */
    uint8_t surplus;     /* and that this one does not belong */
    uint8_t first, last; /* the evidence that the molecule starts, or ends, with this letter */
} cs_column;

/* Outside its core, a contig has only letters that may be the library's tail. */
typedef struct {
    cs_column *columns;
    int32_t length, core_start, core_stop;
} cs_contig;

CS_INLINE uint8_t cs_saturated(int64_t quarters) { return (uint8_t)cs_within(quarters, 0, CS_SUREST); }

/* Only the differences between votes count, so those that do not fit are all lowered. */
static inline void cs_set_votes(cs_column *column, const int64_t *votes) {
    const int64_t excess = cs_max(cs_max(cs_max(votes[0], votes[1]), cs_max(votes[2], votes[3])) - CS_SUREST, 0);
    for (int a = 0; a < 4; a++) column->votes[a] = cs_saturated(votes[a] - excess);
}

CS_INLINE int cs_likeliest(const cs_column *column) {
    int best = 0;
    for (int a = 1; a < 4; a++) best = column->votes[a] > column->votes[best] ? a : best;
    return best;
}

/* Copies a contig, or its reverse complement, into the columns of `out`. */
static inline void cs_orient_contig(const cs_sought *shape, cs_contig *out, const cs_contig *contig, int flip) {
    const int32_t length = out->length = contig->length;
    out->core_start = flip ? length - contig->core_stop : contig->core_start;
    out->core_stop = flip ? length - contig->core_start : contig->core_stop;
    if (!flip) memcpy(out->columns, contig->columns, (size_t)length * sizeof(cs_column));
    for (int32_t i = 0; flip && i < length; i++) {
        const cs_column *old = contig->columns + length - 1 - i;
        cs_column *column = out->columns + i;
        for (int a = 0; a < 4; a++) column->votes[a ^ shape->partner] = old->votes[a];
        column->lacking = i ? old[1].lacking : CS_SUREST;
        column->surplus = old->surplus, column->first = old->last, column->last = old->first;
    }
}

/* Lays `right` over `left` from column `shift` on, which is not negative. `left` has room for both. */
static inline void cs_overlay(cs_contig *left, const cs_contig *right, int32_t shift) {
    const cs_column empty = {{0, 0, 0, 0}, CS_SUREST, CS_SUREST, 0, 0};
    while (left->length < shift + right->length) left->columns[left->length++] = empty;
    for (int32_t i = 0; i < right->length; i++) {
        const cs_column *added = right->columns + i;
        cs_column *column = left->columns + shift + i;
        int64_t votes[4];
        for (int a = 0; a < 4; a++) votes[a] = column->votes[a] + added->votes[a];
        cs_set_votes(column, votes);
        column->lacking = (uint8_t)cs_min(column->lacking, added->lacking);
        column->surplus = (uint8_t)cs_min(column->surplus, added->surplus);
        column->first = cs_saturated(column->first + added->first);
        column->last = cs_saturated(column->last + added->last);
    }
    left->core_stop = (int32_t)cs_max(left->core_stop, shift + right->core_stop);
}

/* Contig i has the columns from ends[i] on, and its core in cores[2i] and cores[2i + 1]. */
typedef struct {
    const cs_column *columns;
    const int64_t *ends;
    const int32_t *cores;
    int64_t count;
} cs_contigs;

CS_INLINE cs_contig cs_contig_of(const cs_contigs *contigs, int64_t i) {
    const cs_contig contig = {(cs_column *)contigs->columns + contigs->ends[i],
                              (int32_t)(contigs->ends[i + 1] - contigs->ends[i]), contigs->cores[2 * i],
                              contigs->cores[2 * i + 1]};
    return contig;
}

#endif
