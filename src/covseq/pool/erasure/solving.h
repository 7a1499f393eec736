/* The rest of decoding (RFC 6330, sections 5.4.2.3 to 5.4.2.6) for a matrix that is peeled, and encoding (5.3.4).

   1. Each column is written as an expression: a known symbol plus a set of inactive columns.
   2. With these, the leftover rows and the HDPC rows become dense equations in the inactive columns alone.
   3. The binary equations are eliminated first, which leaves at most H unknowns for GF(256).
   4. The peeled rows take their turns once more, now with the values of the inactive columns. */
#ifndef COVSEQ_RAPTORQ_SOLVING_H
#define COVSEQ_RAPTORQ_SOLVING_H

#include "octets.h"
#include "peeling.h"

/* What cs_rq_solve returns where the symbols have the rank, but no block has them all. */
#define CS_RQ_CONTRADICTION (-3)

/* Rows of tables are summed so many words at a time, in registers. */
#define CS_RQ_LANES 4

CS_INLINE int64_t cs_rq_stride(int64_t words) { return (words + CS_RQ_LANES - 1) / CS_RQ_LANES * CS_RQ_LANES; }

/* The sum may be one of its own terms. */
CS_INLINE void cs_rq_sum(uint64_t *sum, const uint64_t *table, int64_t stride, const cs_rq_column *terms,
                         int64_t count) {
    for (int64_t word = 0; word < stride; word += CS_RQ_LANES) {
        uint64_t lanes[CS_RQ_LANES] = {0};
        for (int64_t term = 0; term < count; term++)
            for (int lane = 0; lane < CS_RQ_LANES; lane++)
                lanes[lane] ^= table[terms[term] * stride + word + lane];
        memcpy(sum + word, lanes, sizeof lanes);
    }
}

CS_INLINE void cs_rq_add(uint64_t *__restrict sum, const uint64_t *__restrict words, int64_t stride) {
    for (int64_t word = 0; word < stride; word += CS_RQ_LANES)
        for (int lane = 0; lane < CS_RQ_LANES; lane++)
            sum[word + lane] ^= words[word + lane];
}

/* A·C = D for symbols of T octets. An expression or an equation is `stride` words: `symbol_words` for a symbol, and
   after them a bit for each inactive column, so that one XOR serves both. */
typedef struct {
    const cs_rq_matrix *A;
    const uint8_t *symbols;
    int64_t T, symbol_words, stride;
    uint64_t *expressions; /* One for each column. */
    uint64_t *binary;      /* An equation for each leftover row. */
    uint64_t *hdpc;        /* Eight bit planes for each HDPC row: its equation is the sum of alpha^b times plane b. */
} cs_rq_system;

CS_INLINE int cs_rq_has_column(const cs_rq_system *s, const uint64_t *equation, int64_t number) {
    return (equation[s->symbol_words + number / 64] >> (number % 64)) & 1;
}

/* The sum of a binary row's terms in the table, and of its symbol. */
CS_INLINE int cs_rq_sum_row(const cs_rq_system *s, int32_t row, const uint64_t *table, int64_t stride, uint64_t *sum,
                            cs_pulse *pulse) {
    const cs_rq_matrix *A = s->A;
    int64_t count = A->starts[row + 1] - A->starts[row];
    cs_rq_sum(sum, table, stride, A->terms + A->starts[row], count);
    if (row >= A->first_received)
        cs_add_octets((uint8_t *)sum, s->symbols + (row - A->first_received) * s->T, s->T);
    return cs_interrupted(pulse, count * stride / CS_RQ_LANES);
}

/* From the inactive columns of a table to the others, which are zero so far. */
static inline int cs_rq_substitute(const cs_rq_system *s, uint64_t *table, int64_t stride, cs_pulse *pulse) {
    const cs_rq_matrix *A = s->A;
    for (int32_t turn = 0; turn < A->peeled; turn++)
        if (cs_rq_sum_row(s, A->order[turn], table, stride, table + A->columns[turn] * stride, pulse))
            return CS_INTERRUPTED;
    return 0;
}

/* Multiplies by alpha, and adds a binary word. */
CS_INLINE void cs_rq_horner_step(uint64_t planes[8], uint64_t word) {
    uint64_t carry = planes[7];
    planes[7] = planes[6];
    planes[6] = planes[5];
    planes[5] = planes[4];
    planes[4] = planes[3] ^ carry;
    planes[3] = planes[2] ^ carry;
    planes[2] = planes[1] ^ carry;
    planes[1] = planes[0];
    planes[0] = word ^ carry;
}

