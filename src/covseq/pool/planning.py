"""How many oligos a file needs. All of it is in integers, so that every machine gets the same counts."""

import bisect
import dataclasses
import functools
import math
from fractions import Fraction

from covseq.pool.format.layout import Layout

MAX_LOSS = 0.9

# Together, the chance of 10^-6 that a file is lost.
_HEADER_RISK = Fraction(1, 10**7)
_DATA_RISK = Fraction(9, 10**7)
# Plans assume that K symbols fail once in 100 times, and that each further one divides that by 100. RFC 6330,
# section 5.8, promises it up to K + 2 only. Beyond, it rests on the code's design: its dense rows are over
# GF(256), where each further row cuts the chance of a rank too low by about 256.
_RAPTORQ_ODDS = 100
_SPARES_COUNTED = 10
# A large pool spends a thousandth on further headers, so that they outlast the data at any loss.
_OLIGOS_PER_HEADER = 1000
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


def make_plan(layout: Layout, coded: int, headers: int, strand_length: int, limit: int) -> PoolPlan:
    data, strands = layout.blocks * layout.source_symbols, coded + headers
    return PoolPlan(
        size=layout.size,
        strands=strands,
        data_strands=data,
        repair_strands=coded - data,
        header_strands=headers,
        strand_length=strand_length,
        bytes_per_strand=layout.symbol_bytes,
        letters=strands * strand_length,
        bits_per_letter=8 * layout.size / (strands * strand_length),
        max_size=limit,
    )


@functools.lru_cache(maxsize=256)
def block_oligos(source_symbols: int, blocks: int, loss: Fraction) -> int:
    """The fewest oligos for each of `blocks` blocks that keep the risk for them all within bounds."""
    # The mean number that arrive lies between these.
    arriving = source_symbols, source_symbols + 8 * math.isqrt(source_symbols) + 40
    counts = range(*(math.floor(count / (1 - loss)) for count in arriving))
    return counts[
        bisect.bisect_left(counts, True, key=lambda count: suffice(count, source_symbols, blocks, loss))
    ]


def suffice(oligos: int, source_symbols: int, blocks: int, loss: Fraction) -> bool:
    return blocks * _block_risk(oligos, source_symbols, loss) < _DATA_RISK


def has_room(numbers: int, oligos: int, blocks: int, skip: Fraction) -> bool:
    """Whether so many frames give each block its oligos, if each is skipped with this chance."""
    weights = _binomial_weights(numbers, skip)
    too_few = sum(weight for kept, weight in weights.items() if kept < oligos)
    return blocks * too_few < _INDEX_RISK * sum(weights.values())


def header_copies(pieces: int, coded: int, loss: Fraction) -> int:
    """The copies of each piece of a header, beside so many oligos of data."""
    copies = 1
    while pieces * loss**copies > _HEADER_RISK:
        copies += 1
    return max(copies, min(coded // (pieces * _OLIGOS_PER_HEADER), _MAX_EXTRA_COPIES))


def _block_risk(oligos: int, source_symbols: int, loss: Fraction) -> Fraction:
    """The chance that too few of a block's oligos arrive, or that RaptorQ cannot use those that do."""
    certain = _RAPTORQ_ODDS ** (_SPARES_COUNTED + 1)
    weights = _binomial_weights(oligos, loss)
    failures = 0
    for arrived, weight in weights.items():
        useful_spares = min(max(arrived - source_symbols + 1, 0), _SPARES_COUNTED + 1)
        failures += weight * (certain // _RAPTORQ_ODDS**useful_spares)
    return Fraction(failures, certain * sum(weights.values()))


def _binomial_weights(oligos: int, loss: Fraction) -> dict[int, int]:
    """For each number of oligos that arrive, its chance in units of 2^-80 of the greatest."""
    lose, keep = loss.numerator, loss.denominator - loss.numerator
    mode = min((oligos + 1) * keep // loss.denominator, oligos)
    weights = {mode: 1 << 80}
    arrived = mode
    while arrived < oligos and weights[arrived]:
        weights[arrived + 1] = weights[arrived] * (oligos - arrived) * keep // ((arrived + 1) * lose)
        arrived += 1
    arrived = mode
    while arrived > 0 and weights[arrived]:
        weights[arrived - 1] = weights[arrived] * arrived * lose // ((oligos - arrived + 1) * keep)
        arrived -= 1
    return weights
