/* From a cluster of reads to a word that passes the CRC, or else to the likeliest consensus. */
#ifndef COVSEQ_READS_CONSENSUS_H
#define COVSEQ_READS_CONSENSUS_H

#include "beam.h"
#include "overlap.h"

enum { CS_LEAST_ANCHORS = 4, CS_JOIN_BITS = 12 };

typedef struct {
    int width;   /* of the beam */
    int cuts;    /* places where prefixes are joined to suffixes; 0 searches from one end only */
    int reads;   /* the most that are used */
    int spared;  /* how many of a cluster's last reads are left out */
    int windows; /* if not 0, no read is trusted to be whole, and the word is sought this far from where they agree */
    int stray;   /* reads of one length that differ in at most so many letters are copies of one molecule */
} cs_effort;

/* A read, oriented as the cluster's first, and where in it the stretch to be searched starts and stops. */
typedef struct {
    uint8_t *letters;
    int64_t length, start, stop;
    int placed;
} cs_member;

typedef struct {
    const cs_sought *shape;
    const cs_check *check;
    cs_pulse *pulse;
    cs_beam beam;
    cs_pass passes[2];
    cs_overlapper overlapper;
    cs_member members[CS_MOST_READS];
    cs_row rows[CS_MOST_READS];
    int count, row_count;
    int64_t room; /* the most letters of a row or a consensus */
    uint8_t *consensus, *spare, *leads; /* the last has `room` for each member */
    uint16_t *table;
} cs_cluster;

static inline int cs_is_copy(const cs_member *a, const cs_member *b, int stray) {
    if (a->length != b->length) return 0;
    for (int64_t i = 0; i < a->length && stray >= 0; i++) stray -= a->letters[i] != b->letters[i];
    return stray >= 0;
}

/* Boyer and Moore's majority vote on each letter. Returns whether the copy differed. */
static inline int cs_count_copy(uint8_t *letters, uint8_t *leads, const cs_member *copy) {
    int differed = 0;
    for (int64_t i = 0; i < copy->length; i++) {
        differed |= letters[i] != copy->letters[i];
        if (!leads[i]) letters[i] = copy->letters[i];
        leads[i] = (uint8_t)(letters[i] == copy->letters[i] ? cs_min(leads[i] + 1, 255) : leads[i] - 1);
    }
    return differed;
}

/* No read is exact, so equal ones are copies of one faulty molecule. They get one vote, or else its errors would
 * outweigh all other molecules. Returns whether any copy had stray letters. */
static inline int cs_take_members(cs_cluster *cluster, const cs_texts *texts, const int64_t *members, int64_t count,
                                  const cs_effort *effort) {
    int strayed = 0;
    cluster->count = 0;
    for (int64_t m = 0; m < count && cluster->count < effort->reads; m++) {
        cs_member *member = cluster->members + cluster->count, *other = cluster->members;
        member->length = cs_length(texts, members[m] >> 1);
        cs_orient(cluster->shape, member->letters, cs_text(texts, members[m] >> 1), member->length, members[m] & 1);
        while (other < member && !cs_is_copy(other, member, effort->stray)) other++;
        cluster->count += other == member;
        if (!effort->stray) continue;
        uint8_t *leads = cluster->leads + (other - cluster->members) * cluster->room;
        if (other == member) memset(leads, 0, (size_t)member->length);
        strayed |= cs_count_copy(other->letters, leads, member);
    }
    return strayed;
}

/* Makes a row of each placed member. Where a read has no letters, they are unknown. */
static inline void cs_make_rows(cs_cluster *cluster, int from_end) {
    cluster->row_count = 0;
    for (int m = 0; m < cluster->count; m++) {
        const cs_member *member = cluster->members + m;
        cs_row *row = cluster->rows + cluster->row_count;
        if (!member->placed) continue;
        row->length = cs_within(member->stop - member->start, 1, cluster->room), cluster->row_count++;
        memset(row->letters - CS_MARGIN, CS_UNKNOWN, (size_t)row->length + 2 * CS_MARGIN);
        const int64_t start = member->start, low = cs_max(start - CS_MARGIN, 0);
        const int64_t high = cs_min(start + row->length + CS_MARGIN, member->length);
        if (!from_end && low < high) memcpy(row->letters + (low - start), member->letters + low, (size_t)(high - low));
        for (int64_t i = low; from_end && i < high; i++)
            row->letters[row->length - 1 - (i - start)] = member->letters[i];
    }
}

