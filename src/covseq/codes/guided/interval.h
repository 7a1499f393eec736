/* The arithmetic coder of GuidedCode: an interval of fractions in base q, which each letter narrows.
 *
 * The interval is [low, low + range) in units of q^−digits. A writer of words has the fraction X in `fraction`,
 * and follows value = X − low. A reader knows the letters, and adds low up in `fraction`.
 */
#ifndef COVSEQ_INTERVAL_H
#define COVSEQ_INTERVAL_H

#include "codes/slots/messages.h"

/* A range that falls below the first is widened to just below the second. */
#define CS_LEAST_RANGE (1ULL << 46)
#define CS_RANGE_BOUND (1ULL << 63)

typedef struct {
    uint64_t range, value; /* A reader keeps in `value` what it has yet to add to the fraction. */
    int64_t digits;
    uint64_t *fraction; /* One more limb lies before it. */
} cs_interval;

CS_INLINE uint64_t cs_bits_at(const uint64_t *limbs, int64_t at) {
    return cs_straddle(limbs[at >> 6], limbs[(at >> 6) + 1], (int)(at & 63));
}

/* Adds to the number that the first `digits` digits of the fraction are. The sum stays below 1. */
CS_INLINE void cs_add_to_fraction(uint64_t *fraction, int64_t digits, uint64_t amount, uint64_t q, int width) {
    if (width == 8) {
        for (; amount; amount /= q) {
            amount += cs_limb_symbol(fraction, --digits, 8);
            cs_set_limb_symbol(fraction, digits, 8, amount % q);
        }
        return;
    }
    const int shift = (int)(-digits * width & 63);
    const uint64_t bottom = amount << shift;
    uint64_t *limb = fraction + ((digits * width - 1) >> 6);
    for (amount = (amount >> 1 >> (63 - shift)) + ((*limb += bottom) < bottom); amount; amount = *limb < amount)
        *--limb += amount;
}

CS_INLINE void cs_widen(cs_interval *interval, uint64_t q, int width, int reading) {
    if (reading) {
        cs_add_to_fraction(interval->fraction, interval->digits, interval->value, q, width);
        interval->value = 0;
    }
    if (width < 8) {
        const int shift = (cs_clz64(interval->range) - 1) & -width;
        const uint64_t next = cs_bits_at(interval->fraction, interval->digits * width);
        if (!reading) interval->value = interval->value << shift | next >> (64 - shift);
        interval->range <<= shift, interval->digits += shift / width;
        return;
    }
    for (const uint64_t most = (CS_RANGE_BOUND - 1) / q; interval->range <= most; interval->digits++) {
        interval->range *= q;
        if (!reading) interval->value = interval->value * q + cs_limb_symbol(interval->fraction, interval->digits, 8);
    }
}

/* Narrows the interval to a letter's part, and returns the letter. A writer finds it, and a reader gives it.
 * sums[a] is the weight of the letters before a, and sums[q] = total > 0. A letter without a part leaves range = 0. */
CS_INLINE unsigned cs_narrow(cs_interval *interval, const uint32_t *sums, uint32_t total, unsigned letter,
                             unsigned q, int reading) {
    const uint64_t unit = (interval->range - 1) / total + 1;
    if (!reading) {
        /* The top halves give a guess that need not wait for the division, and that is all but always right. */
        const uint64_t range = interval->range >> 32, value = (interval->value >> 32) * total;
        letter = 0;
        for (unsigned a = 1; a < q; a++) letter += range * sums[a] <= value;
        while (unit * sums[letter] > interval->value) letter--;
        while (unit * sums[letter + 1] <= interval->value) letter++;
    }
    uint64_t start = unit * sums[letter], stop = unit * sums[letter + 1];
    if (stop > interval->range) stop = interval->range;
    if (reading && start > stop) start = stop;
    interval->range = stop - start;
    interval->value += reading ? start : 0 - start;
    return letter;
}

/* Whether a writer's X, which has `length` digits, is the least such fraction in the interval. */
CS_INLINE int cs_is_least(const cs_interval *interval, int64_t length, uint64_t q, int width) {
    uint64_t value = interval->value;
    for (int64_t i = length; i < interval->digits && value; i++) value /= q;
    for (int64_t i = interval->digits; i < length && !value; i++) value = cs_limb_symbol(interval->fraction, i, width);
    return !value;
}

/* Rounds a reader's low end up to `length` digits, and returns whether that still lies in the interval. */
CS_INLINE int cs_round_up(const cs_interval *interval, int64_t length, uint64_t q, int width) {
    const uint64_t most = CS_RANGE_BOUND / q;
    uint64_t inexact = 0, gap = 0; /* Rounding adds gap + 1. */
    cs_add_to_fraction(interval->fraction, interval->digits, interval->value, q, width);
    for (int64_t i = length; i < interval->digits; i++) {
        const unsigned digit = cs_limb_symbol(interval->fraction, i, width);
        inexact |= digit;
        gap = gap <= most ? gap * q + (q - 1 - digit) : CS_RANGE_BOUND;
    }
    if (!inexact) return 1;
    if (gap + 1 >= interval->range) return 0;
    cs_add_to_fraction(interval->fraction, length, 1, q, width);
    return 1;
}

#endif
