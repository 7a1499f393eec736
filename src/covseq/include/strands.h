/* The reverse complement of DNA symbols.
 *
 * In whichever order an alphabet names the four bases, a symbol's complement is symbol ^ partner, where
 * `partner` is the complement of symbol 0. The value 4 marks an unknown letter, which stays unknown.
 */
#ifndef COVSEQ_STRANDS_H
#define COVSEQ_STRANDS_H

#include "bits.h"

CS_INLINE uint8_t cs_complement_symbol(unsigned symbol, unsigned partner) {
    return (uint8_t)(symbol & 4 ? symbol : symbol ^ partner);
}

/* Of n symbols, one a byte. The two ranges do not overlap. */
static inline void cs_reverse_complement(uint8_t *out, const uint8_t *symbols, int64_t n, unsigned partner) {
    int64_t i = 0;
    for (; i + 8 <= n; i += 8) {
        const uint64_t eight = cs_swap64(cs_load64(symbols + n - 8 - i));
        const uint64_t known = ~eight >> 2 & CS_EACH_BYTE;
        cs_store64(out + i, eight ^ known * partner);
    }
    for (; i < n; i++) out[i] = cs_complement_symbol(symbols[n - 1 - i], partner);
}

/* Of a k-mer's number, which has two bits per symbol and the first symbol on top. k is 1 to 32. */
CS_INLINE uint64_t cs_reverse_complement_kmer(uint64_t kmer, int k, unsigned partner) {
    const uint64_t nibbles = 0x0F * CS_EACH_BYTE, pairs = 0x33 * CS_EACH_BYTE;
    uint64_t x = cs_swap64(kmer ^ 0x55 * CS_EACH_BYTE * partner);
    x = (x & nibbles) << 4 | (x >> 4 & nibbles);
    x = (x & pairs) << 2 | (x >> 2 & pairs);
    return x >> (64 - 2 * k);
}

#endif
