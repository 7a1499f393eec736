/* Where a word may lie on a contig, and how it may differ from it: the candidates of choice.h, and their chances. */
#ifndef COVSEQ_READS_PLACEMENT_H
#define COVSEQ_READS_PLACEMENT_H

#include "contig.h"

enum { CS_MOST_GAPS = 2, CS_MOST_CHANGES = 6, CS_WEAK_LISTED = 192, CS_BITS_PER_LEVEL = 6 };
/* A candidate with gaps needs a layout of its own. For that work, it must be this much likelier than others. */
enum { CS_GAP_TOLL = 8 };

/* reads/options.py explains the tuned ones. Chances and odds are plain numbers, and the others quarters of a bit. */
typedef struct {
    const double *seed_chances; /* that an encoder takes each seed, times the number of seeds */
    double likeliest_seed;      /* the greatest of those */
    const uint8_t *flanks[2];   /* the letters before and after a word, both from the word outwards */
    int32_t flank_lengths[2];
    int overhang, surest_end;
    double least_odds, ample_odds, least_chance, misfit;
    int64_t work;
} cs_choosing;

/* One way to differ from the consensus: a letter lacking or surplus at a column, or another symbol at a place. */
typedef struct {
    double ratio;
    int32_t at, what;
} cs_change;

typedef struct {
    cs_change items[CS_WEAK_LISTED];
    int count;
} cs_changes;

/* A contig in one orientation. starts[s] and stops[e] weigh the evidence that the word starts or stops there. */
typedef struct {
    cs_contig contig;
    uint8_t *letters;
    double *sureness, *starts, *stops, *seed_fits;
    double lacking_mass, surplus_mass;
    int is_listed;
    cs_changes lacking, surplus, substitutions;
} cs_contig_view;

typedef struct {
    const cs_sought *shape;
    const cs_check *check;
    const cs_choosing *choosing;
    cs_pulse *pulse;
    int bits;
    double chances[CS_SUREST + 1]; /* for each cost */
    int32_t slack; /* the most letters that can be solved for */
    cs_contig_view views[2];
    cs_contig_view *view;

    /* The candidate: its placement and gaps, each column's place in the word and each place's column, or -1. */
    int32_t start, stop, gap_count;
    const cs_change *gaps[CS_MOST_GAPS];
    int32_t *places, *columns;
    uint8_t *word, *solved;
    /* Its unknown bits. Each row has a bit that no later one has, and sums the terms of the unknowns in its recipe. */
    int unknown_bits;
    int32_t unknown_places[64];
    uint64_t rows[64], pivots[64], recipes[64];
    double unknown_chance;
    /* The substitutions that it allows, and the terms of each after elimination. */
    cs_change changes[CS_WEAK_LISTED];
    uint64_t change_terms[CS_WEAK_LISTED];
    int change_count;

    double floor, tried, least, least_ratio;
    int64_t work;
    /* The best word that passed, the chance of all others that did, and where it lies in the contig as given. */
    uint8_t *best;
    double best_chance, rivals;
    int32_t best_start, best_stop;
} cs_chooser;

CS_INLINE double cs_greater(double a, double b) { return a > b ? a : b; }

/* 2 to the power of so many quarters. */
CS_INLINE double cs_two_to(int quarters) {
    static const double roots[4] = {1.0, 1.189207115002721, 1.4142135623730951, 1.681792830507429};
    const uint64_t exponent = (uint64_t)(1023 + (quarters + 2048) / 4 - 512) << 52;
    double whole;
    memcpy(&whole, &exponent, sizeof whole);
    return whole * roots[(quarters + 2048) % 4];
}

/* Keeps the likeliest changes, in order. */
static inline void cs_list_change(cs_changes *list, double ratio, int32_t at, int32_t what, double least) {
    if (ratio < least || (list->count == CS_WEAK_LISTED && ratio <= list->items[CS_WEAK_LISTED - 1].ratio)) return;
    int place = list->count < CS_WEAK_LISTED ? list->count++ : CS_WEAK_LISTED - 1;
    for (; place && list->items[place - 1].ratio < ratio; place--) list->items[place] = list->items[place - 1];
    const cs_change change = {ratio, at, what};
    list->items[place] = change;
}

/* The evidence that a word's first (side 0) or last letter is in `column`: fragments end there, or the flank follows
 * and they end after it. What else the core has beyond counts against it. */
static inline int cs_end_evidence(const cs_sought *shape, const cs_choosing *choosing, const cs_contig *contig,
                                  int32_t column, int side) {
    const int32_t step = side ? 1 : -1, flank = choosing->flank_lengths[side];
    int best = -choosing->overhang, matched = 0;
    for (int32_t j = 0; j <= flank; j++, column += step) {
        int evidence = matched;
        if (side ? column + 1 < contig->core_stop : column > contig->core_start) evidence -= choosing->overhang;
        if ((j == 0 || j == flank) && 0 <= column && column < contig->length)
            evidence += side ? contig->columns[column].last : contig->columns[column].first;
        best = (int)cs_max(best, evidence);
        if (j == flank || matched < -choosing->overhang) break;
        if (column + step < 0 || column + step >= contig->length) break;
        const cs_column *next = contig->columns + column + step;
        const int votes = next->votes[choosing->flanks[side][j]], most = next->votes[cs_likeliest(next)];
        matched += votes == most ? (int)cs_min(votes / 2, CS_QUARTERS * shape->width)
                                 : -(int)cs_min(most - votes, choosing->overhang);
    }
    return best;
}

