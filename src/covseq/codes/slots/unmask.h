/* From the seed of a word to its mask, and the mask off the message. */
#ifndef COVSEQ_UNMASK_H
#define COVSEQ_UNMASK_H

#include "messages.h"

/* The table is read, and rows are written, in blocks of this many bytes. */
#define CS_TABLE_STEP 16
#define CS_MAX_TABLE_BYTES (1 << 20)

/* It may read `readable` bytes and write `writable`. Within a batch that is more than a row, and whole
 * limbs spare the work at the end of each. */
CS_INLINE void cs_unmask_row(cs_shape shape, uint64_t key, const uint8_t *word, int64_t readable,
                             uint8_t *message, int64_t writable, int width) {
    const int64_t last = cs_limbs(shape.k, width) - 1;
    const int q = shape.q, shift = shape.seed_length * width & 63;
    int64_t i = 0, from = width < 8 ? 0 : shape.seed_length >> 3;
    uint64_t next, limb = cs_load_be64_within(word + 8 * from, readable - 8 * from);
    limb = cs_masked(limb, key, from++, q, width, 1);
    /* The limbs before the last two lie wholly within the word. */
    for (; i < last - 1; i++, from++, limb = next) {
        next = cs_masked(cs_load_be64(word + 8 * from), key, from, q, width, 1);
        cs_store_be64(message + 8 * i, cs_straddle(limb, next, shift));
    }
    for (; i <= last; i++, from++, limb = next) {
        next = 8 * from < readable ? cs_load_be64_within(word + 8 * from, readable - 8 * from) : 0;
        next = cs_masked(next, key, from, q, width, 1);
        limb = cs_straddle(limb, next, shift) & cs_top_bits(shape.k * width - 64 * i);
        cs_store_be64_within(message + 8 * i, writable - 8 * i, limb);
    }
}

CS_INLINE void cs_unmask_rows_of(cs_shape shape, const uint8_t *words, uint8_t *messages, int64_t rows,
                                 int64_t usable, uint8_t *status, uint8_t unusable, int width) {
    const int64_t word_size = cs_size(shape.n, width), message_size = cs_size(shape.k, width);
    for (; rows > 0; rows--, words += word_size, messages += message_size, status++) {
        const int64_t slot = cs_read_slot(&shape, words, rows * word_size, width);
        if (slot >= usable) *status = unusable;
        cs_unmask_row(shape, cs_stream_key(slot), words, rows * word_size, messages, rows * message_size, width);
    }
}

/* A row whose seed names none of the first `usable` slots gets the status `unusable`. */
static void cs_unmask_rows(const cs_shape *shape, const uint8_t *words, uint8_t *messages, int64_t rows,
                           int64_t usable, uint8_t *status, uint8_t unusable) {
    if (shape->width == 1) cs_unmask_rows_of(*shape, words, messages, rows, usable, status, unusable, 1);
    else if (shape->width == 2) cs_unmask_rows_of(*shape, words, messages, rows, usable, status, unusable, 2);
    else cs_unmask_rows_of(*shape, words, messages, rows, usable, status, unusable, 8);
}

/* The message of one word, in limbs, as the walk back needs it. */
CS_INLINE void cs_unmask_message_body(const cs_shape *shape, int64_t slot, const uint8_t *__restrict word,
                                      uint64_t *__restrict limbs) {
    const int q = shape->q, width = shape->width;
    const int64_t last = cs_limbs(shape->seed_length + shape->k, width) - 1;
    const uint64_t key = cs_stream_key(slot);
    int64_t i = 0;
    for (; width < 8 && i < last; i++) limbs[i] = cs_load_be64(word + 8 * i) ^ cs_output(key, i);
    for (; i < last; i++) limbs[i] = cs_masked(cs_load_be64(word + 8 * i), key, i, q, 8, 1);
    limbs[last] = cs_load_be64_within(word + 8 * last, cs_size(shape->seed_length + shape->k, width) - 8 * last);
    limbs[last] = cs_masked(limbs[last], key, last, q, width, 1);
    cs_trim_message(shape, limbs);
}
CS_WITH_TWIN(void, , cs_unmask_message, (const cs_shape *shape, int64_t slot, const uint8_t *word, uint64_t *limbs),
             (shape, slot, word, limbs), cs_limbs(shape->k, shape->width))

/* A packed code with few and short masks keeps them in a table by seed, each as a row of a message. This
 * is the table's size, or 0 for a code without one. */
static inline int64_t cs_table_size(const cs_shape *shape) {
    const int64_t size = shape->slots * cs_size(shape->k, shape->width);
    return shape->width < 8 && size <= CS_MAX_TABLE_BYTES ? size + CS_TABLE_STEP : 0;
}

/* `limbs` has room for the seed, the message and one limb more. */
static void cs_fill_table(const cs_shape *shape, uint8_t *table, uint64_t *limbs) {
    for (int64_t slot = 0; slot < shape->slots; slot++) {
        const int64_t seed = (shape->seed_factor * slot + shape->seed_offset) & (shape->slots - 1);
        cs_stream_message(shape, slot, limbs);
        cs_store_row(limbs, shape->seed_length, shape->k, shape->width,
                     table + seed * cs_size(shape->k, shape->width));
    }
}

/* Unmasks all but the last few rows, whose blocks would reach beyond the batch, and returns their number.
 * Shifting each byte on its own needs no byte swap, so that compilers make one vector of a block. */
static int64_t cs_unmask_by_table(const cs_shape *shape, const uint8_t *__restrict table,
                                  const uint8_t *__restrict words, uint8_t *__restrict messages, int64_t rows) {
    const int64_t word_size = cs_size(shape->n, shape->width), size = cs_size(shape->k, shape->width);
    const int seed_bits = shape->seed_length * shape->width, shift = seed_bits & 7;
    const uint64_t high = CS_EACH_BYTE * (uint8_t)(0xFF << shift);
    const uint8_t last_used = (uint8_t)(0xFF << (-shape->k * shape->width & 7));
    rows -= 2 * CS_TABLE_STEP / size + 1;
    for (int64_t row = 0; row < rows; row++, words += word_size, messages += size) {
        const uint8_t *mask = table + (int64_t)(cs_load_be64(words) >> (64 - seed_bits)) * size;
        const uint8_t *from = words + (seed_bits >> 3);
        for (int64_t at = 0; at < size; at += CS_TABLE_STEP) {
            uint64_t block[CS_TABLE_STEP / 8], next[CS_TABLE_STEP / 8], key[CS_TABLE_STEP / 8];
            memcpy(block, from + at, CS_TABLE_STEP), memcpy(next, from + at + 1, CS_TABLE_STEP);
            memcpy(key, mask + at, CS_TABLE_STEP);
            for (int i = 0; i < CS_TABLE_STEP / 8; i++)
                block[i] = ((block[i] << shift & high) | (next[i] >> (8 - shift) & ~high)) ^ key[i];
            memcpy(messages + at, block, CS_TABLE_STEP);
        }
        messages[size - 1] &= last_used;
    }
    return rows > 0 ? rows : 0;
}

#endif
