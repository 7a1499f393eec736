/* The arithmetic of a frame's CRC: polynomials over GF(2), modulo one of degree 16 to 64. */
#ifndef COVSEQ_CRC_H
#define COVSEQ_CRC_H

#include <stdint.h>

#include "cpu.h"

/* The modulus is x^degree plus `lower`, which is odd. */
typedef struct {
    uint64_t lower;
    int degree;
} cs_modulus;

CS_INLINE uint64_t cs_times_x(cs_modulus modulus, uint64_t a, int64_t power) {
    uint64_t top = (uint64_t)1 << (modulus.degree - 1);
    for (; power > 0; power--) a = (a & (top - 1)) << 1 ^ (a & top ? modulus.lower : 0);
    return a;
}

CS_INLINE uint64_t cs_over_x(cs_modulus modulus, uint64_t a, int64_t power) {
    uint64_t top = (uint64_t)1 << (modulus.degree - 1);
    for (; power > 0; power--) a = a >> 1 ^ (a & 1 ? modulus.lower >> 1 | top : 0);
    return a;
}

#endif
