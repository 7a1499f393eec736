/* The words that lack a tuple v, counted in 64 bits. docs/formats.md fixes the rounding, and has its names.
 *
 * A(r) q^(r-P) stands for the words of r symbols that lack v. The loss t(r) is A(r - 1) - A(r).
 */
#ifndef COVSEQ_RANKING_COUNTS_H
#define COVSEQ_RANKING_COUNTS_H

#include "tuples.h"

/* Given t[i] = t(r + i) for i < ell and count = A(r - 1), writes the next `steps` losses behind them, and
 * returns A(r - 1 + steps). Bit b of `borders` is set if v has a proper border of b > 0 symbols. */
static inline uint64_t cs_extend_losses(uint64_t *t, int64_t steps, uint64_t count, const cs_tuples *tuples,
                                        uint32_t borders) {
    const int ell = tuples->ell;
    const uint64_t divisor = (uint64_t)tuples->count;
    const int shift = divisor & (divisor - 1) ? 0 : cs_ctz64(divisor);
    uint64_t powers[CS_MAX_ELL], power = 1;
    int lengths[CS_MAX_ELL], terms = 0;
    for (int b = 1; b < ell; b++) {
        power *= (uint64_t)tuples->q;
        if (borders >> b & 1) lengths[terms] = b, powers[terms++] = power;
    }
    for (int64_t i = 0; i < steps; i++) {
        uint64_t rest = count -= t[i];
        for (int term = 0; term < terms; term++) rest -= t[i + lengths[term]] * powers[term];
        t[i + ell] = shift ? rest >> shift : rest / divisor;
    }
    return count;
}

#endif
