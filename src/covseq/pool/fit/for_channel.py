"""Chooses a fitted pool's CRC and redundancy for a channel, by trials of the real decoder."""

import bisect
import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from covseq.channel import Channel, percent
from covseq.errors import CovseqError, advised
from covseq.pool.fit.advice import TooShortForChannel
from covseq.pool.fit.trial import Trial, fitted, is_aged
from covseq.pool.planning import MAX_LOSS
from covseq.pool.qc.sampling import FIRST_SAMPLE, useful_depth
from covseq.pool.spec import Parameters

# The pool for the bits of a CRC and a loss.
Make = Callable[[int, float], Parameters]

# Real reads come with adapters and foreign reads, which a channel lacks. So the shortest CRCs are left out.
_USUAL_CRCS, _LONG_CRCS = (24, 32), (40, 48)
# The decoder's searches widen with the CRC up to these bits.
_AMPLE_CRC = 32
_LOSSES = [thousandths / 1000 for thousandths in range(round(1000 * MAX_LOSS) + 1)]
_LEAST_SAMPLE, _GREATEST_SAMPLE = 1000, 16_000
# A trial has the load of a pool this much larger than the likely one, so that it seldom needs repeating.
_HEADROOM = 1.2
# A sample costs some seconds per so many oligos of the pool, and at most so many times that.
_OLIGOS_PER_EFFORT, _MOST_EFFORT = 2500, 3
# Oligos that fail cost the most. So a few go ahead, and only if some come back do more follow.
_SCOUTS = 32
# Where only a larger sample can show that a pool works, it may cost this many times the usual.
_LAST_EFFORT = 2
# The last resort is a pool this much larger than the likely one, at up to this many times the usual cost.
_FULL_HEADROOM, _FULL_EFFORT = 1.7, 28
# The way from a hopeless channel to a gentle one has so many steps, each tried on so many oligos.
_STEPS = 16
_ADVICE_SCOUTS, _ADVICE_SAMPLE = 8, 48


class _Candidate(NamedTuple):
    """The bits of a CRC, a first small trial with it, and the pool that this suggests."""

    crc_bits: int
    first: Trial
    pool: Parameters


def choose(make: Make, channel: Channel, check: int | None) -> tuple[Parameters, str]:
    """The pool with the fewest oligos that is safe on this channel, and what that rests on."""
    if not isinstance(channel, Channel):
        raise TypeError(
            f"channel must be a Channel, such as Channel.named('illumina'), not {type(channel).__name__}"
        )
    for candidate in _candidates(make, channel, check):
        pool, trial = _safe_pool(make, channel, candidate)
        if trial.most_wrong(pool) < fitted(pool).largest.symbol_bytes:
            return pool, _assumed(channel, trial)
    raise TooShortForChannel(
        "on this channel, more wrong oligos would pass the CRC than a block can find: "
        "take a longer check, or longer oligos"
    )


def _candidates(make: Make, channel: Channel, check: int | None) -> Iterator[_Candidate]:
    """The most promising first."""

    def candidate(crc_bits: int) -> _Candidate:
        least = make(crc_bits, min(channel.dropout, MAX_LOSS))
        first = _quick_trial(least, channel, _SCOUTS, FIRST_SAMPLE)
        return _Candidate(crc_bits, first, make(crc_bits, round(min(1 - first.fraction, MAX_LOSS), 3)))

    def with_room(crcs: tuple[int, ...]) -> Iterator[_Candidate]:
        with contextlib.suppress(CovseqError):
            yield from map(candidate, crcs)

    def cost(candidate: _Candidate) -> tuple[bool, int, int]:
        return candidate.pool.loss == MAX_LOSS, fitted(candidate.pool).oligos, -candidate.crc_bits

    if check is not None:
        yield candidate(check)
        return
    yield from sorted([candidate(_USUAL_CRCS[0]), *with_room(_USUAL_CRCS[1:])], key=cost)
    yield from with_room(_LONG_CRCS)