CS_INLINE double cs_end_weight(const cs_chooser *chooser, const cs_contig *contig, int32_t column, int side) {
    const int evidence = cs_end_evidence(chooser->shape, chooser->choosing, contig, column, side);
    return cs_two_to((int)cs_min(evidence, chooser->choosing->surest_end));
}

/* Words start at columns from -slack to this one. */
CS_INLINE int32_t cs_latest_start(const cs_chooser *chooser, const cs_contig_view *view) {
    return view->contig.length - (int32_t)chooser->check->span + chooser->slack;
}

/* How much likelier than any seed an encoder takes the one that the contig has from this column on. */
static inline double cs_seed_fit(const cs_chooser *chooser, const cs_contig_view *view, int32_t start) {
    double sureness = 1;
    uint32_t seed = 0;
    for (int32_t c = start; c < start + chooser->check->seed_length; c++) {
        if (c < 0 || c >= view->contig.length || view->letters[c] == CS_UNKNOWN) return 1;
        seed = seed << chooser->shape->width | view->letters[c], sureness *= view->sureness[c];
    }
    return sureness * chooser->choosing->seed_chances[seed] + (1 - sureness);
}

/* The chance of gaps that make the word so many letters longer than its columns, against none. */
static inline double cs_gap_mass(const cs_contig_view *view, int longer) {
    const double mass = longer > 0 ? view->lacking_mass : view->surplus_mass;
    return longer == 0 ? 1 + view->lacking_mass * view->surplus_mass : longer % 2 ? mass : mass * mass / 2;
}

/* Fills in a view of its contig, and returns the weight of all its placements. */
static inline double cs_survey(const cs_chooser *chooser, cs_contig_view *view) {
    const cs_contig *contig = &view->contig;
    const int q = 1 << chooser->shape->width;
    const int32_t n = (int32_t)chooser->shape->n, last_start = cs_latest_start(chooser, view);
    double lacking = 0, surplus = 0;
    for (int32_t c = 0; c < contig->length; c++) {
        const cs_column *column = contig->columns + c;
        const int best = cs_likeliest(column), votes = column->votes[best];
        double sum = 0;
        for (int a = 0; a < q; a++) sum += chooser->chances[votes - column->votes[a]];
        view->letters[c] = votes ? (uint8_t)(best & (q - 1)) : CS_UNKNOWN;
        view->sureness[c] = votes ? 1 / cs_greater(sum, 1) : 1;
        lacking += chooser->chances[column->lacking], surplus += chooser->chances[column->surplus];
    }
    view->lacking_mass = lacking, view->surplus_mass = surplus, view->is_listed = 0;
    for (int32_t s = -chooser->slack - CS_MOST_GAPS; s <= last_start + CS_MOST_GAPS; s++)
        view->stops[s] = cs_end_weight(chooser, contig, s + n - 1, 1);
    double total = 0;
    for (int32_t s = -chooser->slack; s <= last_start; s++) {
        view->starts[s] = cs_end_weight(chooser, contig, s, 0);
        view->seed_fits[s] = cs_seed_fit(chooser, view, s);
        for (int longer = -CS_MOST_GAPS; longer <= CS_MOST_GAPS; longer++)
            total += view->starts[s] * view->seed_fits[s] * view->stops[s - longer] * cs_gap_mass(view, longer);
    }
    return total;
}

/* Lists the changes to the view that is tried. Most contigs need that for one orientation only. */
static inline void cs_list_changes(cs_chooser *chooser) {
    cs_contig_view *view = chooser->view;
    const double least = chooser->least_ratio;
    view->lacking.count = view->surplus.count = view->substitutions.count = 0, view->is_listed = 1;
    for (int32_t c = 0; c < view->contig.length; c++) {
        const cs_column *column = view->contig.columns + c;
        const int letter = view->letters[c];
        for (int a = 0; a < 1 << chooser->shape->width && letter != CS_UNKNOWN; a++) {
            const int64_t cost = cs_max(column->votes[letter] - column->votes[a], 0);
            if (a != letter) cs_list_change(&view->substitutions, chooser->chances[cost], c, a, least);
        }
        cs_list_change(&view->lacking, chooser->chances[column->lacking], c, 1, least * CS_GAP_TOLL);
        cs_list_change(&view->surplus, chooser->chances[column->surplus], c, -1, least * CS_GAP_TOLL);
    }
}

#endif
