/* What is_covering needs beyond marking.h, for a sequence that it marks run by run or on both strands. */
#ifndef COVSEQ_MARKS_H
#define COVSEQ_MARKS_H

#include "marking.h"
#include "strands.h"

static inline void cs_clear_marks(cs_marker *marker) {
    const int used = marker->tuples.count & 63;
    memset(marker->seen, 0, 8 * (size_t)marker->words);
    if (used) marker->seen[marker->words - 1] = ~0ULL << used;
}

/* Whether each tuple is marked, or with a `partner` other than 0, its reverse complement.
 * `word` starts at 0, and moves past the words of the table for which that is so. */
static inline int cs_all_marked(const cs_marker *marker, unsigned partner, int64_t *word) {
    for (; *word < marker->words; ++*word)
        for (uint64_t unmarked = ~marker->seen[*word]; unmarked; unmarked &= unmarked - 1) {
            if (!partner) return 0;
            const uint64_t tuple = 64 * (uint64_t)*word + cs_ctz64(unmarked);
            const uint64_t other = cs_reverse_complement_kmer(tuple, marker->tuples.ell, partner);
            if (!(marker->seen[other >> 6] >> (other & 63) & 1)) return 0;
        }
    return 1;
}

#endif
