"""The choice of r and k from a sample of words. Its steps are frozen with version 2 of `design`.

A word whose interval has the size q^−I is that of a valid slot with the chance min(1, q^(I − K)), where
K = r + k. So one sample gives the fraction p of valid slots for every K.
"""

import bisect
import contextlib
import functools
import math
from typing import NamedTuple

import numpy as np

from covseq.alphabet import Alphabet
from covseq.checks import floor_log
from covseq.codes.guided._guiding import MAX_TUPLES, GuidedSlots
from covseq.codes.guided.leans import leans_of, never_gets_stuck
from covseq.codes.slots.layout import MAX_SLOTS, ONE, Caps, Layout, safe_fraction
from covseq.errors import CovseqError
from covseq.rules import Rules, RuleTables

# Up to here each n has a sample of its own. The few words of a longer sample would make k jump from one n
# to the next, so samples are then taken at 16 lengths an octave, and joined by straight lines.
_MAX_EXACT_N = 1 << 14
_OCTAVE_BITS, _COARSE_BITS = 5, 3
# From here on, and from 32 times the tuples, the redundancy is that of the rules alone, and grows linearly.
_STEADY_N, _STEADY_TUPLES = 1 << 19, 32
# The limit where that cannot be relied on.
MAX_UNSTEADY_N = 1 << 22

_SAMPLE_LETTERS, _MOST_WORDS, _FEWEST_WORDS, _FEWEST_HITS = 1 << 24, 8192, 32, 16
# A chance or a number of symbols has this many bits after the point.
_BITS = 24


class Choice(NamedTuple):
    seed_length: int
    redundancy: int
    fraction: int  # p, in units of 1/ONE


