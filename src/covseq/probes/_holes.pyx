"""A depth-first search for letters in the holes of a text. A letter is of kind 1 if it is G or C, else 0."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t

from pulse cimport cs_interrupted, cs_pulse, new_pulse
from covseq.probes._tour cimport Judge

import numpy as np


cdef inline bint lower(int32_t* value, int64_t bound) noexcept:
    if bound >= value[0]:
        return False
    value[0] = bound
    return True


@cython.final
cdef class Holes:
    """`draft` has in each hole the letter to try first. The holes take at `most` so many of each kind."""

    cdef Judge judge
    cdef const uint8_t[::1] draft, is_hole
    cdef uint8_t[::1] text, kinds
    cdef int64_t n, width
    # How many more letters of each kind the holes can take, in all and in the window that starts at a place.
    cdef int64_t[2] room
    cdef int32_t[:, ::1] window_room
    cdef bint is_counted
    # Under a window: the most letters of each kind that the text can have before each place.
    cdef int32_t[:, ::1] most_before
    cdef cs_pulse pulse
    cdef readonly bint gave_up

    def __cinit__(self, Judge judge not None, bytes draft not None, bytes is_hole not None, most):
        if not 0 < len(draft) == len(is_hole) or max(draft) >= judge.steps.shape[1]:
            raise ValueError("the draft does not fit")
        self.judge, self.draft, self.is_hole, self.n = judge, draft, is_hole, len(draft)
        self.text, self.kinds = bytearray(self.n), bytearray(self.n)
        self.room, self.is_counted = most, min(most) < is_hole.count(1)
        self.width = min(judge.width, self.n)
        if self.width:
            self.window_room = np.empty((2, self.n - self.width + 1), np.int32)
            self.most_before = np.full((2, self.n + 1), self.n, np.int32)
        self.pulse = new_pulse()

    cdef bint count_fixed_letters(self) noexcept:
        # False if they overfill a window.
        cdef int64_t i, start
        cdef int64_t[2] room = [self.judge.most_at, self.judge.most_gc]
        for i in range(self.n):
            room[self.judge.is_gc[self.draft[i]] != 0] -= not self.is_hole[i]
            if min(room[0], room[1]) < 0:
                return False
            start = i + 1 - self.width
            if start >= 0:
                self.window_room[0, start], self.window_room[1, start] = room[0], room[1]
                room[self.judge.is_gc[self.draft[start]] != 0] += not self.is_hole[start]
        return True

    cdef bint plan_kinds(self) except -1:
        # Bounds on counts are bounds on differences of `most_before`, so Bellman and Ford's method finds the
        # greatest solution for each kind. False if there is none, even without the other rules.
        cdef int64_t[2] most = [self.judge.most_at, self.judge.most_gc]
        cdef int64_t i, total, width = self.width
        cdef int kind
        cdef int32_t* count
        cdef bint lowered = True
        while lowered:
            lowered = False
            for kind in range(2):
                cs_interrupted(&self.pulse, self.n)
                count, total = &self.most_before[kind, 0], self.room[kind]
                lower(count, 0)
                for i in range(self.n):
                    total += self.must_be(i, kind)
                    lowered |= lower(count + i + 1, count[i] + 1 - self.must_be(i, 1 - kind))
                    if i + 1 >= width:
                        lowered |= lower(count + i + 1, count[i + 1 - width] + most[kind])
                lowered |= lower(count + self.n, total)
                for i in reversed(range(self.n)):
                    lowered |= lower(count + i, count[i + 1] - self.must_be(i, kind))
                    if i + width <= self.n:
                        lowered |= lower(count + i, count[i + width] - width + most[1 - kind])
            for i in range(self.n + 1):
                if self.most_before[0, i] + self.most_before[1, i] < i:
                    return False
        return True

    cdef inline int must_be(self, int64_t place, int kind) noexcept:
        return not self.is_hole[place] and (self.judge.is_gc[self.draft[place]] != 0) == kind

    cdef inline int64_t planned(self, int64_t place) noexcept:
        # The G and C before a place. The mean of two solutions is one too, also when it is rounded down.
        return (self.most_before[1, place] + place - self.most_before[0, place]) // 2

    cdef int64_t take(self, int64_t place, int kind, int count) noexcept:
        # Gives the hole so many letters of a kind, and returns the least room that is left for more.
        cdef int64_t start, least
        self.room[kind] -= count
        least = self.room[kind]
        if self.width:
            for start in range(max(place - self.width + 1, 0), min(place, self.n - self.width) + 1):
                self.window_room[kind, start] -= count
                least = min(least, self.window_room[kind, start])
        return least

    cdef int next_letter(self, int64_t place, int32_t state, uint16_t* tried) noexcept:
        # Goes round the letters twice: first those of the planned kind, or of any that is not scarce.
        cdef int letter, kind, q = self.judge.steps.shape[1]
        cdef bint is_second
        if not self.is_hole[place]:
            tried[0] += 1
            return self.draft[place] if tried[0] == 1 else -1
        cdef int64_t[2] spare = [self.take(place, 0, 0), self.take(place, 1, 0)]
        while tried[0] < 2 * q:
            letter, tried[0] = (self.draft[place] + tried[0]) % q, tried[0] + 1
            kind = self.judge.is_gc[letter] != 0
            if self.width:
                is_second = kind != self.planned(place + 1) - self.planned(place)
            else:
                is_second = self.is_counted and spare[kind] + 1 < spare[1 - kind]
            if spare[kind] > 0 and is_second == (tried[0] > q) and self.judge.steps[state, letter] >= 0:
                return letter
        return -1

    cdef tuple situation(self, int64_t place, int32_t state):
        # All that decides whether the text can be finished.
        kinds = (<char*>&self.kinds[0])[max(place - self.width, 0) : place]
        return place, state, self.room[1] if self.is_counted else 0, kinds

    def fill(self, int32_t state, bint last, int64_t max_dead_ends):
        """The text, as read from `state` and, if it is the `last`, up to the flank.

        None if there is none, or if the search `gave_up` after so many dead ends.
        """
        cdef int32_t[::1] states = np.empty(self.n, np.int32)
        cdef uint16_t[::1] tried = np.zeros(self.n, np.uint16)
        cdef int64_t place = 0
        cdef int letter
        cdef set failed = set()
        if not 0 <= state < self.judge.steps.shape[0]:
            raise ValueError("the state is out of range")
        if self.width and not (self.count_fixed_letters() and self.plan_kinds()):
            return None
        states[0] = state
        while len(failed) < max_dead_ends:
            cs_interrupted(&self.pulse, 16 + self.width)
            letter = self.next_letter(place, states[place], &tried[place])
            if letter < 0:
                if self.is_hole[place]:
                    failed.add(self.situation(place, states[place]))
                if place == 0:
                    return None
                tried[place], place = 0, place - 1
            else:
                state = self.judge.steps[states[place], letter]
                if state < 0 or (last and place + 1 == self.n and self.judge.bad_ends[state]):
                    continue
                self.text[place], self.kinds[place] = letter, self.judge.is_gc[letter] != 0
                if place + 1 == self.n:
                    return bytes(self.text)
                if self.is_hole[place]:
                    self.take(place, self.kinds[place], 1)
                if not (failed and self.is_hole[place + 1] and self.situation(place + 1, state) in failed):
                    place += 1
                    states[place] = state
                    continue
            if self.is_hole[place]:
                self.take(place, self.kinds[place], -1)
        self.gave_up = True
        return None
