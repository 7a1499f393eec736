"""Lists where words break the rules. The check of obey.h comes first, so a word that obeys costs little."""

import math
import operator

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.stdlib cimport free, malloc

from bits cimport cs_load_be64
from covseq.alphabet._reader cimport Reader
from covseq.alphabet._spans cimport Spans, get_row
from covseq.alphabet.plain cimport Plain, close_plain
from covseq.rules.obey cimport cs_rules, cs_set_gc_symbols, cs_set_max_run
from pulse cimport cs_interrupted, cs_pulse, new_pulse


cdef extern from "rules/obey.h" nogil:
    enum: CS_MOTIF_FOUND
    int64_t cs_limbs(int64_t symbols, int width)
    unsigned cs_limb_symbol(const uint64_t* limbs, int64_t i, int width)
    bint cs_obeys_max_run(const cs_rules* rules, const uint64_t* word, int64_t n, int width)
    bint cs_obeys_windows(const cs_rules* rules, const uint64_t* word, int64_t n)
    int64_t cs_count_gc(const cs_rules* rules, const uint64_t* word, int64_t n)

cdef object by_place = operator.itemgetter(1, 2), new_tuple = tuple.__new__

cdef enum:
    MAX_KEPT = 8192

cdef enum Rule:
    RUN, MOTIF, GC, WINDOW


cdef struct Word:
    uint64_t* limbs
    int64_t n
    cs_pulse pulse


