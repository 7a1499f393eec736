/* Repairs a lone read of up to two edits: every last edit goes into a hash table, and every first one is looked up. */
#ifndef COVSEQ_READS_SINGLE_H
#define COVSEQ_READS_SINGLE_H

#include "shape.h"

/* From `place` on, the word follows the read `step` letters further on. Unless that is +1, word[place] is `letter`. */
typedef struct {
    uint64_t syndrome;
    int32_t place;
    int8_t step, letter;
} cs_edit;

typedef struct {
    const cs_sought *shape;
    const cs_check *check;
    uint8_t *read, *spare;
    uint64_t *sums; /* for each shift from -2 to 2, the syndromes of the prefixes of the read so shifted */
    cs_edit *firsts, *lasts;
    int32_t *table;
    int bits;
} cs_mender;

CS_INLINE const uint64_t *cs_sums(const cs_mender *mender, int shift) {
    return mender->sums + (shift + 2) * (mender->shape->n + 1);
}

CS_INLINE int64_t cs_resumes(cs_edit edit) { return edit.place + (edit.step != 1); }

/* The first `count` letters of the word. */
static inline void cs_apply(const uint8_t *read, cs_edit first, cs_edit last, int64_t count, uint8_t *word) {
    for (int64_t i = 0; i < count; i++)
        word[i] = read[i + (i >= first.place ? first.step : 0) + (i >= last.place ? last.step : 0)];
    if (first.step != 1 && first.place < count) word[first.place] = (uint8_t)first.letter;
    if (last.step != 1 && last.place < count) word[last.place] = (uint8_t)last.letter;
}

/* Lists the edits from `start` on that lead from `shift` to shift + step, each with what it adds to the syndrome of the
 * read at `shift`. Of edits that give the same word, it lists one. */
static inline int64_t cs_list_edits(const cs_mender *mender, int64_t start, int shift, int step, cs_edit *edits) {
    const uint64_t *before = cs_sums(mender, shift), *after = cs_sums(mender, shift + step);
    const uint8_t *read = mender->read + shift;
    const int64_t n = mender->shape->n, span = mender->check->span;
    int64_t count = 0;
    for (int64_t i = start; i < span; i++) {
        const uint64_t rest = before[i] ^ before[n] ^ after[i + (step != 1)] ^ after[n];
        if (step == 1) edits[count] = (cs_edit){rest, (int32_t)i, 1, 0}, count += read[i] != read[i + 1];
        for (int a = 0; step != 1 && a < 1 << mender->shape->width; a++) {
            edits[count] = (cs_edit){rest ^ mender->check->terms[4 * i + a], (int32_t)i, (int8_t)step, (int8_t)a};
            count += a != read[i];
        }
    }
    return count;
}

/* Counts the different words within `edits` edits of the read, on from `hits` and up to 2, and writes the first. */
static inline int cs_mend_one_way(cs_mender *mender, int excess, int edits, int hits, uint8_t *word) {
    const cs_sought *shape = mender->shape;
    const cs_check *check = mender->check;
    const int64_t n = shape->n, mask = ((int64_t)1 << mender->bits) - 1;
    for (int shift = -2; shift <= 2; shift++) {
        uint64_t *sums = mender->sums + (shift + 2) * (n + 1);
        for (int64_t i = 0; i < n; i++) sums[i + 1] = sums[i] ^ check->terms[4 * i + mender->read[i + shift]];
    }
    for (int step = -1; step <= 1; step++) {
        if (cs_abs(excess - step) >= edits) continue;
        /* An edit beyond the span changes nothing, and so also stands for none. */
        const cs_edit none = {0, (int32_t)n, 0, 0};
        int64_t firsts = cs_list_edits(mender, 0, 0, step, mender->firsts);
        int64_t lasts = edits < 2 ? 0 : cs_list_edits(mender, check->seed_length, step, excess - step, mender->lasts);
        mender->firsts[firsts++] = mender->lasts[lasts++] = none;
        memset(mender->table, 0, sizeof(int32_t) << mender->bits);
        for (int64_t i = 0; i < lasts; i++) {
            uint64_t at = cs_hash(mender->lasts[i].syndrome & check->mask, mender->bits);
            while (mender->table[at]) at = (at + 1) & mask;
            mender->table[at] = (int32_t)i + 1;
        }
        const uint64_t unedited = cs_sums(mender, 0)[n], seed_term = cs_seed_term(shape, check, mender->read);
        for (int64_t i = 0; i < firsts; i++) {
            const cs_edit first = mender->firsts[i];
            uint64_t syndrome = unedited ^ first.syndrome ^ seed_term;
            if (first.place < check->seed_length) {
                cs_apply(mender->read, first, none, check->seed_length, mender->spare);
                syndrome ^= seed_term ^ cs_seed_term(shape, check, mender->spare);
            }
            uint64_t at = cs_hash((syndrome ^ check->wanted) & check->mask, mender->bits);
            for (; mender->table[at]; at = (at + 1) & mask) {
                const cs_edit last = mender->lasts[mender->table[at] - 1];
                if (!cs_passes(check, syndrome ^ last.syndrome)) continue;
                if (last.place < n && last.place < cs_resumes(first)) continue;
                cs_apply(mender->read, first, last, n, hits ? mender->spare : word);
                if (hits && memcmp(mender->spare, word, (size_t)check->span)) return 2;
                hits = 1;
            }
        }
    }
    return hits;
}

/* found[i] is 1 if exactly one word, words[i], lies within `edits` edits of the sequence chosen[i]. */
static inline int cs_mend(const cs_sought *shape, const cs_check *check, const cs_texts *texts, const int64_t *chosen,
                          int64_t count, int edits, uint8_t *words, int8_t *found, cs_pulse *pulse) {
    const int64_t n = shape->n;
    cs_arena arena = {{0}, 0, 0};
    cs_mender mender = {.shape = shape, .check = check, .bits = edits < 2 ? 4 : cs_bit_length((uint64_t)n) + 4};
    uint8_t *padded = cs_allot(&arena, n + 8, 1), *known = cs_allot(&arena, n + 8, 1);
    mender.spare = cs_allot(&arena, n, 1), mender.sums = cs_allot(&arena, 5 * (n + 1), sizeof(uint64_t));
    mender.firsts = cs_allot(&arena, 4 * n, sizeof(cs_edit)), mender.lasts = cs_allot(&arena, 4 * n, sizeof(cs_edit));
    mender.table = cs_allot(&arena, (int64_t)1 << mender.bits, sizeof(int32_t));
    for (int64_t c = 0; !arena.failed && c < count && !cs_interrupted(pulse, 100 * n); c++) {
        const int64_t length = cs_length(texts, chosen[c]);
        int hits = 0;
        for (int way = 0; way <= shape->two_stranded && hits < 2 && cs_abs(length - n) <= edits; way++) {
            memset(padded, 0, (size_t)n + 8);
            /* An unknown letter stands for its low bits, which may be the right one. */
            for (int64_t i = 0; i < length; i++) known[i] = cs_text(texts, chosen[c])[i] & (2 * shape->width - 1);
            cs_orient(shape, mender.read = padded + 2, known, length, way);
            hits = cs_mend_one_way(&mender, (int)(length - n), edits, hits, words + c * n);
        }
        found[c] = hits == 1;
    }
    return cs_release(&arena, pulse);
}

#endif
