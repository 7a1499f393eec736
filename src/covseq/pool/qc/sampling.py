"""The real decoder on a sample of strands: which of them it recovers, whatever file they belong to."""

import bisect
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.channel import MAX_DEPTH, Channel, depth_chances, reads_at_depths
from covseq.pool.decode.decoder import gather
from covseq.pool.decode.inputs import Read
from covseq.pool.decode.store import SymbolStore
from covseq.pool.format.framing import Framing

# The decoder gains nothing from more reads of a strand.
USEFUL_DEPTH = 48

# A sample may cost this much. Work is counted and not timed, so that every machine draws the same sample.
_READ_LETTERS = 20_000_000
_FAILED_LETTERS = 100_000
# Reads with so many errors take twice as long.
_NOISY = 0.12
_DEPTHS_TRIED = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)


class Outcome(NamedTuple):
    """Whether each strand of a sample came back, and the number of other strands that came with them."""

    recovered: NDArray[np.bool_]
    wrong: int


class NeverWhole(SymbolStore):
    """Keeps the decoder going, although the sample may hold a whole file."""

    def is_whole(self) -> bool:
        return False

    def has_plenty(self) -> bool:
        return False


def recover(framing: Framing, strands: list[str], reads: Iterable[Read], threads: int) -> Outcome:
    store = NeverWhole(framing)
    gather(store, reads, threads, repair=True)
    found = set(framing.text(store.found_words()))
    return Outcome(np.array([strand in found for strand in strands], bool), len(found - set(strands)))


def simulate(
    framing: Framing, strands: list[str], depths: NDArray[np.int64], channel: Channel, threads: int
) -> Outcome:
    """The outcome if the strands have so many reads each, with the channel's errors."""
    reads = reads_at_depths(channel, strands, np.minimum(depths, USEFUL_DEPTH), len(strands))
    return recover(framing, strands, reads, threads)


def affordable(framing: Framing, channel: Channel, depths: NDArray[np.int64], outcome: Outcome) -> int:
    """How many strands like these take some seconds. A cluster that fails has had the longest search."""
    errors = channel.substitutions + channel.deletions + channel.insertions
    letters = np.minimum(depths, USEFUL_DEPTH).mean() * framing.oligo_length * (1 + (errors / _NOISY) ** 2)
    failed = np.mean(~outcome.recovered & (depths > 1)) * framing.code.n
    return int(1 / (letters / _READ_LETTERS + failed / _FAILED_LETTERS))


def least_depth(
    framing: Framing, strands: list[str], channel: Channel, fraction: float, threads: int
) -> float | None:
    """The depth from which the channel yields this fraction of the strands, if any does."""
    yields = [0.0]
    for depth in _DEPTHS_TRIED:
        for count in (16, 200):
            sample = strands[:count]
            recovered = simulate(framing, sample, np.full(len(sample), depth), channel, threads).recovered
            if not recovered.any():
                break
        yields.append(float(recovered.mean()))
        if recovered.all():
            break
    counts = np.arange(USEFUL_DEPTH)
    best = max(yields)
    shortfall = best - np.interp(counts, (0, *_DEPTHS_TRIED)[: len(yields)], np.maximum.accumulate(yields))

    def suffices(depth: float) -> bool:
        return (1 - channel.dropout) * (
            best - float(depth_chances(counts, depth, channel.spread) @ shortfall)
        ) >= fraction

    depths: list[float] = np.geomspace(0.01, MAX_DEPTH, 1600).tolist()
    place = bisect.bisect_left(depths, True, key=suffices)
    return depths[place] if place < len(depths) else None