class Sample:
    """For each word that did not fail: the greatest K at which its slot is sure to be valid, and its chance
    at K + 1."""

    def __init__(
        self, n: int, ell: int, alphabet: Alphabet, rules: Rules | None, letters: int = _SAMPLE_LETTERS
    ) -> None:
        cost = n if alphabet.q in (2, 4) else n * (2 + alphabet.q // 8)
        self.n, self.q, self.size = n, alphabet.q, min(max(letters // cost, _FEWEST_WORDS), _MOST_WORDS)
        tables, layout = RuleTables(rules, n, ell, alphabet), Layout(n, ell, self.q, 1)
        slots = GuidedSlots(layout, tables, Caps.of(n, direct=False), leans=leans_of(tables, alphabet))
        self._powers = [self.q**exponent for exponent in range(floor_log(1 << 63, self.q) + 2)]
        words = []
        for digits, width in slots.sample(self.size):
            if width:
                used = bisect.bisect_left(self._powers, width)
                words.append((digits - used, (self._powers[used] << _BITS) // (width * self.q)))
        self._sure, self._chances = np.array(words, np.int64).reshape(-1, 2).T

    def hits(self, length: int) -> int:
        """The valid slots to expect in the sample at K = length, in units of 1/ONE."""
        divisors = np.array(self._powers[: floor_log(1 << _BITS, self.q) + 2])
        beyond = length - 1 - self._sure
        chances = np.where(beyond < 0, 1 << _BITS, self._chances // divisors.take(beyond, mode="clip"))
        return int(chances.sum()) * (ONE >> _BITS)

    def has_enough_words(self, effort: int) -> bool:
        """Whether enough words do not fail, so that some K will do."""
        return len(self._sure) >= max(_FEWEST_HITS // 2, -(-self.size // _tries(effort)))

    def best(self, effort: int, *, direct: bool, margin: int) -> Choice | None:
        """The greatest k, and for it the shortest seed, with enough valid slots."""
        # To ask for most of the words that do not fail would put K far out in the tail of the sample.
        wanted = min(
            ONE // min(_tries(effort), self.size // _FEWEST_HITS), ONE * len(self._sure) // self.size // 2
        )
        wanted, hits = min(max(wanted, ONE // effort), ONE - ONE // 1024), functools.cache(self.hits)

        def falls_short(safe: int, length: int) -> bool:
            excess = hits(length) - self.size * safe
            clear = excess > 0 and excess**2 >= 9 * self.size * safe * (ONE - safe)
            return not clear or hits(length) < self.size * wanted

        best = None
        for seed in range(1, floor_log(MAX_SLOTS, self.q) + 1):
            safe = margin * safe_fraction(self.n, self.q**seed, direct=direct)
            length = bisect.bisect(range(1, self.n + 1), False, key=functools.partial(falls_short, safe))
            if length > seed and (best is None or self.n - length + seed < best.redundancy):
                best = Choice(seed, self.n - length + seed, hits(length) // self.size)
            if 4 * safe < wanted:
                break
        return best

    def most_cost(self) -> int:
        """The mean of n − I, four standard errors too high, with _BITS bits after the point."""
        wholes, parts = (self.n - self._sure).tolist(), (self._chances * self.q).tolist()
        costs = [(whole << _BITS) - _log(part, self.q) for whole, part in zip(wholes, parts, strict=True)]
        count, total = len(costs), sum(costs)
        spread = math.isqrt((count * sum(cost * cost for cost in costs) - total * total) // count)
        # One symbol more stands for what is too rare to be in the sample.
        return max(0, total + 4 * spread + (1 << _BITS)) // count


def _tries(effort: int) -> int:
    """A try takes far longer than one of ScramblingCode, so only half as many are aimed at."""
    return min(effort, max(4, effort // 2))


def _rounded(n: int, tuples: int, bits: int) -> tuple[int, int]:
    """The nearest lengths on either side of n that exceed the tuples by a number with few bits."""
    step = 1 << max((n - tuples).bit_length() - bits, 0)
    return n - (n - tuples) % step, n + (tuples - n) % step


def _log(x: int, q: int) -> int:
    """log_q x for 1 ≤ x < q, digit by binary digit. Both have _BITS bits after the point."""
    result = 0
    for _ in range(_BITS):
        x = x * x >> _BITS
        digit = x >= q << _BITS
        x, result = x // q if digit else x, 2 * result + digit
    return result


sample_of = functools.lru_cache(maxsize=64)(Sample)


def sampled_length(n: int, ell: int, q: int) -> int:
    """About the length of the words that `choose` samples."""
    return min(n, max(_STEADY_N, _STEADY_TUPLES * int(q**ell)))


def serves_any_length(ell: int, alphabet: Alphabet, tables: RuleTables) -> bool:
    """Whether `choose` goes beyond MAX_UNSTEADY_N under these rules."""
    try:
        return alphabet.q**ell <= MAX_TUPLES and never_gets_stuck(tables, alphabet)
    except CovseqError:
        return False


def looks_easy(n: int, ell: int, alphabet: Alphabet, rules: Rules | None) -> bool:
    """A quick guess, for advice, that `choose` finds a code."""
    return alphabet.q**ell <= MAX_TUPLES and Sample(
        n, ell, alphabet, rules, _SAMPLE_LETTERS // 256
    ).has_enough_words(16)


def choose(
    n: int, ell: int, alphabet: Alphabet, rules: Rules | None, *, effort: int, direct: bool
) -> Choice | None:
    """None if there is no GuidedCode, or none that a sample can confirm."""
    tuples = alphabet.q**ell
    if tuples > MAX_TUPLES:
        return None
    try:
        leans_of(tables := RuleTables(rules, n, ell, alphabet), alphabet)
    except CovseqError:
        # Runs and motifs together have too many states.
        return None

    def at(length: int) -> Choice | None:
        sample = sample_of(length, ell, alphabet, rules)
        if not sample.has_enough_words(min(effort, 4)):
            # Where the codes begin, chance must not decide for each n anew whether there is one.
            judge = sample
            with contextlib.suppress(CovseqError):
                judge = sample_of(
                    max(_rounded(length, tuples, _COARSE_BITS)[0], tuples + ell - 1), ell, alphabet, rules
                )
            if not judge.has_enough_words(effort):
                return None
        # Lengths between the sampled ones get twice the slots that spill needs.
        return sample.best(effort, direct=direct, margin=1 if direct or n <= _MAX_EXACT_N else 2)

    if n <= _MAX_EXACT_N:
        return at(n)
    steady = sampled_length(n, ell, alphabet.q)
    low, high = _rounded(n, tuples, _OCTAVE_BITS)
    low = max(low, _MAX_EXACT_N, tuples + ell - 1)
    try:
        if tables.gc_window and tables.gc_window[0] > min(low, steady):
            return at(n)
        if steady == n or not serves_any_length(ell, alphabet, tables):
            return _between(n, low, at(low), high, at(high))
        if (choice := at(steady)) is None:
            return None
    except CovseqError:
        # Narrow GC bounds may allow no whole number at the other lengths.
        return at(n) if n <= MAX_UNSTEADY_N else None
    growth = (n - steady) * sample_of(steady, ell, alphabet, rules).most_cost() // steady >> _BITS
    # One more symbol of seed makes up for rounding, and for the wider spread of I.
    return Choice(choice.seed_length + 1, choice.redundancy + 1 + growth, choice.fraction)


def _between(n: int, low: int, first: Choice | None, high: int, second: Choice | None) -> Choice | None:
    """The redundancy is convex in n, so a straight line errs on the safe side."""
    if first is None or second is None:
        return None
    rise = -((first.redundancy - second.redundancy) * (n - low) // max(high - low, 1))
    seed = max(first.seed_length, second.seed_length)
    return Choice(seed, max(first.redundancy + rise, seed), min(first.fraction, second.fraction))
