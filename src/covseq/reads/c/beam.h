/* The likeliest oligos for some reads, by a beam search over the oligo's letters. steps.h has the pair HMM. */
#ifndef COVSEQ_READS_BEAM_H
#define COVSEQ_READS_BEAM_H

#include <math.h>

#include "paths.h"

enum {
    CS_MOST_READS = 32, CS_WIDEST = 1024, CS_MOST_CUTS = 32,
    CS_MIDDLE = 8, CS_MARGIN = 32,
    /* Backward probabilities are tabled this many letters before the end, and this far off the straight way there. */
    CS_HORIZON = 256, CS_REACH = 48, CS_BACKWARD_ROW = 2 * CS_REACH + CS_BAND + 1
};

/* The chances that the pair HMM assumes, whatever the reads' real ones are: from 2% to 30% of errors, fitted ones did
 * no better. An end gap is an end that is off by one more letter. */
#define CS_SUBSTITUTION 0.045f
#define CS_DELETION 0.025f
#define CS_INSERTION 0.015f
#define CS_END_GAP 0.04f
#define CS_FLOOR 2e-6f

/* A read as the search sees it: the oligo lies from letters[0] to letters[length], and CS_MARGIN more are readable
 * on either side. */
typedef struct {
    uint8_t *letters;
    int64_t length;
} cs_row;

typedef struct {
    double score;
    uint64_t syndromes[2]; /* if the reads run as the word does, and if they are its reverse complement */
    uint32_t recent, run;
} cs_hypothesis;

/* One search from one end. trail[step][hypothesis] is 4 * its parent + its letter. */
typedef struct {
    uint16_t *trail;
    cs_hypothesis *kept; /* those at each cut, `width` apart, and after them those at the end */
    int counts[CS_MOST_CUTS + 1];
} cs_pass;

typedef struct {
    const cs_sought *shape;
    const cs_check *check;
    const cs_path *path;
    cs_odds odds;
    int width, cuts;
    int64_t cut_places[CS_MOST_CUTS];
    float *backward, *bands[2], *gains;
    double *scores;
    uint64_t *keys;
    cs_hypothesis *hypotheses[2];
    int32_t *agreement; /* for each step, log2 of what the best hypothesis gained */
} cs_beam;

/* The backward probabilities, table[r][x]: how likely a read is to end with the oligo, when r letters are
 * left and it is x letters ahead. It never falls to zero, since a read may be cut short. The last row is flat. */
static inline void cs_fill_backward(float *table) {
    enum { CENTRE = CS_REACH + 1 };
    float row[CS_BACKWARD_ROW + 2] = {0}, *chance = row + 1;
    chance[CENTRE] = 1;
    for (int x = 1; x < 6; x++) chance[CENTRE + x] = chance[CENTRE - x] = chance[CENTRE + x - 1] * CS_END_GAP;
    for (int r = 0; r <= CS_HORIZON; r++) {
        float before = 0, peak = chance[CENTRE];
        for (int x = 0; x < CS_BACKWARD_ROW; x++) {
            const float here = chance[x], next = CS_DELETION * (before + chance[x + 1]) + (1 - 2 * CS_DELETION) * here;
            table[r * CS_BACKWARD_ROW + x] = r == CS_HORIZON ? 1 : here / peak + 1e-3f;
            chance[x] = next < 1e-12f ? 0 : next, before = here;
        }
    }
}

/* A beam of `width` for up to `reads` reads and `steps` letters, whose two passes meet at `cuts` places. */
static inline cs_beam cs_new_beam(cs_arena *arena, const cs_sought *shape, const cs_check *check, int width, int cuts,
                                  int reads, int64_t steps) {
    const float q = (float)(1 << shape->width), kept = 1 - CS_DELETION - CS_INSERTION;
    const float same = q * (kept - CS_SUBSTITUTION), other = q * CS_SUBSTITUTION / (q - 1);
    const int64_t inner = shape->n - 2 * check->seed_length;
    cs_beam beam;
    beam.shape = shape, beam.check = check, beam.path = cs_best_path(), beam.width = width;
    beam.odds.floor = CS_FLOOR;
    for (int a = 0; a < 4; a++)
        for (int b = 0; b < 8; b++) beam.odds.emission[a][b] = b >= CS_UNKNOWN ? kept : a == b ? same : other;
    beam.cuts = (int)cs_within(inner - 1, 0, cuts);
    for (int c = 0; c < beam.cuts; c++) beam.cut_places[c] = check->seed_length + inner * (c + 1) / (beam.cuts + 1);
    beam.backward = cs_allot(arena, (CS_HORIZON + 1) * CS_BACKWARD_ROW, sizeof(float));
    for (int i = 0; i < 2; i++) {
        beam.bands[i] = cs_allot(arena, (width * reads + 1) * CS_BAND, sizeof(float));
        /* A band is then one line of the cache. */
        if (beam.bands[i]) beam.bands[i] += (64 - (uintptr_t)beam.bands[i] % 64) % 64 / sizeof(float);
        beam.hypotheses[i] = cs_allot(arena, width, sizeof(cs_hypothesis));
    }
    beam.gains = cs_allot(arena, width * reads * 4, sizeof(float));
    beam.scores = cs_allot(arena, width * 4, sizeof(double));
    beam.keys = cs_allot(arena, width * 4, sizeof(uint64_t));
    beam.agreement = cs_allot(arena, steps, sizeof(int32_t));
    if (!arena->failed) cs_fill_backward(beam.backward);
    return beam;
}

