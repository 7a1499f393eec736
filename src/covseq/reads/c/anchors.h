/* Clusters by sorting. An anchor is a k-mer that a hash has chosen, with the letters on its two sides. Sorted by their
 * k-mers, the anchors of one oligo's reads stand together, and their sides tell them from those of other oligos. So
 * no sequence is looked up, and all of them may stay on disk. */
#ifndef COVSEQ_READS_ANCHORS_H
#define COVSEQ_READS_ANCHORS_H

#include "index.h"
#include "splitmix.h"

/* Each k-mer belongs to one sweep. */
enum { CS_SWEEP_BITS = 4, CS_SWEEPS = 1 << CS_SWEEP_BITS, CS_SIDE = 32 };

/* The sides are as on the strand whose k-mer is the lesser. Bit j of a side is the low bit of the letter at distance j
 * from the k-mer, and bit 32 + j is its high bit. Letters that are unknown, or beyond an end, are random. */
typedef struct {
    uint32_t key, sequence;
    uint64_t sides[2];
} cs_anchor;

/* Twice the usual number. Only a repeat has more. */
CS_INLINE int64_t cs_most_anchors(int64_t letters, int64_t sequences) { return 2 * letters / CS_SWEEPS + 4 * sequences; }

/* One bit of each of CS_SIDE letters. With `backwards`, the last letter's comes lowest. */
CS_INLINE uint64_t cs_bit_plane(const uint8_t *letters, int bit, const int backwards) {
    const uint64_t gather = backwards ? 0x0102040810204080ULL : 0x8040201008040201ULL;
    uint64_t plane = 0;
    for (int at = 0; at < CS_SIDE; at += 8) {
        const uint64_t bits = (cs_load_be64(letters + at) >> bit & 0x0101010101010101ULL) * gather >> 56;
        plane |= bits << (backwards ? CS_SIDE - 8 - at : at);
    }
    return plane;
}

CS_INLINE uint64_t cs_side(const uint8_t *letters, const int backwards, uint64_t random) {
    const uint64_t unknown = cs_bit_plane(letters, 2, backwards);
    return cs_bit_plane(letters, 0, backwards) | cs_bit_plane(letters, 1, backwards) << CS_SIDE |
           (random & (unknown | unknown << CS_SIDE));
}

/* Lists the k-mers of one sweep: each one's key above its last place and whether it is reversed. */
CS_INLINE int64_t cs_swept_kmers(const cs_sought *shape, const int width, int k, uint64_t sweep, const uint8_t *text,
                                 int64_t length, uint64_t *found) {
    const uint64_t mask = (1ULL << k * width) - 1, one_stranded = shape->two_stranded ? 0 : mask;
    uint64_t forward = 0, backward = 0, complement[4], *next = found;
    for (int a = 0; a < 4; a++) complement[a] = (uint64_t)(a ^ shape->partner) << (k - 1) * width | one_stranded;
    for (int64_t i = 0, whole_from = k - 1; i < length; i++) {
        const uint8_t letter = text[i];
        if (letter >= CS_UNKNOWN) {
            whole_from = i + k;
            continue;
        }
        forward = (forward << width | letter) & mask, backward = backward >> width | complement[letter];
        const uint64_t reversed = backward < forward, hash = ~(reversed ? backward : forward) * 0xD6E8FEB86659FD93ULL;
        *next = hash << CS_SWEEP_BITS >> 32 << 32 | (uint64_t)(2 * i) | reversed;
        next += (i >= whole_from) & (hash >> (64 - CS_SWEEP_BITS) == sweep);
    }
    return next - found;
}

/* Returns the number of anchors. The sequences are numbered from `first`. */
static inline int64_t cs_sweep_anchors(const cs_sought *shape, const cs_texts *texts, int64_t longest, int k, int sweep,
                                       uint32_t first, cs_anchor *anchors, cs_pulse *pulse) {
    cs_arena arena = {{0}, 0, 0};
    uint8_t *padded = cs_allot(&arena, longest + 2 * CS_SIDE, 1);
    uint64_t *found = cs_allot(&arena, longest, sizeof(uint64_t));
    const uint64_t low = 0xFFFFFFFFULL, used = shape->width == 2 ? ~0ULL : low;
    const uint64_t complement = (shape->partner & 1 ? low : 0) | (shape->partner & 2 ? ~low : 0);
    int64_t made = 0;
    for (int64_t t = 0; !arena.failed && t < texts->count && !cs_interrupted(pulse, cs_length(texts, t)); t++) {
        const int64_t length = cs_length(texts, t);
        const uint8_t *given = cs_text(texts, t);
        uint8_t *text = padded + CS_SIDE;
        memset(padded, CS_UNKNOWN, CS_SIDE), memset(text + length, CS_UNKNOWN, CS_SIDE);
        for (int64_t i = 0; i < length; i++) text[i] = given[i] < CS_UNKNOWN ? given[i] : CS_UNKNOWN;
        const int64_t count = shape->width == 2 ? cs_swept_kmers(shape, 2, k, (uint64_t)sweep, text, length, found)
                                                : cs_swept_kmers(shape, 1, k, (uint64_t)sweep, text, length, found);
        for (int64_t i = 0; i < cs_min(count, cs_most_anchors(length, 1)); i++) {
            const uint64_t reversed = found[i] & 1, flip = reversed ? complement : 0;
            const uint8_t *behind = text + ((uint32_t)found[i] >> 1) + 1;
            cs_anchor *anchor = anchors + made++;
            anchor->key = (uint32_t)(found[i] >> 32), anchor->sequence = first + (uint32_t)t;
            const uint64_t random = cs_output(found[i], anchor->sequence);
            anchor->sides[reversed] = cs_side(behind - k - CS_SIDE, 1, random & used) ^ flip;
            anchor->sides[!reversed] = cs_side(behind, 0, cs_output(random, 0) & used) ^ flip;
        }
    }
    const int status = cs_release(&arena, pulse);
    return status ? status : made;
}

