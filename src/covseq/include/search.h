/* The rightmost occurrence of a short pattern. Nothing here allocates, or reads outside the data. */
#ifndef COVSEQ_SEARCH_H
#define COVSEQ_SEARCH_H

#include "pulse.h"
#include "simd/simd.h"

/* The most symbols in a short pattern. Packed, it must fit in a machine word at each offset in a byte. */
CS_INLINE int cs_short_limit(int width) { return width == 8 ? 64 : 56 / width; }

/* Packed data: Shift-Or, a byte at a time.
 *
 * Pattern bit j lies at bit 56 - j of `ones` or of `zeros`. Shifted left by b, byte 7 - k of these words
 * has bit s set where a start at offset s of some byte asks for a one (a zero) at offset b, k bytes on.
 * So a byte of data rules out starts in up to 8 bytes at once, and the time does not depend on the data.
 */
typedef struct {
    uint64_t ones, zeros;
    int span;        /* the most bytes that an occurrence touches */
    unsigned barred; /* the offsets at which no symbol starts */
} cs_bit_pattern;

/* The bit of the rightmost start in byte i, given the offsets that are ruled out. */
CS_INLINE int64_t cs_last_start(int64_t i, unsigned ruled_out) { return 8 * i + 63 - cs_clz64(~ruled_out & 0xFF); }

/* Tries every start in the first `count` bytes, and reads span - 1 bytes more. */
static inline int64_t cs_scan_bits(const uint8_t *data, int64_t count, const cs_bit_pattern *pattern) {
    const uint64_t against[2] = {pattern->ones, pattern->zeros}, barred = (uint64_t)pattern->barred << 56;
    uint64_t pair[4], nibble[16], state = 0;
    int64_t i = count + pattern->span - 2;
    for (int v = 0; v < 4; v++) pair[v] = against[v >> 1] | against[v & 1] << 1;
    for (int v = 0; v < 16; v++) nibble[v] = pair[v >> 2] | pair[v & 3] << 2;
    for (; i >= count; i--) state = state << 8 | (nibble[data[i] >> 4] | nibble[data[i] & 15] << 4);
    if (count >= 1024) {
        uint64_t byte[256];
        for (int v = 0; v < 256; v++) byte[v] = nibble[v >> 4] | nibble[v & 15] << 4 | barred;
        /* Eight bytes a step, up to the step that has a start. */
        for (; i >= 8; i -= 8) {
            uint64_t next = state, all = ~0ULL;
            for (int k = 0; k < 8; k++) all &= next = next << 8 | byte[data[i - k]];
            if (all >> 56 != 0xFF) break;
            state = next;
        }
    }
    for (; i >= 0; i--) {
        state = state << 8 | (nibble[data[i] >> 4] | nibble[data[i] & 15] << 4);
        if ((state | barred) < 0xFFULL << 56) return cs_last_start(i, (unsigned)((state | barred) >> 56));
    }
    return -1;
}

#if CS_VECTORS
/* The same for 32 bytes at once, with each nibble table in a register. Needs count >= 32. */
CS_VECTOR CS_INLINE int64_t cs_scan_bits_spanning(const uint8_t *data, int64_t count, const cs_bit_pattern *pattern,
                                                  const int span) {
    const uint64_t first_eight = 0x0706050403020100, last_eight = 0x0F0E0D0C0B0A0908;
    const simd_bits nibbles = simd_of64(first_eight, last_eight, first_eight, last_eight);
    const simd_bits against = simd_of64(pattern->ones, pattern->zeros, pattern->ones, pattern->zeros);
    const simd_bits barred = simd_all8((uint8_t)pattern->barred), all = simd_all8(255);
    simd_bits high[8], low[8];
    for (int k = 0; k < span; k++) {
        high[k] = low[k] = simd_all8(0);
        for (int b = 0; b < 4; b++) {
            /* Bit b of the nibble, moved to the value 8, picks `zeros` over `ones`. */
            const simd_bits half = simd_and(simd_left64(nibbles, b), simd_all8(8));
            const simd_bits pick = simd_or(half, simd_all8((uint8_t)(7 - k)));
            high[k] = simd_or(high[k], simd_look_up8(simd_left64(against, b), pick));
            low[k] = simd_or(low[k], simd_look_up8(simd_left64(against, b + 4), pick));
        }
    }
    for (int64_t i = count - 32;; i = cs_max(i - 32, 0)) {
        simd_bits ruled_out = barred;
        for (int k = 0; k < span; k++) {
            const simd_bits bytes = simd_load(data + i + k);
            const simd_bits by_high = simd_look_up8(high[k], simd_high_nibbles8(bytes));
            const simd_bits by_low = simd_look_up8(low[k], simd_low_nibbles8(bytes));
            ruled_out = simd_or(ruled_out, simd_or(by_high, by_low));
        }
        const uint32_t hits = ~simd_mask8(simd_equal8(ruled_out, all));
        if (hits) {
            uint8_t masks[32];
            const int last = 63 - cs_clz64(hits);
            simd_store(masks, ruled_out);
            return cs_last_start(i + last, masks[last]);
        }
        if (i == 0) return -1;
    }
}

CS_VECTOR static inline int64_t cs_scan_bits_vector(const uint8_t *data, int64_t count, const cs_bit_pattern *pattern) {
    switch (pattern->span) {
    case 1: return cs_scan_bits_spanning(data, count, pattern, 1);
    case 2: return cs_scan_bits_spanning(data, count, pattern, 2);
    case 3: return cs_scan_bits_spanning(data, count, pattern, 3);
    case 4: return cs_scan_bits_spanning(data, count, pattern, 4);
    case 5: return cs_scan_bits_spanning(data, count, pattern, 5);
    case 6: return cs_scan_bits_spanning(data, count, pattern, 6);
    case 7: return cs_scan_bits_spanning(data, count, pattern, 7);
    default: return cs_scan_bits_spanning(data, count, pattern, 8);
    }
}
#endif

