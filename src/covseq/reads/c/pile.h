/* A pile-up while it grows: its consensus, its members, and how one of them is aligned. */
#ifndef COVSEQ_READS_PILE_H
#define COVSEQ_READS_PILE_H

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
    int edit, least_score;                  /* in bits: a letter of an overlap scores its width, an edit loses this */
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

static inline void cs_shift_members(cs_pile_member *members, int32_t count, int32_t by) {
    for (int32_t i = 0; i < count; i++) members[i].column += by, members[i].start += by, members[i].stop += by;
}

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

#endif
