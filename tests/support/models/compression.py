"""Algorithms 1 and 2 on `bytes`, one symbol a byte, with a full rescan in each round."""

import functools
import itertools

from models.windows import number


class Impossible(Exception):
    pass


def period(word):
    return next(p for p in range(1, len(word) + 1) if word[p:] == word[: len(word) - p])


def f1(word, q):
    return word + bytes([(word[len(word) % period(word)] + 1) % q if word else 1])


def f2(word, q):
    h = min(len(word) // 2 + 3, len(word))
    return word[:h] + f1(word[h:], q)


def digits(value, q, count):
    return bytes(value // q**place % q for place in reversed(range(count)))


def tuples(q, length):
    return map(bytes, itertools.product(range(q), repeat=length))


def least_missing(word, q, ell):
    return next((v for v in tuples(q, ell) if v not in word), None)


@functools.cache
def least_debruijn(q, ell):
    """The Lyndon words whose length divides ell, in order, and the start again."""
    necklaces = [v for v in tuples(q, ell) if all(v <= v[i:] + v[:i] for i in range(ell))]
    cycle = b"".join(v[: (v + v).index(v, 1)] for v in necklaces)
    return cycle + bytes(ell - 1)


class Compressor:
    def __init__(self, v, q, shortcut=False):
        self.v, self.q = v, q
        self.g = 3 if q == 2 else 1
        self.by_overlaps = False
        if shortcut and period(v) == len(v):
            self.u, self.g = v, 0
        elif shortcut and 2 * period(v) >= len(v):
            self.u = f2(v, q)
        else:
            self.u = f2(f1(v, q), q)
            self.by_overlaps = q == 2
        self.H = len(self.u) + self.g + 1
        self.N = q**self.H

    def guard(self, following):
        u = self.u
        if not self.by_overlaps:
            return next(a for a in tuples(self.q, self.g) if (u + a + following[: len(u)]).rfind(u) == 0)
        guard = [0, 0, 0]
        lengths = range(len(u) - 1, max(period(u) - 3, 0) - 1, -1)
        overlaps = [m for m in lengths if following[:m] == u[len(u) - m :]]
        assert len(overlaps) <= 3
        for k, m in zip((2, 1, 0), overlaps, strict=False):
            guard[k] = 1 - u[len(u) - 3 - m + k]
        return bytes(guard)

    def compress(self, s):
        assert len(s) == self.N
        assert self.v not in s
        if s[0] == 0:
            return s[1:]
        i, w = number(s[: self.H], self.q) - self.N // self.q, s[self.H :]
        return w[:i] + self.u + self.guard(w[i : i + len(self.u)]) + w[i:]

    def decompress(self, x):
        i = x.rfind(self.u)
        if i < 0:
            return b"\0" + x
        if i + self.N // self.q >= self.N:
            raise Impossible
        return digits(i + self.N // self.q, self.q, self.H) + x[:i] + x[i + len(self.u) + self.g :]


class Code:
    def __init__(self, n, ell, q):
        self.n, self.ell, self.q = n, ell, q
        self.s = least_debruijn(q, ell)
        self.N = q ** (ell + (6 if q == 2 else 4))
        self.K = (n - len(self.s) + 1) // self.N
        assert ell + 2 <= self.K

    def each_segment(self, change, x, length):
        return (
            b"".join(change(x[j * length : (j + 1) * length]) for j in range(self.K)) + x[self.K * length :]
        )

    def encode(self, w):
        """The word and the number of rounds."""
        x, rounds = b"\0" + w, 0
        while len(x) > self.n - len(self.s) and (v := least_missing(x, self.q, self.ell)) is not None:
            x = b"\1" + v + self.each_segment(Compressor(v, self.q).compress, x, self.N)
            rounds += 1
        return (x + self.s + b"\1" * self.n)[: self.n], rounds

    def decode(self, x):
        rounds_left = -(-len(self.s) // (self.K - self.ell - 1))
        while x[0] != 0:
            if x[0] > 1 or rounds_left == 0:
                raise Impossible
            v, y = x[1 : 1 + self.ell], x[1 + self.ell :]
            x = self.each_segment(Compressor(v, self.q).decompress, y, self.N - 1)[: self.n]
            if any(v in x[j * self.N : (j + 1) * self.N] for j in range(self.K)):
                raise Impossible
            rounds_left -= 1
        return x[1:]
