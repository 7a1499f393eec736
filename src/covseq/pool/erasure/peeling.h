/* The matrix A of RFC 6330 (section 5.3.3.4.2) for the symbols received, and the first phase of decoding (5.4.2.2).

   A row with one unknown column left solves that column. When no row has just one, a column is made inactive: it
   counts as known from there on, and solving.h finds its value. None of this depends on the symbols' contents. */
#ifndef COVSEQ_RAPTORQ_PEELING_H
#define COVSEQ_RAPTORQ_PEELING_H

#include <stdlib.h>

#include "generators.h"
#include "pulse.h"

#define CS_RQ_NO_MEMORY (-1)

/* The rows with two active columns that compete when one must be inactivated. More save little of the dense part. */
#define CS_RQ_CANDIDATE_ROWS 8

/* The binary rows are the LDPC relations, the padding symbols, and from `first_received` on the symbols received. */
typedef struct {
    cs_rq_parameters p;
    int32_t rows, first_received;
    int32_t *starts; /* Row r sums terms[starts[r]] up to terms[starts[r + 1]]. */
    cs_rq_column *terms;
    uint8_t (*mt_rows)[2]; /* All that is needed for the HDPC rows. */

    int32_t peeled, inactive;
    int32_t *order;        /* The `peeled` rows in their turns, then the leftover rows. */
    cs_rq_column *columns; /* The column that each peeled row solves, then the `inactive` columns from the end. */
} cs_rq_matrix;

CS_INLINE cs_rq_column cs_rq_inactive_column(const cs_rq_matrix *A, int64_t number) {
    return A->columns[A->p.L - 1 - number];
}

static inline void cs_rq_free_matrix(cs_rq_matrix *A) {
    free(A->starts);
    free(A->terms);
    free(A->mt_rows);
    free(A->order);
    free(A->columns);
}

static inline int cs_rq_build_matrix(cs_rq_matrix *A, uint32_t K, const uint32_t *esis, int32_t received,
                                     cs_pulse *pulse) {
    const cs_rq_parameters p = A->p = cs_rq_parameters_for(K);
    A->first_received = (int32_t)(p.S + p.K_prime - K);
    A->rows = A->first_received + received;
    A->starts = malloc(((size_t)A->rows + 1) * sizeof *A->starts);
    A->terms = malloc((3 * p.W + (size_t)A->rows * CS_RQ_MAX_TERMS) * sizeof *A->terms);
    A->mt_rows = malloc(p.L * sizeof *A->mt_rows);
    A->order = malloc((size_t)A->rows * sizeof *A->order);
    A->columns = malloc(p.L * sizeof *A->columns);
    if (!A->starts || !A->terms || !A->mt_rows || !A->order || !A->columns)
        return CS_RQ_NO_MEMORY;

    int32_t used = 0, *start = A->starts;
    *start++ = 0;
    for (uint32_t row = 0; row < p.S; row++)
        *start++ = used += cs_rq_ldpc_terms(&p, row, A->terms + used);
    for (uint32_t isi = K; isi < p.K_prime; isi++)
        *start++ = used += cs_rq_terms(&p, isi, A->terms + used);
    for (int32_t i = 0; i < received; i++) {
        *start++ = used += cs_rq_terms(&p, cs_rq_isi(&p, esis[i]), A->terms + used);
        if (cs_interrupted(pulse, CS_RQ_MAX_TERMS))
            return CS_INTERRUPTED;
    }
    for (uint32_t j = 0; j < p.K_prime + p.S - 1; j++)
        cs_rq_mt_rows(&p, j, A->mt_rows[j]);
    return 0;
}

/* The active columns of a row: their number, and their XOR, which names the last one. */
typedef struct {
    uint16_t count;
    cs_rq_column xored;
} cs_rq_active;

typedef struct {
    int32_t *column_starts, *column_rows; /* The rows of each LT column, laid out as the terms of each row are. */
    cs_rq_active *active;                 /* For each row. */
    uint8_t *is_retired, *is_peeled;      /* For each column, and for each row. */
    int32_t *singles, *pairs;             /* Rows that had one or two active columns when they were listed. */
    int32_t single_count, pair_count;
    uint32_t first_active; /* All columns before it are retired. */
} cs_rq_peeling;

/* Without a branch, since none could be predicted: the row is written to both lists, and stays where it belongs. */
CS_INLINE void cs_rq_list_row(cs_rq_peeling *state, int32_t row, int count) {
    state->singles[state->single_count] = row;
    state->single_count += count == 1;
    state->pairs[state->pair_count] = row;
    state->pair_count += count == 2;
}

