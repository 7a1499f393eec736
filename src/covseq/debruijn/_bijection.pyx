"""Between messages and de Bruijn sequences: a spanning tree, orders of exits, and an Euler walk."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int64_t, uint8_t, uint16_t, uintptr_t
from libc.string cimport memset

from bits cimport copy_symbols, cs_advise_huge_pages, cs_pack, cs_size, cs_unpack
from pulse cimport cs_interrupted, new_pulse
from covseq.debruijn.levels cimport STEP_WORK, STRIDE, Level, fill, lower_tree, raise_tree


cdef extern from "orders.h" nogil:
    enum: CS_CHUNK_EDGES
    ctypedef struct cs_plan:
        int vertices, symbols
    void cs_make_plan(cs_plan* plan, int q, int vertices)
    void cs_to_digits(const cs_plan* plan, int q, const uint8_t* symbols, uint8_t* digits)
    bint cs_from_digits(const cs_plan* plan, int q, const uint8_t* digits, uint8_t* symbols)
    void cs_shuffle(int q, int last, const uint8_t* digits, uint8_t* order)
    bint cs_unshuffle(int q, const uint8_t* order, uint8_t* digits)

cdef extern from "walk.h" nogil:
    enum:
        CS_MAX_QUEUE
        CS_CACHE_LINE
    ctypedef struct cs_graph:
        int64_t q, ell, vertices
    int64_t cs_walk_queues(cs_graph, uint8_t* queues, int64_t x, uint8_t* word, int64_t steps)
    int64_t cs_walk_rows(cs_graph, const uint8_t* rows, uint16_t* used, int64_t x, uint8_t* word, int64_t)
    int64_t cs_trace_queues(cs_graph, uint16_t* queues, int64_t x, const uint8_t* word, int64_t steps)
    int64_t cs_trace_rows(cs_graph, uint8_t* rows, uint16_t* used, int64_t x, const uint8_t* word, int64_t)

cdef enum:
    EDGE_LIMIT = 1 << 30
    NO_ORDER = 255
    REPEATS_A_TUPLE = 1
    ORDER_UNUSED = 2

MAX_TUPLES = EDGE_LIMIT
CAUSES = {
    REPEATS_A_TUPLE: "the word does not start with a de Bruijn sequence: a tuple stands twice in that part",
    ORDER_UNUSED: "the word starts with a de Bruijn sequence that no message gives",
}


@cython.final
cdef class Bijection:
    """Maps `k` symbols to a de Bruijn sequence of `n` symbols. It holds its tables, so one thread uses it."""

    cdef readonly int64_t n, k
    cdef cs_graph graph
    cdef int q
    cdef int64_t edges, chunk
    cdef cs_plan full_chunk, last_chunk
    cdef uint8_t digits[CS_CHUNK_EDGES]
    # For small q: from (last exit, digits), two bits each, to the walk's queue, and from a traced queue back.
    cdef uint8_t queue_of[64]
    cdef uint8_t choice_of[512]
    cdef void* memory
    cdef uint16_t* tree
    cdef Level level
    # For the walk: the queues, or the rows and how much of each is used.
    cdef uint16_t* counts
    cdef uint8_t* rows
    cdef uint8_t* unpacked

    def __cinit__(self, int q, int ell):
        if not (2 <= q <= 256 and 1 <= ell <= 30 and <object>q ** <object>ell <= EDGE_LIMIT):
            raise ValueError("q or ell is out of range")
        self.q, self.edges = q, <object>q ** <object>ell
        cdef int64_t vertices = self.edges // q
        self.graph = cs_graph(q, ell, vertices)
        self.chunk = min(CS_CHUNK_EDGES // q, vertices)
        cs_make_plan(&self.full_chunk, q, self.chunk)
        cs_make_plan(&self.last_chunk, q, vertices % self.chunk)
        self.n = self.edges + ell - 1
        self.k = vertices + vertices // self.chunk * self.full_chunk.symbols + self.last_chunk.symbols
        if q <= CS_MAX_QUEUE:
            self.list_queues()

    def __dealloc__(self):
        PyMem_Free(self.memory)

    def build(self, const uint8_t[::1] tree not None, const uint8_t[:, ::1] digits not None,
              uint8_t[::1] word not None):
        """Writes the sequence for a symbol and q − 2 digits a vertex. Digit i is below q − 1 − i."""
        cdef int64_t root, start = 0, vertices = self.graph.vertices
        if not (tree.shape[0] == digits.shape[0] == vertices and digits.shape[1] == self.q - 2
                and word.shape[0] == self.n):
            raise ValueError("the arrays do not fit the graph")
        self.allocate(8)
        with nogil:
            root = self.grow_tree(&tree[0])
            while start < vertices:
                self.set_orders(start, self.plan_at(start).vertices, &digits[start, 0])
                start += self.chunk
            self.walk(root, &word[0])

    def convert(self, const uint8_t[:, ::1] source not None, uint8_t[:, ::1] out not None, int64_t free,
                int width, uint8_t[::1] status not None, *, bint decoding):
        """Encodes or decodes rows that end in `free` symbols, which are copied."""
        cdef int64_t before = self.n if decoding else self.k, after = self.k if decoding else self.n, row
        if not (free >= 0 and (width == 8 or (width in (1, 2) and self.q == 1 << width))
                and source.shape[0] == out.shape[0] == status.shape[0]
                and source.shape[1] == cs_size(before + free, width)
                and out.shape[1] == cs_size(after + free, width)):
            raise ValueError("the arrays do not fit the code")
        self.allocate(width)
        cdef const uint8_t* given = self.unpacked
        cdef uint8_t* result = self.unpacked + (before if width < 8 else 0)
        with nogil:
            for row in range(source.shape[0]):
                if width == 8:
                    given, result = &source[row, 0], &out[row, 0]
                else:
                    cs_unpack(self.unpacked, &source[row, 0], 0, before, width)
                status[row] = self.decode(given, result) if decoding else self.encode(given, result)
                if status[row]:
                    continue
                if width < 8:
                    out[row, out.shape[1] - 1] = 0
                    cs_pack(&out[row, 0], result, after, width)
                copy_symbols(&out[row, 0], after, &source[row, 0], before, free, width)

    cdef int allocate(self, int width) except -1:
        cdef int64_t vertices = self.graph.vertices, lower = vertices // self.q
        cdef int64_t rows = self.edges if self.q > CS_MAX_QUEUE else 0
        # One line to align the tables, and one because next_unused reads ahead.
        cdef int64_t size = 2 * CS_CACHE_LINE + 5 * vertices + lower + rows
        size += self.n + self.k if width < 8 else 0
        PyMem_Free(self.memory)
        self.memory = PyMem_Malloc(size) if size == <Py_ssize_t>size else NULL
        if not self.memory:
            raise MemoryError(f"the tables for {self.edges} tuples take {size} bytes")
        cs_advise_huge_pages(self.memory, size)
        self.counts = <uint16_t*>(<uint8_t*>self.memory + (-<uintptr_t>self.memory & (CS_CACHE_LINE - 1)))
        self.tree = self.counts + vertices
        self.level.uses, self.level.pulse = self.counts, new_pulse()
        self.level.lists = <uint8_t*>(self.tree + vertices)
        self.level.taken = self.level.lists + vertices
        self.rows = self.level.taken + lower
        self.unpacked = self.rows + rows
        return 0

    cdef void list_queues(self) noexcept nogil:
        cdef uint8_t order[256]
        cdef int choice, i, queue, traced, q = self.q
        memset(self.choice_of, NO_ORDER, sizeof(self.choice_of))
        for choice in range(64):
            self.digits[0], self.digits[1] = choice >> 2 & 3, choice >> 4
            if choice & 3 < q and self.digits[0] < q - 1 and self.digits[1] < max(q - 2, 1):
                cs_shuffle(q, choice & 3, self.digits, order)
                queue, traced = 0, 1
                for i in range(q):
                    queue, traced = queue | order[i] << 2 * i, traced << 2 | order[i]
                self.queue_of[choice], self.choice_of[traced] = queue, choice

    cdef inline const cs_plan* plan_at(self, int64_t start) except NULL nogil:
        cs_interrupted(&self.level.pulse, 8 * self.chunk * self.q)
        return &self.full_chunk if start + self.chunk <= self.graph.vertices else &self.last_chunk

    cdef int encode(self, const uint8_t* message, uint8_t* word) except -1 nogil:
        cdef int64_t start = 0, root = self.grow_tree(message)
        cdef const cs_plan* plan
        message += self.graph.vertices
        while start < self.graph.vertices:
            plan = self.plan_at(start)
            cs_to_digits(plan, self.q, message, self.digits)
            self.set_orders(start, plan.vertices, self.digits)
            start, message = start + plan.vertices, message + plan.symbols
        return self.walk(root, word)

    cdef int decode(self, const uint8_t* word, uint8_t* message) except -1 nogil:
        cdef int64_t start = 0
        cdef uint8_t* symbols = message + self.graph.vertices
        cdef const cs_plan* plan
        cdef int status = 0
        if not self.trace(word):
            return REPEATS_A_TUPLE
        while start < self.graph.vertices:
            plan = self.plan_at(start)
            if not self.read_orders(start, plan.vertices, self.digits):
                return REPEATS_A_TUPLE
            if not cs_from_digits(plan, self.q, self.digits, symbols):
                status = ORDER_UNUSED
            start, symbols = start + plan.vertices, symbols + plan.symbols
        # The word is an Euler walk, so its last exits form a tree, as lower_tree needs.
        return status if status else self.read_tree(self.first_vertex(word), message)

    cdef int64_t grow_tree(self, const uint8_t* symbols) except -1 nogil:
        # Sets every vertex's last exit, and returns the root.
        cdef int64_t vertices = 1, root = 0
        self.tree[0] = 0
        while vertices < self.graph.vertices:
            root = raise_tree(self.q, vertices, symbols + vertices - 1, self.tree, root, &self.level)
            vertices *= self.q
        self.tree[root] = symbols[vertices - 1]
        return root

    cdef int read_tree(self, int64_t root, uint8_t* symbols) except -1 nogil:
        cdef int64_t vertices = self.graph.vertices
        symbols[vertices - 1] = self.tree[root]
        while vertices > 1:
            vertices //= self.q
            root = lower_tree(self.q, vertices, symbols + vertices - 1, self.tree, root, &self.level)
        return 0

    cdef void set_orders(self, int64_t start, int64_t count, const uint8_t* digits) noexcept nogil:
        cdef int64_t i, q = self.q
        cdef const uint16_t* last = self.tree + start
        cdef uint8_t* queues = <uint8_t*>self.counts + start
        cdef int choice
        if q > CS_MAX_QUEUE:
            for i in range(count):
                cs_shuffle(q, last[i], digits + i * (q - 2), self.rows + (start + i) * q)
            return
        for i in range(count):
            choice = last[i]
            if q > 2:
                choice |= digits[i * (q - 2)] << 2
            if q > 3:
                choice |= digits[2 * i + 1] << 4
            queues[i] = self.queue_of[choice]

    cdef bint read_orders(self, int64_t start, int64_t count, uint8_t* digits) noexcept nogil:
        # False if a vertex does not use each exit once.
        cdef int64_t i, q = self.q
        cdef uint16_t* last = self.tree + start
        cdef const uint16_t* queues = self.counts + start
        cdef const uint8_t* order
        cdef int choice
        if q > CS_MAX_QUEUE:
            for i in range(count):
                order = self.rows + (start + i) * q
                last[i] = order[q - 1]
                if not cs_unshuffle(q, order, digits + i * (q - 2)):
                    return False
            return True
        for i in range(count):
            choice = self.choice_of[queues[i] & 511]
            if choice == NO_ORDER:
                return False
            last[i] = choice & 3
            if q > 2:
                digits[i * (q - 2)] = choice >> 2 & 3
            if q > 3:
                digits[2 * i + 1] = choice >> 4
        return True

    cdef int walk(self, int64_t root, uint8_t* word) except -1 nogil:
        cdef int64_t i, steps, x = root, done = 0
        for i in reversed(range(self.graph.ell - 1)):
            word[i], root = root % self.q, root // self.q
        if self.q > CS_MAX_QUEUE:
            fill(&self.level, self.counts, self.graph.vertices, 0)
        while done < self.edges:
            steps = min(self.edges - done, <int64_t>STRIDE)
            if self.q > CS_MAX_QUEUE:
                x = cs_walk_rows(self.graph, self.rows, self.counts, x, word + done, steps)
            else:
                x = cs_walk_queues(self.graph, <uint8_t*>self.counts, x, word + done, steps)
            done += steps
            cs_interrupted(&self.level.pulse, STEP_WORK * steps)
        return 0

    cdef int trace(self, const uint8_t* word) except -1 nogil:
        # Notes each vertex's exits in their order. Returns 0 if it sees that one has too many.
        cdef int64_t steps, x = self.first_vertex(word), done = 0
        fill(&self.level, self.counts, self.graph.vertices, self.q <= CS_MAX_QUEUE)
        while done < self.edges and x >= 0:
            steps = min(self.edges - done, <int64_t>STRIDE)
            if self.q > CS_MAX_QUEUE:
                x = cs_trace_rows(self.graph, self.rows, self.counts, x, word + done, steps)
            else:
                x = cs_trace_queues(self.graph, self.counts, x, word + done, steps)
            done += steps
            cs_interrupted(&self.level.pulse, STEP_WORK * steps)
        return x >= 0

    cdef int64_t first_vertex(self, const uint8_t* word) noexcept nogil:
        cdef int64_t i, x = 0
        for i in range(self.graph.ell - 1):
            x = x * self.q + word[i]
        return x
