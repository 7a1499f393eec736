/* A sequence that is cheap to edit: its symbols lie in order in cells of 128 bytes, each partly filled.
 *
 * A binary tree of sums over the cells finds a position in O(log n), and an edit shifts only one cell.
 * The decoder inserts only at the two ends, so its symbols never change cell. The encoder inserts anywhere,
 * and a full cell shares its symbols out among its neighbours, as in a packed-memory array.
 *
 * Between rounds a word is reached only through this file, which counts the work for tests/codes/test_counted_work.py.
 */
#ifndef COVSEQ_CELLS_H
#define COVSEQ_CELLS_H

#include "bits.h"

#define CELL_BYTES 128

typedef struct {
    uint8_t *data;
    int64_t *sums;  /* sums[1] is the length; node i has the children 2i and 2i + 1; cell c is node leaves + c */
    int64_t count;  /* of cells */
    int64_t leaves; /* a power of two, at least count */
    int width;
} Cells;

CS_INLINE int cell_capacity(int width) { return 8 * CELL_BYTES / width; }
CS_INLINE int64_t cells_length(const Cells *x) { return x->sums[1]; }
CS_INLINE int cell_size(const Cells *x, int64_t cell) { return (int)x->sums[x->leaves + cell]; }
/* sums[0] is no node. It adds up the symbols that are read or moved, and the nodes on the way to them. */
CS_INLINE void cells_touch(const Cells *x, int64_t symbols) { x->sums[0] += symbols + cs_ctz64((uint64_t)x->leaves); }
CS_INLINE uint8_t *cell_data(const Cells *x, int64_t cell) { return x->data + cell * CELL_BYTES; }

static inline int64_t cells_leaves(int64_t count) {
    int64_t leaves = 1;
    while (leaves < count) leaves *= 2;
    return leaves;
}

/* The cell that holds a position below the length, and the offset in it. */
CS_INLINE int64_t cells_locate(const Cells *x, int64_t position, int *offset) {
    int64_t node = 1;
    while (node < x->leaves) {
        int64_t left = x->sums[2 * node], right = position >= left;
        position -= left & -right;
        node = 2 * node + right;
    }
    *offset = (int)position;
    return node - x->leaves;
}

/* The position of a cell's first symbol. */
static inline int64_t cells_start(const Cells *x, int64_t cell) {
    int64_t position = 0;
    for (int64_t node = x->leaves + cell; node > 1; node /= 2) position += x->sums[node & ~1] & -(node & 1);
    return position;
}

/* The cell after `cell` that holds `position`. Mostly it is the next one, but empty ones may lie between. */
CS_INLINE int64_t cells_next(const Cells *x, int64_t cell, int64_t position) {
    int offset;
    return cell_size(x, cell + 1) ? cell + 1 : cells_locate(x, position, &offset);
}

/* Writes `count` symbols, one a byte, and if `cells` is not null the cell of each. */
static inline void cells_read(const Cells *x, int64_t position, int count, uint8_t *out, int64_t *cells) {
    int offset;
    if (count <= 0) return;
    cells_touch(x, count);
    for (int64_t cell = cells_locate(x, position, &offset);; offset = 0) {
        int step = cell_size(x, cell) - offset < count ? cell_size(x, cell) - offset : count;
        cs_unpack(out, cell_data(x, cell), offset, step, x->width);
        for (int i = 0; cells && i < step; i++) *cells++ = cell;
        if ((count -= step) == 0) return;
        out += step, position += step;
        cell = cells_next(x, cell, position);
    }
}

/* Copies `count` symbols, as they are packed, to symbol `to` of out. */
static inline void cells_export(const Cells *x, int64_t position, int64_t count, uint8_t *out, int64_t to) {
    int offset, width = x->width;
    if (count <= 0) return;
    cells_touch(x, count);
    for (int64_t cell = cells_locate(x, position, &offset);; offset = 0) {
        int64_t step = cell_size(x, cell) - offset < count ? cell_size(x, cell) - offset : count;
        cs_copy_bits(out, to * width, cell_data(x, cell), offset * width, step * width);
        if ((count -= step) == 0) return;
        to += step, position += step;
        cell = cells_next(x, cell, position);
    }
}

/* Sets the cells from `first` on to `count` symbols of src, `fill` in each. Call cells_sum afterwards. */
static inline void cells_import(Cells *x, int64_t first, const uint8_t *src, int64_t start, int64_t count, int fill) {
    cells_touch(x, count);
    for (int64_t cell = first; count > 0; cell++, start += fill, count -= fill) {
        int64_t size = count < fill ? count : fill;
        cs_copy_bits(cell_data(x, cell), 0, src, start * x->width, size * x->width);
        x->sums[x->leaves + cell] = size;
    }
}

