"""The least possible redundancy, n − log_q r(n), where r(n) words of n symbols are covering.

Put any symbol in front of a covering word, and it stays covering. This gives all the longer covering words
but those whose first window occurs nowhere else. If f(n) of all are such, q·r(n − 1) = (1 − f(n))·r(n):
the redundancy falls by −log_q(1 − f(n)) from n − 1 to n. A Markov chain measures f at every length between n
and one where the redundancy is known: that of the de Bruijn sequences, or one so long that a random word
hardly ever lacks two tuples.
"""

import math
from typing import Any, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, Letters
from covseq.checks import as_ell, as_int
from covseq.debruijn.least import sequence_length
from covseq.theory._chain import Chain
from covseq.theory.arguments import as_length, extra_symbols, least_with
from covseq.theory.bounds import log_covering_lower_bound
from covseq.theory.mean_missing import MeanMissing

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
    independent ones. Needs n ≥ q^ℓ + ℓ − 1 and q^ℓ ≤ 65,536. Takes about a second up to q^ℓ = 10,000.

    >>> least = covseq.theory.least_redundancy(200, 3, alphabet="ACGT")
    >>> round(least.value, 1), least.error < 0.01
    (2.1, True)
    """
    q = Alphabet.of(q, alphabet).q
    ell = as_ell(ell, q, MAX_TUPLES, "least_redundancy")
    return estimate(as_length(n), ell, q, as_int(seed, "seed", 0), usual_moves(ell, q))


def usual_moves(ell: int, q: int) -> int:
    """Small graphs need fewer moves than a second allows, and large ones more. A move's time grows with q."""
    tuples = int(q**ell)
    affordable = max(1 << 22, min(tuples << 17, 3 << 24), tuples * 6000) * 24 // (20 + max(q, 4))
    # With fewer moves for each tuple, the chain's lag would show beside the error.
    return max(affordable, tuples * 2500)


def estimate(n: int, ell: int, q: int, seed: int, moves: int) -> Estimate:
    """`least_redundancy` from a simulation of about this many moves."""
    extra = extra_symbols(n, ell, q)
    seeds = np.random.SeedSequence(seed).generate_state(2, np.uint64).tolist()
    if extra <= q**ell:
        return _from_de_bruijn(extra, ell, q, seeds, moves)
    return _from_long_words(n, ell, q, seeds[0], moves)


def _from_de_bruijn(extra: int, ell: int, q: int, seeds: list[int], moves: int) -> Estimate:
    known = sequence_length(q, ell) - log_covering_lower_bound(sequence_length(q, ell), ell, q=q)
    if extra == 0:
        return Estimate(known, 0.0)
    # Up to about here, the extra edges seldom touch one another.
    sparse = 4 * math.isqrt(q ** (ell - 1)) + 16
    if extra <= sparse + _reach(ell):
        falls = [_first_fall(ell, q, seeds[0], extra, moves)]
    else:
        # The chain is slow where few windows occur twice.
        noise = 1 + 1 / (1 / q + np.arange(sparse, extra + 1) / q**ell)
        falls = [
            _first_fall(ell, q, seeds[0], sparse, moves // 2),
            _fall(ell, q, seeds[1], sparse, noise, moves // 2),
        ]
    return _rounded(known - sum(fall.value for fall in falls), math.hypot(*(fall.error for fall in falls)))


def _from_long_words(n: int, ell: int, q: int, seed: int, moves: int) -> Estimate:
    missing = MeanMissing(ell, q)
    if missing.mean(n) <= _FEW_MISSING:
        return _rounded(*_when_few_are_missing(n, ell, q, missing))
    far = least_with(lambda m: missing.mean(m) <= _FEW_MISSING, n)
    known = _when_few_are_missing(far, ell, q, missing)
    # The noise in f goes with the root of f.
    noise = np.geomspace(math.sqrt(missing.mean(n) / _FEW_MISSING), 1, far - n + 1)
    fall = _fall(ell, q, seed, n - sequence_length(q, ell), noise, moves)
    return _rounded(known.value + fall.value, math.hypot(known.error, fall.error))


def _when_few_are_missing(n: int, ell: int, q: int, missing: MeanMissing) -> Estimate:
    """The union bound. Its error is the chance to lack two tuples, far apart or one after the other."""
    mean = missing.mean(n)
    pairs = mean * (mean / 2 + q * math.exp(-(n - ell + 1) / q**ell * (1 - 1 / q)))
    return Estimate(-math.log1p(-mean) / math.log(q), pairs / math.log(q))


def _reach(ell: int) -> int:
    """How far the length may stray: enough for the word's start to be replaced, and so to move anywhere."""
    return 2 * ell + 16


def _first_fall(ell: int, q: int, seed: int, extra: int, moves: int) -> Estimate:
    """How far the redundancy falls from t = 0 to t = extra.

    While t is small, the extra edges form cycles that the chain seldom meets. They would outlast a sweep
    through the lengths, so here all lengths are open all the time.
    """
    top = extra + _reach(ell)
    chain = Chain(ell, q, seed, top + 1)
    return _measure(chain, q, np.array([0]), np.array([moves // _PARTS]), top, 0, np.array([0, extra]))


def _fall(ell: int, q: int, seed: int, least: int, noise: NDArray[Any], moves: int) -> Estimate:
    """How far the redundancy falls from t = least on. Each t gets moves in proportion to its `noise`.

    The chain lags behind a change of length. On a round trip the two lags cancel, the better the slower it
    is. So a long range gets few trips, and is cut into stretches of equal noise, whose scatter counts too.
    """
    stretches, reach = min(max(len(noise) // 512, 1), 8), _reach(ell)
    cuts = np.searchsorted(np.cumsum(noise), np.arange(stretches) / stretches * noise.sum())
    # Overshooting both ends makes the word itself pass every length.
    centres = np.arange(least - reach // 2, least + len(noise) + reach)
    weights = np.pad(noise, (reach // 2, reach), "edge")
    dwell = np.maximum(np.rint(weights / weights.sum() * moves / (2 * (_PARTS // stretches))), 8)
    there_and_back = np.concatenate([centres, centres[::-1]]), np.concatenate([dwell, dwell[::-1]])
    return _measure(
        Chain(ell, q, seed, 0), q, *there_and_back, reach, least, np.append(cuts, [len(noise) - 1])
    )


def _measure(
    chain: Chain,
    q: int,
    centres: NDArray[Any],
    dwell: NDArray[Any],
    reach: int,
    least: int,
    cuts: NDArray[Any],
) -> Estimate:
    """Makes the same trip several times, and sums the falls from t = least to least + cuts[-1]."""
    centres, dwell = centres.astype(np.int64), dwell.astype(np.int64)
    trips = _PARTS // (len(cuts) - 1)
    failures, visits = np.zeros((trips, cuts[-1])), np.zeros((trips, cuts[-1]), np.int64)
    warm_up = dwell.sum(keepdims=True) * trips // 16
    chain.run(centres[:1], warm_up, reach, 0, failures[0, :0], visits[0, :0])
    # The logarithms need a success at every length in two trips. One round nearly always gives that.
    while not ((failures < visits).sum(axis=0) > 1).all():
        for trip in range(trips):
            chain.run(centres, dwell, reach, least + 1, failures[trip], visits[trip])

    def falls(failed: NDArray[np.float64], visited: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.add.reduceat(-np.log1p(-failed / visited), cuts[:-1], axis=-1) / math.log(q)

    # The jackknife: leaving out each trip in turn gives the error, and takes out the logarithm's bias.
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