@cython.final
cdef class Finder:
    """The rules in one alphabet. Once they are set, it only remembers what it has made."""

    cdef object violation, ending_in
    cdef Reader reader
    cdef int q, width
    cdef cs_rules rules
    cdef int64_t gc_bounds[4]
    cdef uint8_t is_gc[4]
    cdef const uint16_t[:, ::1] steps, leaps
    cdef const uint16_t[::1] longest
    cdef bytes after
    cdef list causes
    cdef dict endings, made

    def __cinit__(self, violation, Reader reader not None, int q):
        self.violation, self.reader, self.q, self.width = violation, reader, q, q // 2 if q in (2, 4) else 8
        self.steps = self.leaps = None
        self.endings, self.made = {}, {}

    def set_runs(self, max_run, before, after):
        cs_set_max_run(&self.rules, max_run, self.width)
        self.rules.symbol_before, self.rules.run_before = before
        self.rules.symbol_after, self.rules.run_after = after

    def set_gc(self, symbols, gc, window):
        if self.q != 4 or not set(symbols) <= {0, 1, 2, 3}:
            raise ValueError("G and C must be two of four symbols")
        cs_set_gc_symbols(&self.rules, symbols[0], symbols[1])
        self.is_gc = [symbol in symbols for symbol in range(4)]
        if gc:
            self.rules.has_gc, self.gc_bounds = True, [*gc[0].as_integer_ratio(), *gc[1].as_integer_ratio()]
        if window:
            width, low, high = window
            self.rules.window = width
            self.rules.window_low, self.rules.window_high = math.ceil(low * width), math.floor(high * width)

    def set_motifs(self, steps, leaps, longest, ending_in, list causes, start, bytes after not None):
        """ending_in(state) lists the length and the number of each motif that ends there."""
        if steps.shape != (len(longest), self.q) or not max(steps.max(), start) < len(longest):
            raise ValueError("the automaton leads out of its table")
        self.steps, self.leaps, self.longest, self.causes = steps, leaps, longest, causes
        self.ending_in, self.rules.motif_start, self.after = ending_in, start, after

    def in_plain(self, given):
        """The violations of one plain and sound word. Otherwise None."""
        cdef Plain plain
        if not self.reader.open(&plain, given):
            return None
        try:
            return self.in_word(&plain)
        finally:
            close_plain(&plain)

    def in_rows(self, Spans spans not None, bint packed, int64_t n):
        """The violations of each row, and the rows that are not sound."""
        cdef Plain plain
        cdef int64_t row
        cdef cs_pulse pulse = new_pulse()
        cdef list found = [], bad = []
        for row in range(spans.count):
            get_row(spans, row, &plain)
            violations = self.in_word(&plain) if not packed or self.reader.as_packed(&plain, n) else None
            if violations is None:
                bad.append(row)
            found.append(violations)
            cs_interrupted(&pulse, 256 + plain.n)
        return found, bad

    cdef list in_word(self, const Plain* plain):
        cdef Word word
        self.make_room(&word, plain.n)
        try:
            return self.find(&word) if self.reader.fill(plain, <uint8_t*>word.limbs, self.width) else None
        finally:
            free(word.limbs)

    cdef int make_room(self, Word* word, int64_t n) except -1:
        cdef int64_t limbs = cs_limbs(n, self.width)
        word.n, word.pulse, word.limbs = n, new_pulse(), <uint64_t*>malloc(8 * limbs + 8)
        if not word.limbs:
            raise MemoryError
        word.limbs[max(limbs - 1, 0)] = 0
        return 0

    cdef list find(self, Word* word):
        """The word comes as packed bytes, which are turned into limbs."""
        cdef list found = []
        cdef int64_t i, n = word.n
        if not n:
            return found
        for i in range(cs_limbs(n, self.width)):
            word.limbs[i] = cs_load_be64(<uint8_t*>&word.limbs[i])
        if self.rules.max_run and not (cs_obeys_max_run(&self.rules, word.limbs, n, 2) if self.width == 2
                                       else cs_obeys_max_run(&self.rules, word.limbs, n, self.width)):
            self.add_runs(word, found)
        if self.steps is not None:
            self.add_motifs(word, found)
        if self.rules.has_gc:
            self.add_gc(word, found)
        if 0 < self.rules.window <= n and not cs_obeys_windows(&self.rules, word.limbs, n):
            self.add_windows(word, found)
        cs_interrupted(&word.pulse, 64 + n)
        if not is_in_order(found):
            found.sort(key=by_place)
        return found

    cdef int add(self, Word* word, list found, Rule rule, int64_t start, int64_t stop,
                 int64_t detail) except -1:
        """The detail is a count of G and C, or the number of a motif. The same few places keep coming
        in short words, and to make each anew would cost more than to find it."""
        cdef bint is_small = max(stop, detail, -start) < 1 << 16
        key = (((start * (1 << 17) + stop) * (1 << 17) + detail) * 4 + rule) if is_small else None
        violation = self.made.get(key)
        if violation is None:
            violation = self.make(rule, start, stop, detail)
            if is_small and len(self.made) < MAX_KEPT:
                self.made[key] = violation
        found.append(violation)
        return cs_interrupted(&word.pulse, 256)

    cdef object make(self, Rule rule, int64_t start, int64_t stop, int64_t detail):
        cdef const int64_t* bounds = self.gc_bounds
        if rule == RUN:
            name, cause = "max_run", f"a run of {stop - start}, where the limit is {self.rules.max_run}"
        elif rule == MOTIF:
            name, cause = "forbid", self.causes[detail]
        elif rule == GC:
            low, high = (stop * bounds[0] + bounds[1] - 1) // bounds[1], stop * bounds[2] // bounds[3]
            name, cause = "gc", gc_cause(detail, stop, low, high)
        else:
            cause = gc_cause(detail, self.rules.window, self.rules.window_low, self.rules.window_high)
            name, cause = "gc_window", f"in a window, {cause}"
        return new_tuple(self.violation, (name, start, stop, cause))

    cdef int add_runs(self, Word* word, list found) except -1:
        cdef int64_t i, run = self.rules.run_before, limit = self.rules.max_run
        cdef unsigned symbol, last = self.rules.symbol_before
        cdef int width = self.width
        for i in range(word.n):
            symbol = cs_limb_symbol(word.limbs, i, width)
            if run > limit and symbol != last and i:
                self.add(word, found, RUN, i - run, i, 0)
            run, last = (run & -<int64_t>(symbol == last)) + 1, symbol
        i = self.rules.run_after if last == self.rules.symbol_after else 0
        return self.add(word, found, RUN, word.n - run, word.n + i, 0) if run + i > limit else 0

    cdef int add_motifs(self, Word* word, list found) except -1:
        cdef const uint16_t* leaps = NULL
        cdef int64_t stop, i = 0, n = word.n, per_byte = 8 // self.width, whole = n // per_byte, byte
        cdef unsigned following, state = self.rules.motif_start
        if self.leaps is not None:
            leaps = &self.leaps[0, 0]
        while i < n:
            stop = n
            if leaps:
                byte = i // per_byte
                while byte < whole:
                    following = leaps[state << 8 | cs_limb_symbol(word.limbs, byte, 8)]
                    if following == CS_MOTIF_FOUND:
                        break
                    state, byte = following, byte + 1
                i = byte * per_byte
                stop = min(i + per_byte, n)
            while i < stop:
                state, i = self.steps[state, cs_limb_symbol(word.limbs, i, self.width)], i + 1
                if self.longest[state]:
                    self.add_ending(word, found, state, i)
        for following in self.after:
            state, i = self.steps[state, following], i + 1
            if self.longest[state] > i - n:
                self.add_ending(word, found, state, i)
        return 0

    cdef int add_ending(self, Word* word, list found, unsigned state, int64_t stop) except -1:
        cdef int64_t length, number
        if state not in self.endings:
            self.endings[state] = self.ending_in(state)
        for length, number in self.endings[state]:
            if stop - length < word.n:
                self.add(word, found, MOTIF, stop - length, stop, number)
        return 0

    cdef int add_gc(self, Word* word, list found) except -1:
        cdef int64_t n = word.n, count = cs_count_gc(&self.rules, word.limbs, n)
        cdef const int64_t* bounds = self.gc_bounds
        if count * bounds[1] >= n * bounds[0] and count * bounds[3] <= n * bounds[2]:
            return 0
        return self.add(word, found, GC, 0, n, count)

    cdef int add_windows(self, Word* word, list found) except -1:
        cdef int64_t width = self.rules.window, low = self.rules.window_low, high = self.rules.window_high
        cdef int64_t start, first = 0, worst = 0, count = cs_count_gc(&self.rules, word.limbs, width)
        cdef int side, last_side = 0
        for start in range(word.n - width + 2):
            # One step past the last window ends the last stretch.
            side = 0 if start + width > word.n else -1 if count < low else count > high
            if side != last_side:
                if last_side:
                    self.add(word, found, WINDOW, first, start - 1 + width, worst)
                first, worst, last_side = start, count, side
            elif side * (count - worst) > 0:
                worst = count
            if start + width < word.n:
                count += self.is_gc[cs_limb_symbol(word.limbs, start + width, 2)]
                count -= self.is_gc[cs_limb_symbol(word.limbs, start, 2)]
        return 0


cdef str gc_cause(int64_t count, int64_t n, int64_t low, int64_t high):
    return f"{count} of {n} letters are G or C, where {low} to {high} may be"


cdef bint is_in_order(list found) except -1:
    cdef Py_ssize_t i
    for i in range(1, len(found)):
        if (<tuple>found[i - 1])[1] >= (<tuple>found[i])[1]:
            return False
    return True
