"""The loops of a set cover in which each element lies in a few ranges of consecutive sets.

An occurrence is an element with one such range. Sums over ranges are differences of running sums, so a pass
over the matrix costs a step per occurrence, however many sets each has.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from pulse cimport cs_interrupted, cs_pulse, new_pulse

import numpy as np


cdef extern from "splitmix.h" nogil:
    uint64_t cs_output(uint64_t key, uint64_t i)

# The chosen sets that are drawn at random when one must go.
cdef enum:
    SAMPLED_SETS = 32


@cython.final
cdef class Incidence:
    """Occurrence i puts `elements[i]` into the sets from `starts[i]` up to `stops[i]`.

    The stops rise, the ranges of one element do not overlap, and each element occurs.
    """

    cdef readonly int64_t n_elements, n_sets
    cdef const int32_t[::1] elements, starts, stops
    # The occurrences of element e are by_element[offsets[e]:offsets[e + 1]].
    cdef const int32_t[::1] by_element, offsets
    # Those of set s are the ones from first[s] up to last[s] that start no later than s.
    cdef const int32_t[::1] first, last

    def __cinit__(self, elements, starts, stops):
        if not 0 < len(elements) == len(starts) == len(stops) < 1 << 31:
            raise ValueError("each occurrence needs an element, a start and a stop")
        if starts.min() < 0 or (starts >= stops).any() or (np.diff(stops) < 0).any():
            raise ValueError("the ranges must be in order, and none empty")
        sizes = np.bincount(elements)
        if not sizes.all():
            raise ValueError("each element must occur")
        self.elements, self.starts, self.stops = elements, starts, stops
        self.n_elements, self.n_sets = len(sizes), stops[len(stops) - 1]
        self.by_element = np.argsort(elements, kind="stable").astype(np.int32)
        self.offsets = np.append([0], sizes).cumsum(dtype=np.int32)
        sets = np.arange(self.n_sets, dtype=np.int32)
        least_later_start = np.flip(np.minimum.accumulate(np.flip(starts)))
        self.first = stops.searchsorted(sets, "right").astype(np.int32)
        self.last = least_later_start.searchsorted(sets, "right").astype(np.int32)

    def packing(self):
        """Elements of which no two have a set in common, taken greedily in their order."""
        cdef cs_pulse pulse = new_pulse()
        cdef int64_t element, at, i, start, stop, other
        result = np.zeros(self.n_elements, np.uint8)
        cdef uint8_t[::1] packed = result, blocked = np.zeros(self.n_elements, np.uint8)
        with nogil:
            for element in range(self.n_elements):
                if blocked[element]:
                    continue
                packed[element] = True
                for at in range(self.offsets[element], self.offsets[element + 1]):
                    i = self.by_element[at]
                    start, stop = self.starts[i], self.stops[i]
                    for other in range(self.first[start], self.last[stop - 1]):
                        blocked[self.elements[other]] |= self.starts[other] < stop
                    cs_interrupted(&pulse, self.last[stop - 1] - self.first[start])
        return result.view(np.bool_)

    def relax(self, const double[::1] demands not None, double[::1] fractions not None,
              double[::1] prices not None, int64_t iterations):
        """Moves the sets' `fractions` and the elements' `prices` towards the linear relaxation's optimum.

        This is the primal-dual method of Chambolle and Pock, with their diagonal step sizes.
        """
        if not demands.shape[0] == prices.shape[0] == self.n_elements or fractions.shape[0] != self.n_sets:
            raise ValueError("each element needs a demand and a price, and each set a fraction")
        cdef cs_pulse pulse = new_pulse()
        cdef int64_t _, i, s, element
        cdef double load, total, fraction, shortage
        starts, stops = np.asarray(self.starts), np.asarray(self.stops)
        set_sizes = np.bincount(starts, minlength=self.n_sets + 1) - np.bincount(stops)
        cdef double[::1] set_steps = 1 / np.maximum(set_sizes.cumsum(), 1)
        cdef double[::1] element_steps = 1 / np.bincount(self.elements, stops - starts)
        cdef double[::1] sums = np.empty(self.n_sets + 1), supplies = np.zeros(self.n_elements)
        with nogil:
            for _ in range(iterations):
                # The changes in load from set to set...
                sums[:] = 0
                for i in range(self.elements.shape[0]):
                    sums[self.starts[i]] += prices[self.elements[i]]
                    sums[self.stops[i]] -= prices[self.elements[i]]
                # ...make way for the running sum of the extrapolated fractions.
                load = total = 0
                for s in range(self.n_sets):
                    load += sums[s]
                    sums[s] = total
                    fraction = min(max(fractions[s] + set_steps[s] * (load - 1), 0.0), 1.0)
                    total += 2 * fraction - fractions[s]
                    fractions[s] = fraction
                sums[self.n_sets] = total
                for i in range(self.elements.shape[0]):
                    supplies[self.elements[i]] += sums[self.stops[i]] - sums[self.starts[i]]
                for element in range(self.n_elements):
                    shortage = demands[element] - supplies[element]
                    prices[element] = max(prices[element] + element_steps[element] * shortage, 0.0)
                    supplies[element] = 0
                cs_interrupted(&pulse, self.elements.shape[0])


@cython.final
@cython.internal
cdef class Bag:
    """Numbers below a limit, to add, remove and draw in constant time."""

    cdef int32_t[::1] members, places
    cdef int64_t size

    def __cinit__(self, limit):
        self.members, self.places = np.empty((2, limit), np.int32)

    cdef inline void add(self, int32_t number) noexcept nogil:
        self.members[self.size], self.places[number] = number, self.size
        self.size += 1

    cdef inline void remove(self, int32_t number) noexcept nogil:
        self.size -= 1
        cdef int32_t moved = self.members[self.size]
        self.members[self.places[number]] = moved
        self.places[moved] = self.places[number]

    cdef inline int32_t draw(self, uint64_t random) noexcept nogil:
        return self.members[(random >> 32) * <uint64_t>self.size >> 32]


@cython.final
cdef class Search:
    """Covers each element once. A set is worth its bonus, plus the weights of the elements that it adds."""

    cdef Incidence matrix
    cdef Bag chosen, uncovered
    cdef double[::1] weights, changes
    cdef const double[::1] bonuses
    # For each element: how many chosen sets hold it, and their XOR, which names a single one.
    cdef int32_t[::1] counts, holders
    # For each chosen set: the weight of the elements that only it holds.
    cdef double[::1] losses
    # Of the sets whose loss the last addition lowered, the one with the least.
    cdef int32_t displaced
    cdef uint64_t seed, draws
    cdef int64_t work
    cdef cs_pulse pulse

    def __cinit__(self, Incidence matrix not None, weights, bonuses, uint64_t seed):
        if len(weights) != matrix.n_elements or len(bonuses) != matrix.n_sets:
            raise ValueError("each element needs a weight, and each set a bonus")
        if not (np.abs(weights).max() < 1e9 and np.abs(bonuses).max() < 1e9):
            raise ValueError("the weights and bonuses must be small")
        self.matrix, self.weights, self.bonuses = matrix, np.array(weights, np.float64), bonuses
        self.chosen, self.uncovered = Bag(matrix.n_sets), Bag(matrix.n_elements)
        self.counts, self.holders = np.zeros((2, matrix.n_elements), np.int32)
        self.losses, self.changes = np.zeros((2, matrix.n_sets + 1))
        self.seed, self.pulse = seed, new_pulse()
        with nogil:
            self.sweep()

    cdef int sweep(self) except -1 nogil:
        # The best set for each element in turn, which is optimal along a sequence without repeats.
        cdef int64_t element, place
        for element in range(self.matrix.n_elements):
            self.uncovered.add(element)
        for element in range(self.matrix.n_elements):
            if not self.counts[element]:
                self.add(self.best_for(element, -1))
        for place in reversed(range(self.chosen.size)):
            if self.is_redundant(self.chosen.members[place]):
                self.remove(self.chosen.members[place])
        return 0

    def improve(self, int64_t bound, int64_t work, double weight_step):
        """The smallest cover that it meets within about so much work. It stops at `bound` sets.

        With one set fewer than the best cover has, it swaps the set that is missed least for one that holds
        an uncovered element. Elements gain weight while they are uncovered, which leads out of dead ends.
        """
        cdef int32_t[::1] best = np.empty(self.chosen.size, np.int32)
        cdef int64_t place, best_size = 0
        cdef int32_t added = -1, removed
        if self.uncovered.size or not 0 <= weight_step <= 1:
            raise ValueError("a search runs once, with a step from 0 to 1")
        self.work, self.displaced = 0, -1
        with nogil:
            while True:
                if not self.uncovered.size:
                    best_size = self.chosen.size
                    best[:best_size] = self.chosen.members[:best_size]
                    if best_size <= max(bound, 1):
                        break
                    self.remove(self.least_missed(-1))
                    continue
                if self.work >= work:
                    break
                removed = self.least_missed(added)
                self.remove(removed)
                added = self.best_for(self.uncovered.draw(self.random()), removed)
                self.add(added)
                for place in range(self.uncovered.size):
                    self.weights[self.uncovered.members[place]] += weight_step
                self.spend(self.uncovered.size)
        return np.sort(best[:best_size]).astype(np.intp)

    cdef inline uint64_t random(self) noexcept nogil:
        self.draws += 1
        return cs_output(self.seed, self.draws)

    cdef inline int spend(self, int64_t work) except -1 nogil:
        self.work += work
        cs_interrupted(&self.pulse, work)
        return 0

    cdef int32_t best_for(self, int64_t element, int32_t barred) except -1 nogil:
        # The last of the best sets that hold the element. The barred one is taken only if there is no other.
        cdef int64_t at, i, start, stop, other, s
        cdef int32_t best = barred
        cdef double gain, best_worth = -INFINITY
        for at in range(self.matrix.offsets[element], self.matrix.offsets[element + 1]):
            i = self.matrix.by_element[at]
            start, stop = self.matrix.starts[i], self.matrix.stops[i]
            self.changes[start:stop + 1] = 0
            for other in range(self.matrix.first[start], self.matrix.last[stop - 1]):
                if not self.counts[self.matrix.elements[other]] and self.matrix.starts[other] < stop:
                    gain = self.weights[self.matrix.elements[other]]
                    self.changes[max(self.matrix.starts[other], start)] += gain
                    self.changes[min(self.matrix.stops[other], stop)] -= gain
            gain = 0
            for s in range(start, stop):
                gain += self.changes[s]
                if gain + self.bonuses[s] >= best_worth and s != barred:
                    best, best_worth = s, gain + self.bonuses[s]
            self.spend(self.matrix.last[stop - 1] - self.matrix.first[start] + stop - start)
        return best

    cdef int32_t least_missed(self, int32_t barred) except -2 nogil:
        cdef int32_t s, best = self.displaced
        cdef int _
        for _ in range(SAMPLED_SETS):
            s = self.chosen.draw(self.random())
            if best < 0 or best == barred or (s != barred and self.losses[s] < self.losses[best]):
                best = s
        self.displaced = -1
        self.spend(SAMPLED_SETS)
        return best

    cdef bint is_redundant(self, int32_t s) noexcept nogil:
        cdef int64_t i
        for i in range(self.matrix.first[s], self.matrix.last[s]):
            if self.matrix.starts[i] <= s and self.counts[self.matrix.elements[i]] == 1:
                return False
        return True

    cdef int add(self, int32_t s) except -1 nogil:
        cdef int64_t i
        cdef int32_t element, holder
        self.chosen.add(s)
        self.losses[s] = 0
        for i in range(self.matrix.first[s], self.matrix.last[s]):
            if self.matrix.starts[i] > s:
                continue
            element = self.matrix.elements[i]
            if self.counts[element] == 0:
                self.uncovered.remove(element)
                self.losses[s] += self.weights[element]
            elif self.counts[element] == 1:
                holder = self.holders[element]
                self.losses[holder] -= self.weights[element]
                if self.displaced < 0 or self.losses[holder] < self.losses[self.displaced]:
                    self.displaced = holder
            self.counts[element] += 1
            self.holders[element] ^= s
        return self.spend(self.matrix.last[s] - self.matrix.first[s])

    cdef int remove(self, int32_t s) except -1 nogil:
        cdef int64_t i
        cdef int32_t element
        self.chosen.remove(s)
        for i in range(self.matrix.first[s], self.matrix.last[s]):
            if self.matrix.starts[i] > s:
                continue
            element = self.matrix.elements[i]
            self.counts[element] -= 1
            self.holders[element] ^= s
            if self.counts[element] == 0:
                self.uncovered.add(element)
            elif self.counts[element] == 1:
                self.losses[self.holders[element]] += self.weights[element]
        return self.spend(self.matrix.last[s] - self.matrix.first[s])
