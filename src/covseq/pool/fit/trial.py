"""Chooses a fitted pool's check and repair for a channel, by a trial of the real decoder.

The fraction of strands without a read follows from the channel. What becomes of the others, a sample shows.
Its own error is counted by averaging the file's risk over every yield that might have given that sample, and
so is the error of the pilot, if the channel was measured.
"""

import bisect
import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from covseq.channel import Channel, depth_chances, depths_of_read_strands, percent
from covseq.errors import CovseqError, advised
from covseq.pool.fit.advice import TooShortForChannel
from covseq.pool.format.v2 import Format2
from covseq.pool.planning import MAX_LOSS
from covseq.pool.qc.sampling import USEFUL_DEPTH, affordable, simulate
from covseq.pool.spec import Parameters
from covseq.reads import options

# The pool for a check and a loss.
Make = Callable[[int, float], Parameters]

# Together, the chance of 10^-6 that the file is lost.
_LOSS_RISK = 8e-7
_WRONG_RISK = 1e-7
# With so many shares to spare, RaptorQ fails once in 10^8 times, and a block can tell its wrong shares.
_SPARE_SHARES = 3
# Real reads come with adapters and foreign reads, which a channel lacks. So the shortest checks are left out.
_CHECKS = (24, 32, 40, 48)
_LOSSES = [thousandths / 1000 for thousandths in range(round(1000 * MAX_LOSS) + 1)]
_FIRST_SAMPLE, _LEAST_SAMPLE, _GREATEST_SAMPLE = 128, 1000, 16_000


