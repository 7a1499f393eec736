/* Writes symbols as letters of one byte each. */
#ifndef COVSEQ_SPELLING_H
#define COVSEQ_SPELLING_H

#include "bits.h"

typedef struct {
    uint8_t letters[256];
    uint8_t of_byte[256][8]; /* the 8 or 4 letters of a byte of packed symbols */
} cs_spelling;

/* Call this once `letters` is set. `width` is that of the alphabet's packed symbols, or 8. */
static inline void cs_prepare_spelling(cs_spelling *spelling, int width) {
    for (int value = 0; value < 256; value++) {
        const uint8_t byte = (uint8_t)value;
        for (int i = 0; i < 8 / width; i++) spelling->of_byte[value][i] = spelling->letters[cs_symbol(&byte, i, width)];
    }
}

CS_INLINE void cs_spell_at_width(uint8_t *__restrict out, const uint8_t *__restrict row, int64_t n, const int width,
                                 const cs_spelling *__restrict spelling) {
    const int per_byte = 8 / width;
    const int64_t whole = n / per_byte;
    for (int64_t i = 0; i < whole; i++) memcpy(out + per_byte * i, spelling->of_byte[row[i]], per_byte);
    for (int64_t i = whole * per_byte; i < n; i++) out[i] = spelling->letters[cs_symbol(row, i, width)];
}

static inline void cs_spell(uint8_t *out, const uint8_t *row, int64_t n, int width, const cs_spelling *spelling) {
    if (width == 1) cs_spell_at_width(out, row, n, 1, spelling);
    else if (width == 2) cs_spell_at_width(out, row, n, 2, spelling);
    else
        for (int64_t i = 0; i < n; i++) out[i] = spelling->letters[row[i]];
}

#endif
