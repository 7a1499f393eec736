/* Bit strings, first bit at the top of the first byte, as np.packbits makes them.
 *
 * A sequence has a `width`: the bits a symbol, 1 (q = 2) or 2 (q = 4) when packed, or else 8.
 * Nothing here touches a byte outside the range that it is given.
 */
#ifndef COVSEQ_BITS_H
#define COVSEQ_BITS_H

#include <stdint.h>
#include <string.h>

#include "cpu.h"

#if defined(_MSC_VER)
#define cs_swap64 _byteswap_uint64
CS_INLINE int cs_ctz64(uint64_t x) { unsigned long i; _BitScanForward64(&i, x); return (int)i; }
CS_INLINE int cs_clz64(uint64_t x) { unsigned long i; _BitScanReverse64(&i, x); return 63 - (int)i; }
CS_INLINE int cs_popcount64(uint64_t x) {
    x -= (x >> 1) & 0x5555555555555555ULL;
    x = (x & 0x3333333333333333ULL) + ((x >> 2) & 0x3333333333333333ULL);
    return (int)((((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL) >> 56);
}
#else
#define cs_swap64 __builtin_bswap64
#define cs_ctz64 __builtin_ctzll
#define cs_clz64 __builtin_clzll
#define cs_popcount64 __builtin_popcountll
#endif

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define cs_big_endian64(x) (x)
#else
#define cs_big_endian64(x) cs_swap64(x)
#endif

#define CS_EACH_BYTE 0x0101010101010101ULL

CS_INLINE uint64_t cs_load64(const uint8_t *p) { uint64_t x; memcpy(&x, p, 8); return x; }
CS_INLINE void cs_store64(uint8_t *p, uint64_t x) { memcpy(p, &x, 8); }
CS_INLINE uint64_t cs_load_be64(const uint8_t *p) { return cs_big_endian64(cs_load64(p)); }
CS_INLINE void cs_store_be64(uint8_t *p, uint64_t x) { cs_store64(p, cs_big_endian64(x)); }

/* The bytes that n symbols take. */
CS_INLINE int64_t cs_size(int64_t n, int width) { return (n * width + 7) >> 3; }

/* The next 8 bytes, or all `available` ones followed by zeros. */
CS_INLINE uint64_t cs_load_be64_within(const uint8_t *p, int64_t available) {
    uint64_t x = 0;
    if (available >= 8) return cs_load_be64(p);
    for (int i = 0; i < available; i++) x |= (uint64_t)p[i] << (56 - 8 * i);
    return x;
}

/* `count` bits, 1 to 8, from bit `at`. */
CS_INLINE unsigned cs_get_bits(const uint8_t *p, int64_t at, int count) {
    int skip = (int)(at & 7);
    unsigned pair = (unsigned)p[at >> 3] << 8;
    if (skip + count > 8) pair |= p[(at >> 3) + 1];
    return (pair >> (16 - skip - count)) & ((1u << count) - 1);
}

/* Sets `count` bits that lie within one byte. */
CS_INLINE void cs_set_bits(uint8_t *p, int64_t at, int count, unsigned value) {
    int shift = 8 - (int)(at & 7) - count;
    p[at >> 3] = (uint8_t)((p[at >> 3] & ~(((1u << count) - 1) << shift)) | (value << shift));
}

CS_INLINE unsigned cs_symbol(const uint8_t *p, int64_t i, int width) {
    return (p[(i * width) >> 3] >> (8 - width - ((i * width) & 7))) & ((1u << width) - 1);
}

CS_INLINE void cs_set_symbol(uint8_t *p, int64_t i, int width, unsigned value) {
    cs_set_bits(p, i * width, width, value);
}

/* Masking each byte of a machine word needs no byte swap, so compilers vectorise this loop. */
CS_INLINE void cs_shift_bytes_body(uint8_t *__restrict dst, const uint8_t *__restrict src, int64_t size,
                                   int shift) {
    const uint64_t high = CS_EACH_BYTE * (uint8_t)(0xFF << shift);
    int64_t i = 0;
    if (size < 8) {
        for (; i < size; i++) dst[i] = (uint8_t)(src[i] << shift | src[i + 1] >> (8 - shift));
        return;
    }
    for (; i + 8 < size; i += 8)
        cs_store64(dst + i, (cs_load64(src + i) << shift & high) | (cs_load64(src + i + 1) >> (8 - shift) & ~high));
    i = size - 8;
    cs_store64(dst + i, (cs_load64(src + i) << shift & high) | (cs_load64(src + i + 1) >> (8 - shift) & ~high));
}

#if CS_X86
CS_VECTOR static inline void cs_shift_bytes_avx2(uint8_t *__restrict dst, const uint8_t *__restrict src,
                                                 int64_t size, int shift) {
    cs_shift_bytes_body(dst, src, size, shift);
}
#endif

/* Fills `size` bytes from the bits that start `shift` (0 to 7) bits into src. */
static inline void cs_shift_bytes(uint8_t *dst, const uint8_t *src, int64_t size, int shift) {
    if (shift == 0) memcpy(dst, src, (size_t)size);
#if CS_X86
    else if (cs_has_vectors && size >= 128) cs_shift_bytes_avx2(dst, src, size, shift);
#endif
    else cs_shift_bytes_body(dst, src, size, shift);
}

/* Copies `count` bits and keeps the bits around them. The two ranges share no byte. */
static inline void cs_copy_bits(uint8_t *dst, int64_t to, const uint8_t *src, int64_t from, int64_t count) {
    int head = (int)(-to & 7), tail;
    if (count <= 0) return;
    if (head > count) head = (int)count;
    if (head) cs_set_bits(dst, to, head, cs_get_bits(src, from, head));
    to += head, from += head, count -= head;
    cs_shift_bytes(dst + (to >> 3), src + (from >> 3), count >> 3, (int)(from & 7));
    tail = (int)(count & 7);
    if (tail) cs_set_bits(dst, to + count - tail, tail, cs_get_bits(src, from + count - tail, tail));
}

/* Packs n symbols, one a byte, and zeroes the spare bits of the last byte. */
static inline void cs_pack(uint8_t *__restrict dst, const uint8_t *__restrict src, int64_t n, int width) {
    int64_t i = 0;
    if (width == 8) { memcpy(dst, src, (size_t)n); return; }
    if (width == 1)
        for (; i + 8 <= n; i += 8) dst[i >> 3] = (uint8_t)((cs_load_be64(src + i) * 0x0102040810204080ULL) >> 56);
    else
        for (; i + 4 <= n; i += 4)
            dst[i >> 2] = (uint8_t)(src[i] << 6 | src[i + 1] << 4 | src[i + 2] << 2 | src[i + 3]);
    if (i < n) dst[(i * width) >> 3] = 0;
    for (; i < n; i++) cs_set_symbol(dst, i, width, src[i]);
}

/* The eight symbols in the low 8 * width bits of x, one a byte, the first on top. */
CS_INLINE uint64_t cs_spread(uint64_t x, int width) {
    if (width == 1) return ((((x * CS_EACH_BYTE) & 0x8040201008040201ULL) + 0x7F * CS_EACH_BYTE) >> 7) & CS_EACH_BYTE;
    x = (x | x << 24) & 0x000000FF000000FFULL;
    x = (x | x << 12) & 0x000F000F000F000FULL;
    return (x | x << 6) & (3 * CS_EACH_BYTE);
}

/* Writes the n symbols from symbol `start` on, one a byte. */
static inline void cs_unpack(uint8_t *__restrict dst, const uint8_t *__restrict src, int64_t start, int64_t n,
                             int width) {
    int64_t i = 0;
    if (width == 8) { memcpy(dst, src + start, (size_t)n); return; }
    for (; i < n && ((start + i) * width & 7); i++) dst[i] = (uint8_t)cs_symbol(src, start + i, width);
    const uint8_t *p = src + (((start + i) * width) >> 3);
    if (width == 1)
        for (; i + 8 <= n; i += 8, p++) cs_store_be64(dst + i, cs_spread(p[0], 1));
    else
        for (; i + 8 <= n; i += 8, p += 2) cs_store_be64(dst + i, cs_spread((uint64_t)p[0] << 8 | p[1], 2));
    for (; i < n; i++) dst[i] = (uint8_t)cs_symbol(src, start + i, width);
}

#endif
