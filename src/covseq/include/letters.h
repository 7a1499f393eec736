/* Turns letters into symbols, and symbols into packed bits, 32 at a time. */
#ifndef COVSEQ_LETTERS_H
#define COVSEQ_LETTERS_H

#include "simd/simd.h"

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

#if CS_VECTORS
/* Needs n >= 32. Stops at an unknown letter, and also at the symbol 255, which looks the same. */
CS_VECTOR static inline int64_t cs_read_letters_vector(uint8_t *dst, const uint8_t *src, int64_t n,
                                                       const cs_letters *letters) {
    const int row_count = letters->row_count;
    simd_bits rows[16], starts[16];
    for (int r = 0; r < row_count; r++) {
        rows[r] = simd_table8(letters->rows[r]);
        starts[r] = simd_all8(letters->row_starts[r]);
    }
    for (int64_t i = 0;; i = i + 64 <= n ? i + 32 : n - 32) {
        const simd_bits text = simd_load(src + i);
        simd_bits found = simd_all8(0);
        for (int r = 0; r < row_count; r++)
            found = simd_or(found, simd_look_up_or_zero8(rows[r], simd_xor(text, starts[r])));
        simd_store(dst + i, simd_xor(found, simd_all8(255)));
        const simd_bits unknown = simd_equal8(found, simd_all8(0));
        if (simd_any8(unknown)) return i + cs_ctz64(simd_mask8(unknown));
        if (i == n - 32) return n;
    }
}

/* Packs `count` groups of 32 symbols. */
CS_VECTOR static inline void cs_pack_vector(uint8_t *dst, const uint8_t *src, int64_t count, int width) {
    for (int64_t i = 0; i < count; i++) simd_store_packed8(dst + 4 * width * i, simd_load(src + 32 * i), width);
}
#endif

/* Writes the symbols of the letters before the first unknown one, and returns their number.
 * The rest of the n bytes of dst may be overwritten. */
static inline int64_t cs_read_letters(uint8_t *dst, const uint8_t *src, int64_t n, const cs_letters *letters) {
    int64_t i = 0;
#if CS_VECTORS
    if (cs_has_vectors && n >= 32) i = cs_read_letters_vector(dst, src, n, letters);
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
#if CS_VECTORS
    if (cs_has_vectors && width < 8) {
        done = n & ~(int64_t)31;
        cs_pack_vector(dst, src, n >> 5, width);
    }
#endif
    cs_pack(dst + cs_size(done, width), src + done, n - done, width);
}

#endif
