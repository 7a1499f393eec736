"""Makes the trails of a tour fit probes.

Exchanges that do no harm pass what is wrong from trail to trail, until it meets one with room for it. When
that takes too long, a trail is cut in two, which makes room.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from pulse cimport cs_interrupted
from covseq.probes._tour cimport OPEN, PARTNERS, STEP, Tour

import numpy as np

cdef enum:
    # The exchanges that are tried for a trail at a time.
    TRIES = 16


@cython.final
cdef class Evener:
    """A trail fits if it has at most so many `windows`, at `most` so many of A and T and of G and C, and
    obeys the rules. It is named by its tip, which is one of its open ends."""

    cdef Tour tour
    cdef int32_t[::1] mate
    # The edges of its trail that lie past each end.
    cdef int32_t[::1] beyond
    cdef int64_t windows, most_at, most_gc
    # The tips of the trails that do not fit, and some that have since been changed.
    cdef int32_t[::1] misfits
    cdef uint8_t[::1] listed
    cdef int64_t n_misfits, work_left

    def __cinit__(self, Tour tour not None, int64_t windows, most):
        self.tour, self.mate, self.windows, (self.most_at, self.most_gc) = tour, tour.mate, windows, most
        self.beyond, self.misfits = np.empty((2, tour.ends), np.int32)
        self.listed = np.zeros(tour.ends, np.uint8)

    def run(self, const int32_t[::1] cuts not None, int64_t work):
        """Cuts at these ends, which must leave no cycle, and goes on until it has measured `work` edges."""
        cdef int32_t end, tip
        cdef int32_t[2] changed
        for end in cuts:
            if not 0 <= end < self.tour.ends:
                raise ValueError("an end is out of range")
            self.cut(end)
        order, stops, n_open = self.tour.trails()
        if n_open < len(stops):
            raise ValueError("a cycle is left")
        for end in order[stops - 1].tolist():
            self.inspect(end)
        cdef int64_t idle = 0, trails = n_open
        self.work_left = work
        with nogil:
            while self.n_misfits and self.work_left > 0:
                tip = self.take_misfit()
                if self.tip_of(tip) != tip or not self.penalty(tip):
                    continue
                changed[0] = changed[1] = tip
                # The fewer misfits there are, the longer each must wander to meet room.
                if idle <= 8 + (8 * trails + min(2 * self.tour.ends, 8000)) // (self.n_misfits + 1):
                    idle = 0 if self.improve(tip, changed) else idle + 1
                elif self.size(tip) == 1:
                    continue
                else:
                    self.halve(tip, changed)
                    idle, trails = 0, trails + 1
                self.inspect(changed[0])
                self.inspect(changed[1])

    cdef int inspect(self, int32_t end) except -1 nogil:
        cdef int32_t tip = self.measure(end)
        if not self.listed[tip] and self.penalty(tip):
            self.misfits[self.n_misfits], self.listed[tip] = tip, True
            self.n_misfits += 1
        return 0

    cdef int32_t take_misfit(self) noexcept nogil:
        cdef int64_t place = self.tour.below(self.n_misfits)
        cdef int32_t tip = self.misfits[place]
        self.n_misfits -= 1
        self.misfits[place], self.listed[tip] = self.misfits[self.n_misfits], False
        return tip

    cdef void cut(self, int32_t end) noexcept nogil:
        self.tour.link(self.mate[end], OPEN)
        self.mate[end] = OPEN

    cdef void halve(self, int32_t end, int32_t* halves) noexcept nogil:
        cdef int64_t _
        for _ in range(self.size(end) // 2):
            end = self.mate[end ^ 1]
        halves[0], halves[1] = end, self.mate[end]
        self.cut(end)

    cdef inline int64_t size(self, int32_t end) noexcept nogil:
        return self.beyond[end] + self.beyond[end ^ 1] + 1

    cdef inline int64_t overlong(self, int64_t size) noexcept nogil:
        return max(0, size - self.windows)

    cdef inline int32_t last_end(self, int32_t end) noexcept nogil:
        while self.mate[end] != OPEN:
            end = self.mate[end] ^ 1
        return end

    cdef int32_t tip_of(self, int32_t end) noexcept nogil:
        # On a single strand, it is the end at which the trail starts.
        cdef int32_t a = self.last_end(end), b = self.last_end(end ^ 1)
        return min(a, b) if (a & 1) == (b & 1) else b if a & 1 else a

    cdef int32_t measure(self, int32_t end) except -1 nogil:
        # Sets `beyond` along a trail, and returns its tip.
        cdef int32_t tip = self.tip_of(end), size = 0
        end = tip
        while end != OPEN:
            self.beyond[end] = size
            end, size = self.mate[end ^ 1], size + 1
        end = tip
        while end != OPEN:
            self.beyond[end ^ 1] = size - 1 - self.beyond[end]
            end = self.mate[end ^ 1]
        self.work_left -= size
        cs_interrupted(&self.tour.pulse, STEP * size)
        return tip

    cdef int64_t penalty(self, int32_t tip) except -1 nogil:
        if self.tour.judge is None:
            return self.overlong(self.size(tip))
        cdef int64_t i, gc = 0, size = self.size(tip), n = self.tour.spell(tip, size)
        cdef const uint8_t* text = &self.tour.text[0]
        # A shorter trail is padded, which can keep it clear of the flanks.
        cdef int64_t faults = self.tour.judge.faults(text, n, size == self.windows)
        for i in range(n):
            gc += self.tour.judge.is_gc[text[i]]
        if faults and size == self.windows and self.tour.complement is not None:
            self.tour.spell(self.last_end(tip ^ 1), size)
            faults = min(faults, self.tour.judge.faults(text, n, True))
        return self.overlong(size) + faults + max(0, gc - self.most_gc, n - gc - self.most_at)

    cdef int64_t improve(self, int32_t tip, int32_t* changed) except -1 nogil:
        # Makes one exchange that does no harm, if it finds any, and returns by how much it helps.
        cdef int32_t[PARTNERS] found
        cdef int32_t[2 * TRIES] chosen
        cdef int32_t a, c, end = tip
        cdef int64_t i, j, slot, change, gain, seen = 0
        cdef int64_t size = self.size(tip), ours = self.penalty(tip)
        while end != OPEN:
            cs_interrupted(&self.tour.pulse, STEP * PARTNERS)
            for a in range(end & ~1, (end | 1) + 1):
                for j in range(self.tour.partners(a, found)):
                    c = found[j]
                    # After the exchange, one trail has what lies behind `a` and beyond `c`.
                    change = self.beyond[c] - self.beyond[a]
                    change = (
                        self.overlong(size + change) + self.overlong(self.size(c) - change)
                        - self.overlong(size) - self.overlong(self.size(c))
                    )
                    if change < 0:
                        gain = self.try_trails(tip, ours, a, c, changed)
                        if gain >= 0:
                            return gain
                    elif change <= ours - self.overlong(size):
                        # A uniform sample of the others, in random order.
                        slot, seen = self.tour.below(seen + 1), seen + 1
                        if slot < TRIES:
                            i = min(seen, TRIES) - 1
                            if seen <= TRIES:
                                chosen[2 * i], chosen[2 * i + 1] = chosen[2 * slot], chosen[2 * slot + 1]
                            chosen[2 * slot], chosen[2 * slot + 1] = a, c
            end = self.mate[end ^ 1]
        for i in range(min(seen, TRIES)):
            gain = self.try_trails(tip, ours, chosen[2 * i], chosen[2 * i + 1], changed)
            if gain >= 0:
                return gain
        return 0

    cdef int64_t try_trails(
        self, int32_t tip, int64_t ours, int32_t a, int32_t c, int32_t* changed
    ) except -2 nogil:
        # Exchanges and returns the gain, or returns −1.
        cdef int32_t other = self.tip_of(c), b = self.mate[a], d = self.mate[c]
        if other == tip or b == d or self.work_left <= 0:
            self.work_left -= self.size(c)
            return -1
        cdef int64_t gain = ours + self.penalty(other)
        self.tour.exchange(a, c)
        gain -= self.penalty(self.measure(a)) + self.penalty(self.measure(c))
        if gain >= 0:
            changed[0], changed[1] = a, c
            return gain
        self.tour.exchange(a, c)
        self.measure(a)
        self.measure(c)
        return -1
