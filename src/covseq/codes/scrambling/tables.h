/* What a code works out once, so that its tries need not. */
#ifndef COVSEQ_TAIL_TABLES_H
#define COVSEQ_TAIL_TABLES_H

#include "few.h"
#include "kept.h"
#include "sets.h"

/* Each is NULL for a code that has no use for it. */
typedef struct {
    const uint64_t *byte_sets; /* of few.h */
    const uint64_t *kept;      /* of kept.h */
    const uint8_t *sets;       /* of sets.h */
} cs_tail_tables;

CS_INLINE cs_tuples cs_tuples_of(const cs_shape *shape) {
    const cs_tuples tuples = {shape->q, shape->ell, shape->width, shape->tuples};
    return tuples;
}

/* A look-up takes the windows of a whole byte, so the body must have that many. */
static inline int64_t cs_byte_set_count(const cs_shape *shape) {
    const cs_tuples tuples = cs_tuples_of(shape);
    const int64_t body_bits = (shape->n - shape->tail_length) * shape->width;
    return cs_has_byte_sets(&tuples) && body_bits >= cs_byte_span(&tuples) ? (int64_t)1 << cs_byte_span(&tuples) : 0;
}

static inline int64_t cs_tables_size(const cs_search *search) {
    const int64_t words = cs_byte_set_count(&search->shape) + cs_kept_size(search);
    return (int64_t)sizeof(cs_tail_tables) + 8 * words + cs_sets_size(&search->shape);
}

/* Builds the tables in that many zeros. */
static inline const void *cs_build_tables(const cs_search *search, void *memory) {
    const cs_shape *shape = &search->shape;
    const cs_tuples tuples = cs_tuples_of(shape);
    cs_tail_tables *tables = memory;
    uint64_t *byte_sets = (uint64_t *)(tables + 1), *kept = byte_sets + cs_byte_set_count(shape);
    if (cs_byte_set_count(shape)) {
        cs_fill_byte_sets(byte_sets, &tuples);
        tables->byte_sets = byte_sets;
    }
    if (cs_kept_size(search)) {
        cs_keep_masks(search, kept);
        tables->kept = kept;
    }
    if (cs_sets_size(shape)) tables->sets = cs_build_sets(shape, (uint8_t *)(kept + cs_kept_size(search)));
    return tables;
}

#endif