/* The bit at which the `length` bits of `value` last start within the first `bits` bits, or -1. */
static inline int64_t cs_rfind_bits(const uint8_t *data, int64_t bits, int width, uint64_t value, int length) {
    const int64_t last = bits - length, count = last >> 3;
    const uint64_t head = cs_load_be64_within(data + count, cs_size(bits, 1) - count);
    cs_bit_pattern pattern;
    unsigned ruled_out;
    pattern.ones = value << (57 - length);
    pattern.zeros = (((1ULL << length) - 1) << (57 - length)) ^ pattern.ones;
    pattern.span = (length + 15 - width) >> 3;
    pattern.barred = width == 2 ? 0xAA : 0;

    /* Only some starts of the last byte leave room for the pattern. */
    ruled_out = pattern.barred | 0xFEu << (last & 7);
    for (int s = 0; s < 8; s++) ruled_out |= (unsigned)(head << s >> (64 - length) != value) << s;
    if (~ruled_out & 0xFF) return cs_last_start(count, ruled_out);
    if (count == 0) return -1;
#if CS_VECTORS
    if (cs_has_vectors) {
        uint8_t padded[32 + 8] = {0};
        if (count >= 32) return cs_scan_bits_vector(data, count, &pattern);
        memcpy(padded + 32 - count, data, (size_t)(count + pattern.span - 1));
        return cs_max(cs_scan_bits_vector(padded, 32, &pattern) - 8 * (32 - count), -1);
    }
#endif
    return cs_scan_bits(data, count, &pattern);
}

/* One symbol a byte: a block of starts is compared with the pattern, eight symbols at a time, until no
 * start is left. The next block begins with the eight that settled this one, since input that almost matches
 * everywhere tends to fail at one place. */
CS_INLINE int cs_next_group(int group, int m) { return group + 8 < m ? group + 8 : 0; }

static inline int64_t cs_scan_bytes(const uint8_t *data, int64_t count, const uint8_t *pattern, int m) {
    const uint64_t low_seven = 0x7F * CS_EACH_BYTE;
    int first = 0;
    for (; count >= 8; count -= 8) {
        uint64_t differs = 0, hits;
        int group = first;
        do {
            for (int j = group; j < group + 8 && j < m; j++)
                differs |= cs_load64(data + count - 8 + j) ^ pattern[j] * CS_EACH_BYTE;
            hits = ~(((differs & low_seven) + low_seven) | differs | low_seven);
        } while (hits && (group = cs_next_group(group, m)) != first);
        if (hits) return count - 1 - (cs_ctz64(cs_big_endian64(hits)) >> 3);
        first = group;
    }
    while (count--)
        if (memcmp(data + count, pattern, (size_t)m) == 0) return count;
    return -1;
}

#if CS_VECTORS
/* Needs count >= 64. */
CS_VECTOR static inline int64_t cs_scan_bytes_vector(const uint8_t *data, int64_t count, const uint8_t *pattern,
                                                     int m) {
    int first = 0;
    for (int64_t i = count - 64;; i = cs_max(i - 64, 0)) {
        simd_bits left = simd_all8(255), right = left;
        int group = first, alive;
        do {
            for (int step = 0; step < 8; step++) {
                const int64_t j = cs_min(group + step, m - 1);
                const simd_bits symbol = simd_all8(pattern[j]);
                left = simd_and(left, simd_equal8(simd_load(data + i + j), symbol));
                right = simd_and(right, simd_equal8(simd_load(data + i + j + 32), symbol));
            }
            alive = simd_any8(simd_or(left, right));
        } while (alive && (group = cs_next_group(group, m)) != first);
        if (alive) {
            const uint64_t hits = (uint64_t)simd_mask8(right) << 32 | simd_mask8(left);
            return i + 63 - cs_clz64(hits);
        }
        if (i == 0) return -1;
        first = group;
    }
}
#endif

/* The rightmost start of a pattern of 1 to cs_short_limit(width) symbols, one a byte, or -1. */
static inline int64_t cs_rfind_short(const uint8_t *data, int64_t n, int width, const uint8_t *pattern, int m) {
    uint64_t value = 0;
    if (n < m) return -1;
    if (width == 8) {
#if CS_VECTORS
        if (cs_has_vectors && n - m + 1 >= 64) return cs_scan_bytes_vector(data, n - m + 1, pattern, m);
#endif
        return cs_scan_bytes(data, n - m + 1, pattern, m);
    }
    for (int j = 0; j < m; j++) value = value << width | pattern[j];
    int64_t bit = cs_rfind_bits(data, n * width, width, value, m * width);
    return bit < 0 ? -1 : bit >> (width - 1);
}

/* The same for any n, piece by piece. It may return CS_INTERRUPTED. */
static inline int64_t cs_rfind_far(const uint8_t *data, int64_t n, int width, const uint8_t *pattern, int m,
                                   cs_pulse *pulse) {
    for (;;) {
        int64_t start = cs_max(n - CS_PULSE_WORK, 0) & ~(int64_t)7;
        int64_t found = cs_rfind_short(data + cs_size(start, width), n - start, width, pattern, m);
        if (cs_interrupted(pulse, cs_size(n - start - cs_max(found, 0), width) / CS_BYTES_A_WORK)) return CS_INTERRUPTED;
        if (found >= 0) return start + found;
        if (start == 0) return -1;
        n = start + m - 1;
    }
}

#endif
