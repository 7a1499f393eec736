"""From reads back to a channel's figures."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet
from covseq.channel._align import Aligner
from covseq.channel.simulation import MAX_ERRORS, MAX_SPREAD, Rates, with_errors
from covseq.errors import CovseqError

_MAX_LETTERS = 2_000_000_000
_CALIBRATION_LETTERS = 400_000
_CALIBRATION_ROUNDS = 8
_SMALL_BIAS = 0.004
# Twice the log of the odds by which a further parameter must explain the depths better.
_EVIDENCE = 4


class ErrorCounter:
    """Compares reads with strands. It looks at `part` of each strand, and takes the rest for an adapter."""

    def __init__(self, strands: list[str], part: slice, alphabet: Alphabet) -> None:
        if len(strands) * len(strands[0]) > _MAX_LETTERS:
            raise CovseqError(
                f"strands to measure are limited to {_MAX_LETTERS:,} letters in all: give a random part of "
                "them, and the reads of the others will count as foreign"
            )
        self._strands, self._alphabet = strands, alphabet
        symbols = alphabet.symbols_of("".join(strand[part] for strand in strands))[0]
        self._aligner = Aligner(symbols.reshape(len(strands), -1), alphabet.packed_width)

    def count(
        self, text: str | bytes, sizes: NDArray[np.int64]
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """For reads in a row, the strand of each or −1, and a tally with a column for each position.

        Its rows are the three kinds of error, and the letters that were compared.
        """
        ways = [self._alphabet.symbols_of(text)[0]]
        if (complement := self._alphabet.complement) is not None:
            ways.append(np.append(complement, np.uint8(255)).take(ways[0][::-1], mode="clip"))
        return self._aligner.align(np.stack(ways), sizes)

    def true_rates(self, tally: NDArray[np.int64]) -> Rates:
        """The rates at which simulated reads give this tally.

        The fewest edits are fewer than the errors: a deletion beside an insertion looks like a substitution.
        """
        seen = rates = _rates_in(tally)
        rng = np.random.default_rng(0)
        count = _CALIBRATION_LETTERS // tally.shape[1] + 1
        for done in range(_CALIBRATION_ROUNDS):
            exact = [self._strands[number] for number in rng.integers(0, len(self._strands), count)]
            reads, planted = with_errors(exact, self._alphabet.letters, Rates(*rates), rng)
            found = _rates_in(self.count("".join(reads), np.array(list(map(len, reads)), np.int64))[1])
            bias = found - np.array(planted)
            rates, before = np.clip(seen - bias, 0, MAX_ERRORS) * (seen > 0), rates
            if done and np.abs(rates - before).max() <= _SMALL_BIAS * seen.sum():
                break
        return Rates(*rates.tolist())


def rates_by_position(tally: NDArray[np.int64], rates: Rates) -> NDArray[np.float64]:
    """A row for each kind of error, scaled to its true rate."""
    factors = np.array(rates) / np.maximum(_rates_in(tally), 1e-300)
    return np.asarray(factors[:, np.newaxis] * tally[:-1] / np.maximum(tally[-1], 1))


def _rates_in(tally: NDArray[np.int64]) -> NDArray[np.float64]:
    sums = tally.sum(axis=1)
    return np.asarray(sums[:-1] / max(sums[-1], 1))


def depth_chances(
    depths: Sequence[int] | NDArray[np.int64], depth: float, spread: float
) -> NDArray[np.float64]:
    """The chance of each of these numbers of reads, for a strand that has not dropped out."""
    counts = np.asarray(depths)[:, np.newaxis]
    # Steps as fine as the narrowest Poisson peak.
    steps = np.linspace(-6, 6, 49 + int(12 * spread * math.sqrt(counts.max())))
    weights = np.exp(-(steps**2) / 2)
    means = math.log(max(depth, 1e-300)) + spread * steps - spread**2 / 2
    factorials = np.array([[math.lgamma(count + 1)] for count in counts[:, 0].tolist()])
    return np.asarray(np.exp(counts * means - np.exp(means) - factorials) @ (weights / weights.sum()))


def fit_depths(depths: NDArray[np.int64]) -> tuple[float, float, float]:
    """The depth, spread and dropout that are likeliest among those that keep the mean of `depths`."""
    # Beyond some hundred reads, coarser counts tell as much and cost less.
    scale = max(1.0, depths.mean() / 200)
    scaled = np.minimum(np.ceil(depths / scale), 4000).astype(np.int64)
    values, strands = np.unique(scaled, return_counts=True)
    mean, without = float(scaled.mean()), float(np.mean(depths == 0))

    def fit(spread: float, dropping: bool) -> tuple[float, float, float]:
        dropout = without if dropping else 0.0
        for _ in range(30 * dropping):
            unread = float(depth_chances([0], mean / (1 - dropout), spread)[0])
            dropout = max(0.0, 1 - (1 - without) / (1 - unread))
        chances = (1 - dropout) * depth_chances(values, mean / (1 - dropout), spread) + dropout * (
            values == 0
        )
        return 2 * float(strands @ np.log(chances + 1e-12)), spread, dropout

    def best(dropping: bool) -> tuple[float, float, float]:
        found = even = fit(0, dropping)
        for step, reach in ((0.25, 12), (0.05, 4), (0.01, 4)):
            spreads = {round(found[1] + step * steps, 2) for steps in range(-reach, reach + 1)}
            found = max(fit(spread, dropping) for spread in spreads if 0 <= spread <= MAX_SPREAD)
        return found if found[0] > even[0] + _EVIDENCE else even

    plain, dropping = best(False), best(True)
    _, spread, dropout = dropping if dropping[0] > plain[0] + _EVIDENCE else plain
    return float(depths.mean()) / (1 - dropout), float(spread), dropout