/* The first j letters of two sides score j · letter − their edit distance · edit. Two anchors are linked if the best
 * scores of their two sides add up to `least`. An anchor is compared with so many before it, unless its k-mer has more
 * than `crowd`. */
typedef struct {
    int letter, edit, least, compared, crowd;
} cs_matching;

/* Myers's bit vectors, of which only the main diagonal is read. */
CS_INLINE int cs_sides_match(const cs_matching *matching, const uint64_t *ours, const uint64_t *theirs) {
    uint32_t rising[2] = {~0u, ~0u}, falling[2] = {0, 0};
    int score[2] = {0, 0}, best[2] = {0, 0};
    for (int j = 0; j < CS_SIDE; j++) {
        for (int side = 0; side < 2; side++) {
            const uint32_t low = 0u - (uint32_t)(theirs[side] >> j & 1);
            const uint32_t high = 0u - (uint32_t)(theirs[side] >> (CS_SIDE + j) & 1);
            const uint32_t equal = ~(((uint32_t)ours[side] ^ low) | ((uint32_t)(ours[side] >> CS_SIDE) ^ high));
            const uint32_t free = (((equal & rising[side]) + rising[side]) ^ rising[side]) | equal | falling[side];
            const uint32_t more = (falling[side] | ~(free | rising[side])) << 1 | 1, less = (rising[side] & free) << 1;
            rising[side] = less | ~(free | more), falling[side] = more & free;
            score[side] += matching->letter - matching->edit * (int)(~free >> j & 1);
            best[side] = score[side] > best[side] ? score[side] : best[side];
        }
        if (best[0] + best[1] >= matching->least) return 1;
    }
    return 0;
}

/* Links each of the sorted anchors to the last before it that matches. Returns the number of pairs of sequences. */
static inline int64_t cs_link_anchors(const cs_matching *matching, const cs_anchor *anchors, int64_t count,
                                      uint32_t *pairs, cs_pulse *pulse) {
    int64_t made = 0;
    for (int64_t start = 0, stop = 0; start < count; start = stop) {
        while (stop < count && anchors[stop].key == anchors[start].key) stop++;
        for (int64_t i = start + 1; i < stop && stop - start <= matching->crowd; i++) {
            for (int64_t other = i - 1; other >= cs_max(start, i - matching->compared); other--) {
                if (!cs_sides_match(matching, anchors[i].sides, anchors[other].sides)) continue;
                pairs[2 * made] = anchors[other].sequence, pairs[2 * made + 1] = anchors[i].sequence, made++;
                break;
            }
        }
        if (cs_interrupted(pulse, 64 * (stop - start))) return CS_INTERRUPTED;
    }
    return made;
}

/* A forest of clusters has a parent for each sequence. A root has minus the size of its cluster instead. */
CS_INLINE int32_t cs_root(int32_t *parents, int32_t sequence) {
    for (int32_t parent; (parent = parents[sequence]) >= 0; sequence = parent)
        if (parents[parent] >= 0) parent = parents[sequence] = parents[parent];
    return sequence;
}

/* Joins the clusters of each pair, unless that makes one of over `most`. Returns how many it joined. */
static inline int64_t cs_join_clusters(int32_t *parents, const uint32_t *pairs, int64_t count, int64_t most) {
    int64_t joined = 0;
    for (int64_t i = 0; i < count; i++) {
        if (i + CS_AHEAD < count)
            for (int end = 0; end < 2; end++) cs_fetch(parents + pairs[2 * (i + CS_AHEAD) + end]);
        const int32_t a = cs_root(parents, (int32_t)pairs[2 * i]), b = cs_root(parents, (int32_t)pairs[2 * i + 1]);
        if (a == b || -(int64_t)parents[a] - parents[b] > most) continue;
        const int32_t larger = parents[a] <= parents[b] ? a : b, smaller = a ^ b ^ larger;
        parents[larger] += parents[smaller], parents[smaller] = larger, joined++;
    }
    return joined;
}

#endif
