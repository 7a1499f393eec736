/* Lets the CRC choose a word from a contig: a list decoder over its placement, gaps and weak letters.
 *
 * A placement is an orientation and the columns where the word starts and stops. Each candidate has a chance, given the
 * reads. Letters that no read covers are solved for, by elimination over GF(2). If the true word was not among those
 * tried, some candidate passes b bits once in 2^b times per unit of chance. That gives the odds on the one found.
 * Only exactly rounded operations are used on floats, so every machine finds the same.
 */
#ifndef COVSEQ_READS_CHOICE_H
#define COVSEQ_READS_CHOICE_H

#include <math.h>

#include "placement.h"

/* Takes the rows of the unknown bits out of a syndrome. `recipe` says which unknowns that sets. */
CS_INLINE uint64_t cs_eliminate(const cs_chooser *chooser, uint64_t syndrome, uint64_t *recipe) {
    syndrome &= chooser->check->mask;
    for (int i = 0; i < chooser->unknown_bits; i++) {
        const uint64_t used = 0 - (uint64_t)((syndrome & chooser->pivots[i]) != 0);
        syndrome ^= chooser->rows[i] & used, *recipe ^= chooser->recipes[i] & used;
    }
    return syndrome;
}

/* Returns whether the check can tell the letter at this place, beside the other unknown ones. */
static inline int cs_add_unknown(cs_chooser *chooser, int32_t place) {
    const uint64_t *terms = chooser->check->terms + 4 * place;
    for (int bit = 0; bit < chooser->shape->width; bit++) {
        const int i = chooser->unknown_bits;
        if (i == 64) return 0;
        uint64_t recipe = 1ULL << i;
        const uint64_t row = cs_eliminate(chooser, terms[1 << bit] ^ terms[0], &recipe);
        if (!row) return 0;
        chooser->rows[i] = row, chooser->pivots[i] = row & (0 - row), chooser->recipes[i] = recipe;
        chooser->unknown_places[i] = place, chooser->unknown_bits++, chooser->unknown_chance /= 2;
    }
    return 1;
}

/* The candidate passes: solves for its unknown letters, and weighs it against the best. */
static inline void cs_accept(cs_chooser *chooser, double chance) {
    const cs_check *check = chooser->check;
    uint64_t recipe = 0;
    cs_eliminate(chooser, cs_syndrome(chooser->shape, check, chooser->word) ^ check->wanted, &recipe);
    memcpy(chooser->solved, chooser->word, (size_t)chooser->shape->n);
    for (int i = 0; i < chooser->unknown_bits; i++)
        chooser->solved[chooser->unknown_places[i]] |= (uint8_t)((recipe >> i & 1) << i % chooser->shape->width);
    chance *= chooser->unknown_chance, chooser->work -= chooser->shape->n;
    if (chooser->best_chance > 0 && !memcmp(chooser->best, chooser->solved, (size_t)check->span)) {
        chooser->best_chance = cs_greater(chooser->best_chance, chance);
    } else if (chance <= chooser->best_chance) {
        chooser->rivals += chance;
    } else {
        const int flipped = chooser->view != chooser->views;
        memcpy(chooser->best, chooser->solved, (size_t)chooser->shape->n);
        chooser->rivals += chooser->best_chance, chooser->best_chance = chance;
        chooser->best_start = flipped ? chooser->view->contig.length - chooser->stop : chooser->start;
        chooser->best_stop = chooser->best_start + chooser->stop - chooser->start;
    }
}

/* Tries the candidate, and then with more substitutions from `first` on. */
static void cs_try_letters(cs_chooser *chooser, uint64_t syndrome, double chance, double floor, int first,
                           int changed) {
    chooser->tried += chance, chooser->work--;
    if (!syndrome) cs_accept(chooser, chance);
    for (int i = first; i < chooser->change_count && changed < CS_MOST_CHANGES && chooser->work > 0; i++) {
        const cs_change *change = chooser->changes + i;
        const uint8_t letter = chooser->word[change->at];
        if (chance * change->ratio < floor) break;
        if (letter != chooser->view->letters[chooser->columns[change->at]]) continue;
        chooser->word[change->at] = (uint8_t)change->what;
        cs_try_letters(chooser, syndrome ^ chooser->change_terms[i], chance * change->ratio, floor, i + 1, changed + 1);
        chooser->word[change->at] = letter;
    }
}

