"""The kernels of RaptorQ (RFC 6330). A table has one symbol per row, and an ESI is a symbol's ID."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from pulse cimport cs_pulse, new_pulse

import numpy as np


cdef extern from "parity.h" nogil:
    enum:
        CS_RQ_MAX_K
        CS_RQ_NO_MEMORY
    ctypedef struct cs_rq_parameters:
        uint32_t H, L
    ctypedef struct cs_rq_matrix:
        cs_rq_parameters p
        int32_t rows, first_received, peeled, inactive
    int cs_rq_build_matrix(cs_rq_matrix* A, uint32_t K, const uint32_t* esis, int32_t received,
                           cs_pulse* pulse) except -2
    int cs_rq_peel(cs_rq_matrix* A, cs_pulse* pulse) except -2
    void cs_rq_free_matrix(cs_rq_matrix* A)
    int64_t cs_rq_stride(int64_t words)
    int64_t cs_rq_solve(const cs_rq_matrix* A, const uint8_t* symbols, int64_t T, uint64_t* C,
                        cs_pulse* pulse) except -2
    int cs_rq_encode(cs_rq_parameters p, const uint64_t* C, const uint32_t* esis, int64_t count,
                     uint64_t* sum, uint8_t* symbols, int64_t T, cs_pulse* pulse) except -2
    int cs_rq_dense_equations(const cs_rq_matrix* A, const uint8_t* symbols, int64_t T, uint8_t* octets,
                              cs_pulse* pulse) except -2
    void cs_rq_trace_weights(const cs_rq_matrix* A, const uint64_t* weights, uint64_t* columns,
                             uint64_t* rows)
    int64_t cs_make_null_vectors(uint8_t* matrix, int64_t rows, int64_t width, uint64_t* weights,
                                 cs_pulse* pulse) except -2

# The RFC has no more ESIs than this. It keeps the number of terms within 32 bits.
cdef enum:
    MAX_RECEIVED = 1 << 24


cdef int64_t unless_out_of_memory(int64_t status) except? -1 nogil:
    if status == CS_RQ_NO_MEMORY:
        raise MemoryError
    return status


@cython.final
cdef class Intermediate:
    """The intermediate symbols of a block, from which each encoding symbol is a short sum."""

    cdef cs_rq_parameters parameters
    cdef int64_t symbol_bytes
    cdef uint64_t[:, ::1] words

    def __cinit__(self, Matrix matrix not None, int64_t symbol_bytes):
        if symbol_bytes < 1:
            raise ValueError("a symbol has at least one byte")
        self.parameters, self.symbol_bytes = matrix.A.p, symbol_bytes
        self.words = np.zeros((matrix.A.p.L, cs_rq_stride((symbol_bytes - 1) // 8 + 1)), np.uint64)

    def encode(self, const uint32_t[::1] esis not None):
        """The encoding symbols of these IDs."""
        cdef cs_pulse pulse = new_pulse()
        result = np.empty((esis.shape[0], self.symbol_bytes), np.uint8)
        cdef uint8_t[:, ::1] symbols = result
        cdef uint64_t[::1] scratch = np.empty(self.words.shape[1], np.uint64)
        with nogil:
            cs_rq_encode(self.parameters, &self.words[0, 0], &esis[0], esis.shape[0], &scratch[0],
                         &symbols[0, 0], self.symbol_bytes, &pulse)
        return result


@cython.final
cdef class Matrix:
    """The RFC's matrix A for the symbols of these IDs, peeled. An ID may come more than once."""

    cdef cs_rq_matrix A

    def __cinit__(self, const uint32_t[::1] esis not None, int64_t source_symbols):
        cdef cs_pulse pulse = new_pulse()
        if not 1 <= source_symbols <= CS_RQ_MAX_K:
            raise ValueError(f"a block has 1 to {CS_RQ_MAX_K} source symbols, not {source_symbols}")
        if esis.shape[0] > MAX_RECEIVED:
            raise ValueError(f"a block has at most {MAX_RECEIVED} encoding symbols, not {esis.shape[0]}")
        with nogil:
            unless_out_of_memory(cs_rq_build_matrix(&self.A, source_symbols, &esis[0], esis.shape[0], &pulse))
            unless_out_of_memory(cs_rq_peel(&self.A, &pulse))

    def __dealloc__(self):
        cs_rq_free_matrix(&self.A)

    @property
    def inactive_columns(self):
        return self.A.inactive

    @property
    def leftover_rows(self):
        return self.A.rows - self.A.peeled

    cdef int check(self, const uint8_t[:, ::1] symbols) except -1:
        if symbols.shape[0] != self.A.rows - self.A.first_received:
            raise ValueError("each ID needs one symbol")
        return 0

    def solve(self, const uint8_t[:, ::1] symbols not None):
        """The intermediate symbols, and how far the rank falls short.

        They are None if it does, or if the symbols contradict each other.
        """
        cdef cs_pulse pulse = new_pulse()
        cdef int64_t status
        self.check(symbols)
        cdef Intermediate result = Intermediate(self, symbols.shape[1])
        with nogil:
            status = cs_rq_solve(&self.A, &symbols[0, 0], symbols.shape[1], &result.words[0, 0], &pulse)
        if unless_out_of_memory(status):
            return None, max(status, 0)
        return result, 0

    def dense_equations(self, const uint8_t[:, ::1] symbols not None):
        """The leftover rows and then the HDPC rows: coefficients of the inactive columns, then a symbol."""
        cdef cs_pulse pulse = new_pulse()
        self.check(symbols)
        result = np.empty((self.leftover_rows + self.A.p.H, self.A.inactive + symbols.shape[1]), np.uint8)
        cdef uint8_t[:, ::1] octets = result
        with nogil:
            unless_out_of_memory(
                cs_rq_dense_equations(&self.A, &symbols[0, 0], symbols.shape[1], &octets[0, 0], &pulse)
            )
        return result

    def trace(self, const uint64_t[::1] weights not None):
        """The weights of the received symbols in a sum of the dense equations. A word has eight octets."""
        if weights.shape[0] != self.leftover_rows + self.A.p.H:
            raise ValueError("each dense equation needs one weight")
        result = np.empty(self.A.rows, np.uint64)
        cdef uint64_t[::1] rows = result, columns = np.zeros(self.A.p.L, np.uint64)
        with nogil:
            cs_rq_trace_weights(&self.A, &weights[0], &columns[0], &rows[0])
        return result[self.A.first_received:]


def make_null_vectors(uint8_t[:, ::1] matrix not None, uint64_t[::1] weights not None):
    """Changes the fewest weights so that matrix · weights = 0 over GF(256), and returns the nullity.

    A word has eight octets, one for each of eight vectors. The matrix is spent.
    """
    cdef cs_pulse pulse = new_pulse()
    cdef int64_t nullity
    if weights.shape[0] != matrix.shape[1]:
        raise ValueError("each column needs one weight")
    with nogil:
        nullity = cs_make_null_vectors(&matrix[0, 0], matrix.shape[0], matrix.shape[1], &weights[0], &pulse)
    return nullity
