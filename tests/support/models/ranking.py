"""RankingCode in plain Python, from docs/formats.md. Words and messages are lists of ints.

Numbers are Python's integers, and weights come straight from their definition,
with no automaton and no carry.
"""

import functools
import itertools

from models.debruijn import least
from models.scrambling import stream, to_symbols
from models.windows import number

MESSAGE_MASK, NUMBER_MASK = 1, 2


class Refused(Exception):
    pass


def precision(q):
    return max(p for p in range(64) if q ** (p + 1) <= 2**64)


def mask(which, n, q):
    return stream(2**24 + 2 * n + which, n, q)


@functools.lru_cache(maxsize=4096)
def proper_borders(v):
    return tuple(b for b in range(1, len(v)) if v[:b] == v[-b:])


@functools.lru_cache(maxsize=256)
def rounded_counts(q, ell, borders, m, digits):
    """A(0), …, A(m) and t(0), …, t(m + ell), with this many digits after the point."""
    counts, t = [], [0] * ell
    for r in range(m + 1):
        counts.append(counts[-1] - t[r] if r else q**digits)
        t.append((counts[r] - sum(t[r + b] * q**b for b in borders)) // q**ell)
    return counts, t


def matches(word, v):
    """The lengths b > 0 for which the word ends in v[:b]."""
    return [b for b in range(1, min(len(word), len(v)) + 1) if tuple(word[-b:]) == v[:b]]


class Model:
    """`digits` stands in for P. A small one makes rounding matter in tiny words."""

    def __init__(self, n, ell, q, digits=None):
        self.n, self.ell, self.q, self.digits = n, ell, q, digits or precision(q)
        self.tuples = list(itertools.product(range(q), repeat=ell))
        self.s = list(least(q, ell))
        self.m = min(n - len(self.s) + 1, 128 * q**ell)
        self.gain = max([g for g in range(1, self.digits) if self.fits(self.m, g)], default=0)
        if self.gain == 0:
            self.m = n
        if not self.fits(self.m, self.gain):
            raise Refused
        self.max_rounds = -(-len(self.s) // self.gain) if self.gain else None
        sizes = [self.weight(v, [], self.m) for v in self.tuples]
        self.starts = list(itertools.accumulate(sizes, initial=q ** (self.m - self.gain - 1)))

    def tables(self, v, m):
        return rounded_counts(self.q, self.ell, proper_borders(v), m, self.digits)

    def fits(self, m, g):
        total = sum(self.tables(v, m)[0][m] for v in self.tuples)
        return total <= (self.q - 1) * self.q ** (self.digits - g - 1)

    def weight(self, v, start, r):
        """What stands for the ways to go on from `start` with r symbols."""
        counts, t = self.tables(v, self.m)
        scaled = counts[r] - sum(t[r + b] * self.q**b for b in matches(start, v))
        weight, fraction = divmod(scaled * self.q**r, self.q**self.digits)
        assert weight >= 0
        assert fraction == 0
        return weight

    def rank(self, x, v):
        ends = (x[max(i - self.ell, 0) : i] for i in range(self.m))
        return sum(
            self.weight(v, [*end, c], self.m - 1 - i) for i, end in enumerate(ends) for c in range(x[i])
        )

    def unrank(self, rank, v):
        x = []
        for r in reversed(range(self.m)):
            x.append(0)
            while rank >= (weight := self.weight(v, x[-self.ell :], r)):
                rank -= weight
                x[-1] += 1
            assert x[-1] < self.q
            if tuple(x[-self.ell :]) == v:
                raise Refused
        assert rank == 0
        return x

    def masked(self, x, which, sign=1):
        pairs = list(zip(x, mask(which, self.n, self.q), strict=False))[1:]
        if self.q & (self.q - 1) == 0:
            return x[:1] + [symbol ^ z for symbol, z in pairs]
        return x[:1] + [(symbol + sign * z) % self.q for symbol, z in pairs]

    def least_missing(self, x):
        windows = {tuple(x[i : i + self.ell]) for i in range(len(x))}
        return next((v for v in self.tuples if v not in windows), None)

    def round(self, x, v):
        value = self.starts[number(v, self.q)] + self.rank(x, v)
        assert value < self.q ** (self.m - self.gain)
        return self.masked(to_symbols(value, self.m - self.gain, self.q), NUMBER_MASK) + x[self.m :]

    def undo_round(self, x):
        """The word before the round, which may have more than n symbols, and its v."""
        value = number(self.masked(x[: self.m - self.gain], NUMBER_MASK, -1), self.q)
        for v, (start, stop) in zip(self.tuples, itertools.pairwise(self.starts), strict=True):
            if start <= value < stop:
                return self.unrank(value - start, v) + x[self.m - self.gain :], v
        raise Refused

    def encode_and_count(self, message):
        x, rounds = self.masked([0, *message], MESSAGE_MASK), 0
        while len(x) > self.n - len(self.s) and (v := self.least_missing(x)):
            x, rounds = self.round(x, v), rounds + 1
        return (x + self.s + [1] * self.n)[: self.n], rounds

    def encode(self, message):
        return self.encode_and_count(message)[0]

    def decode(self, word):
        """The message, or None."""
        x, rounds = word, 0
        if self.least_missing(x):
            return None
        while x[0]:
            if rounds == self.max_rounds:
                return None
            try:
                x, v = self.undo_round(x)
            except Refused:
                return None
            x, rounds = x[: self.n], rounds + 1
            if self.gain == 0 and self.least_missing(x) != v:
                return None
        message = self.masked(x, MESSAGE_MASK, -1)[1:]
        return message if self.gain == 0 or self.encode(message) == word else None
