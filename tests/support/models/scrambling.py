"""ScramblingCode in plain Python, from docs/formats.md. Words and messages are lists of ints."""

import itertools
import math

from models.windows import number as to_number

GOLDEN = 0x9E3779B97F4A7C15
STEP_STREAM = 2**24


def mix(x):
    x %= 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return x ^ x >> 31


def stream(number, length, q):
    """The first symbols of a stream."""
    bits = {2: 1, 4: 2}.get(q, 8 if q & (q - 1) == 0 else 16)
    key = mix((number + 1) * GOLDEN)
    symbols = []
    for i in range(math.ceil(length * bits / 64)):
        output = mix(key + (i + 1) * GOLDEN)
        symbols += [(output >> shift) % 2**bits * q >> bits for shift in range(64 - bits, -1, -bits)]
    return symbols[:length]


def to_symbols(number, length, q):
    symbols = []
    for _ in range(length):
        number, symbol = divmod(number, q)
        symbols.append(symbol)
    return symbols[::-1]


def rule_check(*, max_run=None, gc=None, gc_window=None, forbid=(), before=(), after=(), letters=None):
    """A function that tells whether a word obeys these rules. Bounds are Fractions; DNA has `letters`.

    A position of a motif is a symbol, or a set of them.
    """
    motifs = [[place if isinstance(place, set) else {place} for place in motif] for motif in forbid]
    if letters:
        partner = [letters.index(dict(zip("ACGT", "TGCA", strict=True))[letter]) for letter in letters]
        motifs += [[{partner[symbol] for symbol in place} for place in reversed(motif)] for motif in motifs]

    def obeys(word):
        strand = [*before, *word, *after]

        def touching(length):
            starts = range(max(len(before) - length + 1, 0), len(before) + len(word))
            return (strand[start : start + length] for start in starts if start + length <= len(strand))

        if max_run and any(len(set(part)) == 1 for part in touching(max_run + 1)):
            return False
        for width, low, high in filter(None, [gc and (len(word), *gc), gc_window]):
            for start in range(len(word) - width + 1):
                count = sum(letters[symbol] in "GC" for symbol in word[start : start + width])
                if not low * width <= count <= high * width:
                    return False
        return not any(
            all(map(set.__contains__, motif, part)) for motif in motifs for part in touching(len(motif))
        )

    return obeys


class Model:
    """`encode` and `decode` return None where they give up. `caps` is (depth, messages, tries)."""

    def __init__(self, n, ell, q, r, t, *, direct=False, obeys=None, caps=None):
        self.n, self.ell, self.q, self.r, self.t, self.direct, self.obeys = n, ell, q, r, t, direct, obeys
        self.k, self.slots = n - r - t, q**r
        self.a = next(a for a in itertools.count(self.slots * 0x9E3779B9 // 2**32) if math.gcd(a, q) == 1)
        self.b = self.slots * 0x6A09E667 // 2**32
        self.step = to_number([*stream(STEP_STREAM, r + self.k, q)[r:-1], 1], q)
        tries = max(2**32 // n, 2**14)
        usual = (1, 1, min(tries, 2**20)) if direct else (128, 4096, min(tries, 2**24))
        self.max_depth, self.max_count, self.max_tries = caps or usual

    def masked(self, symbols, mask, sign):
        if self.q & (self.q - 1) == 0:
            return [x ^ y for x, y in zip(symbols, mask, strict=True)]
        return [(x + sign * y) % self.q for x, y in zip(symbols, mask, strict=True)]

    def word(self, message, j):
        """The word of a slot, or None if the slot is not valid."""
        n, ell, q, r = self.n, self.ell, self.q, self.r
        mask = stream(j, n, q)
        word = to_symbols((self.a * j + self.b) % self.slots, r, q)
        word += self.masked(message, mask[r : r + self.k], +1)
        seen = {tuple(word[i : i + ell]) for i in range(len(word) - ell + 1)}
        missing = [v for v in itertools.product(range(q), repeat=ell) if v not in seen]
        while missing:
            for overlap in range(min(ell - 1, len(word)), -1, -1):
                end = tuple(word[len(word) - overlap :])
                v = next((v for v in missing if v[:overlap] == end), None)
                if v is not None:
                    break
            word += v[overlap:]
            missing.remove(v)
            if len(word) > n:
                return None
        word += mask[len(word) :]
        return word if self.obeys is None or self.obeys(word) else None

    def moved(self, message, sign):
        return to_symbols((to_number(message, self.q) + sign * self.step) % self.q**self.k, self.k, self.q)

    def encode(self, message):
        depth = count = 0
        while True:
            depth, count = depth + 1, count + 1
            if depth > self.max_depth or count > self.max_count:
                return None
            for j in range(self.slots):
                if (count - 1) * self.slots + j >= self.max_tries:
                    return None
                word = self.word(message, j)
                depth -= word is not None
                if depth == 0:
                    return word
            message = self.moved(message, +1)

    def slot_of(self, word):
        """The message and the j that the first r + k symbols name."""
        j = (to_number(word[: self.r], self.q) - self.b) * pow(self.a, -1, self.slots) % self.slots
        body = slice(self.r, self.r + self.k)
        return self.masked(word[body], stream(j, self.n, self.q)[body], -1), j

    def count_valid(self, message, slots):
        return sum(self.word(message, j) is not None for j in range(slots))

    def decode(self, word):
        message, j = self.slot_of(word)
        if j >= self.max_tries:
            return None
        if self.direct:
            return message
        if self.word(message, j) != list(word):
            return None
        depth, count = 1 + self.count_valid(message, j), 1
        while depth <= self.max_depth and count <= self.max_count:
            if (count - 1) * self.slots + j >= self.max_tries:
                return None
            depth -= 1
            if depth == 0:
                return message
            message, count = self.moved(message, -1), count + 1
            depth += self.count_valid(message, self.slots)
        return None

    def count_sample(self, size):
        """The valid ones among the first slots of design's sample."""
        places = (divmod(i, self.slots) for i in range(size))
        messages = ((stream(STEP_STREAM + 1 + t, self.r + self.k, self.q)[self.r :], j) for t, j in places)
        return sum(self.word(message, j) is not None for message, j in messages)