def _quick_trial(pool: Parameters, channel: Channel, scouts: int, most: int) -> Trial:
    oligos = fitted(pool).oligos
    trial = Trial.run(pool, channel, scouts, oligos)
    size = min(most, trial.affordable // 4)
    if trial.recovered and size > scouts:
        return Trial.run(pool, channel, size, oligos)
    return trial


def _safe_pool(make: Make, channel: Channel, candidate: _Candidate) -> tuple[Parameters, Trial]:
    """More oligos yield less, and may take a bit of the CRC for their index. So it tries until all agrees."""
    crc_bits, first, pool = candidate
    largest = make(crc_bits, MAX_LOSS)

    def least_pool(trial: Trial) -> Parameters:
        least = bisect.bisect_left(_LOSSES, True, key=lambda loss: trial.suffices(make(crc_bits, loss)))
        return make(crc_bits, _LOSSES[least])

    wanted = min(max(2 * fitted(pool).oligos, _LEAST_SAMPLE), _GREATEST_SAMPLE)
    effort = min(max(fitted(pool).oligos / _OLIGOS_PER_EFFORT, 1), _MOST_EFFORT)
    affordable = int(effort * first.affordable)
    size = max(min(affordable, wanted), FIRST_SAMPLE + 1)
    last_size = max(min(_LAST_EFFORT * affordable, _GREATEST_SAMPLE), size)
    # Where the load costs so much, a sample errs too far on the safe side. The full pool may be tried itself.
    full = make(crc_bits, round(min(1 - first.fraction / _FULL_HEADROOM, MAX_LOSS), 3))
    full_size = fitted(full).oligos
    may_try_full = max(last_size, _OLIGOS_PER_EFFORT) < full_size <= _FULL_EFFORT * first.affordable
    may_try_full &= full_size <= _GREATEST_SAMPLE and first.enlarged(full_size).suffices(full)

    trial = first
    while True:
        is_promising = trial.enlarged(last_size).suffices(largest)
        if may_try_full and (not is_promising or fitted(pool).oligos > full_size):
            may_try_full = False
            full_trial = Trial.run(full, channel, full_size, full_size)
            if full_trial.suffices(full):
                return least_pool(full_trial), full_trial
        if not is_promising:
            raise _refusal(largest, channel, trial)
        if not trial.enlarged(size).suffices(largest):
            size = last_size
        oligos = _HEADROOM * fitted(pool).oligos
        trial = Trial.run(pool, channel, size, oligos)
        if trial.suffices(largest):
            tried, pool = fitted(pool), least_pool(trial)
            has_its_crc = fitted(pool).crc_bits >= min(tried.crc_bits, _AMPLE_CRC)
            had_its_load = fitted(pool).oligos <= max(oligos, size / trial.read)
            if has_its_crc and had_its_load:
                return pool, trial


def _assumed(channel: Channel, trial: Trial) -> str:
    pilot = ""
    if channel.pilot_strands:
        pilot = f", as measured on {channel.pilot_strands:,} oligos"
    fate = "drop out" if is_aged(channel) else "have no read"
    return (
        f"Assumed independent errors and no foreign reads: {channel}{pilot}. "
        f"Then {percent(round(1 - trial.read, 4))} of the oligos {fate}, and the decoder recovered "
        f"{trial.recovered:,} of {trial.tried:,} others in simulation, under the full pool's load. "
        "On that channel, the file is lost with a chance below 10^-6."
    )


def _refusal(largest: Parameters, channel: Channel, trial: Trial) -> CovseqError:
    def works(other: Channel) -> bool:
        quick = _quick_trial(largest, other, _ADVICE_SCOUTS, _ADVICE_SAMPLE)
        return quick.suffices(largest)

    cause = f"no pool survives this channel ({channel}), since too few of its oligos come back"
    if trial.recovered:
        cause += f": {percent(trial.fraction)} in a trial, and a pool must be sure of {percent(1 - MAX_LOSS)}"
    for path in _gentler(channel, useful_depth(largest.framing, channel)):
        if path[-1] != channel and works(path[-1]):
            nearest = path[bisect.bisect_left(path, True, hi=len(path) - 1, key=works)]
            suggestions = []
            if nearest == dataclasses.replace(channel, depth=nearest.depth):
                suggestions = [{"depth": nearest.depth}]
            return advised(f"{cause}. The nearest that works has {nearest}", suggestions)
    if channel.pilot_strands:
        cause += ". A larger pilot may show that enough do"
    return CovseqError(cause)


def _gentler(channel: Channel, ample_depth: int) -> Iterator[list[Channel]]:
    """Paths to ever better channels: by one cause of loss alone, and then by all of them."""
    deep: dict[str, float] = {"depth": max(channel.depth, ample_depth)}
    errors = dict.fromkeys(("substitutions", "deletions", "insertions"), 0.0)
    goals = [deep, {"dropout": 0.0}, {"breaks": 0.0}, errors]
    if channel.copies is not None:
        goals.insert(1, {"copies": max(channel.copies, ample_depth)})
    everything = {name: end for goal in goals for name, end in goal.items()} | {"spread": 0.0}
    for goal in (*goals, everything):
        path = []
        for step in range(1, _STEPS + 1):
            values: dict[str, Any] = {}
            for name, end in goal.items():
                values[name] = _between(getattr(channel, name), end, step / _STEPS)
            path.append(dataclasses.replace(channel, **values))
        yield path


def _between(start: float, end: float, done: float) -> float:
    """To two digits. What grows acts by factors, so its first steps are the smallest."""
    if start == end:
        return start
    if end > start:
        done **= 3
    return float(f"{(1 - done) * start + done * end:.2g}")
