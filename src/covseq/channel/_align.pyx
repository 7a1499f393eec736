"""Finds the oligos that a read holds, and the edits against each.

The k-mers of a read vote for oligos, in the index of the package `reads`. From the middle of its overlap with
each leader, the fewest edits are sought towards both ends, by Ukkonen's furthest-reaching diagonals. What is
left of the read on either side is searched in turn.

A stretch of i and j letters with d edits scores i + j - d * cost. The search uses a lenient cost, which can
follow a very noisy read, but at which an adapter scores about zero. So the caller's cost says where it ends.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from pulse cimport cs_interrupted, cs_pulse, new_pulse

from covseq.reads._index cimport KmerIndex, cs_elect, cs_keys, cs_vote
from covseq.reads._read_batch cimport CS_LONGEST, done

import numpy as np


cdef extern from "reads/c/overlap.h" nogil:
    ctypedef struct cs_arena:
        int count, failed
    ctypedef struct cs_overlapper:
        pass
    ctypedef struct cs_anchor:
        int32_t at, shift
    ctypedef struct cs_overlap:
        int64_t anchors
        cs_anchor middle
    const int CS_ANCHOR_BITS
    cs_overlapper cs_new_overlapper(cs_arena*, int64_t longest)
    cs_overlap cs_find_overlap(cs_overlapper*, int width, const uint8_t* a, int64_t a_length,
                               const uint8_t* b, int64_t b_length)
    int cs_release(cs_arena*, const cs_pulse*) except -2

cdef enum:
    # The rows of a tally.
    SUBSTITUTION, DELETION, INSERTION, COVERAGE

cdef enum:
    # The columns of a table of hits.
    ROW, OLIGO, START, STOP, LETTERS_BEFORE, LETTERS_AFTER, HIT_COLUMNS

cdef enum:
    WINDOW_OLIGOS = 4  # So many oligos' letters of a long read vote at a time.
    RIVAL_VOTES = 3  # A rival is aligned too if it has one in so many of the votes of the best.
    CANDIDATES = 6
    REACH = 15  # The diagonals that are kept on each side of the best.
    WIDTH = 2 * REACH + 1
    SHORTEST_HIT = 16
    END_SLACK = 2  # A read that stops so near to the oligo's end has reached it.
    NOWHERE = -(1 << 20)
    BOTH_ENDS_EDITS = 2  # What it is worth that the read and the oligo end together.
    # These count lenient edits.
    END_EDITS = 5  # To reach the oligo's end is worth this, less one edit at the caller's cost.
    LOST_EDITS = 10  # A search ends this far below its best score.
    SURE_EDITS = 8  # A stretch that gains this much is the oligo's, however noisy it is.

cdef struct Costs:
    int strict, lenient

cdef struct Vote:
    # A letter of a read, on the strand `way`, and the one that it matches among those of all oligos.
    int64_t at
    int32_t place
    int way

cdef struct Front:
    # The letters of the oligo that one number of edits reaches, on the diagonals j - i from `low`.
    # The diagonal `leader` has the best score before the cost of the edits, which is `gain`.
    int32_t low, high, leader, gain
    bint is_at_end
    int32_t reached[WIDTH]

cdef struct Arm:
    # An alignment from an anchor in one direction. Its last `margin` letters can hold no edit.
    Front* fronts
    int32_t edits, oligo_letters, read_letters, margin

cdef struct Search:
    # The reads in a row, and the reverse complement of that or NULL.
    const uint8_t* texts[2]
    int64_t total, row, row_start, row_stop, hit_count
    Costs costs
    uint64_t* keys
    uint8_t* votes
    uint32_t* voted
    cs_overlapper overlapper
    Arm arms[2]
    int64_t* tally
    int64_t* hits
    int32_t* places
    cs_pulse pulse


cdef inline int32_t reached(const Front* front, int32_t diagonal) noexcept nogil:
    return front.reached[diagonal - front.low] if front.low <= diagonal <= front.high else NOWHERE


cdef inline int32_t after_edit(const Front* front, int32_t diagonal, int* kind) noexcept nogil:
    cdef int32_t substituted = reached(front, diagonal) + 1, deleted = reached(front, diagonal + 1) + 1
    cdef int32_t furthest = max(substituted, deleted, reached(front, diagonal - 1))
    kind[0] = SUBSTITUTION if furthest == substituted else DELETION if furthest == deleted else INSERTION
    return furthest


cdef int32_t explore(
    Front* fronts, const uint8_t* oligo, int32_t n, const uint8_t* read, int64_t m, int step, Costs costs
) noexcept nogil:
    # Aligns the n and m letters from these on, or with a step of -1 backwards. No front goes on from an end.
    # Returns the edits of the last front.
    cdef int32_t edits, diagonal, i, gain, best = NOWHERE
    cdef int kind, lenient = costs.lenient
    cdef bint is_at_end, has_ended = False
    cdef Front* front
    for edits in range(n + 1):
        front = fronts + edits
        front.low, front.high, front.gain = 0, 0, NOWHERE
        if edits:
            front.low = max((front - 1).low - 1, (front - 1).leader - REACH)
            front.high = min((front - 1).high + 1, (front - 1).leader + REACH)
        for diagonal in range(front.low, front.high + 1):
            i = after_edit(front - 1, diagonal, &kind) if edits else 0
            while i < n and i + diagonal < m and oligo[step * i] == read[step * (i + diagonal)]:
                i += 1
            front.reached[diagonal - front.low] = i
            gain, is_at_end = 2 * i + diagonal, False
            if i == n or i + diagonal == m:
                has_ended, is_at_end = True, n - i <= END_SLACK
                if (n - i) + (m - i - diagonal) <= END_SLACK:
                    gain += BOTH_ENDS_EDITS * costs.strict
                elif is_at_end:
                    gain += END_EDITS * lenient - costs.strict
            if gain > front.gain:
                front.gain, front.leader, front.is_at_end = gain, diagonal, is_at_end
        best = max(best, front.gain - edits * lenient)
        if has_ended or front.gain - edits * lenient < best - LOST_EDITS * lenient:
            return edits
    return n


cdef inline int32_t best_edits(const Front* fronts, int32_t most, int cost) noexcept nogil:
    cdef int32_t edits, best = 0
    for edits in range(1, most + 1):
        if fronts[edits].gain - fronts[best].gain > (edits - best) * cost:
            best = edits
    return best


cdef void end_arm(Arm* arm, int32_t most, Costs costs) noexcept nogil:
    cdef int cost = costs.strict, lenient = costs.lenient
    cdef int32_t near = best_edits(arm.fronts, most, cost), far = best_edits(arm.fronts, most, lenient)
    arm.edits = near
    if arm.fronts[far].gain - arm.fronts[near].gain >= (far - near + SURE_EDITS) * lenient:
        arm.edits, cost = far, lenient
    cdef const Front* front = arm.fronts + arm.edits
    arm.oligo_letters = reached(front, front.leader)
    arm.read_letters = arm.oligo_letters + front.leader
    arm.margin = 0 if front.is_at_end else (cost - 1) // 2


cdef void trace(
    const Arm* arm, int64_t* tally, int64_t n, int32_t place, int step, int32_t* places, int read_step
) noexcept nogil:
    # `tally` and `places` point at the arm's first letter in the oligo and in the read.
    cdef int32_t edits, i, first, diagonal = arm.read_letters - arm.oligo_letters
    cdef int kind
    for edits in range(arm.edits, -1, -1):
        first, kind = 0, INSERTION
        if edits:
            first = after_edit(arm.fronts + edits - 1, diagonal, &kind)
            # An insertion counts for the letter after it.
            tally[kind * n + step * (first - (kind != INSERTION or step < 0))] += 1
        for i in range(first - (kind == SUBSTITUTION), reached(arm.fronts + edits, diagonal)):
            places[read_step * (i + diagonal)] = place + step * i
        diagonal += (kind == DELETION) - (kind == INSERTION)
    for i in range(arm.oligo_letters - arm.margin):
        tally[COVERAGE * n + step * i] += 1


@cython.final
cdef class Aligner:
    """An index of oligos. Threads may share it."""

    cdef const uint8_t[:, ::1] oligos
    cdef const int64_t[::1] lengths
    cdef KmerIndex index
    cdef int n, width, window, lenient, chance_bits

    def __cinit__(self, const uint8_t[:, ::1] oligos not None, const int64_t[::1] lengths not None,
                  KmerIndex index not None):
        """Each row starts with an oligo of its length, a symbol per byte. The index has these oligos."""
        letters = oligos.shape[0] * oligos.shape[1]
        if not 0 < letters < 1 << 31 or oligos.shape[1] > CS_LONGEST // 2:
            raise ValueError("the sizes are out of range")
        if (not lengths.shape[0] == oligos.shape[0] == len(index.sequences) or np.min(lengths) < 16
                or np.max(lengths) > oligos.shape[1]):
            raise ValueError("the lengths are out of range")
        self.oligos, self.lengths, self.index = oligos, lengths, index
        self.n, self.width = oligos.shape[1], index.shape.width
        self.window = min(WINDOW_OLIGOS * self.n, <int>CS_LONGEST)
        self.lenient = 8 // self.width
        self.chance_bits = letters.bit_length()

    def align(self, const uint8_t[:, ::1] texts not None, const int64_t[::1] sizes not None, int edit_bits):
        """The table of hits, the tally by position, and each letter's place among the oligos' or -1.

        The first row of `texts` holds the reads' symbols in a row, and a second one its reverse complement.
        An edit costs `edit_bits`, from the lenient 4 to 10.
        """
        cdef Search search
        cdef int64_t row, total = texts.shape[1]
        if texts.shape[0] != 1 + self.index.shape.two_stranded:
            raise ValueError("the texts do not fit the index")
        if np.min(sizes, initial=0) < 0 or sum(np.asarray(sizes).tolist()) != total:
            raise ValueError("the sizes do not fit the texts")
        if not 4 <= edit_bits <= 10:
            raise ValueError("the cost is out of range")
        cdef int64_t[:, ::1] hits = np.empty((total // SHORTEST_HIT + 1, HIT_COLUMNS), np.int64)
        cdef int64_t[:, ::1] tally = np.zeros((COVERAGE + 1, self.n), np.int64)
        cdef int32_t[::1] places = np.full(total + 1, -1, np.int32)
        cdef uint64_t[::1] keys = np.empty(3 * self.window, np.uint64)
        cdef uint8_t[::1] votes = np.zeros(2 * self.oligos.shape[0], np.uint8)
        cdef uint32_t[::1] voted = np.empty(2 * self.oligos.shape[0] + 1, np.uint32)
        cdef cs_arena arena
        cdef uint8_t[:, ::1] fronts = np.empty((2, (self.n + 1) * sizeof(Front)), np.uint8)
        search.texts[0] = &texts[0, 0]
        search.texts[1] = &texts[1, 0] if texts.shape[0] > 1 else NULL
        search.total, search.row_stop, search.hit_count = total, 0, 0
        search.costs = Costs(2 * edit_bits // self.width, self.lenient)
        search.keys, search.votes, search.voted = &keys[0], &votes[0], &voted[0]
        search.arms[0].fronts, search.arms[1].fronts = <Front*>&fronts[0, 0], <Front*>&fronts[1, 0]
        search.tally, search.hits, search.places = &tally[0, 0], &hits[0, 0], &places[0]
        search.pulse = new_pulse()
        arena.count = arena.failed = 0
        search.overlapper = cs_new_overlapper(&arena, self.window)
        try:
            with nogil:
                for row in range(0 if arena.failed else sizes.shape[0]):
                    search.row, search.row_start = row, search.row_stop
                    search.row_stop += sizes[row]
                    self.find_all(&search, search.row_start, search.row_stop)
        finally:
            search.pulse = new_pulse()
            done(cs_release(&arena, &search.pulse))
        return np.array(hits[: search.hit_count]), np.asarray(tally), np.asarray(places)[:total]

    cdef int find_all(self, Search* search, int64_t low, int64_t high) except -1 nogil:
        # Calls itself on the shorter side only, so that a long concatemer needs no deep stack.
        cdef Vote winner
        cdef int64_t start, stop
        while high - low >= SHORTEST_HIT:
            cs_interrupted(&search.pulse, 16 * min(high - low, self.window))
            if not self.elect(search, low, high, &winner):
                # The next window overlaps this one, so that each oligo lies whole in one.
                if high - low <= self.window:
                    break
                low += self.window - self.n - self.n // 4
                continue
            self.record(search, low, high, &winner, &start, &stop)
            if start - low < high - stop:
                self.find_all(search, low, start)
                low = stop
            else:
                self.find_all(search, stop, high)
                high = start
        return 0

    cdef bint elect(self, Search* search, int64_t low, int64_t high, Vote* winner) noexcept nogil:
        # Whether an oligo aligns in the first window. It leaves the best alignment in the arms.
        cdef int64_t size = min(high - low, self.window), count = self.oligos.shape[0]
        cdef int64_t i, row, skipped, listed, rivals = 0, most = 0
        cdef uint32_t elected[CANDIDATES]
        cdef int32_t score, top = 0
        cdef bint is_in_arms = False
        cdef cs_overlap overlap
        cdef Vote vote
        listed = cs_keys(&self.index.shape, &self.index.index, search.texts[0] + low, size, 0, True,
                         search.keys)
        listed = cs_vote(&self.index.index, search.keys, listed, count, search.votes, search.voted)
        for i in range(listed):
            most = max(most, search.votes[search.voted[i]])
        for i in range(listed):
            if RIVAL_VOTES * search.votes[search.voted[i]] < most:
                search.votes[search.voted[i]] = 0
            else:
                search.voted[rivals] = search.voted[i]
                rivals += 1
        for i in range(cs_elect(search.votes, search.voted, rivals, CANDIDATES, elected)):
            row, vote.way = elected[i] >> 1, elected[i] & 1
            skipped = vote.way * (high - low - size)
            overlap = cs_find_overlap(&search.overlapper, self.width, &self.oligos[row, 0], self.lengths[row],
                                      window(search, low, high, vote.way) + skipped, size)
            if not overlap.anchors:
                continue
            # An anchor is the last letter of a few that match.
            overlap.middle.at -= CS_ANCHOR_BITS // self.width // 2
            vote.at = skipped + overlap.middle.at
            vote.place = row * self.n + overlap.middle.at + overlap.middle.shift
            score = self.score(search, low, high, &vote)
            is_in_arms = score > top
            if is_in_arms:
                winner[0], top = vote, score
        if top and not is_in_arms:
            self.score(search, low, high, winner)
        return top > 0

    cdef int32_t score(self, Search* search, int64_t low, int64_t high, const Vote* vote) noexcept nogil:
        # Aligns from the vote's letter. Gives 0 for what chance may give.
        cdef int32_t row = vote.place // self.n, i = vote.place % self.n, n = self.lengths[row]
        cdef int64_t j = vote.at
        cdef const uint8_t* oligo = &self.oligos[row, i]
        cdef const uint8_t* read = window(search, low, high, vote.way) + j
        cdef Arm* right = search.arms
        cdef Arm* left = search.arms + 1
        cdef Costs costs = search.costs
        end_arm(right, explore(right.fronts, oligo, n - i, read, high - low - j, 1, costs), costs)
        end_arm(left, explore(left.fronts, oligo - 1, i, read - 1, j, -1, costs), costs)

        cdef int32_t oligo_letters = right.oligo_letters + left.oligo_letters
        cdef int32_t read_letters = right.read_letters + left.read_letters
        cdef int32_t edits = right.edits + left.edits
        cdef int32_t lenient = oligo_letters + read_letters - edits * costs.lenient
        cdef int32_t strict = oligo_letters + read_letters - edits * costs.strict
        if read_letters < SHORTEST_HIT or lenient < oligo_letters // 2:
            return 0
        if lenient < self.beyond_chance(costs.lenient, n) and strict < self.beyond_chance(costs.strict, n):
            return 0
        return lenient

    cdef inline double beyond_chance(self, int cost, int32_t n) noexcept nogil:
        # More than chance gives a read against any oligo. A low cost lets it gather twice the score.
        cdef double leniency = <double>self.lenient / cost
        cdef double bits = self.chance_bits + 20 - 7 * leniency
        return min(bits * (1 + leniency * leniency) * 2 / self.width, <double>n)

    cdef void record(
        self, Search* search, int64_t low, int64_t high, const Vote* vote, int64_t* start, int64_t* stop
    ) noexcept nogil:
        # Takes the alignment in the arms for a hit, and says where it lies in the forward text.
        cdef const Arm* right = search.arms
        cdef const Arm* left = search.arms + 1
        cdef int32_t place = vote.place, i = place % self.n
        cdef int64_t j = vote.at, at = low + j
        cdef int64_t* hit = search.hits + search.hit_count * HIT_COLUMNS
        cdef int step = 1
        if vote.way:
            step, at = -1, high - 1 - j
            start[0], stop[0] = at + 1 - right.read_letters, at + 1 + left.read_letters
            hit[<int>LETTERS_BEFORE] = search.row_stop - stop[0]
            hit[<int>LETTERS_AFTER] = start[0] - search.row_start
        else:
            start[0], stop[0] = at - left.read_letters, at + right.read_letters
            hit[<int>LETTERS_BEFORE] = start[0] - search.row_start
            hit[<int>LETTERS_AFTER] = search.row_stop - stop[0]
        hit[<int>ROW], hit[<int>OLIGO] = search.row, place // self.n
        hit[<int>START], hit[<int>STOP] = i - left.oligo_letters, i + right.oligo_letters
        search.hit_count += 1
        trace(right, search.tally + i, self.n, place, 1, search.places + at, step)
        trace(left, search.tally + i - 1, self.n, place - 1, -1, search.places + at - step, -step)


cdef inline const uint8_t* window(const Search* search, int64_t low, int64_t high, int way) noexcept nogil:
    if way:
        return search.texts[1] + search.total - high
    return search.texts[0] + low
