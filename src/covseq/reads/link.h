/* Finds for a sequence the earlier one that is most like it: shared k-mers name candidates, edit distance decides. */
#ifndef COVSEQ_READS_LINK_H
#define COVSEQ_READS_LINK_H

#include "overlap.h"
#include "paths.h"

enum {
    CS_MOST_CANDIDATES = 128,
    /* More letters than these say nothing new, and would drift out of the band. */
    CS_COMPARED = 256,
    /* A k-mer that very many sequences have is an adapter's, or a very deep strand's. It counts little. */
    CS_CROWD_ASKED = 8, CS_VOTE = 4,
    CS_AHEAD = 16
};

#if defined(__GNUC__)
#define cs_fetch(address) __builtin_prefetch(address)
#else
#define cs_fetch(address) ((void)(address))
#endif

/* The sequences that have each k-mer, in rising order. A k-mer and its reverse complement are one, and with
 * `zones` above 1 it counts only within that part of a sequence. An entry is, from the top: the sequence, whether it
 * has the k-mer reversed, and `print_bits` bits that tell apart the k-mers of one bucket. */
typedef struct {
    int k, zones, bucket_bits, print_bits;
    uint32_t sampling; /* of 256 k-mers, this many are used */
    uint32_t crowd;
    uint32_t *ends, *entries;
} cs_index;

/* Writes a key for each k-mer in use: its bucket, its print and whether it is reversed. Returns how many.
 * A query also asks in the next zone, near a border. */
static inline int64_t cs_keys(const cs_sought *shape, const cs_index *index, const uint8_t *text, int64_t length,
                              int query, uint64_t *keys) {
    const int width = shape->width, k = index->k, top = (k - 1) * width, bits = index->bucket_bits + index->print_bits;
    const uint64_t mask = (1ULL << k * width) - 1, one_stranded = shape->two_stranded ? 0 : ~0ULL;
    const int64_t last = length - k, scale = ((int64_t)index->zones << 32) / cs_max(last + 1, 1);
    const uint32_t sampling = index->sampling;
    uint64_t forward = 0, backward = 0, complement[8], *found = keys + 2 * length;
    int64_t count = 0, known = 0, made = 0;
    for (int a = 0; a < 8; a++) complement[a] = (uint64_t)(shape->complement[a] & 3) << top;
    for (int64_t i = 0; i < length; i++) {
        forward = (forward << width | (text[i] & 3)) & mask;
        backward = backward >> width | complement[text[i] & 7];
        known = text[i] < CS_UNKNOWN ? known + 1 : 0;
        const uint64_t reversed = (backward | one_stranded) < forward, least = reversed ? backward : forward;
        found[count] = least << 17 | (uint64_t)i << 1 | reversed;
        count += (known >= k) & ((least + 1) * 0xBF58476D1CE4E5B9ULL >> 56 < sampling);
    }
    for (int64_t i = 0; i < count; i++) {
        const uint64_t kmer = found[i] >> 17 << 16, reversed = found[i] & 1;
        const int64_t start = (int64_t)(found[i] >> 1 & 0xFFFF) - (k - 1), place = (reversed ? last - start : start) * scale;
        const int64_t zone = place >> 32, near = (place + (place >> 31 & 1 ? 1 : -1) * ((int64_t)5 << 28)) >> 32;
        keys[made++] = cs_hash((kmer | (uint64_t)zone) * 0x94D049BB133111EBULL >> 7, bits) << 1 | reversed;
        if (query && near != zone && 0 <= near && near < index->zones)
            keys[made++] = cs_hash((kmer | (uint64_t)near) * 0x94D049BB133111EBULL >> 7, bits) << 1 | reversed;
    }
    return made;
}

/* Without entries, counts each bucket into ends[bucket + 2]. Once those are summed up, it fills the entries, and a
 * bucket is then entries[ends[bucket] : ends[bucket + 1]]. */
