/* One pass along a word of GuidedCode, which writes its letters from a fraction or reads them into one. */
#ifndef COVSEQ_GUIDED_WORDS_H
#define COVSEQ_GUIDED_WORDS_H

#include "codes/slots/search.h"
#include "interval.h"
#include "weights.h"

/* A word fails if it takes over n + CS_SPARE_DIGITS digits. That shows only at the end of a stretch. */
#define CS_SPARE_DIGITS 128
#define CS_OVERRUN_DIGITS (CS_SPARE_DIGITS + 64 * (CS_MAX_GUIDED_ELL + 2))

/* The scratch of a search. Its arrays follow it. */
typedef struct {
    uint64_t *fraction;
    uint16_t *counts; /* the G and C before each place, in a ring */
    /* These three are one block of `counter_bytes`. A surplus is the missing tuples that leave a vertex, less
     * those that enter it. */
    int32_t *leans, *surplus;
    int8_t *seen;
    uint8_t *body; /* the slot that a word was read to, as a row */
    int64_t fraction_limbs, ring, counter_bytes;
    cs_interval last; /* that of the last word */
} cs_guided_scratch;

static int64_t cs_place_guided(cs_search *search) {
    const cs_shape *shape = &search->shape;
    const cs_guide *guide = search->tables;
    const int64_t vertices = guide->powers[shape->ell - 1], counter_bytes = 12 * vertices + shape->tuples;
    const int64_t limbs = cs_limbs(shape->n + CS_OVERRUN_DIGITS, shape->width);
    const int64_t ring = 2LL << (63 - cs_clz64((uint64_t)guide->window | 1));
    cs_guided_scratch *scratch = search->scratch;
    if (scratch) {
        scratch->fraction = (uint64_t *)(scratch + 1) + 1;
        scratch->counts = (uint16_t *)(scratch->fraction + limbs);
        scratch->leans = (int32_t *)(scratch->counts + ring), scratch->surplus = scratch->leans + 2 * vertices;
        scratch->seen = (int8_t *)(scratch->surplus + vertices);
        scratch->body = (uint8_t *)scratch->seen + shape->tuples;
        scratch->fraction_limbs = limbs, scratch->ring = ring, scratch->counter_bytes = counter_bytes;
    }
    return (int64_t)sizeof *scratch + 8 * (limbs + 1) + 2 * ring + counter_bytes + cs_size(shape->n, shape->width);
}

/* Where a pass stands. */
typedef struct {
    cs_interval interval;
    int64_t place, missing, trails, gc;
    uint64_t vertex, earlier; /* the last ℓ − 1 letters, now and one letter ago */
    int32_t was_new, change;  /* whether the last tuple was missing; what the leans of `earlier` have yet to get */
    unsigned state;
} cs_progress;

/* What a compiled form of the pass may take as constant. */
typedef struct {
    int ell, width, vectors, has_rules, reading;
} cs_pass_form;

/* The parts of G and C for one letter, from those of its stretch and from the windows that are under way. */
CS_INLINE int32_t cs_parts_in_windows(const cs_guide *guide, const cs_guided_scratch *scratch, int64_t place,
                                      int64_t gc, int64_t parts) {
    const int64_t first = place - guide->window, ring = scratch->ring - 1;
    const int64_t count = (uint16_t)(gc - scratch->counts[(first + 1) & ring]);
    for (int row = 0; row < guide->push_rows; row++)
        parts += guide->pushes[row * guide->window + (uint16_t)(gc - scratch->counts[(first + (2 << row)) & ring])];
    parts = cs_clamp(parts, CS_GC_PARTS / 32, CS_GC_PARTS - CS_GC_PARTS / 32);
    return count >= guide->window_high ? 0 : count < guide->window_low ? CS_GC_PARTS : (int32_t)parts;
}

