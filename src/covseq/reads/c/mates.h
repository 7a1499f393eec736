/* Makes one read of R1 and the reverse complement of R2. */
#ifndef COVSEQ_READS_MATES_H
#define COVSEQ_READS_MATES_H

#include "overlap.h"

/* A difference between the mates counts as a substitution if so many letters agree on either side. */
enum { CS_AGREEING = 4 };

/* R2's reverse complement starts `shift` letters into R1, and takes over from its letter `at` on. */
typedef struct { int64_t shift, at, anchors; } cs_seam;

/* The seams of the pairs whose R1 are the rows `firsts`, in the middle of the overlap that has the most anchors. */
static inline int cs_find_seams(const cs_sought *shape, const cs_texts *texts, int64_t longest, const int64_t *firsts,
                                int64_t count, cs_seam *seams, cs_pulse *pulse) {
    cs_arena arena = {{0}, 0, 0};
    cs_overlapper overlapper = cs_new_overlapper(&arena, longest);
    uint8_t *mate = cs_allot(&arena, longest, 1);
    for (int64_t i = 0; !arena.failed && i < count; i++) {
        const int64_t row = firsts[i], first = cs_length(texts, row), second = cs_length(texts, row + 1);
        cs_orient(shape, mate, cs_text(texts, row + 1), second, 1);
        const cs_overlap overlap = cs_find_overlap(&overlapper, 2, cs_text(texts, row), first, mate, second);
        seams[i] = (cs_seam){overlap.middle.shift, overlap.middle.at, overlap.anchors};
        if (cs_interrupted(pulse, 8 * (first + second))) break;
    }
    return cs_release(&arena, pulse);
}

/* Writes shift + second letters. Each mate gives the half of the overlap that it read first, which drops the adapters
 * too where both ran past the molecule. A letter that the other mate contradicts is unknown, but keeps its low bits.
 * `mate` is R2's reverse complement. */
static inline void cs_merge(const uint8_t *read, int64_t first, const uint8_t *mate, int64_t second, cs_seam seam,
                            uint8_t *out) {
    const int64_t from_first = cs_min(seam.shift + seam.at, first);
    memcpy(out, read, (size_t)from_first);
    memset(out + from_first, CS_UNKNOWN, (size_t)(seam.shift + seam.at - from_first));
    memcpy(out + (seam.shift + seam.at), mate + seam.at, (size_t)(second - seam.at));

    const int64_t start = cs_max(seam.shift, 0), stop = cs_min(first, seam.shift + second);
    for (int64_t i = start; i < stop; i++) {
        const uint8_t a = read[i], b = mate[i - seam.shift];
        if (a == b) continue;
        const int64_t low = cs_max(i - CS_AGREEING, start), high = cs_min(i + 1 + CS_AGREEING, stop);
        int differences = 0;
        for (int64_t j = low; j < high; j++) differences += read[j] != mate[j - seam.shift];
        if (differences > 1) continue;
        if (a >= CS_UNKNOWN || b >= CS_UNKNOWN) out[i] = a < b ? a : b;
        else out[i] |= CS_UNKNOWN;
    }
}

#endif
