"""GuidedCode in plain Python, from docs/formats.md. Words are lists of ints, and rules are text."""

import functools
import itertools
import math
from collections import Counter

from models import rules as rule_model
from models import scrambling
from models.windows import number as to_number


def excess(x, soft):
    return 0 if x <= -soft else 512 * x if x >= soft else 128 * (x + soft) ** 2 // soft


def push(t, low, high):
    soft = min(t, math.isqrt(6 * t))
    return min(excess(2 * low - t, soft) // t, 512) - min(excess(t - 2 * high, soft) // t, 512)


def counts_among(length, low, high):
    return math.ceil(low * length), math.floor(high * length)


class Leans:
    """What the rules do to the weights. A context is the set of what remains of each pattern under way."""

    def __init__(self, n, letters, max_run=None, gc=None, gc_window=None, forbid=(), before="", after=""):
        self.n, self.q, dna = n, len(letters), rule_model.is_dna(letters)
        motifs = [*forbid, *(motif.translate(rule_model.PARTNERS)[::-1] for motif in forbid if dna)]
        if max_run and self.q**max_run <= 2**48:
            motifs += [letter * (max_run + 1) for letter in letters]
        matches = rule_model.BASES if dna else {letter: letter for letter in letters}
        self.patterns = {
            tuple(frozenset(map(letters.index, matches[letter])) for letter in motif) for motif in motifs
        }
        self.start = functools.reduce(self.step, map(letters.index, before), frozenset())
        self.after = list(map(letters.index, after))
        self.is_gc = [dna and letter in "GC" for letter in letters]
        self.gc = gc and counts_among(n, *gc)
        self.window = gc_window and (gc_window[0], *counts_among(*gc_window))
        if self.window and (self.window[0] > min(n, 2**15) or self.window[1:] == (0, self.window[0])):
            self.window = None
        self.step, self.outlook = functools.cache(self.step), functools.cache(self.outlook)

    def step(self, context, a):
        return frozenset(rest[1:] for rest in context | self.patterns if rest and a in rest[0])

    def outlook(self, context, depth):
        """h of the format, for a context whose last letter is new."""
        if () in context:
            return 0
        if depth == 0:
            return 2**40
        return sum(self.outlook(self.step(context, a), depth - 1) for a in range(self.q)) // self.q

    def ends_well(self, context):
        rests = (rest for rest in context if len(rest) <= len(self.after))
        return not any(
            all(a in allowed for a, allowed in zip(self.after, rest, strict=False)) for rest in rests
        )

    def factors(self, context, is_last):
        following = [self.step(context, a) for a in range(self.q)]
        if is_last:
            return [4096 * self.ends_well(then) for then in following]
        outlooks = [self.outlook(then, 16) for then in following]
        return [-(-4096 * h // max(*outlooks, 1)) for h in outlooks]

    def stretch_parts(self, word):
        count = sum(self.is_gc[a] for a in word)
        return 512 + (push(self.n - len(word), self.gc[0] - count, self.gc[1] - count) if self.gc else 0)

    def fewer_parts(self, parts):
        width, low, high = self.window or (1, 0, 1)
        return min(parts, 1024 - parts, 256 * min(3 * high + low, 4 * width - 3 * low - high) // width)

    def letter_parts(self, word, parts):
        if not self.window:
            return parts
        width, low, high = self.window

        def count(j):
            last = width - j
            real = sum(self.is_gc[a] for a in word[max(len(word) - last, 0) :])
            return real + max(last - len(word), 0) * (low + high) // (2 * width)

        if not low <= count(1) < high:
            return 1024 if count(1) < low else 0
        aheads = [2**e for e in range(1, 16) if 2**e <= width]
        return min(
            max(parts + sum(3 * push(j, low - count(j), high - count(j)) // 4 for j in aheads), 32), 992
        )


class Tuples:
    """The missing tuples, and the counters that follow them."""

    def __init__(self, n, ell, q):
        self.n, self.ell, self.q, self.seen = n, ell, q, set()
        self.leans, self.surplus = Counter(), Counter()
        self.was_missing, self.pending = 0, ((), 0)

    @property
    def missing(self):
        return self.q**self.ell - len(self.seen)

    def urgency(self, t, fewer):
        """The base, the bonus and the level."""
        q, ell, m, tuples = self.q, self.ell, self.missing, self.q**self.ell
        trails = sum(max(0, surplus) for surplus in self.surplus.values())
        jumps = sum((13 if q ** (ell - 1 - d) >= 256 else 5) * min(trails, q**d) for d in range(ell - 1))
        caution = 256 * (2 * tuples - self.n) ** 2 // tuples**2 if tuples > 256 and self.n < 2 * tuples else 0
        reserve = caution * sum(min(m, q**d) for d in range(ell)) // 128
        spare = t - m
        for _ in range(ell // 2 + 1):
            spare = spare * fewer // 512
        slack = 8 * spare - 4 - 12 * trails - jumps - reserve
        z = min(max(slack, 2) * 2**21 // (tuples - m // 4), 2**31)
        calm = z + 3 * (z * z // 2**25)
        base = min(m + calm * tuples // 2**23, 2**28 // q)
        return base, min(base * 2**24 // calm + tuples // q // 2, 2**28 // q), (ell - 1) * (tuples - m)

    def weights(self, vertex, base, bonus, level):
        weights = []
        for a in range(self.q):
            whole = (*vertex, a)
            x = level + sum(self.leans[whole[-d:]] for d in range(1, self.ell))
            weights.append(
                max(base + x, 13 * base // 16 + x // 4, base // 8 + 1) + bonus * (whole not in self.seen)
            )
        return weights

    def take(self, vertex, a):
        earlier, change = self.pending
        for d in range(1, len(earlier) + 1):
            self.leans[earlier[:d]] += change * self.q**d
        whole = (*vertex, a)
        is_missing = int(whole not in self.seen)
        self.seen.add(whole)
        self.surplus[vertex] -= is_missing
        self.surplus[whole[1:]] += is_missing
        self.pending, self.was_missing = (vertex, self.was_missing - 2 * is_missing), is_missing


class Model(scrambling.Model):
    """The slots and walks are those of the scrambling model. `rules` needs `letters`."""

    def __init__(self, n, ell, q, r, k, *, direct=False, caps=None, letters=None, rules=None):
        obeys = rules and rule_model.check_of(letters, **rules)
        super().__init__(n, ell, q, r, n - r - k, direct=direct, obeys=obeys, caps=caps)
        self.leans = rules and Leans(n, letters, **rules)

    def follow(self, pick):
        """The word in which pick(place, digits, ends of the parts) names each letter, the low end of its
        interval, its range and its digits. None if the word fails."""
        n, ell, q, leans = self.n, self.ell, self.q, self.leans
        word, tuples, context = [], Tuples(n, ell, q), leans and leans.start
        low, size, c = 0, 1, 0
        while len(word) < n:
            t, is_first = n - len(word), len(word) < ell - 1
            stretch_parts = leans and leans.stretch_parts(word)
            fewer = leans.fewer_parts(stretch_parts) if leans else 512
            urgency = None if is_first or not tuples.missing else tuples.urgency(t, fewer)
            for _ in range(ell - 1 if is_first else min(max(t // 4, 1), 16)):
                vertex = tuple(word[len(word) - ell + 1 :])
                w = tuples.weights(vertex, *urgency) if urgency else [2**19 if leans else 1] * q
                if leans:
                    parts, factors = (
                        leans.letter_parts(word, stretch_parts),
                        leans.factors(context, len(word) == n - 1),
                    )
                    w = [
                        -(-w[a] * factors[a] * (parts if leans.is_gc[a] else 1024 - parts) // 2**19)
                        for a in range(q)
                    ]
                if not any(w):
                    return None
                if size < 2**46:
                    while size * q < 2**63:
                        low, size, c = low * q, size * q, c + 1
                unit = -(-size // sum(w))
                ends = [low + min(unit * before, size) for before in itertools.accumulate(w, initial=0)]
                a = pick(len(word), c, ends)
                low, size = ends[a], ends[a + 1] - ends[a]
                if not size:
                    return None
                if urgency:
                    tuples.take(vertex, a)
                word.append(a)
                context = leans and leans.step(context, a)
        fails = tuples.missing or c > n + 128 or (self.obeys and not self.obeys(word))
        return None if fails else (word, low, size, c)

    def write(self, digits):
        """What `follow` gives for the fraction with these digits."""
        x, scale = to_number(digits, self.q), self.q ** len(digits)
        return self.follow(lambda _, c, ends: sum(end <= x * self.q**c // scale for end in ends[1:]))

    def least_fraction(self, low, size, c):
        """The digits of the least fraction with K of them in the interval, or None."""
        scale = self.q ** (self.r + self.k)
        x = -(-low * scale // self.q**c)
        return (
            scrambling.to_symbols(x, self.r + self.k, self.q)
            if x * self.q**c < (low + size) * scale
            else None
        )

    def word(self, message, j):
        mask = scrambling.stream(j, self.r + self.k, self.q)[self.r :]
        body = scrambling.to_symbols((self.a * j + self.b) % self.slots, self.r, self.q)
        body += self.masked(message, mask, +1)
        found = self.write(body)
        return found[0] if found and self.least_fraction(*found[1:]) == body else None

    def body(self, word):
        found = self.follow(lambda place, *_: word[place])
        return found and self.least_fraction(*found[1:])

    def slot_of(self, word):
        body = self.body(word)
        return super().slot_of(body) if body else (None, self.max_tries)

    def sample(self, size):
        """The digits and the range of each word in design's sample, or None where it fails."""
        streams = (
            scrambling.stream(scrambling.STEP_STREAM + 1 + i, self.n + 128, self.q) for i in range(size)
        )
        return [found and (found[3], found[2]) for found in map(self.write, streams)]
