/* The least period, by the failure function of Knuth, Morris and Pratt. */
#ifndef COVSEQ_PERIOD_H
#define COVSEQ_PERIOD_H

#include "bits.h"
#include "pulse.h"

#define CS_NO_MEMORY (-3)

/* Sets failure[i], the longest border of the first i + 1 symbols, for i in from..to - 1. */
CS_INLINE void cs_extend_failure(const uint8_t *data, int width, int64_t *failure, int64_t from, int64_t to) {
    if (from == 0 && to > 0) failure[from++] = 0;
    if (from >= to) return;
    for (int64_t i = from, border = failure[from - 1]; i < to; i++) {
        unsigned symbol = cs_symbol(data, i, width);
        while (border && symbol != cs_symbol(data, border, width)) border = failure[border - 1];
        border += symbol == cs_symbol(data, border, width);
        failure[i] = border;
    }
}

/* The table is built only as far as a mismatch asks for it. Random and periodic words need next to none of
 * it, and no word more than 2n/3 entries, so words of billions of symbols fit in memory. */
typedef struct {
    int64_t *entries;
    int64_t length, capacity;
} cs_failure;

/* Returns 0, CS_INTERRUPTED or CS_NO_MEMORY. */
CS_INLINE int cs_need_failure(const uint8_t *data, int width, cs_failure *table, int64_t length, cs_pulse *pulse) {
    if (length > table->capacity) {
        int64_t capacity = length + length / 4 + 64;
        int64_t *entries = (uint64_t)capacity > SIZE_MAX / 8 ? NULL : realloc(table->entries, (size_t)capacity * 8);
        if (!entries) return CS_NO_MEMORY;
        table->entries = entries, table->capacity = capacity;
    }
    while (table->length < length) {
        int64_t step = cs_min(length - table->length, CS_PULSE_WORK);
        cs_extend_failure(data, width, table->entries, table->length, table->length + step);
        table->length += step;
        if (cs_interrupted(pulse, step)) return CS_INTERRUPTED;
    }
    return 0;
}

/* The first start in from..to - 1 at which the 56 bits that begin the data come again, or `to`. */
CS_INLINE int64_t cs_next_echo(const uint8_t *data, const int width, int64_t from, int64_t to) {
    const uint64_t beginning = cs_load_be64(data) >> 8;
    for (uint64_t bit = (uint64_t)from * width; from < to; from++, bit += width)
        if (cs_load_be64(data + (bit >> 3)) << (bit & 7) >> 8 == beginning) break;
    return from;
}

CS_INLINE int64_t cs_period_body(const uint8_t *data, int64_t n, const int width, cs_failure *table, cs_pulse *pulse) {
    int64_t border = 0;
    table->length = 0;
    for (int64_t i = 1; i < n;) {
        const int64_t stop = cs_min(i + CS_PULSE_WORK, n);
        if (cs_interrupted(pulse, stop - i)) return CS_INTERRUPTED;
        for (; i < stop; i++) {
            unsigned symbol = cs_symbol(data, i, width);
            if (border && symbol != cs_symbol(data, border, width)) {
                const int64_t period = i - border;
                /* By Fine and Wilf, the borders longer than one period lie whole periods apart.
                 * The same symbol follows each of them, so they all fail. */
                if (border >= 2 * period) border = period + border % period;
                if (border > table->length) {
                    int status = cs_need_failure(data, width, table, border, pulse);
                    if (status) return status;
                }
                do border = table->entries[border - 1];
                while (border && symbol != cs_symbol(data, border, width));
                /* On irregular data borders stay short, and every other branch above is mispredicted.
                 * So skip the starts that a machine word rules out, and go on from the next one. */
                if (border <= 28 / width && i + 256 < stop) {
                    i = cs_next_echo(data, width, i - border, stop - 128);
                    symbol = cs_symbol(data, i, width), border = 0;
                }
            }
            border += symbol == cs_symbol(data, border, width);
        }
    }
    return n - border;
}

/* The least period (0 for no symbols), CS_INTERRUPTED or CS_NO_MEMORY.
 * The table starts as all zeros and serves any number of calls; then the caller frees its entries. */
static inline int64_t cs_period(const uint8_t *data, int64_t n, int width, cs_failure *table, cs_pulse *pulse) {
    if (width == 1) return cs_period_body(data, n, 1, table, pulse);
    if (width == 2) return cs_period_body(data, n, 2, table, pulse);
    return cs_period_body(data, n, 8, table, pulse);
}

#endif
