/* Copies text for as long as its bytes belong to a set. One pass finds a line's end, checks it and keeps it. */
#ifndef COVSEQ_SCAN_H
#define COVSEQ_SCAN_H

#include <stddef.h>
#include <stdint.h>

#include "simd/simd.h"

/* A copy may write so many bytes past those that it reports. */
#define CS_SCAN_SLACK 32

/* Only ASCII bytes can be members. Bit h of columns[l] stands for the byte 16 h + l. */
typedef struct {
    uint8_t has[256], columns[16];
} cs_byte_set;

static inline void cs_add_member(cs_byte_set *set, int byte) {
    set->has[byte & 127] = 1;
    set->columns[byte & 15] |= (uint8_t)(1 << (byte >> 4 & 7));
}

/* Compilers keep the lanes in vectors. */
static inline int cs_is_ascii(const uint8_t *text, ptrdiff_t n) {
    uint8_t lanes[128] = {0}, together = 0;
    for (; n >= 128; n -= 128, text += 128)
        for (int i = 0; i < 128; i++) lanes[i] |= text[i];
    for (int i = 0; i < 128; i++) together |= lanes[i] | (i < n ? text[i] : 0);
    return together < 0x80;
}

static inline ptrdiff_t cs_copy_members_portable(uint8_t *to, const uint8_t *from, ptrdiff_t n,
                                                 const cs_byte_set *set) {
    ptrdiff_t done = 0;
    for (; done + 8 <= n; done += 8) {
        uint8_t all = 1;
        for (int i = 0; i < 8; i++) all &= set->has[from[done + i]];
        if (!all) break;
        memcpy(to + done, from + done, 8);
    }
    for (; done < n && set->has[from[done]]; done++) to[done] = from[done];
    return done;
}

#if CS_VECTORS
CS_VECTOR static ptrdiff_t cs_copy_members_vector(uint8_t *to, const uint8_t *from, ptrdiff_t n,
                                                  const cs_byte_set *set) {
    /* The last eight rows are not ASCII, and have no bit. */
    static const uint8_t row_bits[16] = {1, 2, 4, 8, 16, 32, 64, 128};
    const simd_bits columns = simd_table8(set->columns), rows = simd_table8(row_bits);
    ptrdiff_t done = 0;
    for (; done + 32 <= n; done += 32) {
        const simd_bits bytes = simd_load(from + done);
        const simd_bits row = simd_look_up8(rows, simd_high_nibbles8(bytes));
        const simd_bits column = simd_look_up8(columns, simd_low_nibbles8(bytes));
        const simd_bits others = simd_equal8(simd_and(row, column), simd_all8(0));
        simd_store(to + done, bytes);
        if (simd_any8(others)) return done + cs_ctz64(simd_mask8(others));
    }
    return done + cs_copy_members_portable(to + done, from + done, n - done, set);
}
#endif

/* Returns how many of the n bytes were copied. */
static inline ptrdiff_t cs_copy_members(uint8_t *to, const uint8_t *from, ptrdiff_t n, const cs_byte_set *set) {
#if CS_VECTORS
    if (cs_has_vectors) return cs_copy_members_vector(to, from, n, set);
#endif
    return cs_copy_members_portable(to, from, n, set);
}

#endif
