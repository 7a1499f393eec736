"""The law of sequencing depth: Poisson around a log-normal abundance, and dropout."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.channel.simulation import MAX_SPREAD

# Twice the log of the odds by which a further parameter must explain the depths better.
_EVIDENCE = 4
# Beyond this mean depth, coarser counts tell as much and cost less.
_FINEST_MEAN, _GREATEST_COUNT = 200, 4000
_DROPOUT_ROUNDS = 30
# The search for the spread: ever finer steps, and how many of them to either side.
_SPREAD_GRIDS = (0.25, 12), (0.05, 4), (0.01, 4)


class _Fit(NamedTuple):
    evidence: float
    spread: float
    dropout: float


def depth_chances(
    depths: Sequence[int] | NDArray[np.int64], depth: float, spread: float
) -> NDArray[np.float64]:
    """The chance of each of these numbers of reads, for an oligo that has not dropped out."""
    counts = np.asarray(depths)[:, np.newaxis]
    # Steps as fine as the narrowest Poisson peak.
    steps = np.linspace(-6, 6, 49 + int(12 * spread * math.sqrt(counts.max())))
    weights = np.exp(-(steps**2) / 2)
    means = math.log(max(depth, 1e-300)) + spread * steps - spread**2 / 2
    factorials = np.array([[math.lgamma(count + 1)] for count in counts[:, 0].tolist()])
    chances = np.exp(counts * means - np.exp(means) - factorials) @ (weights / weights.sum())
    # Rounding may lift a certainty above 1, and so make the chance of the opposite negative.
    return np.asarray(np.minimum(chances, 1))


def fit_depths(depths: NDArray[np.int64]) -> tuple[float, float, float]:
    """The depth, spread and dropout that are likeliest among those that keep the mean of `depths`."""
    scale = max(1.0, depths.mean() / _FINEST_MEAN)
    scaled = np.minimum(np.ceil(depths / scale), _GREATEST_COUNT).astype(np.int64)
    values, oligos = np.unique(scaled, return_counts=True)
    mean = float(scaled.mean())
    missing = float(np.mean(depths == 0))

    def fit(spread: float, has_dropout: bool) -> _Fit:
        dropout = 0.0
        if has_dropout:
            dropout = missing
            for _ in range(_DROPOUT_ROUNDS):
                unread = float(depth_chances([0], mean / (1 - dropout), spread)[0])
                dropout = max(0.0, 1 - (1 - missing) / (1 - unread))
        chances = (1 - dropout) * depth_chances(values, mean / (1 - dropout), spread)
        chances[values == 0] += dropout
        return _Fit(2 * float(oligos @ np.log(chances + 1e-12)), spread, dropout)

    def best_fit(has_dropout: bool) -> _Fit:
        best = even = fit(0, has_dropout)
        for step, reach in _SPREAD_GRIDS:
            spreads = {round(best.spread + step * steps, 2) for steps in range(-reach, reach + 1)}
            best = max(fit(spread, has_dropout) for spread in spreads if 0 <= spread <= MAX_SPREAD)
        return _simpler_unless_worse(even, best)

    _, spread, dropout = _simpler_unless_worse(best_fit(False), best_fit(True))
    return float(depths.mean()) / (1 - dropout), float(spread), dropout


def _simpler_unless_worse(simpler: _Fit, richer: _Fit) -> _Fit:
    return richer if richer.evidence > simpler.evidence + _EVIDENCE else simpler