static inline cs_pass cs_new_pass(cs_arena *arena, const cs_beam *beam, int64_t steps) {
    cs_pass pass = {cs_allot(arena, steps * beam->width, sizeof(uint16_t)), NULL, {0}};
    pass.kept = cs_allot(arena, (beam->cuts + 1) * beam->width, sizeof(cs_hypothesis));
    return pass;
}

/* What the last of the `recent` letters adds to a syndrome, at `place` of the word, in a pass from the word's start or
 * `end`. The letters are complemented by `partner`. The seed adds its term when its last letter comes. */
CS_INLINE uint64_t cs_term(const cs_beam *beam, uint32_t recent, int64_t place, int end, uint32_t partner) {
    const int width = beam->shape->width;
    const int64_t r = beam->check->seed_length;
    uint8_t seed[32];
    if (place >= r) return beam->check->terms[4 * place + ((recent ^ partner) & (2 * width - 1))];
    if (place != (end ? 0 : r - 1)) return 0;
    for (int64_t i = 0; i < r; i++, recent >>= width) seed[end ? i : r - 1 - i] = (uint8_t)(recent ^ partner);
    return cs_seed_term(beam->shape, beam->check, seed);
}

/* Moves one read's band in all hypotheses, so that the best one's likeliest diagonal is in the middle. */
static inline int cs_recentre(float *bands, int reads, int count, const float *backward) {
    const float *band = bands;
    int peak = CS_MIDDLE;
    if (band[CS_MIDDLE - 1] * backward[CS_MIDDLE - 1] + band[CS_MIDDLE] * backward[CS_MIDDLE] +
            band[CS_MIDDLE + 1] * backward[CS_MIDDLE + 1] > 0.3f) return 0;
    for (int l = 0; l < CS_BAND; l++)
        if (band[l] * backward[l] > band[peak] * backward[peak]) peak = l;
    const int move = (int)cs_within(peak - CS_MIDDLE, -2, 2);
    for (int h = 0; move && h < count; h++) {
        float padded[CS_BAND + 4] = {CS_FLOOR, CS_FLOOR};
        padded[CS_BAND + 2] = padded[CS_BAND + 3] = CS_FLOOR;
        memcpy(padded + 2, bands + h * reads * CS_BAND, CS_BAND * sizeof(float));
        memcpy(bands + h * reads * CS_BAND, padded + 2 + move, CS_BAND * sizeof(float));
    }
    return move;
}

/* Leaves in `keys` the children that stay, as their score above ~(4 * parent + letter), the best one first. */
static inline int cs_choose_children(cs_beam *beam, int count, double least, int64_t step) {
    double best = 1e-300;
    int kept = 0, first = 0;
    uint64_t bits;
    for (int i = 0; i < 4 * count; i++) best = beam->scores[i] > best ? beam->scores[i] : best;
    memcpy(&bits, &best, 8);
    beam->agreement[step] = (int32_t)(bits >> 49) - 8 * 1023;
    for (int i = 0; i < 4 * count; i++) {
        beam->scores[i] /= best;
        memcpy(&bits, &beam->scores[i], 8);
        beam->keys[kept] = bits | 0xFFFF, beam->keys[kept] -= (uint64_t)i;
        kept += beam->scores[i] >= least;
    }
    kept = (int)cs_keep_greatest(beam->keys, cs_max(kept, 1), beam->width);
    for (int i = 1; i < kept; i++) first = beam->keys[i] > beam->keys[first] ? i : first;
    bits = beam->keys[0], beam->keys[0] = beam->keys[first], beam->keys[first] = bits;
    return kept;
}

/* Searches `steps` letters. With `anchored`, those are the word, and the rows end where it does. `from_end` says that
 * the rows are reversed. Hypothesis 0 is the best one at each step. */
