/* RFC 6330, section 5.7: octets are the field GF(256), modulo x^8 + x^4 + x^3 + x^2 + 1. Alpha is x. */
#ifndef COVSEQ_OCTETS_H
#define COVSEQ_OCTETS_H

#include "bits.h"
#include "pulse.h"

/* Each of the eight octets of a word, times alpha. */
CS_INLINE uint64_t cs_times_alpha(uint64_t octets) {
    uint64_t carries = (octets >> 7) & CS_EACH_BYTE;
    return ((octets ^ (carries << 7)) << 1) ^ (carries * 0x1D);
}

/* products[octet] = factor * octet. */
static inline void cs_list_products(uint8_t products[256], uint8_t factor) {
    products[0] = 0;
    for (int octet = 1; octet < 256; octet++)
        products[octet] = (uint8_t)(cs_times_alpha(products[octet / 2]) ^ (octet % 2 * factor));
}

CS_INLINE void cs_add_octets(uint8_t *__restrict sum, const uint8_t *__restrict octets, int64_t count) {
    for (int64_t i = 0; i < count; i++)
        sum[i] ^= octets[i];
}

static inline void cs_add_multiple(uint8_t *__restrict sum, const uint8_t *__restrict octets, int64_t count,
                                   uint8_t factor) {
    uint8_t products[256];
    if (factor == 1) {
        cs_add_octets(sum, octets, count);
        return;
    }
    cs_list_products(products, factor);
    for (int64_t i = 0; i < count; i++)
        sum[i] ^= products[octets[i]];
}

/* The divisor is not 0. */
static inline void cs_divide_octets(uint8_t *octets, int64_t count, uint8_t divisor) {
    uint8_t products[256], quotients[256];
    cs_list_products(products, divisor);
    for (int octet = 0; octet < 256; octet++)
        quotients[products[octet]] = (uint8_t)octet;
    for (int64_t i = 0; i < count; i++)
        octets[i] = quotients[octets[i]];
}

/* Gauss-Jordan elimination, with pivots in the first `unknowns` columns. Returns the rank. */
static inline int64_t cs_eliminate_octets(uint8_t *matrix, int64_t rows, int64_t width, int64_t unknowns,
                                          cs_pulse *pulse) {
    int64_t rank = 0;
    for (int64_t column = 0; column < unknowns; column++) {
        int64_t found = rank, rest = width - column;
        while (found < rows && !matrix[found * width + column])
            found++;
        if (found == rows)
            continue;
        uint8_t *pivot = matrix + rank * width + column;
        if (found != rank)
            cs_add_octets(pivot, matrix + found * width + column, rest);
        if (*pivot != 1)
            cs_divide_octets(pivot, rest, *pivot);
        for (int64_t row = 0; row < rows; row++) {
            uint8_t *other = matrix + row * width + column;
            if (row != rank && *other)
                cs_add_multiple(other, pivot, rest, *other);
        }
        rank++;
        if (cs_interrupted(pulse, rows * rest / CS_BYTES_A_WORK))
            return CS_INTERRUPTED;
    }
    return rank;
}

#endif
