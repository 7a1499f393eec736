"""A Markov chain whose states of each length are the covering words of that length, all equally likely.

It keeps a word only as the paper's generalised graph: how often each edge is used, the first and the last
vertex, and the reverse spanning tree of last exits. Given those, every order of a vertex's other exits is a
word. So the first window is a random unstarred exit of the first vertex, and a symbol can be put in front or
taken away in O(q). Its moves are drawn with integers alone, so a seed gives one result on every machine.
"""

from libc.stdint cimport int16_t, int64_t, uint8_t, uint32_t, uint64_t

import numpy as np

from bits cimport CS_GOLDEN, cs_output
from pulse cimport cs_interrupted, cs_pulse, new_pulse

cdef enum:
    NO_EXIT = -1
    # A fresh tree costs about as much as one move for each edge.
    MOVES_AN_EDGE_FOR_A_TREE = 4
    MOVE_WORK = 64
    # A rate that serves many lengths must forget quickly, and that of one length only not overflow.
    SHORT_MEMORY = 1 << 13
    LONG_MEMORY = 1 << 30


cdef struct Word:
    uint32_t q, vertices, first, last
    uint32_t* uses
    uint32_t* exits
    int16_t* starred
    int64_t extra
    uint64_t random


cdef inline uint32_t below(Word* word, uint32_t bound) noexcept nogil:
    cdef uint64_t x = cs_output(word.random, 0)
    word.random += CS_GOLDEN
    return <uint32_t>(((x >> 32) * bound) >> 32)


cdef inline uint32_t draw_exit(Word* word, uint32_t vertex, int starred) noexcept nogil:
    # One of the vertex's exits, by their uses, with one use of `starred` left out.
    cdef const uint32_t* uses = word.uses + vertex * word.q
    cdef uint32_t pick = below(word, word.exits[vertex] - (starred != NO_EXIT))
    cdef uint32_t passed = 0, symbol = 0
    cdef int a
    for a in range(<int>word.q - 1):
        passed += uses[a] - (a == starred)
        symbol += pick >= passed
    return symbol


cdef inline void lengthen(Word* word) noexcept nogil:
    cdef uint32_t edge = below(word, word.q) * word.vertices + word.first
    word.first = edge // word.q
    word.uses[edge] += 1
    word.exits[word.first] += 1
    word.extra += 1


cdef inline bint shorten(Word* word) noexcept nogil:
    # Fails if the first window occurs nowhere else.
    cdef uint32_t edge = word.first * word.q + draw_exit(word, word.first, word.starred[word.first])
    if word.uses[edge] == 1:
        return False
    word.uses[edge] -= 1
    word.exits[word.first] -= 1
    word.first = edge % word.vertices
    word.extra -= 1
    return True


cdef inline double chance_to_fail(const Word* word) noexcept nogil:
    cdef const uint32_t* uses = word.uses + word.first * word.q
    cdef int a, starred = word.starred[word.first]
    cdef uint32_t lone = 0
    for a in range(<int>word.q):
        lone += (uses[a] == 1) & (a != starred)
    return <double>lone / (word.exits[word.first] - (starred != NO_EXIT))


cdef void reverse(Word* word, const uint32_t* mirror) noexcept nogil:
    # A covering word read backwards is covering. This lets both ends move.
    cdef uint32_t edge, vertex, first = word.first
    for edge in range(word.q * word.vertices):
        if edge < mirror[edge]:
            word.uses[edge], word.uses[mirror[edge]] = word.uses[mirror[edge]], word.uses[edge]
    word.first, word.last = mirror[word.last * word.q], mirror[first * word.q]
    for vertex in range(word.vertices):
        word.exits[vertex] = 0
        for edge in range(vertex * word.q, (vertex + 1) * word.q):
            word.exits[vertex] += word.uses[edge]


cdef void draw_tree(Word* word, uint8_t* in_tree) noexcept nogil:
    # Wilson's algorithm: a tree's chance is the product of its edges' uses, as is its share of the words.
    cdef uint32_t start, vertex
    for vertex in range(word.vertices):
        in_tree[vertex] = vertex == word.last
    word.starred[word.last] = NO_EXIT
    for start in range(word.vertices):
        vertex = start
        while not in_tree[vertex]:
            word.starred[vertex] = <int16_t>draw_exit(word, vertex, NO_EXIT)
            vertex = (vertex * word.q + word.starred[vertex]) % word.vertices
        vertex = start
        while not in_tree[vertex]:
            in_tree[vertex] = True
            vertex = (vertex * word.q + word.starred[vertex]) % word.vertices


