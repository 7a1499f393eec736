/* Finds for a sequence the earlier one that is most like it: shared k-mers name candidates, edit distance decides. */
#ifndef COVSEQ_READS_LINK_H
#define COVSEQ_READS_LINK_H

#include "index.h"
#include "overlap.h"
#include "paths.h"

enum { CS_MOST_CANDIDATES = 128, CS_PADDING = 48 };

/* For each sequence: twice the number of the one that it is linked to, plus 1 if that runs the other way, or else -1;
 * their distance; and the letters compared. limits[b] is the greatest distance that makes a link in 8 * b letters,
 * up to `blocks`. */
typedef struct {
    int32_t *others;
    int16_t *distances, *lengths;
    const int16_t *limits;
    int64_t blocks;
} cs_links;

/* Comparisons are queued until they fill the lanes. Each has a copy of its query, oriented and padded. */
typedef struct {
    const cs_sought *shape;
    const cs_texts *texts;
    cs_links *links;
    cs_overlapper overlapper;
    uint8_t *copies;
    int64_t stride, queries[CS_MOST_PAIRS], best_query, best_margin;
    int32_t others[CS_MOST_PAIRS];
    cs_pair pairs[CS_MOST_PAIRS];
    int count;
} cs_queue;

static inline cs_queue cs_new_queue(cs_arena *arena, const cs_sought *shape, const cs_texts *texts, int64_t longest,
                                    cs_links *links) {
    cs_queue queue;
    queue.shape = shape, queue.texts = texts, queue.links = links, queue.stride = longest + CS_PADDING;
    queue.overlapper = cs_new_overlapper(arena, longest);
    queue.copies = cs_allot(arena, CS_MOST_PAIRS * queue.stride, 1);
    queue.count = 0, queue.best_query = queue.best_margin = -1;
    return queue;
}

/* Links each query to the candidate that is furthest within the limit. */
static inline void cs_settle(cs_queue *queue) {
    cs_links *links = queue->links;
    cs_best_path()->compare(queue->pairs, queue->count);
    for (int i = 0; i < queue->count; i++) {
        const cs_pair *pair = queue->pairs + i;
        const int64_t t = queue->queries[i], margin = links->limits[pair->blocks] - pair->distance;
        if (margin < 0 || (t == queue->best_query && margin <= queue->best_margin)) continue;
        queue->best_query = t, queue->best_margin = margin, links->others[t] = queue->others[i];
        links->distances[t] = (int16_t)pair->distance, links->lengths[t] = (int16_t)(8 * pair->blocks);
    }
    queue->count = 0;
}

/* Whole reads are compared from their starts, and others where they overlap. */
static inline void cs_enqueue(cs_queue *queue, int64_t t, int32_t other) {
    const cs_sought *shape = queue->shape;
    const int64_t own = cs_length(queue->texts, t);
    uint8_t *copy = queue->copies + queue->count * queue->stride;
    cs_pair pair = {copy, cs_text(queue->texts, other >> 1), 0, 0};
    int64_t length = cs_length(queue->texts, other >> 1), shift = 0;
    const int whole = cs_is_whole(shape, length) && cs_is_whole(shape, own);
    const int64_t needed = whole ? cs_min(own, 8 * queue->links->blocks + 32) : own;
    cs_orient(shape, copy, cs_text(queue->texts, t) + (other & 1 ? own - needed : 0), needed, other & 1);
    memset(copy + needed, 0, CS_PADDING);
    if (!whole) {
        const cs_overlap overlap = cs_find_overlap(&queue->overlapper, shape->width, copy, own, pair.text, length);
        if (overlap.anchors < 2) return;
        /* What lies far from the anchors is no part of the oligo. */
        const int64_t low = cs_max(0, -overlap.first.shift), high = cs_min(length, own - overlap.first.shift);
        int64_t skipped = cs_max(low, overlap.first.at - 32), stop = cs_min(length, overlap.last.at + 24);
        /* But reads that may each hold all of it must share more than a partial adapter, or a neighbour's end. */
        if (cs_min(length, own) >= shape->shortest) {
            const int64_t least = 2 * shape->n / 5;
            if (high - low < least) return;
            stop = cs_max(stop, cs_min(high, skipped + least));
            skipped = cs_min(skipped, cs_max(low, stop - least));
        }
        /* Two reads of different oligos may have one barcode at both ends. */
        const int64_t excess = cs_max(overlap.last.at - overlap.first.at - shape->n, 0);
        if (excess) skipped = overlap.first.at + excess / 2, stop = skipped + shape->n;
        length = stop - skipped, shift = overlap.first.shift + skipped;
        /* Along a repeat, the anchors may drift off the end of the query. */
        if (length < 0 || shift < 0 || shift > own) return;
        pair.text += skipped, pair.pattern += shift;
    }
    pair.blocks = cs_min(cs_min(length, own - shift) / 8, queue->links->blocks);
    queue->queries[queue->count] = t, queue->others[queue->count] = other, queue->pairs[queue->count++] = pair;
    if (queue->count == CS_MOST_PAIRS) cs_settle(queue);
}

/* Keeps those of the given links that hold. */
static inline int cs_verify(const cs_sought *shape, const cs_texts *texts, int64_t longest, int64_t start, int64_t stop,
                            cs_links *links, cs_pulse *pulse) {
    cs_arena arena = {{0}, 0, 0};
    cs_queue queue = cs_new_queue(&arena, shape, texts, longest, links);
    for (int64_t t = start; !arena.failed && t < stop && !cs_interrupted(pulse, cs_length(texts, t)); t++) {
        const int32_t other = links->others[t];
        links->others[t] = -1;
        if (other >= 0) cs_enqueue(&queue, t, other);
    }
    cs_settle(&queue);
    return cs_release(&arena, pulse);
}

static inline int cs_link(const cs_sought *shape, const cs_index *index, const cs_texts *texts, int64_t longest,
                          int64_t start, int64_t stop, int candidates, cs_links *links, cs_pulse *pulse) {
    cs_arena arena = {{0}, 0, 0};
    cs_queue queue = cs_new_queue(&arena, shape, texts, longest, links);
    uint64_t *keys = cs_allot(&arena, 3 * longest, sizeof(uint64_t));
    uint8_t *votes = cs_allot(&arena, 2 * stop, 1);
    uint32_t *voted = cs_allot(&arena, cs_min(2 * stop, 2 * longest * index->crowd), sizeof(uint32_t));
    for (int64_t t = start; !arena.failed && t < stop; t++) {
        uint32_t elected[CS_MOST_CANDIDATES];
        const int64_t count = cs_keys(shape, index, cs_text(texts, t), cs_length(texts, t), 0, 1, keys);
        const int64_t listed = cs_vote(index, keys, count, t, votes, voted);
        const int chosen = cs_elect(votes, voted, listed, candidates, elected);
        links->others[t] = -1;
        for (int i = 0; i < chosen; i++) cs_enqueue(&queue, t, (int32_t)elected[i]);
        if (cs_interrupted(pulse, 16 * cs_length(texts, t) + 4 * listed)) break;
    }
    cs_settle(&queue);
    return cs_release(&arena, pulse);
}

#endif
