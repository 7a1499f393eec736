"""The stages that find exact strands. Each gives what it found, and the reads that held nothing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.pool import _gather
from covseq.pool.decode.reads import Batch
from covseq.pool.format.frames import Cargo, Framing

# Adapters and barcodes around a strand. Joining costs the square of a pair's length, so it has a limit.
_PAIR_FLANKS = 2000


class Found(NamedTuple):
    """The words that passed their check, the number of the read of each, and how many windows were tried."""

    cargo: Cargo
    reads: NDArray[np.int64]
    windows: int


def find_strands(framing: Framing, batch: Batch, *, by_joining: bool = False) -> tuple[Found, Batch]:
    """The strands that lie whole in one read, or else those that are whole only in R1 and R2 together."""
    longest_pair = by_joining * (2 * framing.strand_length + _PAIR_FLANKS)
    words, tags, reads, windows = framing.finder.find(*batch, longest_pair)
    cargo, possible = framing.unpack(words, tags)
    if framing.has_short_check and (again := reads[1:] == reads[:-1]).any():
        # A window that passes by chance beside a strand does so in all its reads, and would be trusted.
        doubtful = np.append(again, False) | np.append(False, again)
        possible[doubtful] &= framing.in_first_slot(cargo.only(doubtful))
    found = Found(cargo.only(possible), reads[possible], windows)
    return found, Batch(*_gather.without(*batch, found.reads)) if len(found.reads) else batch
