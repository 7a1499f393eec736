/* Tries the slots of a message. The cheap tests come first, and on the body alone, which no tail changes. */
#ifndef COVSEQ_TRIES_H
#define COVSEQ_TRIES_H

#include "codes/slots/search.h"
#include "tail.h"

#define CS_SIFTED_LIMBS 32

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
    return !cs_interrupted(&search->pulse, 8 * i) && !runs;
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
        state = cs_scan_motifs(rules, &search->pulse, word, 0, scanned = body, state, shape->q, width);
        if (state == CS_MOTIF_FOUND) return 0;
    }
    count = cs_find_missing(shape, search->tables, search->scratch, &search->pulse, word, width);
    if (count > shape->tail_length || search->pulse.stopped) return 0;
    if (count && !cs_write_tail(shape, search->scratch, count, &search->pulse, word, width)) return 0;
    return cs_obeys_from(rules, &search->pulse, word, n, scanned, state, shape->q, width);
}

#if CS_VECTOR_PRODUCTS
/* The run test of cs_mask_word for four packed slots at once, one a lane. It sets a bit for each that passes. */
CS_VECTOR CS_INLINE unsigned cs_sift_four(const cs_search *search, simd_bits seeds, simd_bits keys, int64_t limbs,
                                          int shift_count, int width) {
    const int seed_bits = search->shape.seed_length * width;
    const simd_bits pairs = simd_all64(cs_lowest_of_each(width) >> width), zero = simd_all64(0);
    simd_bits kept = simd_all64(~0ULL >> seed_bits), runs = zero;
    seeds = simd_left64(seeds, 64 - seed_bits);
    for (int64_t i = 0; i < limbs; i++, seeds = zero, kept = simd_all64(~0ULL)) {
        keys = simd_add64(keys, simd_all64(CS_GOLDEN));
        const simd_bits masked = simd_xor(cs_mix_four(keys), simd_all64(search->message[i]));
        const simd_bits limb = simd_or(simd_and(masked, kept), seeds);
        simd_bits changes = simd_xor(limb, simd_right64(limb, width));
        if (width == 2) changes = simd_or(changes, simd_right64(changes, 1));
        simd_bits repeats = simd_and_not(pairs, changes);
        for (int s = 0; s < shift_count; s++) {
            const simd_bits shift = simd_all64((uint64_t)search->rules.run_shifts[s]);
            repeats = simd_and(repeats, simd_right_each64(repeats, shift));
        }
        runs = simd_or(runs, repeats);
        if ((i & 7) == 7 && !simd_zeros64(runs)) break;
    }
    return simd_zeros64(runs);
}

/* A bit for each of the `count` slots from `first` on that may be valid. */
CS_VECTOR static unsigned cs_sift(const cs_search *search, int64_t first, int count) {
    const int width = search->shape.width, shifts = search->rules.run_shift_count;
    const int64_t whole = (search->shape.n - search->shape.tail_length) * width >> 6;
    const int64_t limbs = whole < CS_SIFTED_LIMBS ? whole : CS_SIFTED_LIMBS;
    unsigned hopeful = 0;
    const uint64_t factor = (uint64_t)search->shape.seed_factor;
    const simd_bits seed_steps = simd_of64(0, factor, 2 * factor, 3 * factor);
    for (int i = 0; i < count; i += 4) {
        const uint64_t slot = (uint64_t)(first + i), seed = slot * factor + (uint64_t)search->shape.seed_offset;
        const simd_bits seeds = simd_add64(simd_all64(seed), seed_steps);
        const simd_bits keys = cs_mix_four(cs_first_counters(slot * CS_GOLDEN));
        hopeful |= (width == 1     ? cs_sift_four(search, seeds, keys, limbs, shifts, 1)
                    : shifts == 2 ? cs_sift_four(search, seeds, keys, limbs, 2, 2)
                                  : cs_sift_four(search, seeds, keys, limbs, shifts, 2))
                   << i;
    }
    return hopeful & ((1u << count) - 1);
}
#endif

/* As next_valid, for slots whose masks are kept. */
CS_INLINE int64_t cs_next_kept(cs_search *search, const uint64_t *kept, int64_t first, int64_t stop) {
    const cs_rules *rules = &search->rules;
    const int64_t limbs = cs_limbs(search->shape.n, 2), planes = cs_plane_count(search);
    uint64_t message[CS_MAX_PLANES];
    cs_write_planes(search, search->message, planes, message, 1);
    for (; first < stop; first += CS_GROUP) {
        /* A constant unrolls the loop for the usual limits, runs of 3 and 4. */
        unsigned hopeful = rules->run_shift_count == 2
                               ? cs_sift_kept(rules, kept + first, message, planes, 2)
                               : cs_sift_kept(rules, kept + first, message, planes, rules->run_shift_count);
        for (hopeful &= (1u << cs_min(stop - first, CS_GROUP)) - 1; hopeful; hopeful &= hopeful - 1) {
            const int64_t slot = first + cs_ctz64(hopeful);
            const uint64_t *mask = kept + planes * CS_KEPT_STRIDE + slot * limbs;
            for (int64_t i = 0; i < limbs; i++) search->word[i] = search->message[i] ^ mask[i];
            if (cs_finish_word(search, 2)) return slot;
        }
        if (cs_interrupted(&search->pulse, 32 * CS_GROUP)) return -1;
    }
    return stop;
}

CS_INLINE int64_t cs_next_valid_of(cs_search *search, int64_t first, int64_t stop, int width) {
    const uint64_t *kept = ((const cs_tail_tables *)search->tables)->kept;
    const int shifts = search->rules.run_shift_count;
    if (width == 2 && kept && first < CS_KEPT_SLOTS) {
        const int64_t kept_stop = cs_min(stop, CS_KEPT_SLOTS);
        first = cs_next_kept(search, kept, first, kept_stop);
        if (first < kept_stop) return first;
    }
    for (; first < stop; first += CS_GROUP) {
        const int count = stop - first < CS_GROUP ? (int)(stop - first) : CS_GROUP;
        unsigned hopeful = (1u << count) - 1;
#if CS_VECTOR_PRODUCTS
        if (width < 8 && shifts >= 0 && cs_has_vectors) hopeful = cs_sift(search, first, count);
#endif
        for (; hopeful && !search->pulse.stopped; hopeful &= hopeful - 1) {
            const int64_t slot = first + cs_ctz64(hopeful);
            /* A constant unrolls the loop for the usual limits, runs of 3 and 4. */
            if (shifts == 2 ? cs_mask_word(search, slot, 2, width) : cs_mask_word(search, slot, shifts, width))
                if (cs_finish_word(search, width)) return slot;
        }
        if (cs_interrupted(&search->pulse, 32 * count)) return -1;
    }
    return stop;
}

#define CS_NEXT_VALID(name)                                                           \
    int64_t name(cs_search *search, int64_t slot, int64_t stop) {                     \
        if (search->shape.width == 1) return cs_next_valid_of(search, slot, stop, 1); \
        if (search->shape.width == 2) return cs_next_valid_of(search, slot, stop, 2); \
        return cs_next_valid_of(search, slot, stop, 8);                               \
    }

static CS_NEXT_VALID(cs_next_valid_portable)
#if CS_X86
CS_VECTOR static CS_NEXT_VALID(cs_next_valid_avx2)
#endif

static inline void cs_use_tails(cs_search *search) {
    search->prepare = cs_place_missing, search->next_valid = cs_next_valid_portable;
#if CS_X86
    if (cs_has_vectors) search->next_valid = cs_next_valid_avx2;
#endif
}

#endif