/* Places a member by its overlap with a text in which the stretch is known. */
static inline void cs_place(cs_cluster *cluster, cs_member *member, const cs_member *known) {
    const cs_overlap overlap = cs_find_overlap(&cluster->overlapper, cluster->shape->width, known->letters,
                                               known->length, member->letters, member->length);
    member->placed = overlap.anchors >= CS_LEAST_ANCHORS;
    member->start = known->start - overlap.first.shift, member->stop = known->stop - overlap.last.shift;
}

/* Places the first member as it is, whole ones likewise if they are `trusted`, and the rest by overlaps. */
static inline void cs_place_all(cs_cluster *cluster, int trusted) {
    int order[CS_MOST_READS], placed = 0;
    for (int m = 0; m < cluster->count; m++) {
        cs_member *member = cluster->members + m;
        member->start = 0, member->stop = member->length;
        member->placed = m == 0 || (trusted && cs_is_whole(cluster->shape, member->length));
        if (member->placed) order[placed++] = m;
    }
    for (int i = 0; i < placed && i < 8; i++)
        for (int m = 1; m < cluster->count; m++) {
            if (cluster->members[m].placed) continue;
            cs_place(cluster, cluster->members + m, cluster->members + order[i]);
            if (cluster->members[m].placed) order[placed++] = m;
        }
}

/* Reverse-complements a word that passed that way. */
static inline void cs_orient_word(cs_cluster *cluster, uint8_t *word, int way) {
    cs_orient(cluster->shape, cluster->spare, word, cluster->shape->n, way);
    memcpy(word, cluster->spare, (size_t)cluster->shape->n);
}

/* The likeliest whole hypothesis that passes. Without one, the word is the likeliest of all. */
static inline int cs_pick(cs_cluster *cluster, int from_end, uint8_t *word) {
    const cs_beam *beam = &cluster->beam;
    const cs_pass *pass = cluster->passes + from_end;
    const cs_hypothesis *last = pass->kept + beam->cuts * beam->width;
    const int64_t n = cluster->shape->n;
    int best = -1, best_way = 0;
    for (int h = 0; h < pass->counts[beam->cuts]; h++)
        for (int way = 0; way <= cluster->shape->two_stranded; way++)
            if (cs_passes(cluster->check, last[h].syndromes[way]) && (best < 0 || last[h].score > last[best].score))
                best = h, best_way = way;
    cs_trace(beam, pass, n, best < 0 ? 0 : best, from_end ? word + n - 1 : word, from_end ? -1 : 1);
    cs_orient_word(cluster, word, best_way);
    return best >= 0;
}

