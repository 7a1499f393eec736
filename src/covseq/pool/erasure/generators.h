/* RFC 6330, section 5.3: which intermediate symbols each row of the matrix A sums. The names are the RFC's. */
#ifndef COVSEQ_RAPTORQ_GENERATORS_H
#define COVSEQ_RAPTORQ_GENERATORS_H

#include "cpu.h"
#include "tables.h"

/* An encoding symbol sums at most 30 LT symbols and 3 PI symbols. */
#define CS_RQ_MAX_TERMS 33

/* The number of an intermediate symbol: L is below 2^16. */
typedef uint16_t cs_rq_column;

typedef struct {
    uint32_t K, K_prime, J, S, H, W, L, P, P1, B;
} cs_rq_parameters;

static inline int cs_rq_is_prime(uint32_t number) {
    for (uint32_t divisor = 2; divisor * divisor <= number; divisor++)
        if (number % divisor == 0)
            return 0;
    return 1;
}

/* Section 5.3.3.3, for 1 <= K <= CS_RQ_MAX_K. */
static inline cs_rq_parameters cs_rq_parameters_for(uint32_t K) {
    int line = 0;
    while (cs_rq_systematic_indices[line][0] < K)
        line++;
    const uint16_t *entry = cs_rq_systematic_indices[line];
    cs_rq_parameters p = {.K = K, .K_prime = entry[0], .J = entry[1], .S = entry[2], .H = entry[3], .W = entry[4]};
    p.L = p.K_prime + p.S + p.H;
    p.P = p.L - p.W;
    p.B = p.W - p.S;
    p.P1 = p.P;
    while (!cs_rq_is_prime(p.P1))
        p.P1++;
    return p;
}

/* Section 5.3.1: the internal symbol ID leaves room for the padding symbols. */
CS_INLINE uint32_t cs_rq_isi(const cs_rq_parameters *p, uint32_t esi) {
    return esi < p->K ? esi : esi + (p->K_prime - p->K);
}

/* Section 5.3.5.1: Rand[y, i, m]. */
CS_INLINE uint32_t cs_rq_rand(uint32_t y, uint32_t i, uint32_t m) {
    uint32_t x0 = (y + i) & 255, x1 = ((y >> 8) + i) & 255, x2 = ((y >> 16) + i) & 255, x3 = ((y >> 24) + i) & 255;
    return (cs_rq_v[0][x0] ^ cs_rq_v[1][x1] ^ cs_rq_v[2][x2] ^ cs_rq_v[3][x3]) % m;
}

/* Section 5.3.5.2: Deg[v]. It counts, since a search would mispredict a branch for each symbol. */
CS_INLINE uint32_t cs_rq_degree(const cs_rq_parameters *p, uint32_t v) {
    uint32_t d = 0;
    for (int index = 0; index < 30; index++)
        d += (int32_t)cs_rq_degree_limits[index] <= (int32_t)v;
    return d < p->W - 2 ? d : p->W - 2;
}

/* (b + a) % m, for a and b below m. */
CS_INLINE uint32_t cs_rq_step(uint32_t b, uint32_t a, uint32_t m) { return b + a < m ? b + a : b + a - m; }

/* Sections 5.3.5.4 and 5.3.5.3: the terms of Enc[K', C, Tuple[K', X]], which all differ. Returns their number. */
CS_INLINE int cs_rq_terms(const cs_rq_parameters *p, uint32_t X, cs_rq_column *terms) {
    uint32_t A = (53591 + p->J * 997) | 1;
    uint32_t B = 10267 * (p->J + 1);
    uint32_t y = B + X * A;
    uint32_t d = cs_rq_degree(p, cs_rq_rand(y, 0, 1 << 20));
    uint32_t a = 1 + cs_rq_rand(y, 1, p->W - 1);
    uint32_t b = cs_rq_rand(y, 2, p->W);
    uint32_t d1 = 2 + (d < 4) * cs_rq_rand(X, 3, 2);
    uint32_t a1 = 1 + cs_rq_rand(X, 4, p->P1 - 1);
    uint32_t b1 = cs_rq_rand(X, 5, p->P1);

    for (uint32_t j = 0; j < d; j++) {
        terms[j] = (cs_rq_column)b;
        b = cs_rq_step(b, a, p->W);
    }
    /* A third PI symbol is always written, and counts only if d1 is 3. */
    for (uint32_t j = 0; j < 3; j++) {
        while (b1 >= p->P)
            b1 = cs_rq_step(b1, a1, p->P1);
        terms[d + j] = (cs_rq_column)(p->W + b1);
        b1 = cs_rq_step(b1, a1, p->P1);
    }
    return (int)(d + d1);
}

/* Section 5.3.3.3: the terms of the LDPC relation D[row]. Returns their number.

   The RFC adds C[i] to the rows b, b + a and b + 2a. Read backwards: among the S symbols that have the same a,
   a row gets those whose b is row, row - a and row - 2a. */
static inline int cs_rq_ldpc_terms(const cs_rq_parameters *p, uint32_t row, cs_rq_column *terms) {
    int count = 0;
    for (uint32_t first = 0, a = 1; first < p->B; first += p->S, a++) {
        uint32_t b = row;
        for (int turn = 0; turn < 3; turn++) {
            if (first + b < p->B)
                terms[count++] = (cs_rq_column)(first + b);
            b = cs_rq_step(b, p->S - a, p->S);
        }
    }
    terms[count++] = (cs_rq_column)(p->B + row);
    terms[count++] = (cs_rq_column)(p->W + row % p->P);
    terms[count++] = (cs_rq_column)(p->W + (row + 1) % p->P);
    return count;
}

/* Section 5.3.3.3: the two rows of MT that have a 1 in column j, for j < K' + S - 1. */
CS_INLINE void cs_rq_mt_rows(const cs_rq_parameters *p, uint32_t j, uint8_t rows[2]) {
    uint32_t first = cs_rq_rand(j + 1, 6, p->H);
    rows[0] = (uint8_t)first;
    rows[1] = (uint8_t)cs_rq_step(first, cs_rq_rand(j + 1, 7, p->H - 1) + 1, p->H);
}

#endif
