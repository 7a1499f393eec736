/* Grows a pile-up from one fragment.
 *
 * In each round, every k-mer of the consensus is looked up. Fragments that overlap it well join, and lengthen it by
 * what they have beyond. Then all members vote on its letters and gaps. A pile-up depends on nothing but its seed and
 * the fragments' states, so threads may grow many at once.
 */
#ifndef COVSEQ_READS_PILEUP_H
#define COVSEQ_READS_PILEUP_H

#include "vote.h"

CS_INLINE uint64_t cs_met_entry(const cs_pile *pile, int32_t fragment) {
    return (uint64_t)pile->stamp << 32 | (uint32_t)fragment;
}

/* The slot that has the fragment, or would get it. */
static inline uint64_t *cs_met_slot(const cs_pile *pile, int32_t fragment) {
    uint64_t slot = cs_hash((uint64_t)fragment, pile->met_bits);
    while (pile->met[slot] >> 32 == pile->stamp && pile->met[slot] != cs_met_entry(pile, fragment))
        slot = (slot + 1) & ((1ULL << pile->met_bits) - 1);
    return pile->met + slot;
}

CS_INLINE void cs_note_met(cs_pile *pile, int32_t fragment) {
    *cs_met_slot(pile, fragment) = cs_met_entry(pile, fragment);
}

CS_INLINE int cs_was_met(const cs_pile *pile, int32_t fragment) {
    return *cs_met_slot(pile, fragment) >> 32 == pile->stamp;
}

/* Makes a candidate of the fragment that an entry of the index names, if it has this k-mer. */
static inline int cs_nominate(cs_pile *pile, uint32_t item, cs_kmer kmer, int32_t column) {
    const int k = pile->index->k;
    const int32_t fragment = (int32_t)(item / CS_END_KMERS), length = (int32_t)cs_length(pile->fragments, fragment);
    const uint8_t *text = cs_text(pile->fragments, fragment);
    int32_t at = cs_end_kmer(text, length, k, item % CS_END_KMERS);
    if (at < 0) return 0;
    const uint64_t own = cs_kmer_at(pile->shape, k, text + at).forward;
    const int flipped = own != kmer.forward;
    if (flipped && !(pile->shape->two_stranded && own == kmer.backward)) return 0;

    cs_bounds bounds = cs_bounds_of(text, length);
    if (flipped) bounds = cs_mirrored(bounds, length), at = length - k - at;
    const int32_t start = column - (at - bounds.core_start), stop = column + (bounds.core_stop - at);
    const cs_pile_member candidate = {fragment, flipped, at + k / 2, column + k / 2, start, stop, 0, {0, 0, 0}};
    /* Long overlaps come first: they are the surest, and lengthen the consensus in small steps. */
    const cs_ranked ranked = {cs_max(start, 0) - cs_min(stop, pile->length), pile->candidate_count};
    pile->order[pile->candidate_count] = ranked;
    pile->candidates[pile->candidate_count++] = candidate;
    cs_note_met(pile, fragment);
    return 1;
}

static inline void cs_look_up(cs_pile *pile) {
    const cs_index *index = pile->index;
    const int k = index->k, bits = index->print_bits;
    const uint64_t void_key = ~0ULL;
    cs_kmer kmer = {0, 0};
    pile->stamp++, pile->candidate_count = 0;
    for (int32_t i = 0; i < pile->member_count; i++) cs_note_met(pile, pile->members[i].fragment);
    for (int32_t i = 0, run = 0; i < pile->length; i++) {
        run = pile->consensus[i] & (CS_IN_PRIMER | CS_UNKNOWN) ? 0 : run + 1;
        cs_roll_kmer(pile->shape, k, &kmer, pile->consensus[i]);
        pile->kmers[i] = kmer;
        pile->keys[i] = run < k ? void_key : cs_kmer_key(pile->shape, index, kmer, 0);
        if (run >= k) cs_fetch(index->ends + (pile->keys[i] >> 32));
    }
    for (int32_t i = 0; i < pile->length; i++)
        if (pile->keys[i] != void_key) cs_fetch(index->entries + index->ends[pile->keys[i] >> 32]);
    for (int32_t i = 0; i < pile->length; i++) {
        if (pile->keys[i] == void_key) continue;
        const uint32_t *ends = index->ends + (pile->keys[i] >> 32);
        const uint32_t stop = (uint32_t)cs_min(ends[1], (int64_t)ends[0] + index->crowd);
        int hits = 0;
        for (uint32_t at = ends[0]; at < stop && hits < CS_HITS_PER_KMER; at++) {
            const uint32_t entry = index->entries[at], item = entry >> bits;
            const int32_t fragment = (int32_t)(item / CS_END_KMERS);
            if ((entry ^ (uint32_t)pile->keys[i]) & ((1u << bits) - 1)) continue;
            if (cs_was_met(pile, fragment) || pile->states[fragment] >= pile->piling->tries) continue;
            hits += cs_nominate(pile, item, pile->kmers[i], i + 1 - k);
        }
    }
    cs_interrupted(pile->pulse, 8 * pile->length);
}

