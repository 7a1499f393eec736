/* Tries the slots of a message. The cheap tests come first, and on the body alone, which no tail changes. */
#ifndef COVSEQ_SLOTS_H
#define COVSEQ_SLOTS_H

#include "messages.h"
#include "obey.h"
#include "tail.h"

/* What one thread needs. `message` and `word` hold two limbs more than a word has. */
typedef struct {
    cs_shape shape;
    cs_rules rules;
    cs_missing missing;
    cs_pace pace;
    uint64_t *message, *word;
} cs_search;

/* Masks the message into `word`. It gives up, and returns 0, if a limb of the body holds too long a run. */
CS_INLINE int cs_mask_word(cs_search *search, int64_t slot, int run_shift_count, int width) {
    const cs_shape *shape = &search->shape;
    const uint64_t key = cs_stream_key(slot), *__restrict message = search->message;
    const int64_t limbs = cs_limbs(shape->n, width), whole = (shape->n - shape->tail_length) * width >> 6;
    const int q = shape->q, head = width < 8 ? 1 : 2;
    uint64_t *__restrict word = search->word, runs = 0;
    int64_t i;
    for (i = 0; i < head; i++) word[i] = cs_masked(message[i], key, i, q, width, 0);
    cs_write_seed(shape, word, slot, width);
    if (run_shift_count >= 0 && whole > 0) {
        runs = cs_long_runs(&search->rules, cs_repeats(word[0], width), run_shift_count);
        do {
            /* One branch for several limbs, since the processor cannot foresee it. */
            for (const int64_t stop = whole - i > 8 ? i + 8 : whole; i < stop; i++) {
                word[i] = cs_masked(message[i], key, i, q, width, 0);
                runs |= cs_long_runs(&search->rules, cs_repeats(word[i], width), run_shift_count);
            }
        } while (!runs && i < whole);
    }
    for (; !runs && i < limbs; i++) word[i] = cs_masked(message[i], key, i, q, width, 0);
    return !cs_spend(&search->pace, 32 + 8 * i) && !runs;
}

/* Turns the masked message into the word of its slot, and returns whether the slot is valid. */
CS_INLINE int cs_finish_word(cs_search *search, int width) {
    const cs_shape *shape = &search->shape;
    const cs_rules *rules = &search->rules;
    const int64_t n = shape->n, body = n - shape->tail_length;
    uint64_t *word = search->word;
    int64_t scanned = 0, count;
    unsigned state = rules->motif_start;

    if (width == 2 && rules->has_gc) {
        count = cs_count_gc(rules, word, body);
        if (count > rules->gc_high || count + shape->tail_length < rules->gc_low) return 0;
    }
    if (rules->motifs_first) {
        state = cs_scan_motifs(rules, &search->pace, word, 0, scanned = body, state, shape->q, width);
        if (state == CS_MOTIF_FOUND) return 0;
    }
    count = cs_find_missing(shape, &search->missing, &search->pace, word, width);
    if (count > shape->tail_length || search->pace.stopped) return 0;
    if (count && !cs_write_tail(shape, &search->missing, count, &search->pace, word, width)) return 0;

    if (rules->max_run && !cs_obeys_max_run(rules, word, n, width)) return 0;
    if (width == 2 && rules->has_gc) {
        count = cs_count_gc(rules, word, n);
        if (count > rules->gc_high || count < rules->gc_low) return 0;
    }
    if (!rules->motif_steps) return 1;
    state = cs_scan_motifs(rules, &search->pace, word, scanned, n, state, shape->q, width);
    return state != CS_MOTIF_FOUND && !rules->motif_ends[state];
}

CS_INLINE int64_t cs_next_valid_of(cs_search *search, int64_t slot, int64_t stop, int width) {
    const int shifts = search->rules.run_shift_count;
    for (; slot < stop && !search->pace.stopped; slot++) {
        /* A constant unrolls the loop for the usual limits, runs of 3 and 4. */
        int hopeful = shifts == 2 ? cs_mask_word(search, slot, 2, width) : cs_mask_word(search, slot, shifts, width);
        if (hopeful && cs_finish_word(search, width)) return slot;
    }
    return search->pace.stopped ? -1 : stop;
}

#define CS_NEXT_VALID(name)                                                           \
    int64_t name(cs_search *search, int64_t slot, int64_t stop) {                     \
        if (search->shape.width == 1) return cs_next_valid_of(search, slot, stop, 1); \
        if (search->shape.width == 2) return cs_next_valid_of(search, slot, stop, 2); \
        return cs_next_valid_of(search, slot, stop, 8);                               \
    }

static CS_NEXT_VALID(cs_next_valid_portable)
#if CS_X86
CS_AVX2 static CS_NEXT_VALID(cs_next_valid_avx2)
#endif

/* The first valid slot in slot..stop − 1, with its word in `word`; `stop` if there is none; −1 on Ctrl-C. */
static inline int64_t cs_next_valid(cs_search *search, int64_t slot, int64_t stop) {
#if CS_X86
    if (cs_has_avx2) return cs_next_valid_avx2(search, slot, stop);
#endif
    return cs_next_valid_portable(search, slot, stop);
}

#endif
