"""How many strands a file needs. All of it is in integers, so that every machine gets the same counts."""

import bisect
import dataclasses
import functools
import math
from fractions import Fraction

from covseq.pool.erasure.raptorq import MAX_EXTRA_SHARES
from covseq.pool.format.layout import Layout, header_pieces, max_size

MAX_LOSS = 0.9

# Together, the chance of 10^-6 that a file is lost.
_HEADER_RISK = Fraction(1, 10**7)
_DATA_RISK = Fraction(9, 10**7)
# Plans assume that K shares fail once in 100 times, and that each further one divides that by 100. RFC 6330,
# section 5.8, promises it up to K + 2 only. Beyond, it rests on the code's design: its dense rows are over
# GF(256), where each further row cuts the chance of a rank too low by about 256.
_RAPTORQ_ODDS = 100
# A large pool spends a thousandth on further headers, so that they outlast the data at any loss.
_STRANDS_PER_HEADER = 1000
_MAX_EXTRA_COPIES = 64
# The chance that the index of a fitted pool runs out, because too many frames have no valid slot.
_INDEX_RISK = Fraction(1, 10**12)


@dataclasses.dataclass(frozen=True, kw_only=True)
class PoolPlan:
    """What `Pool.encode` writes for a file of `size` bytes.

    `strands` is the sum of `data_strands`, `repair_strands` and `header_strands`. `strand_length`, `letters`
    and `bits_per_letter` count the primers too. `max_size` is the largest file for these parameters.

    >>> plan = covseq.Pool().plan(1_000_000)
    >>> plan.bytes_per_strand, plan.data_strands, round(plan.bits_per_letter, 2)
    (40, 25004, 1.41)
    """

    size: int
    strands: int
    data_strands: int
    repair_strands: int
    header_strands: int
    strand_length: int
    bytes_per_strand: int
    letters: int
    bits_per_letter: float
    max_size: int


def plain_plan(layout: Layout, loss: Fraction, strand_length: int) -> PoolPlan:
    pieces = header_pieces(layout.share_bytes)
    coded = layout.blocks and layout.blocks * block_strands(layout.source_shares, layout.blocks, loss)
    copies = max(
        _header_copies(pieces, loss), min(coded // (pieces * _STRANDS_PER_HEADER), _MAX_EXTRA_COPIES)
    )
    return make_plan(layout, coded, pieces * copies, strand_length, max_size(layout.share_bytes))


def make_plan(layout: Layout, coded: int, headers: int, strand_length: int, limit: int) -> PoolPlan:
    data, strands = layout.blocks * layout.source_shares, coded + headers
    return PoolPlan(
        size=layout.size,
        strands=strands,
        data_strands=data,
        repair_strands=coded - data,
        header_strands=headers,
        strand_length=strand_length,
        bytes_per_strand=layout.share_bytes,
        letters=strands * strand_length,
        bits_per_letter=8 * layout.size / (strands * strand_length),
        max_size=limit,
    )


@functools.lru_cache(maxsize=256)
def block_strands(source_shares: int, blocks: int, loss: Fraction) -> int:
    """The fewest strands for each of `blocks` blocks that keep the risk for them all within bounds."""
    # The mean number that arrive lies between these.
    arriving = source_shares, source_shares + 8 * math.isqrt(source_shares) + 40
    counts = range(*(math.floor(count / (1 - loss)) for count in arriving))
    return counts[
        bisect.bisect_left(counts, True, key=lambda count: suffice(count, source_shares, blocks, loss))
    ]


def suffice(strands: int, source_shares: int, blocks: int, loss: Fraction) -> bool:
    return blocks * _block_risk(strands, source_shares, loss) < _DATA_RISK


def has_room(numbers: int, strands: int, blocks: int, skip: Fraction) -> bool:
    """Whether so many frames give each block its strands, if each is skipped with this chance."""
    weights = _binomial_weights(numbers, skip)
    too_few = sum(weight for kept, weight in weights.items() if kept < strands)
    return blocks * too_few < _INDEX_RISK * sum(weights.values())


def _header_copies(pieces: int, loss: Fraction) -> int:
    copies = 1
    while pieces * loss**copies > _HEADER_RISK:
        copies += 1
    return copies


def _block_risk(strands: int, source_shares: int, loss: Fraction) -> Fraction:
    """The chance that too few of a block's strands arrive, or that RaptorQ cannot use those that do."""
    certain = _RAPTORQ_ODDS ** (MAX_EXTRA_SHARES + 1)
    weights = _binomial_weights(strands, loss)
    failures = sum(
        weight * (certain // _RAPTORQ_ODDS ** min(max(arrived - source_shares + 1, 0), MAX_EXTRA_SHARES + 1))
        for arrived, weight in weights.items()
    )
    return Fraction(failures, certain * sum(weights.values()))


def _binomial_weights(strands: int, loss: Fraction) -> dict[int, int]:
    """For each number of strands that arrive, its chance in units of 2^-80 of the greatest."""
    lose, keep = loss.numerator, loss.denominator - loss.numerator
    mode = min((strands + 1) * keep // loss.denominator, strands)
    weights = {mode: 1 << 80}
    arrived = mode
    while arrived < strands and weights[arrived]:
        weights[arrived + 1] = weights[arrived] * (strands - arrived) * keep // ((arrived + 1) * lose)
        arrived += 1
    arrived = mode
    while arrived > 0 and weights[arrived]:
        weights[arrived - 1] = weights[arrived] * arrived * lose // ((strands - arrived + 1) * keep)
        arrived -= 1
    return weights