cdef class Chain:
    """Starts from a de Bruijn sequence. Lengths count the symbols beyond that sequence's.

    Growth fails as often as shortening has so far, so that all lengths get their turn. Each length below
    `shared_from` has its own rate for this, and the others share one.
    """

    cdef Word word
    cdef uint32_t[::1] uses, exits, mirror, tries, successes
    cdef int16_t[::1] starred
    cdef uint8_t[::1] in_tree
    cdef bint growing
    cdef int64_t moves_to_next_tree

    def __cinit__(self, int ell, int q, uint64_t seed, uint32_t shared_from):
        if not (2 <= q <= 256 and 1 <= ell <= 24 and int(q) ** <object>ell <= 1 << 24):
            raise ValueError("the graph is too large")
        tuples = int(q) ** <object>ell
        self.mirror = np.arange(tuples, dtype=np.uint32).reshape((q,) * ell).T.flatten()
        self.uses = np.ones(tuples, np.uint32)
        self.exits = np.full(tuples // q, q, np.uint32)
        self.starred = np.empty(tuples // q, np.int16)
        self.in_tree = np.empty(tuples // q, np.uint8)
        self.word = Word(q, tuples // q, 0, 0, &self.uses[0], &self.exits[0], &self.starred[0], 0, seed)
        self.tries = np.full(shared_from + 1ULL, 2, np.uint32)
        self.successes = np.ones(shared_from + 1ULL, np.uint32)

    def run(
        self,
        const int64_t[::1] centres not None,
        const int64_t[::1] moves not None,
        int64_t reach,
        int64_t least,
        double[::1] failures not None,
        int64_t[::1] visits not None,
    ):
        """Makes moves[i] moves at lengths within `reach` of centres[i], for each i in turn.

        A move at length `least` + j adds 1 to visits[j], if there is such an entry, and to failures[j] the
        chance that the word stops being covering without its first symbol.
        """
        if len(centres) != len(moves) or len(failures) != len(visits):
            raise ValueError("the arrays differ in length")
        if len(centres) and np.min(centres) + reach - reach // 2 < 0:
            raise ValueError("a range of lengths ends below 0")
        cdef Word word = self.word
        cdef int64_t i, low, high, end, done = 0, recorded = len(visits)
        cdef int64_t moves_to_next_tree = self.moves_to_next_tree
        cdef int64_t rate, shared = len(self.tries) - 1
        cdef uint32_t* tries = &self.tries[0]
        cdef uint32_t* successes = &self.successes[0]
        cdef bint growing = self.growing
        cdef cs_pulse pulse = new_pulse()
        with nogil:
            for i in range(centres.shape[0]):
                low, high = max(centres[i] - reach, 0), centres[i] + reach
                while word.extra < low:
                    lengthen(&word)
                # Some words must grow before they can shrink, so the range waits for a word at its top.
                end = done + moves[i]
                while done < end or word.extra > high - reach // 2:
                    if moves_to_next_tree == 0:
                        reverse(&word, &self.mirror[0])
                        draw_tree(&word, &self.in_tree[0])
                        moves_to_next_tree = MOVES_AN_EDGE_FOR_A_TREE * word.q * word.vertices + 64
                    moves_to_next_tree -= 1
                    if 0 <= word.extra - least < recorded:
                        visits[word.extra - least] += 1
                        failures[word.extra - least] += chance_to_fail(&word)

                    # The chain keeps its direction until a move fails, which mixes faster than a random walk.
                    if growing:
                        rate = min(word.extra + 1, shared)
                        growing = word.extra < high and below(&word, tries[rate]) < successes[rate]
                        if growing:
                            lengthen(&word)
                    elif word.extra == low:
                        growing = True
                    else:
                        rate = min(word.extra, shared)
                        growing = not shorten(&word)
                        tries[rate] += 1
                        successes[rate] += not growing
                        if tries[rate] == <uint32_t>(SHORT_MEMORY if rate == shared else LONG_MEMORY):
                            tries[rate], successes[rate] = tries[rate] // 2, (successes[rate] + 1) // 2

                    done += 1
                    cs_interrupted(&pulse, MOVE_WORK)
        self.word, self.growing, self.moves_to_next_tree = word, growing, moves_to_next_tree
