"""Finds the oligos that a read holds, and the edits against each.

The k-mers of a read vote for an oligo and a diagonal. From a k-mer of each leader, the fewest edits are
sought towards both ends, by Ukkonen's furthest-reaching diagonals. What is left of the read on either side is
searched in turn.

A stretch of i and j letters with d edits scores i + j - d * cost. The search uses a lenient cost, which can
follow a very noisy read, but at which an adapter scores about zero. So the caller's cost says where it ends.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from pulse cimport cs_interrupted, cs_pulse, new_pulse

import numpy as np

cdef enum:
    # The rows of a tally.
    SUBSTITUTION, DELETION, INSERTION, COVERAGE

cdef enum:
    # The columns of a table of hits.
    ROW, OLIGO, START, STOP, LETTERS_BEFORE, LETTERS_AFTER, HIT_COLUMNS

cdef enum:
    MAX_ENTRIES = 1 << 25
    CROWDED = 64  # A k-mer with more places says little.
    BALLOT_BITS = 12
    NEW_RUN_VOTES = 3  # A separate k-mer is rarer by chance than the next one of a run.
    SURE_VOTES = 12
    SURE_RUN = 4
    RIVAL_LETTERS = 256  # Voting goes on this far past a sure vote, since oligos may resemble each other.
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
    # `at` in the read and `place` in the oligos end the last k-mer, and the anchors the longest run of them.
    int64_t election, key, at, anchor_at
    int32_t votes, place, anchor_place, run, longest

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
    int64_t total, election, row, row_start, row_stop, hit_count
    Costs costs
    Vote* ballot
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
    cdef uint32_t[::1] starts, places
    cdef int n, width, k, stride, lenient, chance_bits

    def __cinit__(
        self, const uint8_t[:, ::1] oligos not None, const int64_t[::1] lengths not None, int width
    ):
        """Each row starts with an oligo of its length, a symbol of `width` bits, 1 or 2, per byte."""
        letters = oligos.shape[0] * oligos.shape[1]
        if width not in (1, 2) or not 0 < letters < 1 << 31 or oligos.shape[1] > 1 << 16:
            raise ValueError("the sizes are out of range")
        if lengths.shape[0] != oligos.shape[0] or np.min(lengths) < 16 or np.max(lengths) > oligos.shape[1]:
            raise ValueError("the lengths are out of range")
        self.oligos, self.lengths, self.n, self.width = oligos, lengths, oligos.shape[1], width
        self.stride = min(1 + letters // MAX_ENTRIES, self.n // 8)
        self.k = max(16, (letters // self.stride).bit_length() - 1) // width
        self.lenient = 8 // width
        self.chance_bits = letters.bit_length()
        self.starts = np.zeros((1 << self.k * width) + 1, np.uint32)
        self.go_through_kmers(False)
        np.cumsum(self.starts, out=np.asarray(self.starts))
        self.places = np.empty(self.starts[self.starts.shape[0] - 1] + 1, np.uint32)
        self.go_through_kmers(True)

    cdef int go_through_kmers(self, bint filling) except -1 nogil:
        # First counts the places of each k-mer, and then fills its list from the end.
        cdef uint32_t kmer = 0, mask = self.starts.shape[0] - 2
        cdef int64_t row, i
        cdef cs_pulse pulse = new_pulse()
        for row in range(self.oligos.shape[0]):
            cs_interrupted(&pulse, self.n)
            for i in range(self.lengths[row]):
                kmer = (kmer << self.width | self.oligos[row, i]) & mask
                if i + 1 < self.k or i % self.stride:
                    continue
                if filling:
                    self.starts[kmer] -= 1
                    self.places[self.starts[kmer]] = row * self.n + i
                else:
                    self.starts[kmer] += 1
        return 0

    def align(self, const uint8_t[:, ::1] texts not None, const int64_t[::1] sizes not None, int edit_bits):
        """The table of hits, the tally by position, and each letter's place among the oligos' or -1.

        The first row of `texts` holds the reads' symbols in a row, and a second one its reverse complement.
        An edit costs `edit_bits`, from the lenient 4 to 10.
        """
        cdef Search search
        cdef int64_t row, total = texts.shape[1]
        if not texts.shape[0] or np.min(sizes, initial=0) < 0 or sum(np.asarray(sizes).tolist()) != total:
            raise ValueError("the sizes do not fit the texts")
        if not 4 <= edit_bits <= 10:
            raise ValueError("the cost is out of range")
        cdef int64_t[:, ::1] hits = np.empty((total // SHORTEST_HIT + 1, HIT_COLUMNS), np.int64)
        cdef int64_t[:, ::1] tally = np.zeros((COVERAGE + 1, self.n), np.int64)
        cdef int32_t[::1] places = np.full(total + 1, -1, np.int32)
        cdef uint8_t[::1] ballot = np.zeros(sizeof(Vote) << BALLOT_BITS, np.uint8)
        cdef uint8_t[:, ::1] fronts = np.empty((2, (self.n + 1) * sizeof(Front)), np.uint8)
        search.texts[0] = &texts[0, 0]
        search.texts[1] = &texts[1, 0] if texts.shape[0] > 1 else NULL
        search.total, search.election, search.row_stop, search.hit_count = total, 0, 0, 0
        search.costs = Costs(2 * edit_bits // self.width, self.lenient)
        search.ballot = <Vote*>&ballot[0]
        search.arms[0].fronts, search.arms[1].fronts = <Front*>&fronts[0, 0], <Front*>&fronts[1, 0]
        search.tally, search.hits, search.places = &tally[0, 0], &hits[0, 0], &places[0]
        search.pulse = new_pulse()
        with nogil:
            for row in range(sizes.shape[0]):
                search.row, search.row_start = row, search.row_stop
                search.row_stop += sizes[row]
                self.find_all(&search, search.row_start, search.row_stop)
        return np.array(hits[: search.hit_count]), np.asarray(tally), np.asarray(places)[:total]

    cdef int find_all(self, Search* search, int64_t low, int64_t high) except -1 nogil:
        # Calls itself on the shorter side only, so that a long concatemer needs no deep stack.
        cdef Vote best[CANDIDATES]
        cdef const Vote* winner
        cdef int64_t start, stop
        while high - low >= SHORTEST_HIT:
            self.elect(search, low, high, best)
            winner = self.winner_of(search, low, high, best)
            if winner == NULL:
                break
            self.record(search, low, high, winner, &start, &stop)
            if start - low < high - stop:
                self.find_all(search, low, start)
                low = stop
            else:
                self.find_all(search, stop, high)
                high = start
        return 0

    cdef int elect(self, Search* search, int64_t low, int64_t high, Vote* best) except -1 nogil:
        # Lists the best diagonals for the letters from low to high.
        cdef uint32_t entry, place, row, mask = self.starts.shape[0] - 2
        cdef uint32_t[2] kmers = [0, 0]
        cdef int64_t[2] runs = [0, 0]
        cdef int64_t key, at = -1, stop = high - low
        cdef int way, rank
        cdef uint8_t letter
        cdef Vote* vote
        search.election += 1
        for rank in range(CANDIDATES):
            best[rank].votes, best[rank].key = 0, -1
        while at + 1 < stop:
            at += 1
            cs_interrupted(&search.pulse, 8)
            for way in range(1 + (search.texts[1] != NULL)):
                letter = window(search, low, high, way)[at]
                runs[way] = 0 if letter >> self.width else runs[way] + 1
                kmers[way] = (kmers[way] << self.width | letter & (1 << self.width) - 1) & mask
                if runs[way] < self.k or self.starts[kmers[way] + 1] - self.starts[kmers[way]] > CROWDED:
                    continue
                for entry in range(self.starts[kmers[way]], self.starts[kmers[way] + 1]):
                    place = self.places[entry]
                    row = place // <uint32_t>self.n
                    key = ((at + (row + 1) * self.n - place) >> 5 << 31 | row) << 1 | way
                    vote = search.ballot + (<uint64_t>key * 0x9E3779B97F4A7C15ULL >> 64 - BALLOT_BITS)
                    if vote.election != search.election or vote.key != key:
                        if vote.election == search.election and is_promising(vote, at):
                            continue
                        vote.election, vote.key = search.election, key
                        vote.votes, vote.at, vote.longest = 0, 0, 0
                    cast(vote, at, place)
                    shortlist(best, vote)
                    if vote.votes >= SURE_VOTES and vote.longest >= SURE_RUN and at + RIVAL_LETTERS < stop:
                        if self.score(search, low, high, vote):
                            stop = at + RIVAL_LETTERS
                        else:
                            vote.votes = vote.longest = 0
        return 0

    cdef const Vote* winner_of(self, Search* search, int64_t low, int64_t high, Vote* best) noexcept nogil:
        # The candidate that aligns best, if any does. It leaves its alignment in the arms.
        cdef const Vote* winner = NULL
        cdef const Vote* aligned = NULL
        cdef int32_t rank, score, top = 0
        for rank in range(CANDIDATES):
            if not best[rank].votes or (winner and RIVAL_VOTES * best[rank].votes < winner.votes):
                break
            aligned = best + rank
            score = self.score(search, low, high, aligned)
            if score > top:
                winner, top = aligned, score
        if winner and winner != aligned:
            self.score(search, low, high, winner)
        return winner

    cdef int32_t score(self, Search* search, int64_t low, int64_t high, const Vote* vote) noexcept nogil:
        # Aligns from the middle of the anchor's k-mer. Gives 0 for what chance may give.
        cdef int32_t row = vote.anchor_place // self.n, n = self.lengths[row]
        cdef int32_t i = vote.anchor_place % self.n - self.k // 2
        cdef int64_t j = vote.anchor_at - self.k // 2
        cdef const uint8_t* oligo = &self.oligos[row, i]
        cdef const uint8_t* read = window(search, low, high, vote.key & 1) + j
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
        cdef int32_t place = vote.anchor_place - self.k // 2, i = place % self.n
        cdef int64_t j = vote.anchor_at - self.k // 2, at = low + j
        cdef int64_t* hit = search.hits + search.hit_count * HIT_COLUMNS
        cdef int step = 1
        if vote.key & 1:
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


cdef inline bint is_promising(const Vote* vote, int64_t at) noexcept nogil:
    return vote.votes > NEW_RUN_VOTES and at - vote.at < 64


cdef inline void cast(Vote* vote, int64_t at, int32_t place) noexcept nogil:
    vote.run = vote.run + 1 if at == vote.at + 1 and place == vote.place + 1 else 1
    vote.votes += 1 if vote.run > 1 else NEW_RUN_VOTES
    vote.at, vote.place = at, place
    if vote.run > vote.longest:
        vote.longest, vote.anchor_at, vote.anchor_place = vote.run, at, place


cdef inline void shortlist(Vote* best, const Vote* vote) noexcept nogil:
    # Keeps those with the most votes, in falling order.
    cdef int rank = 0
    if vote.votes <= best[CANDIDATES - 1].votes:
        return
    while rank < CANDIDATES - 1 and best[rank].key != vote.key:
        rank += 1
    while rank and best[rank - 1].votes < vote.votes:
        best[rank] = best[rank - 1]
        rank -= 1
    best[rank] = vote[0]
