/* What wrong.py needs of a peeled matrix: its dense equations, and which received symbols a sum of them involves. */
#ifndef COVSEQ_RAPTORQ_PARITY_H
#define COVSEQ_RAPTORQ_PARITY_H

#include "solving.h"

/* The equations of the leftover rows and then of the HDPC rows, each as `inactive` + T octets. */
static inline int cs_rq_dense_equations(const cs_rq_matrix *A, const uint8_t *symbols, int64_t T, uint8_t *octets,
                                        cs_pulse *pulse) {
    cs_rq_system s;
    int status = cs_rq_reduce(&s, A, symbols, T, pulse);
    if (!status) {
        int64_t leftover = A->rows - A->peeled, width = A->inactive + T;
        for (int64_t i = 0; i < leftover; i++)
            cs_rq_write_octets(&s, s.binary + i * s.stride, 1, NULL, octets + i * width);
        for (int64_t h = 0; h < A->p.H; h++)
            cs_rq_write_octets(&s, s.hdpc + 8 * h * s.stride, 8, NULL, octets + (leftover + h) * width);
    }
    free(s.expressions);
    return status;
}

/* Changes one weight per pivot so that matrix · weights = 0, and returns the number of the others. A word holds eight
   weights, of eight such vectors. The matrix is spent. */
static inline int64_t cs_make_null_vectors(uint8_t *matrix, int64_t rows, int64_t width, uint64_t *weights,
                                           cs_pulse *pulse) {
    int64_t rank = cs_eliminate_octets(matrix, rows, width, width, pulse);
    if (pulse->stopped)
        return CS_INTERRUPTED;
    for (int64_t row = 0, pivot = 0; row < rank; row++) {
        const uint8_t *entries = matrix + row * width;
        while (!entries[pivot])
            pivot++;
        weights[pivot] = 0;
        uint64_t sum = 0;
        for (int bit = 7; bit >= 0; bit--) {
            sum = cs_times_alpha(sum);
            for (int64_t column = pivot; column < width; column++)
                sum ^= weights[column] * (entries[column] >> bit & 1);
        }
        weights[pivot] = sum;
    }
    return width - rank;
}

/* The transpose of cs_rq_reduce: from a weight for each dense equation to the weight that each binary row has in their
   sum. `columns` is L zeros. */
static inline void cs_rq_trace_weights(const cs_rq_matrix *A, const uint64_t *weights, uint64_t *columns,
                                       uint64_t *rows) {
    const uint64_t *hdpc = weights + (A->rows - A->peeled);
    int64_t last = A->p.K_prime + A->p.S - 1;
    for (int64_t h = (int64_t)A->p.H - 1; h >= 0; h--)
        columns[last] = cs_times_alpha(columns[last]) ^ hdpc[h];
    for (int64_t j = last - 1; j >= 0; j--)
        columns[j] = cs_times_alpha(columns[j + 1]) ^ hdpc[A->mt_rows[j][0]] ^ hdpc[A->mt_rows[j][1]];

    /* A peeled row enters with the weight that cancels its column. */
    for (int32_t place = A->rows - 1; place >= 0; place--) {
        int32_t row = A->order[place];
        rows[row] = place < A->peeled ? columns[A->columns[place]] : weights[place - A->peeled];
        for (int32_t term = A->starts[row]; term < A->starts[row + 1]; term++)
            columns[A->terms[term]] ^= rows[row];
    }
}

#endif
