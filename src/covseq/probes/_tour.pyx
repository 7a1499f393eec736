"""Edges paired end to end into trails, and the exchanges that improve the pairing.

Edge i has the ends 2i and 2i + 1. A walk enters an edge by one end and leaves it by the other, `end ^ 1`. It
goes on into `mate[end ^ 1]`, or stops where that is OPEN. Entered by its odd end, an edge reads as its
reverse complement. The one move is `exchange`, in which two ends at one port trade their mates. It joins a
cycle to what it touches, or gives two trails each other's tails.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from pulse cimport cs_interrupted, cs_pulse, new_pulse

import numpy as np


cdef extern from "splitmix.h" nogil:
    uint64_t cs_output(uint64_t key, uint64_t i)

cdef enum:
    MENDING_ROUNDS = 40
    # The edges on either side of a joint that are read to judge it.
    MAX_SIDE = 256


@cython.final
cdef class Judge:
    """A `Machine` and a `Window`, whose width is 0 if there is none."""

    def __cinit__(self, steps, bad_ends, start, is_gc, width, most):
        if not (-1 <= steps.min() and max(start, steps.max()) < len(steps) == len(bad_ends)):
            raise ValueError("a state is out of range")
        if len(is_gc) != 256 or min(start, width) < 0:
            raise ValueError("the tables do not fit")
        self.steps, self.bad_ends, self.start, self.is_gc = steps, bad_ends, start, is_gc
        self.width, (self.most_at, self.most_gc) = width, most

    def read(self, const uint8_t[::1] text not None, int32_t state):
        """How many of the first letters break no rule, and the state after them."""
        cdef int64_t i, gc = 0
        cdef cs_pulse pulse = new_pulse()
        if not 0 <= state < self.steps.shape[0]:
            raise ValueError("the state is out of range")
        for i in range(text.shape[0]):
            cs_interrupted(&pulse, 1)
            if text[i] >= self.steps.shape[1] or self.steps[state, text[i]] < 0:
                return i, state
            if self.width and self.excess(&text[0], i, &gc):
                return i, state
            state = self.steps[state, text[i]]
        return text.shape[0], state

    cdef int64_t excess(self, const uint8_t* text, int64_t i, int64_t* gc) noexcept nogil:
        # Moves the window on to end at letter i, and says by how many letters it misses its bounds.
        gc[0] += self.is_gc[text[i]] - (self.is_gc[text[i - self.width]] if i >= self.width else 0)
        return max(0, gc[0] - self.most_gc, min(i + 1, self.width) - gc[0] - self.most_at)

    cdef int64_t faults(self, const uint8_t* text, int64_t n, bint flanked) noexcept nogil:
        # A measure of how badly a text breaks the rules, which is 0 if it does not.
        cdef int64_t i, excess, gc = 0, faults = 0
        cdef int32_t state = self.start if flanked else 0
        for i in range(n):
            state = self.steps[state, text[i]]
            if state < 0:
                faults, state = faults + 1, max(self.steps[0, text[i]], 0)
            if self.width:
                excess = self.excess(text, i, &gc)
                faults += excess if i + 1 >= min(n, self.width) else 0
        return faults + (self.bad_ends[state] if flanked else 0)


@cython.final
cdef class Tour:
    """Pairs as many ends as it can, at random. `Tuples.ports` gives the first two arguments."""

    def __cinit__(self, ports, const uint8_t[::1] turns not None, uint64_t seed):
        if len(ports) and not 0 <= ports.min() <= ports.max() < 2 * len(turns):
            raise ValueError("a port is out of range")
        self.port, self.ends, self.key, self.pulse = ports, len(ports), seed, new_pulse()
        self.mate = self.mates = np.full(self.ends, OPEN, np.int32)
        self.first = np.zeros(2 * len(turns) + 2, np.int32)
        self.at_port = np.empty(self.ends, np.int32)
        with nogil:
            self.sort_ends()
            self.pair(turns)

    cdef int64_t below(self, int64_t count) noexcept nogil:
        self.draws += 1
        return (cs_output(self.key, self.draws) >> 32) * <uint64_t>count >> 32

    cdef int sort_ends(self) except -1 nogil:
        # The ends at port p become at_port[first[p] : first[p + 1]], shuffled.
        cdef int32_t end, p, last, other
        for end in range(self.ends):
            cs_interrupted(&self.pulse, STEP)
            self.first[self.port[end] + 2] += 1
        for p in range(2, self.first.shape[0]):
            self.first[p] += self.first[p - 1]
        for end in range(self.ends):
            cs_interrupted(&self.pulse, STEP)
            self.at_port[self.first[self.port[end] + 1]] = end
            self.first[self.port[end] + 1] += 1
        for p in range(self.first.shape[0] - 2):
            for last in range(self.first[p] + 1, self.first[p + 1]):
                cs_interrupted(&self.pulse, STEP)
                other = self.first[p] + self.below(last - self.first[p] + 1)
                self.at_port[last], self.at_port[other] = self.at_port[other], self.at_port[last]
        return 0

    cdef int pair(self, const uint8_t[::1] turns) except -1 nogil:
        cdef int32_t place, start, middle, stop, i
        for place in range(turns.shape[0]):
            start, stop = self.first[2 * place], self.first[2 * place + 2]
            middle = start + (stop - start) // 2 if turns[place] else self.first[2 * place + 1]
            for i in range(min(middle - start, stop - middle)):
                cs_interrupted(&self.pulse, STEP)
                self.link(self.at_port[start + i], self.at_port[middle + i])
        return 0

    cdef void link(self, int32_t a, int32_t b) noexcept nogil:
        if a != OPEN:
            self.mate[a] = b
        if b != OPEN:
            self.mate[b] = a

    cdef void exchange(self, int32_t a, int32_t c) noexcept nogil:
        # Doing it again undoes it.
        cdef int32_t b = self.mate[a], d = self.mate[c]
        self.link(a, d)
        self.link(c, b)

    cdef int partners(self, int32_t a, int32_t* found) noexcept nogil:
        # Some of the ends with which `a` can exchange.
        cdef int32_t c, start = self.first[self.port[a]], size = self.first[self.port[a] + 1] - start
        cdef int64_t i, count = 0, offset = self.below(size)
        for i in range(offset, offset + min(size, PARTNERS)):
            c = self.at_port[start + (i if i < size else i - size)]
            if c != a and c != self.mate[a]:
                found[count], count = c, count + 1
        return count

    def trails(self):
        """The ends by which walks enter their edges, where each walk stops in that list, and how many of the
        walks are open. Those come first, and the cycles last."""
        cdef int32_t[::1] order = np.empty(self.ends // 2, np.int32)
        cdef uint8_t[::1] seen = np.zeros(self.ends // 2, np.uint8)
        cdef int32_t start, end, count = 0, stage
        stops, n_open = [], 0
        # Even ends go first, since a single strand must not be read backwards.
        for stage in range(3):
            n_open = len(stops)
            for start in range(stage == 1, self.ends, 2):
                if not seen[start >> 1] and (stage == 2 or self.mate[start] == OPEN):
                    end = start
                    with nogil:
                        while end != OPEN and not seen[end >> 1]:
                            cs_interrupted(&self.pulse, STEP)
                            order[count], seen[end >> 1], count = end, True, count + 1
                            end = self.mate[end ^ 1]
                    stops.append(count)
        return np.asarray(order), np.array(stops, np.intp), n_open

    def merge(self):
        """Joins each cycle to a walk that it touches, where that breaks no more rules."""
        cdef Walks walks = Walks(self.ends // 2)
        cdef int32_t end, p, i, j, a, c
        with nogil:
            for end in range(self.ends):
                cs_interrupted(&self.pulse, STEP)
                if self.mate[end] < end:
                    walks.unite(end >> 1, self.mate[end] >> 1)
            for p in range(self.first.shape[0] - 2):
                for i in range(self.first[p] + 1, self.first[p + 1] if walks.cycles else 0):
                    for j in range(max(self.first[p], i - (1 if self.judge is None else PARTNERS)), i):
                        cs_interrupted(&self.pulse, STEP)
                        a, c = self.at_port[i], self.at_port[j]
                        if walks.root(a >> 1) != walks.root(c >> 1) and self.try_joints(a, c):
                            walks.unite(a >> 1, c >> 1)

    def obey(self, Judge judge not None, rows, complement, int64_t reach):
        """Makes the later steps heed rules of up to `reach` letters. `rows` has the symbols of each edge."""
        q = judge.steps.shape[1]
        if 2 * len(rows) != self.ends or rows.max() >= q:
            raise ValueError("the rows do not fit the edges")
        if complement is not None and not complement.max() < q == len(complement):
            raise ValueError("the complement does not fit the alphabet")
        self.judge, self.rows, self.complement = judge, rows, complement
        self.side = max(0, min(reach - self.rows.shape[1], MAX_SIDE))
        self.text = np.empty(self.ends // 2 + 2 * MAX_SIDE + self.rows.shape[1], np.uint8)

    def mend(self):
        """Exchanges at the joints around which a rule is broken, for as long as that may help."""
        if not self.side:
            return
        # In the order of the walks, each joint finds its neighbours in the cache.
        suspected = self.trails()[0]
        cdef const int32_t[::1] suspects
        cdef uint8_t[::1] listed = np.ones(self.ends, np.uint8)
        cdef int32_t[::1] later = np.empty(self.ends, np.int32)
        cdef int32_t a, c, count
        cdef int32_t found[PARTNERS]
        cdef int64_t i, j
        for _ in range(MENDING_ROUNDS):
            suspects, count, listed[:] = suspected, 0, False
            with nogil:
                for i in range(suspects.shape[0]):
                    a = suspects[i]
                    if not self.joint_faults(a):
                        continue
                    for j in range(self.partners(a, found)):
                        c = found[j]
                        if self.try_joints(a, c):
                            if not listed[c]:
                                later[count], listed[c], count = c, True, count + 1
                            break
                    if not listed[a]:
                        later[count], listed[a], count = a, True, count + 1
            suspected = np.asarray(later)[:count].copy()

    cdef bint try_joints(self, int32_t a, int32_t c) except -1 nogil:
        # Exchanges, unless that breaks more rules.
        cdef int32_t b = self.mate[a], d = self.mate[c]
        cdef int64_t before = self.joint_faults(a) + self.joint_faults(c)
        self.exchange(a, c)
        if b == d or self.joint_faults(a) + self.joint_faults(c) <= before:
            return True
        self.exchange(a, c)
        return False

    cdef int64_t joint_faults(self, int32_t end) except -1 nogil:
        if not self.side or self.mate[end] == OPEN:
            return 0
        cdef int64_t back = 1
        end = (end if end & 1 else self.mate[end]) ^ 1
        while back < self.side and self.mate[end] != OPEN:
            end, back = self.mate[end] ^ 1, back + 1
        return self.judge.faults(&self.text[0], self.spell(end, back + self.side), False)

    cdef int64_t spell(self, int32_t end, int64_t edges) except -1 nogil:
        # Writes to `text` the walk that enters by this end, up to so many edges. Returns the letters.
        cdef int64_t i, ell = self.rows.shape[1], n = ell - 1
        cdef uint8_t* text = &self.text[0]
        cdef bint both = self.complement is not None
        cs_interrupted(&self.pulse, ell + STEP * edges)
        if both and end & 1:
            for i in range(n):
                text[i] = self.complement[self.rows[end >> 1, n - i]]
        else:
            memcpy(text, &self.rows[end >> 1, 0], n)
        while end != OPEN and n < ell - 1 + edges:
            if both and end & 1:
                text[n] = self.complement[self.rows[end >> 1, 0]]
            else:
                text[n] = self.rows[end >> 1, ell - 1]
            end, n = self.mate[end ^ 1], n + 1
        return n


@cython.final
cdef class Walks:
    """Which edges are in one walk, as a forest. Edge −1 stands for OPEN, so all open walks count as one."""

    cdef int32_t[::1] parent
    # How many walks there are besides the first.
    cdef int32_t cycles
    cdef bint any_open

    def __cinit__(self, edges):
        self.parent, self.cycles = np.arange(edges + 1, dtype=np.int32), edges - 1

    cdef inline int32_t root(self, int32_t edge) noexcept nogil:
        cdef int32_t node = edge + 1
        while self.parent[node] != node:
            self.parent[node] = self.parent[self.parent[node]]
            node = self.parent[node]
        return node

    cdef inline void unite(self, int32_t edge, int32_t other) noexcept nogil:
        cdef int32_t ours = self.root(edge), theirs = self.root(other)
        if other == OPEN and not self.any_open:
            self.any_open, self.cycles = True, self.cycles + 1
        self.parent[max(ours, theirs)] = min(ours, theirs)
        self.cycles -= ours != theirs
