/* Grows a pile-up from one fragment.
 *
 * In each round, every k-mer of the consensus is looked up. Fragments that overlap it well join, and lengthen it by
 * what they have beyond. Then all members vote on its letters and gaps. A pile-up depends on nothing but its seed and
 * the fragments' states, so threads may grow many at once.
 */
#ifndef COVSEQ_READS_PILEUP_H
#define COVSEQ_READS_PILEUP_H

#include "contig.h"
#include "wavefront.h"

/* A whole vote is the weight of a sound letter, times the share of a fragment without duplicates. */
enum { CS_WHOLE_WEIGHT = 16, CS_WHOLE_SHARE = 256, CS_WHOLE_VOTE = CS_WHOLE_WEIGHT * CS_WHOLE_SHARE };
/* The columns beside the consensus, for letters that may be tail. */
enum { CS_PILE_MARGIN = 32 };
/* A k-mer brings at most this many fragments per round. A consensus that gains none is polished at most so often. */
enum { CS_HITS_PER_KMER = 8, CS_POLISHES = 3 };

/* reads/options.py explains the tuned ones. */
typedef struct {
    uint8_t weights[256];                   /* of a letter with its marks */
    int substitution, deletion, insertion;  /* what each costs a fragment, in quarters of a bit */
    int sharp_end, soft_end;                /* a fragment's evidence that the molecule ends where it does */
    int duplicate;                          /* the share that each doubling of its duplicates adds */
    int edit, least_score;                  /* in bits: a letter of an overlap scores its width, and an edit loses this */
    int cover, tries;
    int32_t longest; /* consensus */
} cs_piling;

/* Letter `at` of the oriented fragment lies in `column`. The rest is from its last alignment. */
typedef struct {
    int32_t fragment, flipped, at, column;
    int32_t start, stop; /* the columns of its ends, tail and all */
    int32_t aligned, edits[3];
} cs_pile_member;

typedef struct {
    int32_t letters[4], gaps;     /* on the column */
    int32_t inserted[4], passing; /* on what lies before it */
    int32_t first, last;
} cs_tally;

typedef struct {
    int64_t rank;
    int32_t place;
} cs_ranked;

typedef struct {
    const cs_sought *shape;
    const cs_index *index;
    const cs_texts *fragments;
    const uint8_t *states; /* a fragment may join while its state is below `tries` */
    const cs_piling *piling;
    cs_pulse *pulse;

    uint8_t *consensus, *rewritten, *cover, *oriented;
    int32_t length, *moved;
    cs_tally *tallies; /* from column -CS_PILE_MARGIN on */
    cs_pile_member *members, *candidates;
    int32_t member_count, candidate_count, room;
    cs_ranked *order;
    uint64_t *keys;
    cs_kmer *kmers;
    /* The fragments met in this round: a hash table whose slots are void unless they have its stamp. */
    uint64_t *met;
    uint32_t stamp;
    int met_bits;

    /* The last alignment: letters `from` to `to` of `oriented` lie on the columns `start` to `stop`. */
    cs_wavefront *front;
    cs_placed_edit edits[CS_MOST_EDITS];
    cs_bounds bounds;
    int32_t from, to, start, stop, oriented_length;
} cs_pile;

CS_INLINE int32_t cs_most_members(int32_t longest) { return 4 * longest; }

static int cs_by_rank(const void *a, const void *b) {
    const cs_ranked *x = a, *y = b;
    return x->rank != y->rank ? (x->rank < y->rank ? -1 : 1) : x->place - y->place;
}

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

CS_INLINE void cs_note_met(cs_pile *pile, int32_t fragment) { *cs_met_slot(pile, fragment) = cs_met_entry(pile, fragment); }
CS_INLINE int cs_was_met(const cs_pile *pile, int32_t fragment) { return *cs_met_slot(pile, fragment) >> 32 == pile->stamp; }

static inline void cs_load_member(cs_pile *pile, const cs_pile_member *member) {
    pile->oriented_length = (int32_t)cs_length(pile->fragments, member->fragment);
    cs_orient(pile->shape, pile->oriented, cs_text(pile->fragments, member->fragment), pile->oriented_length,
              member->flipped);
    pile->bounds = cs_bounds_of(pile->oriented, pile->oriented_length);
}

/* Aligns the loaded fragment's core, and returns the score of its overlap in bits. The overlap's start is found first,
 * so that all fragments put a gap at the same end of a homopolymer. */