/* Goes on for `length` letters, and returns 0 if it meets a letter without a part. */
CS_INLINE int cs_pass_stretch(cs_search *search, cs_progress *at, int64_t length, const cs_urgency *urgency,
                              int32_t parts, const cs_pass_form pass) {
    const int ell = pass.ell, width = pass.width, reading = pass.reading;
    const cs_guide *__restrict guide = search->tables;
    const cs_guided_scratch *__restrict scratch = search->scratch;
    const unsigned q = width < 8 ? 1u << width : (unsigned)search->shape.q;
    const int64_t start = at->place, stop = start + length;
    const int has_window = pass.has_rules && width == 2 && guide->window;
    const uint16_t *factors = stop == search->shape.n ? guide->last_factors : guide->factors;
    int32_t *leans = scratch->leans, *surplus = scratch->surplus;
    int8_t *seen = scratch->seen;
    uint64_t letters = reading && width < 8 ? cs_bits_at(search->word, start * width) : 0;
    uint32_t sums[257];
    sums[0] = 0;
    for (int64_t place = start; place < stop; place++) {
        const uint64_t vertex = at->vertex;
        const cs_situation now = {urgency, leans, seen, vertex * q, pass.has_rules ? factors + at->state * q : NULL,
                                  has_window ? cs_parts_in_windows(guide, scratch, place, at->gc, parts) : parts};
        const uint32_t total = pass.vectors && (urgency || pass.has_rules) ? cs_weigh_vector(guide, &now, sums, ell)
                                                                           : cs_weigh(guide, &now, sums, ell, q, width);
        if (pass.has_rules && !total) return 0;
        /* The leans lag by a letter, so that no letter has to wait for their update. */
        uint64_t node = cs_power(guide, ell - 1, width) + at->earlier;
        for (int d = ell - 1; urgency && d > 0; d--, node = cs_without_last(guide, node, 1, width))
            leans[node] += at->change * (int32_t)guide->powers[d];

        unsigned letter = 0;
        if (reading) letter = width < 8 ? (unsigned)(letters >> (64 - width)) : cs_limb_symbol(search->word, place, 8);
        if (letter >= q) return 0;
        if (at->interval.range < CS_LEAST_RANGE) cs_widen(&at->interval, q, width, reading);
        letter = cs_narrow(&at->interval, sums, total, letter, q, reading);
        if (reading && !at->interval.range) return 0;
        if (width < 8) letters = letters << width | (reading ? 0 : letter);
        else if (!reading) cs_set_limb_symbol(search->word, place, 8, letter);

        const uint64_t tuple = now.first_tuple + letter;
        at->earlier = vertex, at->vertex = cs_last_symbols(guide, tuple, ell - 1, width);
        if (pass.has_rules) at->state = guide->steps[at->state * q + letter];
        if (pass.has_rules && width == 2) at->gc -= guide->is_gc[letter];
        if (has_window) scratch->counts[(place + 1) & (scratch->ring - 1)] = (uint16_t)at->gc;
        if (urgency) {
            const int32_t is_new = seen[tuple] + 1;
            seen[tuple] = -1, at->missing -= is_new;
            at->change = at->was_new - 2 * is_new, at->was_new = is_new;
            at->trails -= is_new & (surplus[vertex] > 0), surplus[vertex] -= is_new;
            at->trails += is_new & (surplus[at->vertex] >= 0), surplus[at->vertex] += is_new;
        }
    }
    if (width < 8 && !reading) {
        uint64_t *limb = search->word + (start * width >> 6);
        const int used = (int)(start * width & 63);
        letters <<= 64 - length * width;
        limb[0] = (limb[0] & ~(~0ULL >> used)) | letters >> used, limb[1] = letters << 1 << (63 - used);
    }
    at->place = stop;
    return 1;
}

