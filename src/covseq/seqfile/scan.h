/* Copies text for as long as its bytes belong to a set. One pass finds a line's end, checks it and keeps it. */
#ifndef COVSEQ_SCAN_H
#define COVSEQ_SCAN_H

#include <stddef.h>
#include <stdint.h>

#include "cpu.h"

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

#if CS_X86
CS_AVX2 static ptrdiff_t cs_copy_members_avx2(uint8_t *to, const uint8_t *from, ptrdiff_t n,
                                              const cs_byte_set *set) {
    const __m256i columns = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)set->columns));
    const __m256i rows = _mm256_set1_epi64x((int64_t)0x8040201008040201ULL), seven = _mm256_set1_epi8(7);
    ptrdiff_t done = 0;
    for (; done + 32 <= n; done += 32) {
        const __m256i bytes = _mm256_loadu_si256((const __m256i *)(from + done));
        const __m256i row = _mm256_shuffle_epi8(rows, _mm256_and_si256(_mm256_srli_epi16(bytes, 4), seven));
        /* The shuffle gives zero for a byte that is not ASCII. */
        const __m256i member = _mm256_and_si256(_mm256_shuffle_epi8(columns, bytes), row);
        const uint32_t others = (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(member, _mm256_setzero_si256()));
        _mm256_storeu_si256((__m256i *)(to + done), bytes);
        if (others) return done + __builtin_ctz(others);
    }
    return done + cs_copy_members_portable(to + done, from + done, n - done, set);
}
#endif

/* Returns how many of the n bytes were copied. */
static inline ptrdiff_t cs_copy_members(uint8_t *to, const uint8_t *from, ptrdiff_t n, const cs_byte_set *set) {
#if CS_X86
    if (cs_has_avx2) return cs_copy_members_avx2(to, from, n, set);
#endif
    return cs_copy_members_portable(to, from, n, set);
}

#endif