/* The likeliest prefix and suffix that pass together, by a hash table on the prefixes' syndromes. */
static inline int cs_meet(cs_cluster *cluster, uint8_t *word) {
    const cs_beam *beam = &cluster->beam;
    const cs_check *check = cluster->check;
    const int bits = cs_bit_length((uint64_t)beam->width) + 1, mask = (1 << bits) - 1;
    struct { double score; int cut, way, prefix, suffix; } best = {0, 0, 0, 0, 0};
    for (int cut = 0; cut < beam->cuts; cut++)
        for (int way = 0; way <= cluster->shape->two_stranded; way++) {
            const cs_hypothesis *prefixes = cluster->passes[0].kept + cut * beam->width;
            const cs_hypothesis *suffixes = cluster->passes[1].kept + cut * beam->width;
            memset(cluster->table, 0, sizeof(uint16_t) << bits);
            for (int p = 0; p < cluster->passes[0].counts[cut]; p++) {
                uint64_t at = cs_hash(prefixes[p].syndromes[way] & check->mask, bits);
                while (cluster->table[at]) at = (at + 1) & mask;
                cluster->table[at] = (uint16_t)(p + 1);
            }
            for (int s = 0; s < cluster->passes[1].counts[cut]; s++) {
                uint64_t at = cs_hash((suffixes[s].syndromes[way] ^ check->wanted) & check->mask, bits);
                for (; cluster->table[at]; at = (at + 1) & mask) {
                    const int p = cluster->table[at] - 1;
                    const double score = prefixes[p].score * suffixes[s].score;
                    if (score > best.score && cs_passes(check, prefixes[p].syndromes[way] ^ suffixes[s].syndromes[way]))
                        best.score = score, best.cut = cut, best.way = way, best.prefix = p, best.suffix = s;
                }
            }
        }
    if (best.score == 0) return 0;
    const int64_t n = cluster->shape->n, place = beam->cut_places[best.cut];
    cs_trace(beam, cluster->passes, place, best.prefix, word, 1);
    cs_trace(beam, cluster->passes + 1, n - place, best.suffix, word + n - 1, -1);
    cs_orient_word(cluster, word, best.way);
    return 1;
}

/* Searches for the word where the members are placed. */
static inline int cs_search_placed(cs_cluster *cluster, uint8_t *word) {
    for (int from_end = 0; from_end <= (cluster->beam.cuts > 0); from_end++) {
        cs_make_rows(cluster, from_end);
        cs_run_beam(&cluster->beam, cluster->rows, cluster->row_count, cluster->shape->n, 1, from_end,
                    cluster->passes + from_end, cluster->pulse);
        if (cs_pick(cluster, from_end, word)) return 1;
    }
    return cs_meet(cluster, word);
}

/* Widens the stretch to what `depth` members reach on either side, and returns its length. */
static inline int64_t cs_widen_stretch(cs_cluster *cluster, int depth, int apply) {
    uint64_t before[CS_MOST_READS], after[CS_MOST_READS], reach[2] = {~0ULL, ~0ULL};
    const int64_t zero = 1 << 24;
    int count = 0;
    for (int m = 0; m < cluster->count; m++) {
        const cs_member *member = cluster->members + m;
        if (!member->placed) continue;
        before[count] = (uint64_t)(zero + member->start) << 8 | m;
        after[count++] = (uint64_t)(zero + member->length - member->stop) << 8 | m;
    }
    depth = (int)cs_keep_greatest(before, count, depth), cs_keep_greatest(after, count, depth);
    for (int i = 0; i < depth; i++) {
        reach[0] = before[i] < reach[0] ? before[i] : reach[0];
        reach[1] = after[i] < reach[1] ? after[i] : reach[1];
    }
    const int64_t left = (int64_t)(reach[0] >> 8) - zero, right = (int64_t)(reach[1] >> 8) - zero;
    const int64_t length = cluster->members[0].length + left + right;
    for (int m = 0; apply && m < cluster->count; m++)
        cluster->members[m].start -= left, cluster->members[m].stop += right;
    return length;
}

/* Where the n letters start on which the reads agree most. */
static inline int64_t cs_best_window(const int32_t *agreement, int64_t steps, int64_t n) {
    int64_t best = 0, lead = 0;
    for (int64_t start = 1; start + n <= steps; start++)
        if ((lead += agreement[start + n - 1] - agreement[start - 1]) > 0) best = start, lead = 0;
    return best;
}

/* For reads that are all cut short, or have letters around the word: finds the consensus of all that they cover,
 * and looks in it. */
