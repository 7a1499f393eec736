"""How many more reads a failed decoding needs, from the read counts alone.

Depths are Poisson around a log-normal abundance, and some oligos have dropped out. Each such law is weighed
by how well it explains the sizes of the clusters, solved or not. The same clusters show how often one of each
size fails. The answer is the least growth of the run at which the weighed laws give the file.
"""

import functools
import math
import statistics
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.reads.batch import Integers

_Floats = NDArray[np.float64]

# The promise is nine in ten. The rest allows for what the laws leave out.
_CONFIDENCE = 0.92
# With less of a chance at any depth, depth is said not to help.
_LEAST_HOPE = 0.3
# No law is exact, so more oligos than this count as no more evidence.
_MOST_EVIDENCE = 2000
# The laws. Small spreads and dropouts are the usual ones, and so stand closer together. Between spreads
# that are further apart than a large pool can tell, a dropout would make up for the difference.
_LOG_DEPTHS = np.arange(-7, 9, 0.04)
_SPREADS = np.concatenate([[0.02, 0.12], np.arange(0.2, 0.8, 0.03), np.geomspace(0.8, 1.6, 14)])
_DROPOUTS = np.array(
    [0, 0.005, 0.01, 0.02, 0.03, 0.045, 0.06, 0.08, 0.1, 0.13, 0.16, 0.2, 0.25, 0.3, 0.4, 0.55, 0.75]
)
_USUAL_DROPOUT = 0.03
# The chance that lone reads are foreign in any number, before the counts have been seen.
_FOREIGN = 0.2
_LAWS_DRAWN = 200
# Larger clusters count as of this size.
_LARGEST = 48
# The further reads that are tried, as fractions of those so far.
_GROWTHS = np.geomspace(1e-3, 1e3, 400)
# A cluster of 1 + (errors · √nt / this)^power reads fails half of the time. Fitted to the grid of yields.
_EVEN_ERRORS, _EVEN_POWER = 0.65, 1.7
# Without errors, only an oligo without reads fails.
_NO_READ = 0.01
# What is expected of a size weighs as much as so many clusters of it.
_WEIGHT_OF_EXPECTATION = 3
# The width of the fragments that oligos need, in logs: at no lead, per lead, and within these bounds. Fitted
# to 0.4% to 5% breaks and spreads up to 0.66, and then widened until nine of ten runs decode.
_WIDTH_AT_NO_LEAD, _WIDTH_PER_LEAD = 0.5, 0.85
_WIDTHS = (0.7, 1.1)


class Counts(NamedTuple):
    """What a run showed of the oligos that carry data."""

    # The reads of each oligo that was found, and of each cluster that failed.
    found: Integers
    failed: Integers
    # Those that are in no cluster. Any number of them may be foreign.
    lone_reads: int
    # That of `even_size`.
    even_size: float
    # Whether the clusters have had all the searches.
    is_searched: bool


class Needs(NamedTuple):
    """For each block, and each missing piece of the header: the oligos not found, and how many must be."""

    unfound: Integers
    lacking: Integers


def even_size(error_rate: float | None, length: int) -> float:
    """The size of cluster at which the searches are expected to fail half of the time."""
    if error_rate is None:
        return _NO_READ
    return 1 + math.pow(error_rate * math.sqrt(length) / _EVEN_ERRORS, _EVEN_POWER)


def chance_of_failing(sizes: Integers, even: float) -> _Floats:
    return np.asarray(1 / (1 + (sizes / even) ** 4))


def growth_needed(counts: Counts, needs: Needs, written: int) -> float | None:
    """The further reads, as a fraction of those so far. None if the oligos that could come are too few."""
    found, failed = _histogram(counts.found), _histogram(counts.failed)
    # Clusters beyond the oligos that there are belong to something else.
    failed *= min(max(written - found.sum(), 0) / max(failed.sum(), 1), 1)
    spreads, depths, dropouts = _likely_laws(found + failed, counts.lone_reads, written)
    chances, present = _size_chances(), 1 - dropouts

    expected = chance_of_failing(np.arange(_LARGEST + 1), counts.even_size)
    seen = (failed + _WEIGHT_OF_EXPECTATION * expected) / (found + failed + _WEIGHT_OF_EXPECTATION)
    failing = np.tile(seen, (len(spreads), 1))
    failing[:, 0] = 1
    if counts.lone_reads:
        lone = written * present * chances[spreads, depths, 1]
        failing[:, 1] = 1 - found[1] / np.maximum(lone, found[1] + 1)
    failing = np.minimum.accumulate(failing.clip(expected / 4 * bool(counts.lone_reads)), axis=1)
    unfound = (chances[spreads, depths] * failing).sum(axis=1)
    if not counts.is_searched:
        failing = np.minimum(failing, expected)

    # For each law and growth, the chance that an oligo which is not found now will be.
    gains = np.empty((len(spreads), len(_GROWTHS)))
    for law, (spread, depth) in enumerate(zip(spreads, depths, strict=True)):
        by_depth = chances[spread] @ failing[law]
        later = np.interp(_LOG_DEPTHS[depth] + np.log1p(_GROWTHS), _LOG_DEPTHS, by_depth)
        gains[law] = present[law] * (unfound[law] - later) / (present[law] * unfound[law] + dropouts[law])
    return _least_growth(_chance_of_enough(gains, needs).mean(axis=0))


