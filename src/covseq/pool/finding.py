"""The stages that find exact strands. Each gives what it found, and the reads that held nothing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.pool import _gather
from covseq.pool.frames import Framing
from covseq.pool.reads import Batch

# Adapters and barcodes around a strand. Joining costs the square of a pair's length, so it has a limit.
_PAIR_FLANKS = 2000


class Found(NamedTuple):
    """Frames that passed their check, with the tag and the number of the read of each."""

    frames: ByteArray
    tags: ByteArray
    reads: NDArray[np.int64]


def find_strands(framing: Framing, batch: Batch, *, by_joining: bool = False) -> tuple[Found, Batch]:
    """The strands that lie whole in one read, or else those that are whole only in R1 and R2 together."""
    words, tags, reads = framing.finder.find(*batch, by_joining * (2 * framing.strand_length + _PAIR_FLANKS))
    frames, possible = framing.unmask(words)
    found = Found(frames[possible], tags[possible], reads[possible])
    return found, Batch(*_gather.without(*batch, found.reads)) if len(found.reads) else batch
