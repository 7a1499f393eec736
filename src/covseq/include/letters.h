/* Turns letters into symbols, and symbols into packed bits, 32 at a time. */
#ifndef COVSEQ_LETTERS_H
#define COVSEQ_LETTERS_H

#include "bits.h"

typedef struct {
    uint16_t symbols[256]; /* above 255 for an unknown letter */
    /* The same for vector code: only the rows of 16 letters that hold a known one, as ~symbol, else 0. */
    uint8_t rows[16][16], row_starts[16];
    int row_count;
} cs_letters;

static inline void cs_set_letters(cs_letters *letters, const uint16_t *symbols) {
    memcpy(letters->symbols, symbols, sizeof letters->symbols);
    letters->row_count = 0;
    for (int start = 0; start < 256; start += 16) {
        uint8_t *row = letters->rows[letters->row_count], any = 0;
        for (int i = 0; i < 16; i++) any |= row[i] = symbols[start + i] > 255 ? 0 : (uint8_t)~symbols[start + i];
        if (any) letters->row_starts[letters->row_count++] = (uint8_t)start;
    }
}

/* For an array, whose bytes below q are their own symbols. */
static inline void cs_set_values(cs_letters *letters, int q) {
    uint16_t symbols[256];
    for (int i = 0; i < 256; i++) symbols[i] = (uint16_t)(i < q ? i : 256);
    cs_set_letters(letters, symbols);
}

#if CS_X86
/* Needs n >= 32. Stops at an unknown letter, and also at the symbol 255, which looks the same. */
CS_AVX2 static inline int64_t cs_read_letters_avx2(uint8_t *dst, const uint8_t *src, int64_t n,
                                                   const cs_letters *letters) {
    const int row_count = letters->row_count;
    __m256i rows[16], starts[16];
    for (int r = 0; r < row_count; r++) {
        rows[r] = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)letters->rows[r]));
        starts[r] = _mm256_set1_epi8((char)letters->row_starts[r]);
    }
    for (int64_t i = 0;; i = i + 64 <= n ? i + 32 : n - 32) {
        __m256i text = _mm256_loadu_si256((const __m256i *)(src + i)), found = _mm256_setzero_si256();
        for (int r = 0; r < row_count; r++) {
            /* A letter of another row gets its top bit set, and so looks up zero. */
            __m256i column = _mm256_adds_epu8(_mm256_xor_si256(text, starts[r]), _mm256_set1_epi8(0x70));
            found = _mm256_or_si256(found, _mm256_shuffle_epi8(rows[r], column));
        }
        _mm256_storeu_si256((__m256i *)(dst + i), _mm256_xor_si256(found, _mm256_set1_epi8(-1)));
        uint32_t unknown = (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(found, _mm256_setzero_si256()));
        if (unknown) return i + cs_ctz64(unknown);
        if (i == n - 32) return n;
    }
}

/* Packs `count` groups of 32 symbols. */
CS_AVX2 static inline void cs_pack_avx2(uint8_t *dst, const uint8_t *src, int64_t count, int width) {
    const __m256i reverse = _mm256_broadcastsi128_si256(_mm_set_epi64x(0x08090A0B0C0D0E0F, 0x0001020304050607));
    const __m256i gather = _mm256_set1_epi32(0x0C080400), lanes = _mm256_set1_epi64x(4LL << 32);
    for (int64_t i = 0; i < count; i++) {
        __m256i x = _mm256_loadu_si256((const __m256i *)src + i);
        if (width == 1) {
            int bits = _mm256_movemask_epi8(_mm256_slli_epi16(_mm256_shuffle_epi8(x, reverse), 7));
            memcpy(dst + 4 * i, &bits, 4);
        } else {
            x = _mm256_madd_epi16(_mm256_maddubs_epi16(x, _mm256_set1_epi16(0x0104)), _mm256_set1_epi32(0x00010010));
            x = _mm256_permutevar8x32_epi32(_mm256_shuffle_epi8(x, gather), lanes);
            _mm_storel_epi64((__m128i *)(dst + 8 * i), _mm256_castsi256_si128(x));
        }
    }
}
#endif

/* Writes the symbols of the letters before the first unknown one, and returns their number.
 * The rest of the n bytes of dst may be overwritten. */
static inline int64_t cs_read_letters(uint8_t *dst, const uint8_t *src, int64_t n, const cs_letters *letters) {
    int64_t i = 0;
#if CS_X86
    if (cs_has_avx2 && n >= 32) i = cs_read_letters_avx2(dst, src, n, letters);
#endif
    for (; i < n; i++) {
        unsigned symbol = letters->symbols[src[i]];
        if (symbol > 255) break;
        dst[i] = (uint8_t)symbol;
    }
    return i;
}

/* cs_pack, on the vector path where there is one. */
static inline void cs_pack_block(uint8_t *dst, const uint8_t *src, int64_t n, int width) {
    int64_t done = 0;
#if CS_X86
    if (cs_has_avx2 && width < 8) {
        done = n & ~(int64_t)31;
        cs_pack_avx2(dst, src, n >> 5, width);
    }
#endif
    cs_pack(dst + cs_size(done, width), src + done, n - done, width);
}

#endif
