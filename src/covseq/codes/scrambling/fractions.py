"""Whether a layout has the fraction p of valid slots that it needs. No constant here may ever change."""

import math

from covseq.codes.scrambling._tails import TailSlots
from covseq.codes.slots.layout import ONE, Caps, Layout
from covseq.rules import RuleTables
from covseq.threads import stop_if_cancelled

# The symbols that a test spends on a precise estimate, and on a fair one. It takes a rough one at any cost.
SAMPLE_SYMBOLS, _SYMBOLS_IF_NEEDED = 1 << 26, 1 << 30
_PRECISE_HITS, _FAIR_HITS, _FEWEST_HITS = 1024, 64, 16
_PRECISE_SLOTS, _FEWEST_SLOTS = 16384, 256
# Squares of standard scores. Accepting before the sample's end asks for more, since it has many chances.
_REJECT, _ACCEPT, _ACCEPT_EARLY = 6, 9, 16


def sample_reaches(layout: Layout, rules: RuleTables, wanted: int, safe: int) -> bool:
    """Whether the sample puts p at `wanted` or above, and 3σ above `safe`. A clear case ends early."""
    needed = max(wanted, safe)
    last = _sample_size(layout, needed)
    slots = TailSlots(layout, rules, Caps.of(layout.n, direct=False))
    hits = tried = 0

    def lies(side: int, fraction: int, squared_score: int) -> bool:
        distance = side * (hits * ONE - tried * fraction)
        return distance > 0 and distance**2 >= squared_score * tried * fraction * (ONE - fraction)

    while tried < last:
        stop = min(tried + tried // 4 + 8, last)
        hits, tried = hits + slots.count_sample(tried, stop), stop
        if lies(-1, needed, _REJECT):
            return False
        if hits >= _FEWEST_HITS and lies(+1, needed, _ACCEPT_EARLY):
            return True
        stop_if_cancelled()
    return hits * ONE >= tried * wanted and lies(+1, safe, _ACCEPT)


def least_fraction(layout: Layout, rules: RuleTables, effort: int) -> int:
    """What the sample puts p above by 3σ, where p is about 1/effort or more."""
    tried = _sample_size(layout, ONE // effort)
    hits = TailSlots(layout, rules, Caps.of(layout.n, direct=False)).count_sample(0, tried)
    return max(hits - math.isqrt(_ACCEPT * hits * (tried - hits) // tried) - _ACCEPT, 0) * ONE // tried


def _sample_size(layout: Layout, needed: int) -> int:
    # A symbol costs more in the tail, and more when it is not packed.
    cost = layout.n * (3 if layout.width == 8 else 1) + 3 * layout.tail_length
    precise = min(max(_PRECISE_HITS * ONE // needed, _PRECISE_SLOTS), SAMPLE_SYMBOLS // cost)
    fair = min(_FAIR_HITS * ONE // needed, _SYMBOLS_IF_NEEDED // cost)
    return max(precise, fair, _FEWEST_HITS * ONE // needed, _FEWEST_SLOTS)


def tuples_to_allow(layout: Layout, fraction: int) -> int:
    """A number of tuples such that this fraction of random bodies lack no more, by Markov's inequality."""
    return mean_missing(layout.n - layout.tail_length, layout.ell, layout.q) // (ONE - fraction)


def mean_missing(length: int, ell: int, q: int) -> int:
    """An upper estimate of the mean number of tuples that a random word lacks, in units of 1/ONE.

    A tuple that cannot overlap itself comes once in q^ℓ windows. At most q^d tuples have the least period d,
    and they come in clumps, which are rarer by a factor of at most 1 + 1/((q − 1)·q^(d−1)).
    """
    tuples, windows = q**ell, max(length - 2 * (ell - 1), 0)
    plain = _power(ONE - ONE // tuples, windows)
    total: int = tuples * plain
    for period in range(1, ell):
        gap = (q - 1) * q ** (period - 1)
        total += q**period * (_power(ONE - ONE * gap // (tuples * (gap + 1)), windows) - plain)
    return total


def _power(fraction: int, exponent: int) -> int:
    """fraction^exponent, rounded up."""
    result = ONE
    for bit in f"{exponent:b}":
        result = -(-result * result // ONE)
        if bit == "1":
            result = -(-result * fraction // ONE)
    return result
