/* Where two sequences overlap, from the short words that they share. */
#ifndef COVSEQ_READS_OVERLAP_H
#define COVSEQ_READS_OVERLAP_H

#include "shape.h"

enum { CS_ANCHOR_BITS = 14, CS_ANCHORS_AROUND = 8, CS_DIAGONALS_PER_BIN = 8 };

/* b[at] and a[at + shift] end the same short word. */
typedef struct { int32_t at, shift; } cs_anchor;

typedef struct {
    int64_t anchors;
    cs_anchor first, middle, last;
} cs_overlap;

typedef struct {
    uint16_t *places, *bins;
    cs_anchor *anchors;
} cs_overlapper;

static inline cs_overlapper cs_new_overlapper(cs_arena *arena, int64_t longest) {
    cs_overlapper made;
    made.places = cs_allot(arena, 1 << CS_ANCHOR_BITS, sizeof(uint16_t));
    made.bins = cs_allot(arena, 2 * longest / CS_DIAGONALS_PER_BIN + 2, sizeof(uint16_t));
    made.anchors = cs_allot(arena, longest, sizeof(cs_anchor));
    return made;
}

/* Runs the statement with `word` set to each short word of known letters, and `i` to its last place. */
#define CS_EACH_ANCHOR(text, length, width, statement)                               \
    for (int64_t i = 0, word = 0, known = 0; i < (length); i++) {                    \
        word = (word << (width) | ((text)[i] & 3)) & ((1 << CS_ANCHOR_BITS) - 1);    \
        known = (text)[i] < CS_UNKNOWN ? known + (width) : 0;                        \
        if (known >= CS_ANCHOR_BITS) { statement; }                                  \
    }

/* The last anchor that is reached from `from` in steps of `step`, as insertions and deletions move the diagonal. */
static inline cs_anchor cs_follow(const cs_anchor *anchors, int64_t count, int64_t from, int step) {
    cs_anchor reached = anchors[from];
    for (int64_t i = from; 0 <= i && i < count; i += step)
        if (cs_abs(anchors[i].shift - reached.shift) <= cs_min(2 + cs_abs(anchors[i].at - reached.at) / 8, 12))
            reached = anchors[i];
    return reached;
}

/* Of the anchors around `middle`, one in the longest run on a diagonal. A repeat gives a few on a wrong one. */
static inline int64_t cs_surest_anchor(const cs_anchor *anchors, int64_t count, int64_t middle) {
    int64_t surest = middle, longest = 1, first = cs_max(middle - CS_ANCHORS_AROUND, 0);
    for (int64_t i = first + 1; i < cs_min(middle + CS_ANCHORS_AROUND, count); i++) {
        if (anchors[i].shift != anchors[first].shift) first = i;
        const int is_near = cs_abs(anchors[i].shift - anchors[middle].shift) < 2 * CS_DIAGONALS_PER_BIN;
        if (is_near && i - first + 1 > longest) surest = (first + i) / 2, longest = i - first + 1;
    }
    return surest;
}

/* The overlap on the diagonals that have the most anchors. Without any, `anchors` is 0. */
static inline cs_overlap cs_find_overlap(cs_overlapper *work, int width, const uint8_t *a, int64_t a_length,
                                         const uint8_t *b, int64_t b_length) {
    cs_overlap found = {0, {0, 0}, {0, 0}, {0, 0}};
    int64_t count = 0, bins = (a_length + b_length) / CS_DIAGONALS_PER_BIN + 2, best = 0, middle = -1;
    memset(work->bins, 0, (size_t)bins * sizeof(uint16_t));
    CS_EACH_ANCHOR(a, a_length, width, work->places[word] = (uint16_t)i);
    CS_EACH_ANCHOR(b, b_length, width, work->anchors[count].at = (int32_t)i;
                   work->anchors[count].shift = (int32_t)(work->places[word] - i); count += work->places[word] != 0);
    CS_EACH_ANCHOR(a, a_length, width, work->places[word] = 0);
    for (int64_t i = 0; i < count; i++) work->bins[(work->anchors[i].shift + b_length) / CS_DIAGONALS_PER_BIN]++;
    for (int64_t bin = 0; bin + 1 < bins; bin++)
        if (work->bins[bin] + work->bins[bin + 1] > found.anchors)
            best = bin, found.anchors = work->bins[bin] + work->bins[bin + 1];
    if (!found.anchors) return found;
    for (int64_t seen = 0; 2 * seen < found.anchors;)
        seen += (uint64_t)((work->anchors[++middle].shift + b_length) / CS_DIAGONALS_PER_BIN - best) < 2;
    middle = cs_surest_anchor(work->anchors, count, middle);
    found.first = cs_follow(work->anchors, count, middle, -1);
    found.middle = work->anchors[middle];
    found.last = cs_follow(work->anchors, count, middle, 1);
    return found;
}

#endif
