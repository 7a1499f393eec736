# Bidkhori and Kishore's bijection between the spanning trees of a de Bruijn graph and of its line graph.
# As with Prüfer codes, a pointer that only moves forwards finds each "least" edge, so the time is linear.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t

from bits cimport cs_clz64, cs_load_be64
from pulse cimport cs_interrupted, cs_pulse


cdef extern from "walk.h" nogil:
    void cs_prefetch(const void* address)
    int64_t cs_wrap(int64_t x, int64_t power)

cdef enum:
    # The steps that are reported to the pulse at a time, and the work of one, which may miss the cache.
    STRIDE = 1 << 19
    STEP_WORK = 32

# A tree is its root and each vertex's exit towards it. These tables serve one level of the bijection.
cdef struct Level:
    uint8_t* lists
    uint8_t* taken
    uint16_t* uses
    cs_pulse pulse


cdef inline int poll(Level* level, int64_t step) except 1 nogil:
    return cs_interrupted(&level.pulse, STEP_WORK * STRIDE) if step % STRIDE == STRIDE - 1 else 0


cdef inline int fill(Level* level, uint16_t* table, int64_t size, uint16_t value) except -1 nogil:
    cdef int64_t start = 0, i
    while start < size:
        for i in range(start, min(size, start + STRIDE)):
            table[i] = value
        cs_interrupted(&level.pulse, min(size, <int64_t>STRIDE))
        start += STRIDE
    return 0


cdef inline int64_t next_unused(const uint16_t* uses, int64_t f) noexcept nogil:
    # The first zero from f on. Looking at four counts at once spares a branch that cannot be predicted.
    cdef uint64_t four, zeros, low = 0x7FFF7FFF7FFF7FFFULL
    while True:
        four = cs_load_be64(<const uint8_t*>(uses + f))
        zeros = ~((four & low) + low | four | low)
        if zeros:
            return f + (cs_clz64(zeros) >> 4)
        f += 4


cdef inline int64_t raise_tree(
    int64_t q, int64_t vertices, const uint8_t* symbols, uint16_t* tree, int64_t root, Level* level
) except -1 nogil:
    # Turns a tree and q − 1 symbols a vertex into a tree of the line graph, in place. Returns its root.
    cdef uint8_t* lists = level.lists
    cdef uint8_t* taken = level.taken
    cdef int64_t x, ahead, i, a, f, scan, step
    for x in range(vertices):
        poll(level, x)
        lists[x * q + q - 1], taken[x] = tree[x], 0
    # Until edge f is taken, tree[f] counts its uses. No edge beyond `scan` has been taken.
    fill(level, tree, vertices * q, 0)
    for x in range(vertices):
        poll(level, x)
        for i in range(q - 1):
            a = lists[x * q + i] = symbols[x * (q - 1) + i]
            tree[x * q + a] += 1
        tree[x * q + lists[x * q + q - 1]] += x != root
    f = scan = next_unused(tree, 0)
    for step in range(vertices * q - 1):
        poll(level, step)
        x = cs_wrap(f, vertices)
        ahead = cs_wrap(x * q, vertices)
        # The next step may go on from an exit of x. Its loads need not wait for one another.
        cs_prefetch(tree + x * q)
        cs_prefetch(taken + ahead)
        cs_prefetch(lists + ahead * q)
        cs_prefetch(tree + ahead * q)
        a = tree[f] = lists[x * q + taken[x]]
        taken[x] += 1
        f = x * q + a
        tree[f] -= 1
        if (tree[f] != 0) | (f > scan):
            f = scan = next_unused(tree, scan + 1)
    tree[f] = 0
    return f


cdef inline int64_t lower_tree(
    int64_t q, int64_t vertices, uint8_t* symbols, uint16_t* tree, int64_t root, Level* level
) except -1 nogil:
    # The reverse of raise_tree.
    cdef uint8_t* lists = level.lists
    cdef uint8_t* taken = level.taken
    cdef uint16_t* uses = level.uses
    cdef int64_t x, ahead, i, a, f, scan, step
    fill(level, uses, vertices * q, 0)
    for x in range(vertices):
        poll(level, x)
        taken[x] = 0
        for i in range(q):
            uses[x * q + tree[i * vertices + x]] += i * vertices + x != root
    f = scan = next_unused(uses, 0)
    for step in range(vertices * q - 1):
        poll(level, step)
        x = cs_wrap(f, vertices)
        ahead = cs_wrap(x * q, vertices)
        cs_prefetch(tree + x * q)
        cs_prefetch(taken + ahead)
        cs_prefetch(uses + ahead * q)
        cs_prefetch(tree + ahead * q)
        a = lists[x * q + taken[x]] = tree[f]
        taken[x] += 1
        f = x * q + a
        uses[f] -= 1
        if (uses[f] != 0) | (f > scan):
            f = scan = next_unused(uses, scan + 1)
    root = cs_wrap(root, vertices)
    lists[root * q + q - 1] = 0
    for x in range(vertices):
        poll(level, x)
        for i in range(q - 1):
            symbols[x * (q - 1) + i] = lists[x * q + i]
        tree[x] = lists[x * q + q - 1]
    return root
