/* The inner loops of steps.h, compiled for the portable path and the vector path, which give the same bits. */
#ifndef COVSEQ_READS_PATHS_H
#define COVSEQ_READS_PATHS_H

#include "shape.h"
#include "simd/simd.h"

enum { CS_MOST_PAIRS = 8 };

/* What one read makes of one step of the pair HMM. */
typedef struct {
    const uint8_t *letters; /* the 16 that the band may consume */
    const float *backward;  /* how likely the rest of the read is, from each diagonal; the one before is readable */
    float deletion, insertion;
} cs_view;

typedef struct {
    float emission[4][8]; /* by the oligo's letter and the read's */
    float floor;          /* added to every diagonal, so that a read finds its way back after a burst of errors */
} cs_odds;

/* Two sequences to compare. `pattern` is readable for 40 letters beyond 8 * blocks. */
typedef struct {
    const uint8_t *pattern, *text;
    int64_t blocks, distance;
} cs_pair;

typedef struct {
    const char *name;
    void (*forward_step)(const cs_odds *, const cs_view *, int, const float *, int, float *, double *);
    void (*advance)(const cs_odds *, const cs_view *, int, const float *, const float *, int, float *);
    void (*compare)(cs_pair *, int);
} cs_path;

#define V(name) portable_##name
#define CS_TARGET
#define CS_PATH_NAME "portable"
#include "steps.h"

#if CS_VECTORS
#define V(name) simd_##name
#define CS_TARGET CS_VECTOR
#define CS_PATH_NAME CS_VECTOR_NAME
#include "steps.h"
#endif

static inline const cs_path *cs_best_path(void) {
#if CS_VECTORS
    if (cs_has_vectors) return &simd_path;
#endif
    return &portable_path;
}

#endif