CS_INLINE int cs_is_unknown(const cs_chooser *chooser, int32_t place) {
    return chooser->columns[place] < 0 || chooser->view->letters[chooser->columns[place]] == CS_UNKNOWN;
}

/* The seed enters the check by a table, so its letters are tried one by one. */
static void cs_try_seeds(cs_chooser *chooser, uint64_t syndrome, double chance, double floor, int32_t place,
                         uint32_t seed) {
    const int width = chooser->shape->width;
    if (place == chooser->check->seed_length) {
        uint64_t recipe = 0;
        chance *= chooser->choosing->seed_chances[seed], chooser->work--;
        if (chance < floor) return;
        syndrome = cs_eliminate(chooser, syndrome ^ chooser->check->seeds[seed], &recipe);
        cs_try_letters(chooser, syndrome, chance, floor, 0, 0);
        return;
    }
    const int32_t c = chooser->columns[place];
    const int known = !cs_is_unknown(chooser, place);
    for (uint32_t a = 0; a < 1u << width && chooser->work > 0; a++) {
        const uint8_t *votes = known ? chooser->view->contig.columns[c].votes : NULL;
        const double ratio = known ? cs_two_to(votes[a] - votes[chooser->view->letters[c]]) : 1;
        if (chance * ratio * chooser->choosing->likeliest_seed < floor) continue;
        chooser->word[place] = (uint8_t)a;
        cs_try_seeds(chooser, syndrome, chance * ratio, floor, place + 1, seed << width | a);
    }
}

/* Lays the word over the columns, with the chosen gaps. */
static inline void cs_lay_out(cs_chooser *chooser) {
    const int32_t length = chooser->view->contig.length;
    int32_t place = 0;
    for (int32_t c = chooser->start; c < chooser->stop; c++) {
        int kept = 1;
        for (int g = 0; g < chooser->gap_count; g++) {
            if (chooser->gaps[g]->at != c) continue;
            if (chooser->gaps[g]->what > 0) chooser->columns[place++] = -1;
            else kept = 0;
        }
        const int inside = 0 <= c && c < length;
        if (inside) chooser->places[c] = kept ? place : -1;
        if (kept) chooser->columns[place++] = inside ? c : -1;
    }
}

static inline void cs_try_layout(cs_chooser *chooser, double chance) {
    const cs_check *check = chooser->check;
    const cs_contig_view *view = chooser->view;
    uint64_t syndrome = check->wanted, recipe = 0;
    cs_lay_out(chooser);
    chooser->work -= chooser->shape->n / 2;
    chooser->unknown_bits = chooser->change_count = 0, chooser->unknown_chance = 1;
    for (int32_t place = 0; place < check->span; place++) {
        const int32_t c = chooser->columns[place];
        const uint8_t letter = c < 0 ? CS_UNKNOWN : view->letters[c];
        chooser->word[place] = letter & 3;
        if (letter != CS_UNKNOWN) chance *= view->sureness[c];
        if (place < check->seed_length) continue;
        syndrome ^= check->terms[4 * place + (letter & 3)];
        if (letter == CS_UNKNOWN && !cs_add_unknown(chooser, place)) return;
    }
    const double floor = cs_greater(chooser->floor, chooser->least / chooser->unknown_chance);
    const double likeliest = chance * cs_greater(view->seed_fits[chooser->start], 1);
    for (int i = 0; i < view->substitutions.count && likeliest * view->substitutions.items[i].ratio >= floor; i++) {
        cs_change change = view->substitutions.items[i];
        if (change.at < chooser->start || change.at >= chooser->stop) continue;
        change.at = chooser->places[change.at];
        if (change.at < check->seed_length || change.at >= check->span) continue;
        const uint64_t *terms = check->terms + 4 * change.at;
        chooser->change_terms[chooser->change_count] =
            cs_eliminate(chooser, terms[change.what] ^ terms[chooser->word[change.at]], &recipe);
        chooser->changes[chooser->change_count++] = change, chooser->work--;
    }
    for (int32_t place = 0; place < check->seed_length; place++)
        if (cs_is_unknown(chooser, place)) chance /= 1 << chooser->shape->width;
    if (chance * chooser->choosing->likeliest_seed >= floor) cs_try_seeds(chooser, syndrome, chance, floor, 0, 0);
}

