"""The sequencing depth that gives a pool's file back."""

import bisect
import math
import statistics

import numpy as np

from covseq.channel import MAX_DEPTH, Channel, depth_chances
from covseq.pool.format.framing import Framing
from covseq.pool.qc.sampling import pieces_per_strand, simulate, useful_depth
from covseq.pool.spec import Parameters

# Enough reads give the file back but for this chance.
_RISK = 0.01
_DEPTHS_TRIED = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
# A depth at which a few oligos give nothing is not tried on more.
_SAMPLES = (16, 200)


def least_depth(pool: Parameters, oligos: list[str], channel: Channel, threads: int) -> float | None:
    """The mean depth from which the channel yields enough of these oligos, if any does."""
    needed = _fraction_needed(pool, len(oligos))
    tried, yields = _yields_by_depth(pool.framing, oligos, channel, threads)
    counts = np.arange(useful_depth(pool.framing, channel))
    shortfalls = yields[-1] - np.interp(counts, tried, yields)

    def suffices(depth: float) -> bool:
        shortfall = float(depth_chances(counts, depth, channel.spread) @ shortfalls)
        return (1 - channel.dropout) * (yields[-1] - shortfall) >= needed

    depths: list[float] = np.geomspace(0.01, MAX_DEPTH, 1600).tolist()
    place = bisect.bisect_left(depths, True, key=suffices)
    return depths[place] if place < len(depths) else None


def _yields_by_depth(
    framing: Framing, oligos: list[str], channel: Channel, threads: int
) -> tuple[list[int], list[float]]:
    """Some numbers of reads per oligo, and the rising fractions of the oligos that come back from them."""
    depths, yields = [0], [0.0]
    for whole_reads in _DEPTHS_TRIED:
        depth = round(whole_reads * pieces_per_strand(framing, channel))
        for size in _SAMPLES:
            sample = oligos[:size]
            load = len(oligos) / len(sample)
            outcome = simulate(framing, sample, np.full(len(sample), depth), channel, threads, load)
            if not outcome.recovered.any():
                break
        depths.append(depth)
        yields.append(max(float(outcome.recovered.mean()), yields[-1]))
        if outcome.recovered.all():
            break
    return depths, yields


def _fraction_needed(pool: Parameters, oligos: int) -> float:
    """The chance to come back that each oligo must have. In format 1, their number tells the file's size."""
    size = pool.plan(0).max_size
    if not pool.format.size_in_spec:
        sizes = range(1, min(size, oligos * pool.framing.format.symbol_bytes))
        size = 1 + bisect.bisect_left(sizes, oligos, key=lambda size: pool.plan(size).strands)
    plan = pool.plan(size)
    blocks = pool.layout(size).blocks
    per_block = (plan.strands - plan.header_strands) / blocks
    fraction = plan.data_strands / blocks / per_block

    # Wilson's bound.
    z = statistics.NormalDist().inv_cdf(1 - _RISK / blocks)
    centre = fraction + z * z / per_block / 2
    margin = z * math.sqrt(fraction * (1 - fraction) / per_block + (z / per_block / 2) ** 2)
    bound = (centre + margin) / (1 + z * z / per_block)
    return min(bound, 1 - _RISK / plan.strands)