/* One word of all HDPC equations: MT·GAMMA·C, with GAMMA·C by Horner's rule, plus the HDPC symbols. */
static inline void cs_rq_sum_hdpc(const cs_rq_system *s, int64_t word) {
    const cs_rq_matrix *A = s->A;
    const uint64_t *C = s->expressions + word;
    int64_t last = A->p.K_prime + A->p.S - 1;
    uint64_t gamma[8] = {0}, sums[CS_RQ_MAX_H][8] = {{0}};
    for (int64_t j = 0; j < last; j++) {
        cs_rq_horner_step(gamma, C[j * s->stride]);
        for (int which = 0; which < 2; which++)
            for (int plane = 0; plane < 8; plane++)
                sums[A->mt_rows[j][which]][plane] ^= gamma[plane];
    }
    cs_rq_horner_step(gamma, C[last * s->stride]);
    for (int64_t h = 0; h < A->p.H; h++) {
        sums[h][0] ^= C[(last + 1 + h) * s->stride];
        for (int plane = 0; plane < 8; plane++)
            s->hdpc[(8 * h + plane) * s->stride + word] = sums[h][plane] ^ gamma[plane];
        cs_rq_horner_step(gamma, 0);
    }
}

/* Steps 1 and 2. The caller frees `expressions`, which holds all three tables. */
static inline int cs_rq_reduce(cs_rq_system *s, const cs_rq_matrix *A, const uint8_t *symbols, int64_t T,
                               cs_pulse *pulse) {
    int64_t leftover = A->rows - A->peeled, symbol_words = (T + 7) / 8;
    int64_t words = symbol_words + (A->inactive + 63) / 64, stride = cs_rq_stride(words);
    *s = (cs_rq_system){.A = A, .symbols = symbols, .T = T, .symbol_words = symbol_words, .stride = stride};
    s->expressions = calloc((size_t)(A->p.L + leftover + 8 * A->p.H), (size_t)stride * sizeof(uint64_t));
    if (!s->expressions)
        return CS_RQ_NO_MEMORY;
    s->binary = s->expressions + A->p.L * stride;
    s->hdpc = s->binary + leftover * stride;

    for (int64_t number = 0; number < A->inactive; number++) {
        uint64_t *expression = s->expressions + cs_rq_inactive_column(A, number) * stride;
        expression[symbol_words + number / 64] = (uint64_t)1 << (number % 64);
    }
    if (cs_rq_substitute(s, s->expressions, stride, pulse))
        return CS_INTERRUPTED;
    for (int64_t i = 0; i < leftover; i++)
        if (cs_rq_sum_row(s, A->order[A->peeled + i], s->expressions, stride, s->binary + i * stride, pulse))
            return CS_INTERRUPTED;
    for (int64_t word = 0; word < words; word++) {
        cs_rq_sum_hdpc(s, word);
        if (cs_interrupted(pulse, A->p.L))
            return CS_INTERRUPTED;
    }
    return 0;
}

/* An equation of 1 or 8 planes as octets: its coefficients of the inactive columns without a pivot, then its symbol.
   `pivots` may be NULL for none. */
static inline void cs_rq_write_octets(const cs_rq_system *s, const uint64_t *equation, int planes,
                                      uint64_t *const *pivots, uint8_t *octets) {
    for (int64_t number = 0; number < s->A->inactive; number++) {
        if (pivots && pivots[number])
            continue;
        int coefficient = 0;
        for (int plane = 0; plane < planes; plane++)
            coefficient |= cs_rq_has_column(s, equation + plane * s->stride, number) << plane;
        *octets++ = (uint8_t)coefficient;
    }
    for (int64_t word = 0; word < s->symbol_words; word++) {
        uint64_t sum = 0;
        for (int plane = planes - 1; plane >= 0; plane--)
            sum = cs_times_alpha(sum) ^ equation[plane * s->stride + word];
        memcpy(octets + 8 * word, &sum, (size_t)cs_min(8, s->T - 8 * word));
    }
}

/* Clears the columns that have a pivot: an equation whose first column it is. Returns the first one left, or -1. */
CS_INLINE int64_t cs_rq_clear_pivots(const cs_rq_system *s, uint64_t *equation, uint64_t *const *pivots) {
    int64_t first_left = -1;
    for (int64_t word = 0; 64 * word < s->A->inactive; word++) {
        uint64_t *bits = equation + s->symbol_words + word, passed = 0;
        while (*bits & ~passed) {
            int bit = cs_ctz64(*bits & ~passed);
            int64_t number = 64 * word + bit;
            passed |= (uint64_t)1 << bit;
            if (pivots[number])
                cs_rq_add(equation, pivots[number], s->stride);
            else if (first_left < 0)
                first_left = number;
        }
    }
    return first_left;
}

/* Step 3 over GF(2). Returns the number of inactive columns that are left without a pivot. */
static inline int64_t cs_rq_eliminate_binary(const cs_rq_system *s, uint64_t **pivots, cs_pulse *pulse) {
    int64_t unknowns = s->A->inactive, work = unknowns * s->stride / CS_RQ_LANES;
    for (uint64_t *equation = s->binary; equation < s->hdpc && unknowns; equation += s->stride) {
        int64_t number = cs_rq_clear_pivots(s, equation, pivots);
        if (number >= 0) {
            pivots[number] = equation;
            unknowns--;
        }
        if (cs_interrupted(pulse, work))
            return CS_INTERRUPTED;
    }
    for (int64_t plane = 0; plane < 8 * s->A->p.H; plane++)
        cs_rq_clear_pivots(s, s->hdpc + plane * s->stride, pivots);
    return unknowns;
}