static inline int cs_align_member(cs_pile *pile, cs_pile_member *member) {
    const cs_bounds bounds = pile->bounds;
    const uint8_t *text = pile->oriented, *consensus = pile->consensus;
    cs_wavefront *front = pile->front;
    const int32_t before = member->at - bounds.core_start, after = bounds.core_stop - member->at;
    const int64_t overlap = cs_min(before, member->column) + cs_min(after, pile->length - member->column);
    const int limit = (int)cs_min(overlap * pile->shape->width / pile->piling->edit, CS_MOST_EDITS);
    const int spacing = pile->piling->edit / pile->shape->width;

    cs_interrupted(pile->pulse, pile->oriented_length);
    member->aligned = 0;
    if (!cs_extend(front, text + member->at - 1, before, consensus + member->column - 1, member->column, -1, limit,
                   spacing))
        return 0;
    pile->from = member->at - front->read_letters, pile->start = member->column - front->other_letters;
    if (!cs_extend(front, text + pile->from, bounds.core_stop - pile->from, consensus + pile->start,
                   pile->length - pile->start, 1, limit, spacing))
        return 0;
    pile->to = pile->from + front->read_letters, pile->stop = pile->start + front->other_letters;

    cs_trace_edits(front, pile->edits);
    member->start = pile->start - pile->from, member->stop = pile->stop + pile->oriented_length - pile->to;
    member->aligned = front->read_letters;
    memset(member->edits, 0, sizeof member->edits);
    for (int d = 0; d < front->edits; d++) member->edits[pile->edits[d].kind]++;

    int32_t telling = 0;
    for (int32_t i = 0; i < cs_min(front->read_letters, front->other_letters); i++)
        telling += !((text[pile->from + i] | consensus[pile->start + i]) & (CS_IN_PRIMER | CS_UNKNOWN));
    return telling * pile->shape->width - front->edits * pile->piling->edit;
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

static inline void cs_shift_members(cs_pile_member *members, int32_t count, int32_t by) {
    for (int32_t i = 0; i < count; i++) members[i].column += by, members[i].start += by, members[i].stop += by;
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

/* Letters `from` to `to` of the loaded fragment vote, from this column on. */
CS_INLINE void cs_vote_letters(cs_pile *pile, int32_t from, int32_t to, int32_t column, int32_t share) {
    const int32_t shift = column - from;
    to = (int32_t)cs_min(to, pile->length + CS_PILE_MARGIN - shift);
    for (int32_t i = (int32_t)cs_max(from, -CS_PILE_MARGIN - shift); i < to; i++)
        pile->tallies[i + shift].letters[pile->oriented[i] & 3] += pile->piling->weights[pile->oriented[i]] * share;
}

/* The molecule may end with any of these columns. A fragment's duplicates say nothing new about that. */
static inline void cs_vote_end(cs_pile *pile, int32_t low, int32_t high, int is_last) {
    const int evidence = low == high ? pile->piling->sharp_end : pile->piling->soft_end;
    for (int64_t c = cs_max(low, -CS_PILE_MARGIN); c <= cs_min(high, pile->length + CS_PILE_MARGIN - 1); c++)
        *(is_last ? &pile->tallies[c].last : &pile->tallies[c].first) += evidence;
}

static inline void cs_cast_votes(cs_pile *pile, int32_t share) {
    const int32_t whole = CS_WHOLE_WEIGHT * share;
    int32_t at = pile->from, column = pile->start, inserted_before = -1;
    cs_vote_letters(pile, pile->bounds.start, at, column - (at - pile->bounds.start), share);
    for (int32_t c = pile->start; c < pile->stop; c++) {
        pile->tallies[c].passing += c > pile->start ? whole : 0;
        pile->cover[c] += pile->cover[c] < UINT8_MAX;
    }
    for (int d = 0; d < pile->front->edits; d++) {
        const int32_t next = pile->from + pile->edits[d].at;
        if (pile->edits[d].kind == CS_SUBSTITUTED) continue;
        cs_vote_letters(pile, at, next, column, share);
        column += next - at, at = next;
        if (pile->edits[d].kind == CS_DELETED) {
            pile->tallies[column++].gaps += whole;
            continue;
        }
        /* Of several letters inserted together, a round takes the first. */
        if (column != inserted_before && column > pile->start) {
            pile->tallies[column].inserted[pile->oriented[at] & 3] += pile->piling->weights[pile->oriented[at]] * share;
            pile->tallies[column].passing -= column < pile->stop ? whole : 0;
        }
        inserted_before = column, at++;
    }
    cs_vote_letters(pile, at, pile->bounds.stop, column, share);
}

/* Fragments with the same ends are likely reads of one piece, and share its errors. So they share a vote. */
static inline void cs_hold_vote(cs_pile *pile) {
    cs_ranked *order = pile->order;
    memset(pile->tallies - CS_PILE_MARGIN, 0, (size_t)(pile->length + 2 * CS_PILE_MARGIN) * sizeof(cs_tally));
    memset(pile->cover, 0, (size_t)pile->length);
    for (int32_t i = 0; i < pile->member_count; i++) {
        const cs_pile_member *member = pile->members + i;
        order[i].rank = (member->start * (int64_t)(CS_LONGEST + 1) + cs_length(pile->fragments, member->fragment)) * 2 +
                        member->flipped;
        order[i].place = i;
    }
    qsort(order, (size_t)pile->member_count, sizeof(cs_ranked), cs_by_rank);
    for (int32_t first = 0, stop = 0; first < pile->member_count; first = stop) {
        while (stop < pile->member_count && order[stop].rank == order[first].rank) stop++;
        const int32_t count = stop - first, doublings = cs_bit_length((uint64_t)count - 1);
        const int32_t share = (CS_WHOLE_SHARE + pile->piling->duplicate * doublings + count - 1) / count;
        for (int32_t i = first; i < stop; i++) {
            cs_pile_member *member = pile->members + order[i].place;
            cs_load_member(pile, member);
            if (cs_align_member(pile, member) <= 0) {
                member->aligned = 0;
                continue;
            }
            cs_cast_votes(pile, share);
            if (i > first) continue;
            cs_vote_end(pile, member->start + pile->bounds.start, member->start + pile->bounds.core_start, 0);
            const int32_t last = member->stop - pile->oriented_length - 1;
            cs_vote_end(pile, last + pile->bounds.core_stop, last + pile->bounds.stop, 1);
        }
    }
}

CS_INLINE int cs_winner(const int32_t *votes) {
    int best = 0;
    for (int a = 1; a < 4; a++) best = votes[a] > votes[best] ? a : best;
    return best;
}

/* What it costs to believe that a letter is lacking before this column: below 0, one is. */
CS_INLINE int64_t cs_lacking_cost(const cs_piling *piling, const cs_tally *tally) {
    const int64_t inserted = tally->inserted[cs_winner(tally->inserted)];
    return (tally->passing * (int64_t)piling->deletion - inserted * piling->insertion) / CS_WHOLE_VOTE;
}

CS_INLINE int64_t cs_surplus_cost(const cs_piling *piling, const cs_tally *tally) {
    const int64_t letters = tally->letters[cs_winner(tally->letters)];
    return (letters * piling->insertion - tally->gaps * (int64_t)piling->deletion) / CS_WHOLE_VOTE;
}

/* Makes the consensus what the vote says, and returns whether that changed it. */
static inline int cs_rewrite(cs_pile *pile) {
    uint8_t *old = pile->consensus, *out = pile->rewritten;
    int32_t length = 0, room = pile->piling->longest - pile->length;
    int changed = 0;
    for (int32_t c = 0; c < pile->length; c++) {
        const cs_tally *tally = pile->tallies + c;
        if (room && cs_lacking_cost(pile->piling, tally) < 0)
            out[length++] = (uint8_t)(cs_winner(tally->inserted) | (old[c] & CS_IN_PRIMER)), room--, changed = 1;
        pile->moved[c] = length;
        if (cs_surplus_cost(pile->piling, tally) < 0) {
            changed = 1;
            continue;
        }
        const int winner = cs_winner(tally->letters);
        const int beaten = tally->letters[winner] > (old[c] & CS_UNKNOWN ? 0 : tally->letters[old[c] & 3]);
        out[length++] = beaten ? (uint8_t)(winner | (old[c] & CS_IN_PRIMER)) : old[c];
        changed |= beaten;
    }
    pile->moved[pile->length] = length;
    for (int32_t i = 0; i < pile->member_count; i++) {
        cs_pile_member *member = pile->members + i;
        const int32_t start = (int32_t)cs_within(member->start, 0, pile->length);
        member->start += pile->moved[start] - start;
        member->column = pile->moved[member->column];
    }
    for (int32_t c = pile->length; c < length; c++) pile->cover[c] = 0;
    pile->consensus = out, pile->rewritten = old, pile->length = length;
    return changed;
}

/* Writes the contig of the last vote, and counts the members' columns from its start. */
static inline void cs_write_contig(cs_pile *pile, cs_contig *contig) {
    const cs_tally *tallies = pile->tallies;
    int32_t start = 0, stop = pile->length;
    while (start > -CS_PILE_MARGIN && tallies[start - 1].letters[cs_winner(tallies[start - 1].letters)]) start--;
    while (stop < pile->length + CS_PILE_MARGIN && tallies[stop].letters[cs_winner(tallies[stop].letters)]) stop++;
    contig->length = stop - start, contig->core_start = -start, contig->core_stop = pile->length - start;
    for (int32_t c = start; c < stop; c++) {
        cs_column *column = contig->columns + (c - start);
        int64_t votes[4];
        for (int a = 0; a < 4; a++) votes[a] = tallies[c].letters[a] * (int64_t)pile->piling->substitution / CS_WHOLE_VOTE;
        cs_set_votes(column, votes);
        column->lacking = 0 < c && c < pile->length ? cs_saturated(cs_lacking_cost(pile->piling, tallies + c)) : CS_SUREST;
        column->surplus = 0 <= c && c < pile->length ? cs_saturated(cs_surplus_cost(pile->piling, tallies + c)) : CS_SUREST;
        column->first = cs_saturated(tallies[c].first), column->last = cs_saturated(tallies[c].last);
    }
    cs_shift_members(pile->members, pile->member_count, -start);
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
        sizes[0] = contig.length, sizes[1] = contig.core_start, sizes[2] = contig.core_stop, sizes[3] = pile.member_count;
        columns += contig.length, members += pile.member_count;
    }
    return cs_release(&arena, pulse);
}

#endif