/* Chooses so many lacking letters, and then so many surplus ones. `floor` is for the chance before the seed. */
static void cs_try_gaps(cs_chooser *chooser, double chance, double floor, int lacking, int surplus, int first) {
    if (!lacking && !surplus) {
        cs_try_layout(chooser, chance);
        return;
    }
    const cs_changes *list = lacking ? &chooser->view->lacking : &chooser->view->surplus;
    for (int i = first; i < list->count && chance * list->items[i].ratio >= floor && chooser->work > 0; i++) {
        const cs_change *gap = list->items + i;
        chooser->work--;
        if (gap->at < chooser->start + (gap->what > 0) || gap->at >= chooser->stop) continue;
        chooser->gaps[chooser->gap_count++] = gap;
        if (lacking) cs_try_gaps(chooser, chance * gap->ratio, floor, lacking - 1, surplus, lacking > 1 ? i : 0);
        else cs_try_gaps(chooser, chance * gap->ratio, floor, 0, surplus - 1, i + 1);
        chooser->gap_count--;
    }
}

/* Tries all candidates with a chance from `floor` on, unknown letters aside. */
static inline void cs_try_placements(cs_chooser *chooser, double scale) {
    const int width = chooser->shape->width;
    const int32_t n = (int32_t)chooser->shape->n, span = (int32_t)chooser->check->span;
    chooser->tried = chooser->rivals = 0;
    for (int gaps = 0; gaps <= CS_MOST_GAPS; gaps++)
        for (int flipped = 0; flipped <= chooser->shape->two_stranded; flipped++) {
            const cs_contig_view *view = chooser->view = chooser->views + flipped;
            for (int32_t s = -chooser->slack; s <= cs_latest_start(chooser, view); s++)
                for (int lacking = 0; lacking <= gaps; lacking++) {
                    const int longer = 2 * lacking - gaps;
                    const double chance = scale * view->starts[s] * view->stops[s - longer];
                    if (chance * view->seed_fits[s] < chooser->floor) continue;
                    const int64_t beyond = cs_max(-s - chooser->check->seed_length, 0) +
                                           cs_max(s + span - longer - view->contig.length, 0);
                    const int unknown_bits = width * (int)cs_min(beyond + lacking, 200);
                    const double least = chooser->least * cs_two_to(CS_QUARTERS * unknown_bits);
                    const double toll = gaps ? CS_GAP_TOLL : 1;
                    const double floor = cs_greater(chooser->floor * toll, least) / view->seed_fits[s];
                    chooser->start = s, chooser->stop = s + n - longer;
                    if (chance < floor) continue;
                    if (!view->is_listed) cs_list_changes(chooser);
                    cs_try_gaps(chooser, chance, floor, lacking, gaps - lacking, 0);
                }
        }
}

/* Returns the odds on the best word, or 0. `prior` is the chance that the contig is one oligo's at all. */
static inline double cs_choose(cs_chooser *chooser, const cs_contig *contig, double prior) {
    const cs_choosing *choosing = chooser->choosing;
    const double by_chance = cs_two_to(-CS_QUARTERS * chooser->bits);
    double total = 0, odds = 0;
    if (contig->length + chooser->slack < chooser->check->span - chooser->slack / 8) return 0;
    for (int flipped = 0; flipped <= chooser->shape->two_stranded; flipped++) {
        cs_orient_contig(chooser->shape, &chooser->views[flipped].contig, contig, flipped);
        total += cs_survey(chooser, chooser->views + flipped);
    }
    if (!(total > 0)) return 0;
    chooser->least = choosing->least_odds * cs_greater(1 - prior, choosing->misfit) * by_chance;
    const double deepest = cs_greater(chooser->least, choosing->least_chance);
    chooser->least_ratio = deepest / prior;
    chooser->work = (int64_t)(choosing->work * sqrt(prior)), chooser->best_chance = 0;
    /* Each level goes deeper, until a word is sure or no further one could be. */
    for (chooser->floor = 1; chooser->floor > deepest && chooser->work > 0;) {
        chooser->floor *= cs_two_to(-CS_QUARTERS * CS_BITS_PER_LEVEL);
        if (chooser->floor > prior) continue;
        cs_try_placements(chooser, prior / total);
        const double untried = cs_greater(1 - chooser->tried, choosing->misfit);
        odds = chooser->best_chance / (chooser->rivals + untried * by_chance);
        if (odds >= choosing->ample_odds) break;
    }
    cs_interrupted(chooser->pulse, 8 * (choosing->work - chooser->work) + 64 * contig->length);
    return odds;
}

/* For each contig and then its reverse complement, four numbers: the columns that are likeliest a word's first and
 * last, and the evidence for each. */
