"""What a covering set is, and the smallest one by brute force. Everything is text."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

CODES = {"N": "ACGT", "S": "CG", "W": "AT", "R": "AG", "Y": "CT"}


def mirror(text):
    return text[::-1].translate(str.maketrans("ACGTRY", "TGCAYR"))


def gc_within(text, low, high):
    share = Fraction(text.count("G") + text.count("C"), len(text))
    return Fraction(str(low)) <= share <= Fraction(str(high))


@dataclass(frozen=True)
class Task:
    ell: int
    alphabet: str = "ACGT"
    tuples: tuple = None
    times: int = 1
    both_strands: bool = False
    length: int = None
    cyclic: bool = False
    max_run: int = None
    forbid: tuple = ()
    gc: tuple = None
    gc_window: tuple = None
    before: str = ""
    after: str = ""

    def asked(self):
        every = map("".join, itertools.product(self.alphabet, repeat=self.ell))
        return sorted(set(every if self.tuples is None else self.tuples))

    def name(self, window):
        return min(window, mirror(window)) if self.both_strands else window

    def motifs(self):
        motifs = list(self.forbid)
        if self.alphabet == "ACGT":
            motifs += map(mirror, self.forbid)
        return motifs + [letter * (self.max_run + 1) for letter in self.alphabet if self.max_run]

    def reach(self):
        return max([1, *map(len, self.motifs()), self.gc_window[0] if self.gc_window else 1])

    def keeps_clear(self, word, before="", after=""):
        """All rules but `gc`."""
        for motif in self.motifs():
            codes = CODES if self.alphabet == "ACGT" else {}
            pattern = "".join(f"[{codes.get(letter, letter)}]" for letter in motif)
            for match in re.finditer(f"(?={pattern})", before + word + after):
                if len(before) - len(motif) < match.start() < len(before) + len(word):
                    return False
        width, *shares = self.gc_window or (len(word) + 1,)
        return all(gc_within(word[i : i + width], *shares) for i in range(len(word) - width + 1))

    def unrolled(self, word, overhang):
        return (word * (overhang // len(word) + 2))[: len(word) + overhang] if self.cyclic else word

    def obeys(self, word):
        clear = self.keeps_clear(self.unrolled(word, self.reach()), self.before, self.after)
        return clear and (not self.gc or gc_within(word, *self.gc))

    def counts(self, words):
        texts = (self.unrolled(word, self.ell - 1) for word in words)
        return Counter(
            self.name(text[i : i + self.ell]) for text in texts for i in range(len(text) - self.ell + 1)
        )

    def words(self, length):
        return filter(self.obeys, map("".join, itertools.product(self.alphabet, repeat=length)))

    def is_covered(self, words, wanted):
        counts = self.counts(words)
        return all(counts[self.name(window)] >= self.times for window in wanted)

    def shortest(self, wanted, limit):
        """The length of the shortest solution, or None if that is above the limit."""
        for n in range(1, limit + 1):
            for word in map("".join, itertools.product(self.alphabet, repeat=n)):
                if self.is_covered([word], wanted) and self.obeys(word):
                    return n
        return None

    def in_no_probe(self):
        held = self.counts(self.words(self.length))
        return [window for window in self.asked() if not held[self.name(window)]]

    def fewest(self, wanted):
        """The fewest probes that hold these tuples."""
        names = sorted({self.name(window) for window in wanted})
        gains = {tuple(map(self.counts([word]).__getitem__, names)) for word in self.words(self.length)}
        needs = {(self.times,) * len(names)}
        for count in itertools.count():
            if (0,) * len(names) in needs:
                return count
            needs = {tuple(max(a - b, 0) for a, b in zip(x, y, strict=True)) for x in needs for y in gains}

    def stretches(self, sources):
        """Each different stretch that may be a probe, with its first source and start."""
        origins = {}
        for number, source in enumerate(sources):
            for start in range(len(source) - self.length + 1):
                word = source[start : start + self.length]
                if set(word) <= set(self.alphabet) and self.obeys(word):
                    origins.setdefault(word, (number, start))
        return origins

    def holders(self, words):
        """For each tuple, how many of the words hold it."""
        return Counter(name for word in words for name in self.counts([word]))

    def fewest_of(self, words, demands):
        """The fewest of these words, each taken once, that give each tuple the holders that it demands."""
        sizes, supplies = {tuple(demands.values()): 0}, self.holders(words)
        for word in words:
            held = self.holders([word])
            supplies -= held
            for needs, size in list(sizes.items()):
                left = tuple(max(need - held[name], 0) for name, need in zip(demands, needs, strict=True))
                sizes[left] = min(sizes.get(left, size + 1), size + 1)
            most = [supplies[name] for name in demands]
            sizes = {needs: size for needs, size in sizes.items() if all(map(int.__le__, needs, most))}
        return sizes[(0,) * len(demands)]