def growth_for_fragments(found: int, fraction_used: float, needs: Needs, written: int) -> float | None:
    """The same where oligos are assembled, and so no cluster tells of those that failed.

    The size of run that an oligo needs is log-normal. The wider that law, the more the fraction of the
    fragments that went into oligos leads the fraction of the oligos that were found.
    """
    normal = statistics.NormalDist()
    fraction_found = found / (written + 1)
    now = normal.inv_cdf(fraction_found)
    lead = normal.inv_cdf(min(max(fraction_used, fraction_found), 1 - 1e-6)) - now
    width = np.clip(_WIDTH_AT_NO_LEAD + _WIDTH_PER_LEAD * lead, *_WIDTHS)
    later = np.array([normal.cdf(now + step) for step in np.log1p(_GROWTHS) / width])
    return _least_growth(_chance_of_enough((later - fraction_found) / (1 - fraction_found), needs))


def _least_growth(success: _Floats) -> float | None:
    if success[-1] < _LEAST_HOPE:
        return None
    return float(_GROWTHS[np.argmax(success >= _CONFIDENCE * success[-1])])


def _histogram(sizes: Integers) -> _Floats:
    return np.bincount(np.minimum(sizes, _LARGEST), minlength=_LARGEST + 1).astype(np.float64)


@functools.cache
def _size_chances() -> _Floats:
    """The chance of each number of reads, by spread and depth."""
    sizes = np.arange(_LARGEST + 1)
    log_factorials = np.cumsum(np.log(np.maximum(sizes, 1)))
    poisson = np.exp(np.outer(_LOG_DEPTHS, sizes) - np.exp(_LOG_DEPTHS)[:, None] - log_factorials)
    poisson[:, -1] = np.maximum(1 - poisson[:, :-1].sum(axis=1), 0)
    distances = _LOG_DEPTHS[:, None] - _LOG_DEPTHS
    tables = []
    for spread in _SPREADS:
        weights = np.exp(-np.minimum((distances / spread) ** 2 / 2, 200))
        tables.append(weights @ poisson / weights.sum(axis=1, keepdims=True))
    return np.array(tables).clip(1e-30)


def _likely_laws(clusters: _Floats, lone_reads: int, written: int) -> tuple[Integers, Integers, _Floats]:
    """The places of the spread and the depth, and the dropout, of laws that are drawn by their likelihood."""
    chances, present = _size_chances(), 1 - _DROPOUTS
    several = clusters[2:].sum()
    likelihood = (np.log(chances[..., 2:]) @ clusters[2:])[..., None] + several * np.log(present)
    once = chances[..., 1:2] * present
    never = chances[..., :1] * present + _DROPOUTS
    rest = max(written - several, clusters[1])
    likelihood += rest * np.log(once + never)
    expected = rest * once / (once + never)
    most = min(clusters[1] + lone_reads, rest)

    def weights_with(lone: _Floats | float) -> _Floats:
        """If so many oligos have one read."""
        total = likelihood.copy()
        for seen, mean in ((lone, expected), (rest - lone, rest * never / (once + never))):
            total -= seen * np.log((seen + 1e-30) / (mean + 1e-30))
        return np.asarray(total * min(_MOST_EVIDENCE / written, 1))

    # Either all lone reads are the pool's, or as many as suit the law. A number that is free fits any law,
    # and so counts only by its share of the numbers that were possible.
    share = min(math.sqrt(2 * math.pi * (most + 1)) / (lone_reads + 1), 1)
    some_foreign = weights_with(expected.clip(clusters[1], most)) + math.log(_FOREIGN * share)
    log_weights = np.logaddexp(weights_with(most), some_foreign)
    weights = np.exp(log_weights - log_weights.max())
    totals = np.cumsum(weights / (1 + _DROPOUTS / _USUAL_DROPOUT) ** 2)
    drawn = totals.searchsorted((np.arange(_LAWS_DRAWN) + 0.5) / _LAWS_DRAWN * totals[-1])
    spreads, depths, dropouts = np.unravel_index(drawn, weights.shape)
    return spreads.astype(np.int64), depths.astype(np.int64), _DROPOUTS[dropouts]


def _chance_of_enough(gains: _Floats, needs: Needs) -> _Floats:
    """That every block gets what it lacks, if each unfound oligo comes with such a chance."""
    grid = 1 / (1 + np.exp(-np.linspace(-12, 12, 600)))
    kinds, repeats = np.unique(np.column_stack(needs)[needs.lacking > 0], axis=0, return_counts=True)
    chance = np.ones(len(grid))
    for (unfound, lacking), blocks in zip(kinds.tolist(), repeats.tolist(), strict=True):
        deviations = (unfound * grid - lacking + 0.5) / np.sqrt(max(unfound, 1) * grid * (1 - grid))
        chance *= np.array([math.erfc(-value / math.sqrt(2)) / 2 for value in deviations.tolist()]) ** blocks
    return np.asarray(np.interp(gains, grid, chance))
