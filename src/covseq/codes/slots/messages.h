/* Messages in limbs. A message stands where it will in its word, from symbol r on, with zeros around it. */
#ifndef COVSEQ_MESSAGES_H
#define COVSEQ_MESSAGES_H

#include "masks.h"

CS_INLINE void cs_store_be64_within(uint8_t *p, int64_t available, uint64_t x) {
    if (available >= 8) cs_store_be64(p, x);
    else
        for (int i = 0; i < available; i++) p[i] = (uint8_t)(x >> (56 - 8 * i));
}

/* Clears what lies before and after the message, in the limbs that it reaches. */
static inline void cs_trim_message(const cs_shape *shape, uint64_t *limbs) {
    const int64_t start = shape->seed_length * shape->width, stop = start + shape->k * shape->width;
    const int64_t last = (stop - 1) >> 6;
    limbs[0] &= ~cs_top_bits(start);
    if (start > 64) limbs[1] &= ~cs_top_bits(start - 64);
    limbs[last] &= cs_top_bits(stop - 64 * last);
}

static inline void cs_load_message(const cs_shape *shape, const uint8_t *message, uint64_t *limbs) {
    const int width = shape->width, shift = shape->seed_length * width & 63;
    const int64_t size = cs_size(shape->k, width), end = cs_limbs(shape->seed_length + shape->k, width);
    uint64_t before = 0;
    for (int64_t at = 0, i = shape->seed_length * width >> 6; i < end; i++, at += 8) {
        uint64_t limb = at < size ? cs_load_be64_within(message + at, size - at) : 0;
        limbs[i] = before << 1 << (63 - shift) | limb >> shift;
        before = limb;
    }
    cs_trim_message(shape, limbs);
}

/* Writes `count` symbols from symbol `start` on as a row, with zeros in its spare bits. */
static inline void cs_store_row(const uint64_t *limbs, int64_t start, int64_t count, int width, uint8_t *row) {
    const int64_t size = cs_size(count, width), end = cs_limbs(count, width);
    const int shift = (int)(start * width & 63);
    limbs += start * width >> 6;
    for (int64_t i = 0; i < end; i++) {
        uint64_t limb = limbs[i] << shift | limbs[i + 1] >> 1 >> (63 - shift);
        cs_store_be64_within(row + 8 * i, size - 8 * i, limb & cs_top_bits(count * width - 64 * i));
    }
}

static inline int cs_equals_row(const uint64_t *limbs, int64_t count, int width, const uint8_t *row) {
    const int64_t size = cs_size(count, width), end = cs_limbs(count, width);
    for (int64_t i = 0; i < end; i++)
        if ((limbs[i] ^ cs_load_be64_within(row + 8 * i, size - 8 * i)) & cs_top_bits(count * width - 64 * i))
            return 0;
    return 1;
}

/* The symbols r to r + k − 1 of a stream, as a message. */
static inline void cs_stream_message(const cs_shape *shape, int64_t stream, uint64_t *limbs) {
    const uint64_t key = cs_stream_key(stream);
    const int64_t end = cs_limbs(shape->seed_length + shape->k, shape->width);
    for (int64_t i = 0; i < end; i++) limbs[i] = cs_stream_limb(key, i, shape->q, shape->width);
    cs_trim_message(shape, limbs);
}

/* Adds `step` to a message, or subtracts it, mod q^k. */
static inline void cs_step_message(const cs_shape *shape, uint64_t *message, const uint64_t *step, int back) {
    const int64_t stop = shape->seed_length + shape->k;
    if (shape->width < 8) {
        /* x − y is the complement of (the complement of x) + y. */
        const uint64_t flip = back ? ~0ULL : 0;
        uint64_t carry = 0;
        for (int64_t i = cs_limbs(stop, shape->width) - 1; i >= 0; i--) {
            uint64_t partial = (message[i] ^ flip) + step[i], sum = partial + carry;
            carry = (partial < step[i]) | (sum < partial);
            message[i] = sum ^ flip;
        }
        cs_trim_message(shape, message);
        return;
    }
    int carry = 0;
    for (int64_t i = stop - 1; i >= shape->seed_length; i--) {
        int change = (int)cs_limb_symbol(step, i, 8) + carry;
        int digit = (int)cs_limb_symbol(message, i, 8) + (back ? -change : change);
        carry = digit < 0 || digit >= shape->q;
        cs_set_limb_symbol(message, i, 8, (uint64_t)(digit + carry * (back ? shape->q : -shape->q)));
    }
}

#endif