static inline int cs_fill_index(const cs_sought *shape, cs_index *index, const cs_texts *texts, cs_pulse *pulse) {
    cs_arena arena = {{0}, 0, 0};
    uint64_t *keys = cs_allot(&arena, 3 * CS_LONGEST, sizeof(uint64_t));
    const int shift = index->print_bits + 1;
    uint32_t *ends = index->ends + (index->entries ? 1 : 2);
    for (int64_t t = 0; !arena.failed && t < texts->count && !cs_interrupted(pulse, 4 * cs_length(texts, t)); t++) {
        const int64_t count = cs_keys(shape, index, cs_text(texts, t), cs_length(texts, t), 0, keys);
        for (int64_t i = 0; i < count; i++) cs_fetch(ends + (keys[i] >> shift));
        for (int64_t i = 0; i < count; i++) {
            const uint32_t at = ends[keys[i] >> shift]++, print = (uint32_t)(keys[i] & ((1u << shift) - 1)) >> 1;
            if (index->entries) index->entries[at] = (uint32_t)(2 * t + (keys[i] & 1)) << index->print_bits | print;
        }
    }
    return cs_release(&arena, pulse);
}

/* A sequence in both orientations, to be compared with others. */
typedef struct {
    const cs_sought *shape;
    const cs_texts *texts;
    cs_overlapper overlapper;
    uint8_t *ways[2];
    int64_t length;
} cs_query;

static inline cs_query cs_new_query(cs_arena *arena, const cs_sought *shape, const cs_texts *texts, int64_t longest) {
    cs_query query = {shape, texts, cs_new_overlapper(arena, longest), {0, 0}, 0};
    for (int flip = 0; flip < 2; flip++) query.ways[flip] = cs_allot(arena, longest + 48, 1);
    return query;
}

static inline void cs_ask_about(cs_query *query, int64_t t) {
    query->length = cs_length(query->texts, t);
    for (int flip = 0; flip <= query->shape->two_stranded; flip++) {
        cs_orient(query->shape, query->ways[flip], cs_text(query->texts, t), query->length, flip);
        memset(query->ways[flip] + query->length, 0, 48);
    }
}

/* The stretches to compare. `other` is twice a sequence's number, plus 1 if it runs the other way. */
static inline cs_pair cs_pair_with(cs_query *query, int64_t other) {
    cs_pair pair = {query->ways[other & 1], cs_text(query->texts, other >> 1), 0, 0};
    int64_t length = cs_length(query->texts, other >> 1), shift = 0;
    if (!cs_is_whole(query->shape, length) || !cs_is_whole(query->shape, query->length)) {
        cs_overlap overlap = cs_find_overlap(&query->overlapper, query->shape->width, pair.pattern, query->length,
                                             pair.text, length);
        /* What lies far before the first anchor is no part of the strand. */
        int64_t skipped = cs_max(cs_max(0, -overlap.first.shift), overlap.first.at - 32);
        if (overlap.anchors < 2) return pair;
        length = cs_min(length, overlap.last.at + 24) - skipped, shift = overlap.first.shift + skipped;
        pair.text += skipped, pair.pattern += shift;
    }
    pair.blocks = cs_min(cs_min(length, query->length - shift), CS_COMPARED) / 8;
    return pair;
}

/* For each sequence: the one it is linked to, as in cs_pair_with, or -1; their distance; and the letters compared.
 * limits[blocks] is the greatest distance that makes a link. */
typedef struct {
    int32_t *others;
    int16_t *distances, *lengths;
    const int16_t *limits;
} cs_links;

static inline void cs_link_nearest(cs_query *query, const uint64_t *others, int count, cs_links *links, int64_t t) {
    cs_pair pairs[CS_MOST_CANDIDATES];
    int64_t best = -1;
    links->others[t] = -1;
    if (count) cs_ask_about(query, t);
    for (int i = 0; i < count; i++) pairs[i] = cs_pair_with(query, (uint32_t)~others[i]);
    cs_best_path()->compare(pairs, count);
    for (int i = 0; i < count; i++) {
        const int64_t margin = links->limits[pairs[i].blocks] - pairs[i].distance;
        if (margin < 0 || margin <= best) continue;
        best = margin, links->others[t] = (int32_t)(uint32_t)~others[i];
        links->distances[t] = (int16_t)pairs[i].distance, links->lengths[t] = (int16_t)(8 * pairs[i].blocks);
    }
}