CS_INLINE int cs_rq_is_zero(const uint8_t *octets, int64_t count) {
    uint8_t any = 0;
    for (int64_t i = 0; i < count; i++)
        any |= octets[i];
    return !any;
}

/* Step 3, which sets the inactive columns of C. `octets` has room for H equations. Returns as cs_rq_solve does. */
static inline int64_t cs_rq_solve_inactive(const cs_rq_system *s, uint64_t **pivots, uint8_t *octets, uint64_t *C,
                                           cs_pulse *pulse) {
    const cs_rq_matrix *A = s->A;
    int64_t unknowns = cs_rq_eliminate_binary(s, pivots, pulse);
    if (pulse->stopped)
        return CS_INTERRUPTED;
    int64_t width = unknowns + s->T, stride = cs_rq_stride(s->symbol_words);
    for (int64_t h = 0; h < A->p.H; h++)
        cs_rq_write_octets(s, s->hdpc + 8 * h * s->stride, 8, pivots, octets + h * width);
    int64_t rank = cs_eliminate_octets(octets, A->p.H, width, unknowns, pulse);
    if (pulse->stopped)
        return CS_INTERRUPTED;
    if (rank < unknowns)
        return unknowns - rank;
    if (!cs_rq_is_zero(octets + rank * width, (A->p.H - rank) * width))
        return CS_RQ_CONTRADICTION;

    for (int64_t number = A->inactive - 1; number >= 0; number--) {
        uint64_t *value = C + cs_rq_inactive_column(A, number) * stride;
        const uint64_t *equation = pivots[number];
        if (!equation) {
            memcpy(value, octets + --rank * width + unknowns, (size_t)s->T);
            continue;
        }
        memcpy(value, equation, (size_t)s->T);
        for (int64_t word = number / 64; 64 * word < A->inactive; word++)
            for (uint64_t bits = equation[s->symbol_words + word]; bits; bits &= bits - 1) {
                int64_t later = 64 * word + cs_ctz64(bits);
                if (later != number)
                    cs_rq_add(value, C + cs_rq_inactive_column(A, later) * stride, stride);
            }
    }
    return 0;
}

/* Step 4, and a check of the leftover rows, of which step 3 may have needed only some. */
static inline int cs_rq_solve_peeled(const cs_rq_system *s, uint64_t *C, cs_pulse *pulse) {
    int64_t stride = cs_rq_stride(s->symbol_words);
    uint64_t *syndrome = s->expressions; /* They are no longer needed. */
    if (cs_rq_substitute(s, C, stride, pulse))
        return CS_INTERRUPTED;
    for (int32_t place = s->A->peeled; place < s->A->rows; place++) {
        if (cs_rq_sum_row(s, s->A->order[place], C, stride, syndrome, pulse))
            return CS_INTERRUPTED;
        if (!cs_rq_is_zero((const uint8_t *)syndrome, s->T))
            return CS_RQ_CONTRADICTION;
    }
    return 0;
}

/* The L intermediate symbols C, which come as zeros, each in cs_rq_stride((T + 7) / 8) words.
   Returns 0, or how far the rank of A falls short of L, or a negative status. */
static inline int64_t cs_rq_solve(const cs_rq_matrix *A, const uint8_t *symbols, int64_t T, uint64_t *C,
                                  cs_pulse *pulse) {
    cs_rq_system s;
    int64_t status = cs_rq_reduce(&s, A, symbols, T, pulse);
    uint64_t **pivots = calloc((size_t)A->inactive, sizeof *pivots);
    uint8_t *octets = calloc(A->p.H, (size_t)(A->inactive + T));
    if (!status)
        status = pivots && octets ? cs_rq_solve_inactive(&s, pivots, octets, C, pulse) : CS_RQ_NO_MEMORY;
    if (!status)
        status = cs_rq_solve_peeled(&s, C, pulse);
    free(s.expressions);
    free(pivots);
    free(octets);
    return status;
}

/* Section 5.3.4: the encoding symbols of these IDs. `sum` has room for one row of C. */
static inline int cs_rq_encode(cs_rq_parameters p, const uint64_t *C, const uint32_t *esis, int64_t count,
                               uint64_t *sum, uint8_t *symbols, int64_t T, cs_pulse *pulse) {
    int64_t stride = cs_rq_stride((T + 7) / 8);
    for (int64_t i = 0; i < count; i++) {
        cs_rq_column terms[CS_RQ_MAX_TERMS];
        int term_count = cs_rq_terms(&p, cs_rq_isi(&p, esis[i]), terms);
        cs_rq_sum(sum, C, stride, terms, term_count);
        memcpy(symbols + i * T, sum, (size_t)T);
        if (cs_interrupted(pulse, term_count * stride / CS_RQ_LANES))
            return CS_INTERRUPTED;
    }
    return 0;
}

#endif