static inline int cs_find_anchors(const cs_sought *shape, const cs_choosing *choosing, const cs_contigs *contigs,
                                  int64_t longest, int32_t *anchors, cs_pulse *pulse) {
    cs_arena arena = {0};
    cs_contig view = {cs_allot(&arena, longest, sizeof(cs_column)), 0, 0, 0};
    for (int64_t i = 0; i < 2 * contigs->count && !arena.failed && !cs_interrupted(pulse, 2048); i++, anchors += 4) {
        const cs_contig contig = cs_contig_of(contigs, i >> 1);
        cs_orient_contig(shape, &view, &contig, i & 1);
        for (int side = 0; side < 2; side++) {
            const int32_t outermost = side ? view.length - 1 : 0, step = side ? -1 : 1;
            const int32_t soft = side ? view.length - view.core_stop : view.core_start;
            anchors[side] = outermost, anchors[2 + side] = -choosing->overhang;
            for (int32_t j = 0; j <= cs_min(soft + choosing->flank_lengths[side] + 1, view.length - 1); j++) {
                const int evidence = cs_end_evidence(shape, choosing, &view, outermost + step * j, side);
                if (evidence >= anchors[2 + side]) anchors[side] = outermost + step * j, anchors[2 + side] = evidence;
            }
        }
    }
    return cs_release(&arena, pulse);
}

/* A job is three numbers: a contig, another to lay over it or -1, and the column where that one starts. A contig is
 * twice its number, plus 1 for its reverse complement. No job spans more than `longest` columns.
 * For each job, this gives a word, the odds on it, and the columns where it starts and stops. */
static inline int cs_choose_words(const cs_sought *shape, const cs_check *check, const cs_choosing *choosing,
                                  const cs_contigs *contigs, int64_t longest, const int64_t *jobs, const double *priors,
                                  int64_t count, uint8_t *words, double *odds, int32_t *spans, cs_pulse *pulse) {
    cs_arena arena = {0};
    cs_chooser *chooser = cs_allot(&arena, 0, sizeof(cs_chooser));
    if (arena.failed) return cs_release(&arena, pulse);
    chooser->shape = shape, chooser->check = check, chooser->choosing = choosing, chooser->pulse = pulse;
    for (int cost = 0; cost <= CS_SUREST; cost++) chooser->chances[cost] = cs_two_to(-cost);
    chooser->bits = cs_popcount64(check->mask);
    chooser->slack = chooser->bits / shape->width + (int32_t)check->seed_length;
    const int32_t before = chooser->slack + CS_MOST_GAPS;
    cs_contig joined = {cs_allot(&arena, longest, sizeof(cs_column)), 0, 0, 0}, right = joined;
    right.columns = cs_allot(&arena, longest, sizeof(cs_column));
    chooser->places = cs_allot(&arena, longest, sizeof(int32_t));
    chooser->columns = cs_allot(&arena, shape->n, sizeof(int32_t));
    chooser->word = cs_allot(&arena, shape->n, 1), chooser->solved = cs_allot(&arena, shape->n, 1);
    for (cs_contig_view *view = chooser->views; view < chooser->views + 2; view++) {
        view->contig.columns = cs_allot(&arena, longest, sizeof(cs_column));
        view->letters = cs_allot(&arena, longest, 1), view->sureness = cs_allot(&arena, longest, sizeof(double));
        view->starts = cs_allot(&arena, longest + 2 * before, sizeof(double));
        view->stops = cs_allot(&arena, longest + 2 * before, sizeof(double));
        view->seed_fits = cs_allot(&arena, longest + 2 * before, sizeof(double));
        if (!arena.failed) view->starts += before, view->stops += before, view->seed_fits += before;
    }
    for (int64_t i = 0; i < count && !arena.failed && !pulse->stopped; i++, jobs += 3) {
        const cs_contig first = cs_contig_of(contigs, jobs[0] >> 1);
        cs_orient_contig(shape, &joined, &first, jobs[0] & 1);
        if (jobs[1] >= 0) {
            const cs_contig second = cs_contig_of(contigs, jobs[1] >> 1);
            cs_orient_contig(shape, &right, &second, jobs[1] & 1);
            cs_overlay(&joined, &right, (int32_t)jobs[2]);
        }
        chooser->best = words + i * shape->n;
        odds[i] = cs_choose(chooser, &joined, priors[i]);
        spans[2 * i] = chooser->best_start, spans[2 * i + 1] = chooser->best_stop;
    }
    return cs_release(&arena, pulse);
}

#endif
