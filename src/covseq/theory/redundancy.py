"""The least possible redundancy, n − log_q r(n), where r(n) words of n symbols are covering.

Put any symbol in front of a covering word, and it stays covering. This gives all the longer covering words
but those whose first window occurs nowhere else. If their share is f(n), then q·r(n − 1) = (1 − f(n))·r(n):
the redundancy falls by −log_q(1 − f(n)) from n − 1 to n. A Markov chain measures f at every length between n
and one where the redundancy is known: that of the de Bruijn sequences, or one so long that a random word
hardly ever lacks two tuples.
"""

import bisect
import math
from typing import NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq._checks import as_ell, as_int
from covseq.alphabet import Alphabet, Letters
from covseq.theory._arguments import as_length, extra_symbols, shortest
from covseq.theory._chain import Chain
from covseq.theory._missing import MissingTuples
from covseq.theory.bounds import log_covering_lower_bound

MAX_TUPLES = 1 << 16
# From here on, the mean number of missing tuples is close to the chance that any is missing.
_FEW_MISSING = 1e-3
# The error comes from the scatter of this many parts of the simulation.
_PARTS = 32


class Estimate(NamedTuple):
    """A value and its standard error, which is 0 if the value is exact."""

    value: float
    error: float


def least_redundancy(
    n: SupportsIndex,
    ell: SupportsIndex,
    *,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
    seed: SupportsIndex = 0,
) -> Estimate:
    """n − log_q of the number of covering words of n symbols: no code has less redundancy.

    It is a Monte Carlo estimate, in symbols. One seed always gives one result, and other seeds give
    independent ones. Needs n ≥ q^ℓ + ℓ − 1 and q^ℓ ≤ 65,536. Takes about a second up to q^ℓ = 8,192.

    >>> least = covseq.theory.least_redundancy(200, 3, alphabet="ACGT")
    >>> round(least.value, 1), least.error < 0.01
    (2.1, True)
    """
    q = Alphabet.of(q, alphabet).q
    ell = as_ell(ell, q, MAX_TUPLES, "least_redundancy")
    return estimate(as_length(n), ell, q, as_int(seed, "seed", 0), usual_moves(q**ell))


def usual_moves(tuples: int) -> int:
    return max(min(tuples << 17, 3 << 24), tuples * 6000)


def estimate(n: int, ell: int, q: int, seed: int, moves: int) -> Estimate:
    """`least_redundancy` from a simulation of about this many moves."""
    extra, base = extra_symbols(n, ell, q), shortest(ell, q)
    de_bruijn = base - log_covering_lower_bound(base, ell, q=q)
    if extra == 0:
        return Estimate(de_bruijn, 0.0)
    if extra <= q**ell:
        fall = _fall(ell, q, seed, 0, np.full(extra + 1, moves / (extra + 1)))
        return _rounded(de_bruijn - fall.value, fall.error)

    missing = MissingTuples(ell, q)
    if missing.mean(n) <= _FEW_MISSING:
        return _rounded(*_when_few_are_missing(n, ell, q, missing))
    far = bisect.bisect(range(64 * base), False, n, key=lambda m: missing.mean(m) <= _FEW_MISSING)
    rest = _when_few_are_missing(far, ell, q, missing)
    # Each length gets moves in proportion to the noise in its f, which goes with the root of f.
    noise = np.geomspace(math.sqrt(missing.mean(n) / _FEW_MISSING), 1, far - n + 1)
    fall = _fall(ell, q, seed, extra, moves * noise / noise.sum())
    return _rounded(rest.value + fall.value, math.hypot(rest.error, fall.error))


def _when_few_are_missing(n: int, ell: int, q: int, missing: MissingTuples) -> Estimate:
    """The union bound, less an allowance for words that lack two tuples, which is also the error."""
    mean = missing.mean(n)
    pairs = mean * (mean / 2 + q * math.exp(-(n - ell + 1) / q**ell * (1 - 1 / q)))
    return Estimate(-math.log1p(pairs - mean) / math.log(q), pairs / math.log(q))


def _fall(ell: int, q: int, seed: int, least: int, moves: NDArray[np.float64]) -> Estimate:
    """How far the redundancy falls from t = least on, with moves[i] moves around t = least + i."""
    count = len(moves) - 1
    # The chain lags behind a change of length. On a round trip the two lags cancel, and the better the
    # slower it is. So a long range has few trips, and the error comes from the scatter in several stretches.
    stretches = min(max(count // 256, 1), 8)
    trips = _PARTS // stretches
    reach = 2 * ell + 16
    centres = np.arange(least, least + count + 1, dtype=np.int64)
    dwell = np.maximum(np.rint(moves / (2 * trips)), 8).astype(np.int64)
    round_trip = np.concatenate([centres, centres[::-1]]), np.concatenate([dwell, dwell[::-1]])
    failures, visits = np.zeros((trips, count)), np.zeros((trips, count), np.int64)

    chain = Chain(ell, q, int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]))
    warm_up = np.array([64 * (q**ell + least)], np.int64)
    chain.run(centres[:1], warm_up, reach, 0, failures[0, :0], visits[0, :0])
    for trip in range(trips):
        chain.run(*round_trip, reach, least + 1, failures[trip], visits[trip])

    # The jackknife: leaving out each trip in turn gives the error, and takes out the logarithm's bias.
    starts = np.arange(stretches) * count // stretches

    def falls(failed: NDArray[np.float64], visited: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.add.reduceat(-np.log1p(-failed / visited), starts, axis=-1) / math.log(q)

    whole = falls(failures.sum(axis=0), visits.sum(axis=0))
    without = falls(failures.sum(axis=0) - failures, visits.sum(axis=0) - visits)
    value = trips * whole.sum() - (trips - 1) * without.mean(axis=0).sum()
    return Estimate(float(value), math.sqrt((trips - 1) * without.var(axis=0).sum()))


def _rounded(value: float, error: float) -> Estimate:
    """Drops digits far below the error, in which processors may differ."""
    error = max(error, value * 1e-9)
    if error == 0:
        return Estimate(0.0, 0.0)
    digits = 3 - math.floor(math.log10(error))
    return Estimate(round(value, digits), round(error, digits))