static inline void cs_run_beam(cs_beam *beam, const cs_row *rows, int reads, int64_t steps, int anchored, int from_end,
                               cs_pass *pass, cs_pulse *pulse) {
    const cs_sought *shape = beam->shape;
    const uint32_t last_letter = 2 * (uint32_t)shape->width - 1;
    const uint32_t max_run = anchored && shape->max_run ? (uint32_t)shape->max_run : ~0u;
    /* With many reads, the truth may for some steps look far less likely than a rival. */
    const double least = ldexp(1, -(4 + reads + 4 * cs_bit_length((uint64_t)beam->width)));
    cs_view views[CS_MOST_READS];
    int64_t bases[CS_MOST_READS], slopes[CS_MOST_READS];
    int count = 1, cut = 0, now = 0;
    beam->hypotheses[0][0] = (cs_hypothesis){1, {0, 0}, 0, 0};
    for (int r = 0; r < reads; r++) {
        /* A read's length tells how its deletions and insertions differ. */
        const float excess = anchored ? (float)(rows[r].length - steps) / (float)steps : 0;
        float *band = beam->bands[0] + r * CS_BAND, chance = 1;
        views[r].deletion = CS_DELETION + (excess < 0 ? -excess : 0);
        views[r].insertion = CS_INSERTION + (excess > 0 ? excess : 0);
        bases[r] = -CS_MIDDLE, slopes[r] = (rows[r].length << 16) / steps;
        for (int x = 0; x <= CS_MIDDLE; x++, chance *= CS_END_GAP)
            band[CS_MIDDLE - x] = band[cs_min(CS_MIDDLE + x, CS_BAND - 1)] = chance + CS_FLOOR;
    }
    for (int64_t step = 0; step < steps; step++, now ^= 1) {
        const int64_t left = steps - 1 - step;
        const float *backward = beam->backward + (anchored ? cs_min(left, CS_HORIZON) : CS_HORIZON) * CS_BACKWARD_ROW;
        const cs_hypothesis *parents = beam->hypotheses[now];
        cs_hypothesis *children = beam->hypotheses[!now];
        for (int r = 0; r < reads; r++) {
            if (step % 4 == 3)
                bases[r] += cs_recentre(beam->bands[now] + r * CS_BAND, reads, count, views[r].backward);
            const int64_t ahead = ++bases[r] - (rows[r].length - ((left * slopes[r] + 0x8000) >> 16));
            const int64_t last = rows[r].length + CS_MARGIN - CS_BAND;
            views[r].letters = rows[r].letters + cs_within(bases[r] - 1, -CS_MARGIN, last);
            views[r].backward = backward + 1 + CS_REACH + cs_within(ahead, -CS_REACH, CS_REACH);
        }
        for (int h = 0; h < count; h++) {
            for (uint32_t a = 0; a < 4; a++) beam->scores[4 * h + a] = a <= last_letter ? parents[h].score : 0;
            if (parents[h].run >= max_run) beam->scores[4 * h + (parents[h].recent & last_letter)] = 0;
        }
        beam->path->forward_step(&beam->odds, views, reads, beam->bands[now], count, beam->gains, beam->scores);
        count = cs_choose_children(beam, count, least, step);
        for (int h = 0; h < count; h++) {
            const uint32_t choice = (uint16_t)~beam->keys[h], from = choice >> 2, letter = choice & last_letter;
            cs_hypothesis child = parents[from];
            child.run = (child.recent & last_letter) == letter ? child.run + 1 : 1;
            child.recent = child.recent << shape->width | letter, child.score = beam->scores[choice];
            for (int way = 0; anchored && way <= shape->two_stranded; way++) {
                const int end = way ^ from_end;
                child.syndromes[way] ^= cs_term(beam, child.recent, end ? left : step, end, way * shape->partner);
            }
            children[h] = child, pass->trail[step * beam->width + h] = (uint16_t)(from << 2 | letter);
            beam->path->advance(&beam->odds, views, reads, beam->bands[now] + from * reads * CS_BAND,
                                beam->gains + from * reads * 4, (int)letter, beam->bands[!now] + h * reads * CS_BAND);
        }
        const int next = from_end ? beam->cuts - 1 - cut : cut;
        if (!left || (anchored && cut < beam->cuts && beam->cut_places[next] == (from_end ? left : step + 1))) {
            const int slot = left ? next : beam->cuts;
            memcpy(pass->kept + slot * beam->width, children, (size_t)count * sizeof(cs_hypothesis));
            pass->counts[slot] = count, cut++;
        }
        /* The callers trace a whole pass, so after Ctrl-C it hurries to its end with one hypothesis. */
        if (cs_interrupted(pulse, 8 * count * reads)) count = 1;
    }
}

/* Writes the letters of a hypothesis of `steps` letters to out[0], out[stride], … */
static inline void cs_trace(const cs_beam *beam, const cs_pass *pass, int64_t steps, int h, uint8_t *out, int stride) {
    while (steps--) {
        const int choice = pass->trail[steps * beam->width + h];
        out[steps * stride] = choice & 3, h = choice >> 2;
    }
}

#endif
