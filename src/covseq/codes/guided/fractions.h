/* A slot of GuidedCode as a fraction: its seed and its masked message are the digits. */
#ifndef COVSEQ_GUIDED_FRACTIONS_H
#define COVSEQ_GUIDED_FRACTIONS_H

#include "words.h"

/* Clears the fraction from digit `length` on. */
static inline void cs_cut_fraction(cs_guided_scratch *scratch, int64_t length, int width) {
    const int64_t whole = length * width >> 6;
    scratch->fraction[whole] &= cs_top_bits(length * width & 63);
    memset(scratch->fraction + whole + 1, 0, (size_t)(scratch->fraction_limbs - whole - 1) * 8);
}

static int64_t cs_next_guided(cs_search *search, int64_t slot, int64_t stop) {
    const cs_shape *shape = &search->shape;
    const int q = shape->q, width = shape->width;
    const int64_t length = shape->seed_length + shape->k, limbs = cs_limbs(length, width);
    cs_guided_scratch *scratch = search->scratch;
    for (; slot < stop; slot++) {
        const uint64_t key = cs_stream_key(slot);
        for (int64_t i = 0; i < limbs; i++) scratch->fraction[i] = cs_masked(search->message[i], key, i, q, width, 0);
        cs_write_seed(shape, scratch->fraction, slot, width);
        cs_cut_fraction(scratch, length, width);
        const int passed = cs_pass_along(search, 0);
        if (cs_interrupted(&search->pulse, 64 + limbs + shape->tuples / 8)) return -1;
        if (passed && cs_is_least(&scratch->last, length, (uint64_t)q, width)) return slot;
    }
    return stop;
}

static const uint8_t *cs_read_guided(cs_search *search, const uint8_t *word) {
    const cs_shape *shape = &search->shape;
    const int64_t length = shape->seed_length + shape->k, size = cs_size(shape->n, shape->width);
    cs_guided_scratch *scratch = search->scratch;
    for (int64_t at = 0; at < size; at += 8) search->word[at >> 3] = cs_load_be64_within(word + at, size - at);
    cs_cut_fraction(scratch, 0, shape->width);
    if (!cs_pass_along(search, 1) || !cs_round_up(&scratch->last, length, (uint64_t)shape->q, shape->width)) return NULL;
    cs_store_row(scratch->fraction, 0, length, shape->width, scratch->body);
    return scratch->body;
}

/* The interval of the word whose fraction is a stream. Its range is 0 if the word fails. */
static cs_interval cs_stream_interval(cs_search *search, int64_t stream) {
    const cs_interval failed = {0, 0, 0, NULL};
    const uint64_t key = cs_stream_key(stream);
    cs_guided_scratch *scratch = search->scratch;
    for (int64_t i = 0; i < cs_limbs(search->shape.n + CS_SPARE_DIGITS, search->shape.width); i++)
        scratch->fraction[i] = cs_stream_limb(key, i, search->shape.q, search->shape.width);
    return cs_pass_along(search, 0) ? scratch->last : failed;
}

static inline void cs_use_guide(cs_search *search, const cs_guide *guide) {
    search->tables = guide, search->prepare = cs_place_guided;
    search->next_valid = cs_next_guided, search->read_body = cs_read_guided;
}

#endif