/* Recomputes the sums of the subtree over the `span` cells from `first` on. */
static inline void cells_sum(Cells *x, int64_t first, int64_t span) {
    for (int64_t low = (x->leaves + first) / 2; span /= 2; low /= 2)
        for (int64_t node = low; node < low + span; node++) x->sums[node] = x->sums[2 * node] + x->sums[2 * node + 1];
}

/* Within one cell that has room, replaces `removed` symbols with `added` ones, which come one a byte. */
static inline void cell_splice(Cells *x, int64_t cell, int offset, int removed, const uint8_t *symbols, int added) {
    uint8_t moved[CELL_BYTES], *data = cell_data(x, cell);
    int width = x->width, size = cell_size(x, cell), after = size - offset - removed;
    cells_touch(x, removed + added + after);
    memcpy(moved, data, CELL_BYTES);
    cs_copy_bits(data, (offset + added) * width, moved, (offset + removed) * width, after * width);
    if (added) {
        cs_pack(moved, symbols, added, width);
        cs_copy_bits(data, offset * width, moved, 0, added * width);
    }
    for (int64_t node = x->leaves + cell; node; node /= 2) x->sums[node] += added - removed;
}

static inline void cells_remove(Cells *x, int64_t position, int count) {
    while (count) {
        int offset;
        int64_t cell = cells_locate(x, position, &offset);
        int step = cell_size(x, cell) - offset < count ? cell_size(x, cell) - offset : count;
        cell_splice(x, cell, offset, step, NULL, 0);
        count -= step;
    }
}

/* Spreads the symbols of the smallest block around `cell` that is sparse enough evenly over that block, so
 * that each of its cells has room for `needed` more. Larger blocks must be sparser, down to one half for the
 * whole, which makes the amortised cost O(log² n). `scratch` can hold the whole sequence.
 */
static inline void cells_make_room(Cells *x, int64_t cell, int needed, uint8_t *scratch) {
    int capacity = cell_capacity(x->width), height = cs_ctz64((uint64_t)x->leaves), level = 0;
    int64_t first, count, total;
    do {
        level++;
        first = cell >> level << level;
        count = x->count - first < (int64_t)1 << level ? x->count - first : (int64_t)1 << level;
        total = x->sums[(x->leaves + cell) >> level];
    } while (level < height && total > count * (capacity - needed - (capacity / 2 - needed) * level / height));
    cells_export(x, cells_start(x, first), total, scratch, 0);
    memset(x->sums + x->leaves + first, 0, (size_t)count * sizeof(int64_t));
    cells_import(x, first, scratch, 0, total, (int)((total + count - 1) / count));
    cells_sum(x, first, (int64_t)1 << level);
}

/* Inserts at most half a cell before a position below the length. The cells must be at most half full. */
static inline void cells_insert(Cells *x, int64_t position, const uint8_t *symbols, int count, uint8_t *scratch) {
    int offset;
    int64_t cell = cells_locate(x, position, &offset);
    if (cell_size(x, cell) + count > cell_capacity(x->width)) {
        cells_make_room(x, cell, count, scratch);
        cell = cells_locate(x, position, &offset);
    }
    cell_splice(x, cell, offset, 0, symbols, count);
}

/* Adds at most a cell of symbols at the front. A new cell is begun only when the first one is full. */
static inline void cells_prepend(Cells *x, const uint8_t *symbols, int count) {
    int offset;
    int64_t cell = cells_locate(x, 0, &offset);
    int room = cell_capacity(x->width) - cell_size(x, cell), over = count > room ? count - room : 0;
    if (count > over) cell_splice(x, cell, 0, 0, symbols + over, count - over);
    if (over) cell_splice(x, cell - 1, 0, 0, symbols, over);
}

/* The same at the back. */
static inline void cells_append(Cells *x, const uint8_t *symbols, int count) {
    int offset;
    int64_t cell = cells_locate(x, cells_length(x) - 1, &offset);
    int room = cell_capacity(x->width) - cell_size(x, cell), over = count > room ? count - room : 0;
    if (count > over) cell_splice(x, cell, offset + 1, 0, symbols, count - over);
    if (over) cell_splice(x, cell + 1, 0, 0, symbols + count - over, over);
}

#endif