/* Keeps those of the given links that hold. */
static inline int cs_verify(const cs_sought *shape, const cs_texts *texts, int64_t longest, int64_t start, int64_t stop,
                            cs_links *links, cs_pulse *pulse) {
    cs_arena arena = {{0}, 0, 0};
    cs_query query = cs_new_query(&arena, shape, texts, longest);
    for (int64_t t = start; !arena.failed && t < stop && !cs_interrupted(pulse, 8 * cs_length(texts, t)); t++) {
        const uint64_t other = ~(uint64_t)links->others[t];
        if (links->others[t] >= 0) cs_link_nearest(&query, &other, 1, links, t);
    }
    return cs_release(&arena, pulse);
}

/* Adds the votes of these keys for sequences before t, and lists in `voted` those that got any. */
static inline int64_t cs_vote(const cs_index *index, const uint64_t *keys, int64_t count, int64_t t, uint8_t *votes,
                              uint32_t *voted) {
    const int bits = index->print_bits;
    const uint32_t mask = (1u << bits) - 1, beyond = (uint32_t)(2 * t) << bits, *entries = index->entries;
    int64_t listed = 0;
    for (int64_t i = 0; i < count; i++) cs_fetch(index->ends + (keys[i] >> (bits + 1)));
    for (int64_t i = -CS_AHEAD; i < count; i++) {
        if (i + CS_AHEAD < count) cs_fetch(entries + index->ends[keys[i + CS_AHEAD] >> (bits + 1)]);
        if (i < 0) continue;
        const uint32_t *ends = index->ends + (keys[i] >> (bits + 1)), print = (uint32_t)(keys[i] >> 1) & mask;
        const uint32_t crowded = ends[1] - ends[0] > index->crowd, stop = crowded ? ends[0] + CS_CROWD_ASKED : ends[1];
        const uint32_t reversed = keys[i] & 1, weight = crowded ? 1 : CS_VOTE;
        for (uint32_t at = ends[0]; at < stop && entries[at] < beyond; at++) {
            if ((entries[at] & mask) != print) continue;
            const uint32_t other = entries[at] >> bits ^ reversed, before = votes[other];
            voted[listed] = other, listed += !before;
            votes[other] = (uint8_t)cs_min(before + weight, 255);
        }
    }
    return listed;
}

/* The `wanted` with the most votes, and of equals those found first. Clears the votes. */
static inline int cs_elect(uint8_t *votes, const uint32_t *voted, int64_t listed, int wanted, uint64_t *elected) {
    int64_t tally[256], least = 0, ties = 0;
    int count = 0;
    if (listed > wanted) {
        memset(tally, 0, sizeof tally);
        for (int64_t i = 0; i < listed; i++) if (votes[voted[i]] > CS_VOTE) tally[votes[voted[i]]]++;
        for (least = 255, ties = wanted; least > CS_VOTE && tally[least] < ties; least--) ties -= tally[least];
    }
    for (int64_t i = 0; i < listed; i++) {
        const int64_t got = votes[voted[i]];
        if (got > least || (ties > 0 && (got == least || least == CS_VOTE) && ties--)) elected[count++] = ~(uint64_t)voted[i];
        votes[voted[i]] = 0;
    }
    return count;
}

static inline int cs_link(const cs_sought *shape, const cs_index *index, const cs_texts *texts, int64_t longest,
                          int64_t start, int64_t stop, int candidates, cs_links *links, cs_pulse *pulse) {
    cs_arena arena = {{0}, 0, 0};
    cs_query query = cs_new_query(&arena, shape, texts, longest);
    uint64_t *keys = cs_allot(&arena, 3 * longest, sizeof(uint64_t)), elected[CS_MOST_CANDIDATES];
    uint8_t *votes = cs_allot(&arena, 2 * stop, 1);
    uint32_t *voted = cs_allot(&arena, cs_min(2 * stop, 2 * longest * index->crowd), sizeof(uint32_t));
    for (int64_t t = start; !arena.failed && t < stop; t++) {
        const int64_t count = cs_keys(shape, index, cs_text(texts, t), cs_length(texts, t), 1, keys);
        const int64_t listed = cs_vote(index, keys, count, t, votes, voted);
        cs_link_nearest(&query, elected, cs_elect(votes, voted, listed, candidates, elected), links, t);
        if (cs_interrupted(pulse, 16 * cs_length(texts, t) + 4 * listed)) break;
    }
    return cs_release(&arena, pulse);
}

#endif
