"""Finds the strand that a read came from, and the edits between the two.

The k-mers of a read vote for a strand and a diagonal. From a k-mer of the winner, the fewest edits are sought
towards both ends, by Ukkonen's furthest-reaching diagonals. A stretch of i and j letters with d edits scores
i + j - d * edit_cost, which falls where the read goes on with something else.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from pulse cimport cs_interrupted, cs_pulse, new_pulse

import numpy as np

cdef enum:
    # The rows of a tally.
    SUBSTITUTION, DELETION, INSERTION, COVERAGE

cdef enum:
    MAX_ENTRIES = 1 << 25
    CROWDED = 64  # A k-mer with more places says little.
    BALLOT_BITS = 12
    NEW_RUN_VOTES = 3  # A separate k-mer is rarer by chance than the next one of a run.
    SURE_VOTES = 12
    SURE_RUN = 4
    CANDIDATES = 6
    REACH = 15  # The diagonals that are kept on each side of the best.
    WIDTH = 2 * REACH + 1
    END_EDITS = 4  # What it is worth to reach the end of the strand or of the read.
    LOST_EDITS = 10  # A search ends this far below its best score.
    NOWHERE = -(1 << 20)

cdef struct Vote:
    # `at` in the read and `place` in the strands end the last k-mer, and the anchors the longest run of them.
    int64_t read, key, at, anchor_at
    int32_t votes, place, anchor_place, run, longest

cdef struct Front:
    # The letters of the strand that one number of edits reaches, on the diagonals j - i from `low`.
    int32_t low, high
    int32_t reached[WIDTH]

cdef struct Path:
    Front* fronts
    int32_t edits, diagonal, letters, score


cdef inline int32_t reached(const Front* front, int32_t diagonal) noexcept nogil:
    return front.reached[diagonal - front.low] if front.low <= diagonal <= front.high else NOWHERE


cdef inline int32_t after_edit(const Front* front, int32_t diagonal, int* kind) noexcept nogil:
    cdef int32_t substituted = reached(front, diagonal) + 1, deleted = reached(front, diagonal + 1) + 1
    cdef int32_t furthest = max(substituted, deleted, reached(front, diagonal - 1))
    kind[0] = SUBSTITUTION if furthest == substituted else DELETION if furthest == deleted else INSERTION
    return furthest


cdef void extend(
    Path* path, const uint8_t* strand, int32_t n, const uint8_t* read, int64_t m, int step, int edit_cost
) noexcept nogil:
    # Aligns the n and m letters from these on, or with a step of -1 backwards. No front goes on from an end.
    cdef int32_t edits, diagonal, i, score, top, leader = 0
    cdef int kind
    cdef bint ended = False
    cdef Front* front
    path.score = NOWHERE
    for edits in range(n + 1):
        front, top = path.fronts + edits, NOWHERE
        front.low = max((front - 1).low - 1, leader - REACH) if edits else 0
        front.high = min((front - 1).high + 1, leader + REACH) if edits else 0
        for diagonal in range(front.low, front.high + 1):
            i = after_edit(front - 1, diagonal, &kind) if edits else 0
            while i < n and i + diagonal < m and strand[step * i] == read[step * (i + diagonal)]:
                i += 1
            front.reached[diagonal - front.low] = i
            score = 2 * i + diagonal - edits * edit_cost
            if i == n or i + diagonal == m:
                ended, score = True, score + END_EDITS * edit_cost
            if score > top:
                top, leader = score, diagonal
        if top > path.score:
            path.score, path.edits, path.diagonal, path.letters = top, edits, leader, reached(front, leader)
        if ended or top < path.score - LOST_EDITS * edit_cost:
            break
    path.score = 2 * path.letters + path.diagonal - path.edits * edit_cost


cdef void count_edits(const Path* path, int64_t first, int step, int64_t[:, ::1] tally) noexcept nogil:
    cdef int32_t edits, i, diagonal = path.diagonal
    cdef int kind
    for edits in range(path.edits, 0, -1):
        i = after_edit(path.fronts + edits - 1, diagonal, &kind)
        # An insertion counts for the letter after it.
        tally[kind, first + step * (i - (kind != INSERTION or step < 0))] += 1
        diagonal += (kind == DELETION) - (kind == INSERTION)
    for i in range(path.letters):
        tally[<int>COVERAGE, first + step * i] += 1


@cython.final
cdef class Aligner:
    """An index of strands of one length. Threads may share it."""

    cdef const uint8_t[:, ::1] strands
    cdef uint32_t[::1] starts, places
    cdef int n, width, k, stride, edit_cost, least_score

    def __cinit__(self, const uint8_t[:, ::1] strands not None, int width):
        """`strands` has a symbol of `width` bits, 1 or 2, in each byte."""
        letters = strands.shape[0] * strands.shape[1]
        if width not in (1, 2) or not 0 < letters < 1 << 31 or not 16 <= strands.shape[1] <= 1 << 16:
            raise ValueError("the sizes are out of range")
        self.strands, self.n, self.width = strands, strands.shape[1], width
        self.stride = min(1 + letters // MAX_ENTRIES, self.n // 8)
        self.k = max(16, (letters // self.stride).bit_length() - 1) // width
        self.edit_cost = 8 // width
        # More than chance gives a read against any of these strands.
        self.least_score = min((13 + letters.bit_length()) * (6 - 2 * width), self.n)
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
        for row in range(self.strands.shape[0]):
            cs_interrupted(&pulse, self.n)
            for i in range(self.n):
                kmer = (kmer << self.width | self.strands[row, i]) & mask
                if i + 1 < self.k or i % self.stride:
                    continue
                if filling:
                    self.starts[kmer] -= 1
                    self.places[self.starts[kmer]] = row * self.n + i
                else:
                    self.starts[kmer] += 1
        return 0

    def align(self, const uint8_t[:, ::1] texts not None, const int64_t[::1] sizes not None):
        """The strand of each read or -1, and a tally by position: the three kinds of edit, and the letters.

        The first row of `texts` holds the reads' symbols in a row, and a second one its reverse complement.
        """
        cdef int64_t number, start = 0, total = texts.shape[1]
        cdef bint both_ways = texts.shape[0] > 1
        if not texts.shape[0] or np.min(sizes, initial=0) < 0 or sum(np.asarray(sizes).tolist()) != total:
            raise ValueError("the sizes do not fit the texts")
        origins, counts = np.full(sizes.shape[0], -1, np.int64), np.zeros((COVERAGE + 1, self.n), np.int64)
        cdef int64_t[::1] found = origins
        cdef int64_t[:, ::1] tally = counts
        cdef uint8_t[::1] ballot = np.zeros(sizeof(Vote) << BALLOT_BITS, np.uint8)
        cdef uint8_t[:, ::1] fronts = np.empty((2, (self.n + 1) * sizeof(Front)), np.uint8)
        cdef Path paths[2]
        cdef const uint8_t* ways[2]
        cdef cs_pulse pulse = new_pulse()
        paths[0].fronts, paths[1].fronts = <Front*>&fronts[0, 0], <Front*>&fronts[1, 0]
        with nogil:
            for number in range(sizes.shape[0]):
                if sizes[number]:
                    ways[0] = &texts[0, start]
                    ways[1] = &texts[1, total - start - sizes[number]] if both_ways else NULL
                    found[number] = self.locate(
                        ways, sizes[number], number + 1, <Vote*>&ballot[0], paths, tally, &pulse
                    )
                    start += sizes[number]
        return origins, counts

    cdef int64_t locate(
        self,
        const uint8_t** ways,
        int64_t m,
        int64_t read,
        Vote* ballot,
        Path* paths,
        int64_t[:, ::1] tally,
        cs_pulse* pulse,
    ) except -2 nogil:
        cdef uint32_t entry, place, row, mask = self.starts.shape[0] - 2
        cdef uint32_t[2] kmers = [0, 0]
        cdef int64_t[2] runs = [0, 0]
        cdef int64_t at, key
        cdef int way, rank
        cdef Vote* vote
        cdef Vote best[CANDIDATES]
        for rank in range(CANDIDATES):
            best[rank].votes, best[rank].key = 0, -1
        for at in range(m):
            cs_interrupted(pulse, 8)
            for way in range(1 + (ways[1] != NULL)):
                runs[way] = 0 if ways[way][at] >> self.width else runs[way] + 1
                kmers[way] = (kmers[way] << self.width | ways[way][at] & (1 << self.width) - 1) & mask
                if runs[way] < self.k or self.starts[kmers[way] + 1] - self.starts[kmers[way]] > CROWDED:
                    continue
                for entry in range(self.starts[kmers[way]], self.starts[kmers[way] + 1]):
                    place = self.places[entry]
                    row = place // <uint32_t>self.n
                    key = ((at + (row + 1) * self.n - place) >> 5 << 31 | row) << 1 | way
                    vote = ballot + (<uint64_t>key * 0x9E3779B97F4A7C15ULL >> 64 - BALLOT_BITS)
                    if vote.read != read or vote.key != key:
                        if vote.read == read and vote.votes > NEW_RUN_VOTES and at - vote.at < 64:
                            continue
                        vote.read, vote.key, vote.votes, vote.at, vote.longest = read, key, 0, 0, 0
                    cast(vote, at, place)
                    if vote.votes < SURE_VOTES or vote.longest < SURE_RUN:
                        shortlist(best, vote)
                    elif self.confirm(vote, ways, m, paths, tally):
                        return row
                    else:
                        vote.votes = vote.longest = 0
        for rank in range(CANDIDATES):
            if best[rank].votes and self.confirm(best + rank, ways, m, paths, tally):
                return best[rank].anchor_place // self.n
        return -1

    cdef bint confirm(
        self, const Vote* vote, const uint8_t** ways, int64_t m, Path* paths, int64_t[:, ::1] tally
    ) noexcept nogil:
        # Aligns from the middle of the anchor's k-mer, and counts the edits if the strand is the right one.
        cdef int32_t i = vote.anchor_place % self.n - self.k // 2
        cdef int64_t j = vote.anchor_at - self.k // 2
        cdef const uint8_t* strand = &self.strands[vote.anchor_place // self.n, i]
        cdef const uint8_t* read = ways[vote.key & 1] + j
        extend(paths, strand, self.n - i, read, m - j, 1, self.edit_cost)
        extend(paths + 1, strand - 1, i, read - 1, j, -1, self.edit_cost)
        cdef int32_t letters = paths[0].letters + paths[1].letters
        if paths[0].score + paths[1].score < max(self.least_score, letters // 2):
            return False
        count_edits(paths, i, 1, tally)
        count_edits(paths + 1, i - 1, -1, tally)
        return True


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
