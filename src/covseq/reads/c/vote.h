/* The members of a pile-up vote on its letters, gaps and ends. That gives a better consensus, and at last a contig. */
#ifndef COVSEQ_READS_VOTE_H
#define COVSEQ_READS_VOTE_H

#include "contig.h"
#include "pile.h"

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
        for (int a = 0; a < 4; a++)
            votes[a] = tallies[c].letters[a] * (int64_t)pile->piling->substitution / CS_WHOLE_VOTE;
        cs_set_votes(column, votes);
        column->lacking = column->surplus = CS_SUREST;
        if (0 < c && c < pile->length) column->lacking = cs_saturated(cs_lacking_cost(pile->piling, tallies + c));
        if (0 <= c && c < pile->length) column->surplus = cs_saturated(cs_surplus_cost(pile->piling, tallies + c));
        column->first = cs_saturated(tallies[c].first), column->last = cs_saturated(tallies[c].last);
    }
    cs_shift_members(pile->members, pile->member_count, -start);
}

#endif