/* Returns whether the word is covering and obeys the rules, and every letter has a part. Its interval is then `last`. */
CS_INLINE int cs_pass_word(cs_search *search, const cs_pass_form pass) {
    const cs_guide *guide = search->tables;
    cs_guided_scratch *scratch = search->scratch;
    const int64_t n = search->shape.n, tuples = search->shape.tuples;
    const int ell = pass.ell, q = pass.width < 8 ? 1 << pass.width : search->shape.q;
    cs_progress at = {{1, 0, 0, scratch->fraction}, 0, tuples, 0, 0, 0, 0, 0, 0, guide->start};
    int64_t root = guide->first_root;
    memset(scratch->leans, 0, (size_t)scratch->counter_bytes);
    /* Before the word, G and C are taken to be spread evenly, halfway between their bounds. */
    for (int64_t i = 0, both = guide->window_low + guide->window_high; i < guide->window; i++)
        scratch->counts[-i & (scratch->ring - 1)] = (uint16_t)-(i * both / (2 * guide->window));
    while (at.place < n) {
        const int64_t left = n - at.place, length = at.place < ell - 1 ? ell - 1 : cs_stretch(left);
        int32_t parts = CS_GC_PARTS / 2;
        if (pass.has_rules && pass.width == 2 && guide->has_gc) {
            while (root * root > 6 * left) root--;
            parts += (int32_t)cs_gc_push(left, guide->gc_low - at.gc, guide->gc_high - at.gc, root);
        }
        if (at.missing && at.place >= ell - 1) {
            int64_t spare = left - at.missing;
            if (pass.has_rules && pass.width == 2) spare = cs_spare_under_gc(guide, spare, parts, ell);
            const cs_urgency urgency = cs_urgency_of(guide, spare, at.missing, at.trails, tuples, ell, q);
            if (!cs_pass_stretch(search, &at, length, &urgency, parts, pass)) return 0;
        } else if (!cs_pass_stretch(search, &at, length, NULL, parts, pass))
            return 0;
        if (cs_interrupted(&search->pulse, length * (q + ell))) return 0;
        if (at.missing > n - at.place || at.interval.digits > n + CS_SPARE_DIGITS) return 0;
    }
    scratch->last = at.interval;
    return !pass.has_rules || cs_obeys(&search->rules, &search->pulse, search->word, n, q, pass.width);
}

CS_INLINE int cs_pass_of(cs_search *search, int ell, int width, int vectors, int has_rules, int reading) {
    const cs_pass_form pass = {ell, width, vectors, has_rules, reading};
    return cs_pass_word(search, pass);
}

#if CS_VECTORS
/* Constants take the branches out of a letter's step, and unroll its loops. Each form costs the build time. */
#define CS_DNA_PASS(ell, reading) \
    (has_rules ? cs_pass_of(search, ell, 2, 1, 1, reading) : cs_pass_of(search, ell, 2, 1, 0, reading))

CS_VECTOR CS_FLATTEN static int cs_pass_dna_vector(cs_search *search, int has_rules, int reading) {
    const int ell = search->shape.ell;
    if (reading) return CS_DNA_PASS(ell, 1);
    return ell == 3 ? CS_DNA_PASS(3, 0) : ell == 4 ? CS_DNA_PASS(4, 0) : CS_DNA_PASS(ell, 0);
}
#endif

/* A writer fills `word` from the fraction. A reader needs a fraction of zeros. */
static int cs_pass_along(cs_search *search, int reading) {
    const int ell = search->shape.ell, width = search->shape.width;
    const int has_rules = ((const cs_guide *)search->tables)->steps != NULL;
#if CS_VECTORS
    if (width == 2 && cs_has_vectors) return cs_pass_dna_vector(search, has_rules, reading);
#endif
    if (width == 1) return cs_pass_of(search, ell, 1, 0, has_rules, reading);
    if (width == 2) return cs_pass_of(search, ell, 2, 0, has_rules, reading);
    return cs_pass_of(search, ell, 8, 0, has_rules, reading);
}

#endif