@dataclasses.dataclass(frozen=True)
class Trial:
    """Of all strands, the fraction `read` has a read. Of `tried` such strands, `recovered` came back."""

    read: float
    tried: int
    recovered: int
    wrong: int
    pilot_strands: int | None = None

    def risk(self, strands: int, needed: int) -> float:
        """The chance that fewer than `needed` of so many strands come back."""
        if not self.recovered or strands < needed:
            return 1.0
        # The yield follows a beta law, as in Clopper and Pearson's bound. The steps are even in its log odds.
        read, hits, misses = self._evidence()
        odds = math.log(hits / misses) + math.sqrt(1 / hits + 1 / misses) * np.linspace(-20, 20, 2001)
        logs = hits * odds - (hits + misses) * np.logaddexp(0, odds)
        weights = np.exp(logs - logs.max())
        lose = np.clip(1 - read / (1 + np.exp(-odds)), 1e-15, 1 - 1e-15)
        # A binomial tail is at most its first term, continued as a geometric series.
        kept, lost = needed - 1, strands - needed + 1
        ways = math.lgamma(strands + 1) - math.lgamma(kept + 1) - math.lgamma(lost + 1)
        first = np.exp(ways + kept * np.log1p(-lose) + lost * np.log(lose))
        fall = 1 - kept * lose / ((lost + 1) * (1 - lose))
        tails = np.divide(first, fall, out=np.ones_like(first), where=fall > first)
        return float(weights @ tails / weights.sum())

    def _evidence(self) -> tuple[float, float, float]:
        """The fraction of the strands that is exact, and the counts that stand for what becomes of them."""
        hits, misses = self.recovered, self.tried - self.recovered + 1
        if self.pilot_strands is None:
            return self.read, hits, misses
        # The strands without a read are in doubt too. This one sample has the variance of the two together.
        own = hits / (hits + misses)
        whole = self.read * own
        count = 1 / (1 / self.pilot_strands + self.read * (1 - own) / (1 - whole) / self.tried)
        return 1, count * whole, count * (1 - whole) + 1

    def most_wrong(self, pool: Parameters) -> int:
        """A bound on the wrong strands in one block."""
        layout, bits = _fitted(pool).largest, _fitted(pool).crc_bits
        # A sample is too small to show the rare wrong strands of a long check.
        expected = (self.tried - self.recovered + 1) * _wrong_per_failure(bits)
        mean = _fitted(pool).oligos / layout.blocks * self.read * (self.wrong + expected) / self.tried
        count = math.ceil(2 * mean)
        while mean and (count + 1) * math.log(mean) - mean - math.lgamma(count + 2) > math.log(
            _WRONG_RISK / 2 / layout.blocks
        ):
            count += 1
        return count

    def suffices(self, pool: Parameters) -> bool:
        layout = _fitted(pool).largest
        # A wrong share may take the place of a true one, and finding it takes another.
        needed = layout.source_symbols + _SPARE_SHARES + 2 * self.most_wrong(pool)
        return layout.blocks * self.risk(_fitted(pool).oligos // layout.blocks, needed) < _LOSS_RISK

    def least_loss(self, make: Make, check: int) -> float | None:
        place = bisect.bisect_left(_LOSSES, True, key=lambda loss: self.suffices(make(check, loss)))
        return _LOSSES[place] if place < len(_LOSSES) else None


def choose(make: Make, channel: Channel, check: int | None) -> tuple[Parameters, str]:
    """The pool with the fewest strands that is safe on this channel, and what that rests on."""
    if not isinstance(channel, Channel):
        raise TypeError(
            f"channel must be a Channel, such as Channel.named('illumina'), not {type(channel).__name__}"
        )
    too_short = False
    for bits, pool, size in _candidates(make, channel, check):
        while True:
            trial = _run(pool, channel, size)[0]
            if (loss := trial.least_loss(make, bits)) is None:
                raise _impossible(make, channel, bits)
            tried, pool = pool, make(bits, loss)
            # More strands may take a bit from the check for their index.
            if pool.framing.format.crc_bits >= min(tried.framing.format.crc_bits, 32):
                break
        if not (too_short := trial.most_wrong(pool) >= _fitted(pool).largest.symbol_bytes):
            return pool, _assumed(channel, trial)
    if too_short:
        raise TooShortForChannel(
            "on this channel, more wrong strands would pass the check than a block can find: "
            "take a longer check, or longer strands"
        )
    raise _impossible(make, channel, check or _CHECKS[0])


def _candidates(make: Make, channel: Channel, check: int | None) -> Iterator[tuple[int, Parameters, int]]:
    """Checks, the most promising first, each with a likely pool and the size of its sample."""

    def sized_up(bits: int) -> Iterator[tuple[int, Parameters, int]]:
        first, size = _run(make(bits, min(channel.dropout, MAX_LOSS)), channel, _FIRST_SAMPLE)
        if first.recovered:
            pool = make(bits, round(min(1 - first.read * first.recovered / first.tried, MAX_LOSS), 3))
            size = min(size, max(2 * _fitted(pool).oligos, _LEAST_SAMPLE), _GREATEST_SAMPLE)
            yield bits, pool, max(size, _FIRST_SAMPLE + 1)

    def with_room(checks: tuple[int, ...]) -> Iterator[tuple[int, Parameters, int]]:
        with contextlib.suppress(CovseqError):
            for bits in checks:
                yield from sized_up(bits)

    usual = list(sized_up(check or _CHECKS[0]))
    if check is None:
        usual += with_room(_CHECKS[1:2])
    yield from sorted(usual, key=lambda candidate: (_fitted(candidate[1]).oligos, -candidate[0]))
    if check is None and usual:
        yield from with_room(_CHECKS[2:])


def _run(pool: Parameters, channel: Channel, size: int) -> tuple[Trial, int]:
    """A trial of `size` strands, and the size that would take some seconds."""
    read = (1 - channel.dropout) * (1 - depth_chances([0], channel.depth, channel.spread)[0])
    if read < 1 - MAX_LOSS:
        return Trial(read, size, 0, 0), size
    framing, depths = pool.framing, depths_of_read_strands(channel, size, size)
    outcome = simulate(framing, framing.text(framing.samples(size, size)), depths, channel, 1)
    trial = Trial(float(read), size, int(outcome.recovered.sum()), outcome.wrong, channel.pilot_strands)
    return trial, affordable(framing, channel, depths, outcome)


def _wrong_per_failure(crc_bits: int) -> float:
    if crc_bits < options.SHORT_CRC_BITS:
        return options.WRONG_PER_FAILURE_SHORT_CRC
    return options.WRONG_PER_FAILURE / 2.0 ** max(crc_bits - 32, 0)


def _fitted(pool: Parameters) -> Format2:
    assert isinstance(pool.format, Format2)
    return pool.format


def _assumed(channel: Channel, trial: Trial) -> str:
    pilot = f", as measured on {channel.pilot_strands:,} strands" if channel.pilot_strands else ""
    unread = percent(round(1 - trial.read, 4))
    return (
        f"Assumed independent errors and no foreign reads: {channel}{pilot}. Then {unread} of the strands "
        f"have no read, and the decoder recovered {trial.recovered:,} of {trial.tried:,} others in "
        "simulation. On that channel, the file is lost with a chance below 10^-6."
    )


def _impossible(make: Make, channel: Channel, check: int) -> CovseqError:
    pool = make(check, MAX_LOSS)

    def works(other: Channel) -> bool:
        return _run(pool, other, _FIRST_SAMPLE)[0].suffices(pool)

    cause = f"no pool survives this channel ({channel}), since too few of its strands come back"
    for path in _gentler(channel):
        if path[-1] != channel and works(path[-1]):
            nearest = path[bisect.bisect_left(path, True, hi=len(path) - 1, key=works)]
            deeper = nearest == dataclasses.replace(channel, depth=nearest.depth)
            suggestions = [{"depth": nearest.depth}] if deeper else []
            return advised(f"{cause}. The nearest that works has {nearest}", suggestions)
    return CovseqError(cause + (". A larger pilot may show that enough do" if channel.pilot_strands else ""))


def _gentler(channel: Channel) -> Iterator[list[Channel]]:
    """Paths to ever better channels: by depth, dropout or errors alone, and then by all of them."""
    errors = dict.fromkeys(("substitutions", "deletions", "insertions"), 0.0)
    deep = {"depth": max(channel.depth, USEFUL_DEPTH)}
    for goal in (deep, {"dropout": 0.0}, errors, {**deep, "dropout": 0.0, "spread": 0.0, **errors}):
        path = []
        for step in range(1, 33):
            # Depth acts by factors, so its first steps are the smallest.
            done = (step / 32) ** (3 if goal is deep else 1)
            values: dict[str, Any] = {
                name: float(f"{(1 - done) * getattr(channel, name) + done * end:.2g}")
                for name, end in goal.items()
            }
            path.append(dataclasses.replace(channel, **values))
        yield path