CS_INLINE void cs_rq_index_columns(const cs_rq_matrix *A, cs_rq_peeling *state) {
    /* Counts become the ends of the columns' lists, and filling those backwards leaves their starts. */
    int32_t *places = state->column_starts;
    for (int32_t term = 0; term < A->starts[A->rows]; term++)
        places[A->terms[term]]++;
    places[A->p.W] = 0;
    for (uint32_t column = 0; column < A->p.W; column++)
        places[column + 1] += places[column];
    for (int32_t row = 0; row < A->rows; row++) {
        cs_rq_active active = {0, 0};
        /* The PI columns are inactive from the start, and end each row. */
        for (const cs_rq_column *term = A->terms + A->starts[row]; *term < A->p.W; term++) {
            state->column_rows[--places[*term]] = row;
            active.count++;
            active.xored ^= *term;
        }
        state->active[row] = active;
        cs_rq_list_row(state, row, active.count);
    }
}

/* Takes a column that is solved or inactive out of its rows. */
CS_INLINE void cs_rq_retire(cs_rq_peeling *state, cs_rq_column column) {
    state->is_retired[column] = 1;
    for (int32_t at = state->column_starts[column], stop = state->column_starts[column + 1]; at < stop; at++) {
        int32_t row = state->column_rows[at];
        state->active[row].xored ^= column;
        cs_rq_list_row(state, row, --state->active[row].count);
    }
}

/* Of the columns in the latest rows with two, the one that is in the most rows. Failing that, any. */
CS_INLINE cs_rq_column cs_rq_choose_inactive(const cs_rq_matrix *A, cs_rq_peeling *state) {
    int32_t candidates[CS_RQ_CANDIDATE_ROWS], count = 0, most_rows = 0;
    while (state->pair_count && count < CS_RQ_CANDIDATE_ROWS) {
        int32_t row = state->pairs[--state->pair_count];
        if (state->active[row].count == 2)
            candidates[count++] = row;
    }
    while (state->is_retired[state->first_active])
        state->first_active++;
    cs_rq_column best = (cs_rq_column)state->first_active;
    while (count) {
        int32_t row = state->pairs[state->pair_count++] = candidates[--count];
        for (const cs_rq_column *term = A->terms + A->starts[row]; *term < A->p.W; term++) {
            int32_t rows = state->column_starts[*term + 1] - state->column_starts[*term];
            if (!state->is_retired[*term] && rows > most_rows) {
                most_rows = rows;
                best = *term;
            }
        }
    }
    return best;
}

CS_INLINE int cs_rq_take_turns(cs_rq_matrix *A, cs_rq_peeling *state, cs_pulse *pulse) {
    int32_t L = (int32_t)A->p.L, peeled = 0, inactive = 0, next_single = 0;
    for (uint32_t column = A->p.W; column < A->p.L; column++)
        A->columns[L - ++inactive] = (cs_rq_column)column;
    while (peeled + inactive < L) {
        cs_rq_column column;
        if (next_single < state->single_count) {
            int32_t row = state->singles[next_single++];
            if (state->active[row].count != 1)
                continue;
            column = state->active[row].xored;
            state->is_peeled[row] = 1;
            A->order[peeled] = row;
            A->columns[peeled++] = column;
        } else {
            column = cs_rq_choose_inactive(A, state);
            A->columns[L - ++inactive] = column;
        }
        cs_rq_retire(state, column);
        if (cs_interrupted(pulse, state->column_starts[column + 1] - state->column_starts[column]))
            return CS_INTERRUPTED;
    }
    A->peeled = peeled;
    A->inactive = inactive;
    for (int32_t row = 0, place = peeled; row < A->rows; row++)
        if (!state->is_peeled[row])
            A->order[place++] = row;
    return 0;
}

/* Fills in `order` and `columns`. */
static inline int cs_rq_peel(cs_rq_matrix *A, cs_pulse *pulse) {
    size_t rows = (size_t)A->rows;
    cs_rq_peeling state = {
        .column_starts = calloc(A->p.L + 1, sizeof(int32_t)),
        .column_rows = malloc((size_t)A->starts[rows] * sizeof(int32_t)),
        .active = malloc(rows * sizeof(cs_rq_active)),
        .is_retired = calloc(A->p.L, 1),
        .is_peeled = calloc(rows, 1),
        .singles = malloc((rows + 1) * sizeof(int32_t)),
        .pairs = malloc((rows + 1) * sizeof(int32_t)),
    };
    int status = CS_RQ_NO_MEMORY;
    if (state.column_starts && state.column_rows && state.active && state.is_retired && state.is_peeled &&
        state.singles && state.pairs) {
        cs_rq_index_columns(A, &state);
        status = cs_rq_take_turns(A, &state, pulse);
    }
    free(state.column_starts);
    free(state.column_rows);
    free(state.active);
    free(state.is_retired);
    free(state.is_peeled);
    free(state.singles);
    free(state.pairs);
    return status;
}

#endif
