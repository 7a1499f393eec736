# Declarations of cells.h, which documents them.

from libc.stdint cimport int64_t, uint8_t


cdef extern from "cells.h" nogil:
    enum: CELL_BYTES

    ctypedef struct Cells:
        uint8_t* data
        int64_t* sums
        int64_t count
        int64_t leaves
        int width

    int cell_capacity(int width)
    int cell_size(const Cells* x, int64_t cell)
    int64_t cells_length(const Cells* x)
    int64_t cells_leaves(int64_t count)
    int64_t cells_start(const Cells* x, int64_t cell)
    void cells_read(const Cells* x, int64_t position, int count, uint8_t* out, int64_t* cells)
    void cells_export(const Cells* x, int64_t position, int64_t count, uint8_t* out, int64_t to)
    void cells_import(Cells* x, int64_t first, const uint8_t* src, int64_t start, int64_t count, int fill)
    void cells_sum(Cells* x, int64_t first, int64_t span)
    void cells_remove(Cells* x, int64_t position, int count)
    void cells_insert(Cells* x, int64_t position, const uint8_t* symbols, int count, uint8_t* scratch)
    void cells_prepend(Cells* x, const uint8_t* symbols, int count)
    void cells_append(Cells* x, const uint8_t* symbols, int count)