static inline int cs_search_loose(cs_cluster *cluster, int windows, uint8_t *word) {
    const cs_sought *shape = cluster->shape;
    const int64_t n = shape->n;
    int depth = (cluster->count + 1) / 2;
    cs_place_all(cluster, 0);
    while (depth > 1 && cs_widen_stretch(cluster, depth, 0) < n + n / 16) depth--;
    const int64_t length = cs_widen_stretch(cluster, depth, 1);
    if (length < n - n / 4) return -1;
    if (length <= n + n / 32 + 2 && cs_search_placed(cluster, word)) return 1;
    const int64_t steps = cs_within(length + length / 16, n, cluster->room);
    cs_make_rows(cluster, 0);
    cs_run_beam(&cluster->beam, cluster->rows, cluster->row_count, steps, 0, 0, cluster->passes, cluster->pulse);
    cs_trace(&cluster->beam, cluster->passes, steps, 0, cluster->consensus, 1);
    const int64_t best = cs_best_window(cluster->beam.agreement, steps, n);
    for (int64_t start = cs_max(best - windows, 0); start <= cs_min(best + windows, steps - n); start++)
        for (int way = 0; way <= shape->two_stranded; way++) {
            cs_orient(shape, word, cluster->consensus + start, n, way);
            if (cs_passes(cluster->check, cs_syndrome(shape, cluster->check, word))) return 1;
        }
    /* Primers agree by chance for a letter or two, so the neighbours of the best window are tried too. */
    for (int i = cluster->beam.cuts ? 4 : 0; i >= 0; i--) {
        const int64_t start = best + (i % 2 ? -(i + 1) / 2 : i / 2);
        if (start < 0 || start + n > steps) continue;
        const cs_member window = {cluster->consensus + start, n, 0, n, 1};
        for (int m = 0; m < cluster->count; m++) cs_place(cluster, cluster->members + m, &window);
        if (cs_search_placed(cluster, word)) return 1;
    }
    return 0;
}

/* Cluster c has the members[ends[c] : ends[c + 1]], each twice a sequence's number, plus 1 if it is to be
 * reverse-complemented.
 * found[c] is 1 if words[c] passes, 0 if it is only a consensus, and -1 if the reads cover too little for one.
 * It is also -1 if `stray` letters are allowed and none is seen, since that search is the one without them. */
static inline int cs_search_clusters(const cs_sought *shape, const cs_check *check, const cs_texts *texts,
                                     int64_t longest, const int64_t *members, const int64_t *ends, int64_t clusters,
                                     const cs_effort *effort, uint8_t *words, int8_t *found, cs_pulse *pulse) {
    const int64_t room = cs_max(2 * shape->n, longest + longest / 8), row = room + 2 * CS_MARGIN;
    cs_arena arena = {{0}, 0, 0};
    cs_cluster cluster;
    uint8_t *letters = cs_allot(&arena, effort->reads * (longest + row), 1);
    cluster.shape = shape, cluster.check = check, cluster.pulse = pulse, cluster.room = room;
    cluster.beam = cs_new_beam(&arena, shape, check, effort->width, effort->cuts, effort->reads, room);
    for (int i = 0; i < 2; i++) cluster.passes[i] = cs_new_pass(&arena, &cluster.beam, room);
    cluster.overlapper = cs_new_overlapper(&arena, room);
    cluster.consensus = cs_allot(&arena, room, 1), cluster.spare = cs_allot(&arena, shape->n, 1);
    cluster.leads = cs_allot(&arena, effort->stray ? effort->reads * room : 1, 1);
    cluster.table = cs_allot(&arena, 1 << CS_JOIN_BITS, sizeof(uint16_t));
    for (int m = 0; !arena.failed && m < effort->reads; m++) {
        cluster.members[m].letters = letters + m * (longest + row);
        cluster.rows[m].letters = cluster.members[m].letters + longest + CS_MARGIN;
    }
    for (int64_t c = 0; !arena.failed && c < clusters && !pulse->stopped; c++) {
        const int64_t count = cs_max(ends[c + 1] - ends[c] - effort->spared, 1);
        if (!cs_take_members(&cluster, texts, members + ends[c], count, effort) && effort->stray) {
            found[c] = -1;
        } else if (effort->windows || !cs_is_whole(shape, cluster.members[0].length)) {
            found[c] = (int8_t)cs_search_loose(&cluster, effort->windows, words + c * shape->n);
        } else {
            cs_place_all(&cluster, 1);
            found[c] = (int8_t)cs_search_placed(&cluster, words + c * shape->n);
        }
    }
    return cs_release(&arena, pulse);
}

#endif