/* Adds the aligned fragment, and to the consensus what its core has beyond. */
static inline void cs_join(cs_pile *pile, const cs_pile_member *member) {
    const int32_t room = pile->piling->longest - pile->length;
    const int32_t after = (int32_t)cs_min(pile->bounds.core_stop - pile->to, room);
    const int32_t before = (int32_t)cs_min(pile->from - pile->bounds.core_start, room - after);
    pile->members[pile->member_count++] = *member;
    for (int32_t c = pile->start; c < pile->stop; c++) pile->cover[c] += pile->cover[c] < UINT8_MAX;
    memcpy(pile->consensus + pile->length, pile->oriented + pile->to, (size_t)after);
    memset(pile->cover + pile->length, 1, (size_t)after);
    pile->length += after;
    if (before <= 0) return;
    memmove(pile->consensus + before, pile->consensus, (size_t)pile->length);
    memmove(pile->cover + before, pile->cover, (size_t)pile->length);
    memcpy(pile->consensus, pile->oriented + pile->from - before, (size_t)before);
    memset(pile->cover, 1, (size_t)before);
    pile->length += before;
    cs_shift_members(pile->members, pile->member_count, before);
    cs_shift_members(pile->candidates, pile->candidate_count, before);
}

CS_INLINE int cs_is_well_covered(const cs_pile *pile, int32_t column) {
    return 0 <= column && column < pile->length && pile->cover[column] >= pile->piling->cover;
}

/* Returns how many fragments joined. */
static inline int32_t cs_recruit(cs_pile *pile) {
    const int32_t before = pile->member_count;
    cs_look_up(pile);
    qsort(pile->order, (size_t)pile->candidate_count, sizeof(cs_ranked), cs_by_rank);
    for (int32_t i = 0; i < pile->candidate_count && pile->member_count < pile->room; i++) {
        cs_pile_member *candidate = pile->candidates + pile->order[i].place;
        if (cs_is_well_covered(pile, candidate->start) && cs_is_well_covered(pile, candidate->stop - 1)) continue;
        cs_load_member(pile, candidate);
        if (cs_align_member(pile, candidate) >= pile->piling->least_score) cs_join(pile, candidate);
    }
    return pile->member_count - before;
}

static inline void cs_grow(cs_pile *pile, int32_t seed, cs_contig *contig) {
    cs_pile_member member = {seed, 0, 0, 0, 0, 0, 0, {0, 0, 0}};
    cs_load_member(pile, &member);
    pile->length = pile->member_count = pile->candidate_count = pile->start = pile->stop = 0;
    pile->from = pile->to = member.at = pile->bounds.core_start;
    member.start = -member.at;
    cs_join(pile, &member);
    for (int polishes = 0, changed = 1; !pile->pulse->stopped;) {
        if (cs_recruit(pile)) polishes = 0;
        else if (!changed) break;
        cs_hold_vote(pile);
        if (++polishes > CS_POLISHES) break;
        changed = cs_rewrite(pile);
    }
    if (!pile->pulse->stopped) cs_write_contig(pile, contig);
}

/* Grows a pile-up from each seed. Its columns and members follow those of the one before, and `sizes` gets four
 * numbers: its columns, its core's start and stop, and its members. `longest` is that of the fragments. */
static inline int cs_pile_up(const cs_sought *shape, const cs_index *index, const cs_texts *fragments, int64_t longest,
                             const uint8_t *states, const cs_piling *piling, const int64_t *seeds, int64_t count,
                             cs_column *columns, cs_pile_member *members, int32_t *sizes, cs_pulse *pulse) {
    const int32_t most = piling->longest, candidates = CS_HITS_PER_KMER * most;
    cs_arena arena = {0};
    cs_pile pile = {.shape = shape, .index = index, .fragments = fragments, .states = states, .piling = piling,
                    .pulse = pulse, .room = cs_most_members(most)};
    pile.met_bits = cs_bit_length((uint64_t)(candidates + pile.room));
    pile.met = cs_allot(&arena, (int64_t)1 << pile.met_bits, sizeof(uint64_t));
    pile.consensus = cs_allot(&arena, most + 1, 1), pile.rewritten = cs_allot(&arena, most + 1, 1);
    pile.cover = cs_allot(&arena, most, 1), pile.oriented = cs_allot(&arena, longest + 1, 1);
    pile.moved = cs_allot(&arena, most + 1, sizeof(int32_t));
    pile.tallies = cs_allot(&arena, most + 2 * CS_PILE_MARGIN, sizeof(cs_tally));
    pile.candidates = cs_allot(&arena, candidates, sizeof(cs_pile_member));
    pile.order = cs_allot(&arena, cs_max(candidates, pile.room), sizeof(cs_ranked));
    pile.keys = cs_allot(&arena, most, sizeof(uint64_t)), pile.kmers = cs_allot(&arena, most, sizeof(cs_kmer));
    pile.front = cs_allot(&arena, 0, sizeof(cs_wavefront));
    if (arena.failed) return cs_release(&arena, pulse);
    /* An alignment that runs backwards points just before these texts. */
    pile.consensus++, pile.rewritten++, pile.oriented++, pile.tallies += CS_PILE_MARGIN;

    for (int64_t i = 0; i < count && !pulse->stopped; i++, sizes += 4) {
        cs_contig contig = {columns, 0, 0, 0};
        pile.members = members;
        cs_grow(&pile, (int32_t)seeds[i], &contig);
        sizes[0] = contig.length, sizes[1] = contig.core_start, sizes[2] = contig.core_stop;
        sizes[3] = pile.member_count;
        columns += contig.length, members += pile.member_count;
    }
    return cs_release(&arena, pulse);
}

#endif
