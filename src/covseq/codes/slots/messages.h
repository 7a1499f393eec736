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

/* Defines `name` from name_body, with a twin for AVX2. On x86, compilers vectorise the loops below only there, as
 * the portable path has no instruction that swaps bytes in a vector. Short rows would not gain. `give` is `return`,
 * or empty for a function without a result. */
#if CS_X86
#define CS_WITH_TWIN(type, give, name, parameters, arguments, limbs)                    \
    CS_VECTOR static inline type name##_avx2 parameters { give name##_body arguments; } \
    static inline type name parameters {                                                \
        if (cs_has_vectors && (limbs) >= 12) give name##_avx2 arguments;                \
        else give name##_body arguments;                                                \
    }
#else
#define CS_WITH_TWIN(type, give, name, parameters, arguments, limbs) \
    static inline type name parameters { give name##_body arguments; }
#endif

/* The 64 bits that start `shift` (0 to 63) bits into `first`. */
CS_INLINE uint64_t cs_straddle(uint64_t first, uint64_t second, int shift) {
    return first << shift | second >> 1 >> (63 - shift);
}

CS_INLINE void cs_load_message_body(const cs_shape *shape, const uint8_t *__restrict message,
                                    uint64_t *__restrict limbs) {
    const int width = shape->width, shift = shape->seed_length * width & 63;
    const int64_t size = cs_size(shape->k, width), whole = size >> 3, first = shape->seed_length * width >> 6;
    const uint64_t rest = cs_load_be64_within(message + 8 * whole, size & 7);
    uint64_t *out = limbs + first, before = 0;
    if (whole) out[0] = cs_load_be64(message) >> shift, before = cs_load_be64(message + 8 * whole - 8);
    for (int64_t i = 1; i < whole; i++)
        out[i] = cs_load_be64(message + 8 * i - 8) << 1 << (63 - shift) | cs_load_be64(message + 8 * i) >> shift;
    out[whole] = before << 1 << (63 - shift) | rest >> shift;
    out[whole + 1] = rest << 1 << (63 - shift);
    limbs[cs_limbs(shape->seed_length + shape->k, width)] = 0; /* The spare bits of the row may reach it. */
    cs_trim_message(shape, limbs);
}
CS_WITH_TWIN(void, , cs_load_message, (const cs_shape *shape, const uint8_t *message, uint64_t *limbs),
             (shape, message, limbs), cs_limbs(shape->k, shape->width))

/* Writes `count` symbols from symbol `start` on as a row, with zeros in its spare bits. */
CS_INLINE void cs_store_row_body(const uint64_t *__restrict limbs, int64_t start, int64_t count, int width,
                                 uint8_t *__restrict row) {
    const int64_t last = cs_limbs(count, width) - 1;
    const int shift = (int)(start * width & 63);
    limbs += start * width >> 6;
    for (int64_t i = 0; i < last; i++) cs_store_be64(row + 8 * i, cs_straddle(limbs[i], limbs[i + 1], shift));
    cs_store_be64_within(row + 8 * last, cs_size(count, width) - 8 * last,
                         cs_straddle(limbs[last], limbs[last + 1], shift) & cs_top_bits(count * width - 64 * last));
}
CS_WITH_TWIN(void, , cs_store_row, (const uint64_t *limbs, int64_t start, int64_t count, int width, uint8_t *row),
             (limbs, start, count, width, row), cs_limbs(count, width))

CS_INLINE int cs_equals_row_body(const uint64_t *limbs, int64_t count, int width, const uint8_t *row) {
    const int64_t last = cs_limbs(count, width) - 1;
    uint64_t differing = limbs[last] ^ cs_load_be64_within(row + 8 * last, cs_size(count, width) - 8 * last);
    differing &= cs_top_bits(count * width - 64 * last);
    for (int64_t i = 0; i < last; i++) differing |= limbs[i] ^ cs_load_be64(row + 8 * i);
    return !differing;
}
CS_WITH_TWIN(int, return, cs_equals_row, (const uint64_t *limbs, int64_t count, int width, const uint8_t *row),
             (limbs, count, width, row), cs_limbs(count, width))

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
