/* Aligns two texts from a common start until one of them ends, with the fewest edits.
 *
 * This is the greedy method of Ukkonen and Myers: for each number of edits, the furthest point on each diagonal.
 * Its work grows with the edits, of which fragments have few. Gaps come as late as they can.
 */
#ifndef COVSEQ_READS_WAVEFRONT_H
#define COVSEQ_READS_WAVEFRONT_H

#include "fragments.h"

enum { CS_FEW_EDITS = 6, CS_MOST_EDITS = 63, CS_MAIN_DIAGONAL = CS_MOST_EDITS + 2, CS_UNREACHED = -(1 << 20) };
typedef enum { CS_SUBSTITUTED, CS_DELETED, CS_INSERTED } cs_edit_kind;

/* reach[d][CS_MAIN_DIAGONAL + k] is the most letters i of the read that d edits align with i + k of the other. */
typedef struct {
    int32_t reach[CS_MOST_EDITS + 1][2 * CS_MAIN_DIAGONAL + 1];
    int edits, diagonal;
    int32_t read_letters, other_letters;
} cs_wavefront;

/* It comes after so many letters of the read. */
typedef struct {
    int32_t at;
    cs_edit_kind kind;
} cs_placed_edit;

CS_INLINE int cs_may_be_equal(uint8_t a, uint8_t b) { return !((a ^ b) & 3) || (a | b) & CS_UNKNOWN; }

/* Which edit leads furthest into a diagonal, given that diagonal's place in the row before. */
CS_INLINE cs_edit_kind cs_last_edit(const int32_t *before, int32_t *reached) {
    const int32_t substituted = before[0] + 1, deleted = before[-1], inserted = before[1] + 1;
    *reached = (int32_t)cs_max(substituted, cs_max(deleted, inserted));
    return *reached == substituted ? CS_SUBSTITUTED : *reached == deleted ? CS_DELETED : CS_INSERTED;
}

/* The texts are read[0], read[step], … Returns whether `limit` edits suffice. It gives up early once it has more
 * than a few edits beyond one per `letters_per_edit`, as unrelated texts soon do. */
CS_INLINE int cs_extend(cs_wavefront *front, const uint8_t *read, int32_t read_length, const uint8_t *other,
                        int32_t other_length, const int step, int limit, int letters_per_edit) {
    int32_t furthest = 0;
    for (int d = 0; d <= limit && (d - CS_FEW_EDITS) * letters_per_edit <= furthest; d++) {
        int32_t *row = front->reach[d] + CS_MAIN_DIAGONAL;
        int ended = 0;
        row[-d - 2] = row[-d - 1] = row[d + 1] = row[d + 2] = CS_UNREACHED;
        for (int k = -d; k <= d; k++) {
            int32_t i = 0;
            const cs_edit_kind kind = d ? cs_last_edit(front->reach[d - 1] + CS_MAIN_DIAGONAL + k, &i) : CS_SUBSTITUTED;
            const int32_t stop = (int32_t)cs_min(read_length, other_length - k);
            while (i < stop && cs_may_be_equal(read[i * step], other[(i + k) * step])) i++;
            row[k] = i, furthest = (int32_t)cs_max(furthest, i);
            /* Near an end a gap may serve as well as a substitution, but is rarer. */
            const int rank = i < stop ? 0 : kind == CS_SUBSTITUTED ? 2 : 1;
            if (rank > ended) ended = rank, front->diagonal = k;
        }
        if (ended) {
            front->edits = d;
            front->read_letters = row[front->diagonal];
            front->other_letters = front->read_letters + front->diagonal;
            return 1;
        }
    }
    return 0;
}

/* Lists the edits of the last extension, in order. */
static inline void cs_trace_edits(const cs_wavefront *front, cs_placed_edit *edits) {
    for (int d = front->edits, k = front->diagonal; d > 0; d--) {
        int32_t reached;
        const cs_edit_kind kind = cs_last_edit(front->reach[d - 1] + CS_MAIN_DIAGONAL + k, &reached);
        edits[d - 1].kind = kind;
        edits[d - 1].at = reached - (kind != CS_DELETED);
        k += (kind == CS_INSERTED) - (kind == CS_DELETED);
    }
}

#endif
