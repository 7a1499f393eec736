"""What synthesis and sequencing do to oligos.

`model` describes it, `decay` breaks molecules into pieces, `simulation` turns oligos or pieces into reads,
and `counting`, over the kernel `_align`, and `depths` find the channel again in reads.
"""

from covseq.channel.counting import Alignments, ErrorCounter, Hits, rates_by_position
from covseq.channel.decay import MAX_BREAKS, SHORTEST_PIECE
from covseq.channel.depths import depth_chances, fit_depths
from covseq.channel.model import (
    NAMED,
    Channel,
    depths_of_read_strands,
    percent,
    read_batches,
    reads_at_depths,
)
from covseq.channel.simulation import MAX_DEPTH, Rates, StrandSet, listed_strands

__all__ = [
    "MAX_BREAKS",
    "MAX_DEPTH",
    "NAMED",
    "SHORTEST_PIECE",
    "Alignments",
    "Channel",
    "ErrorCounter",
    "Hits",
    "Rates",
    "StrandSet",
    "depth_chances",
    "depths_of_read_strands",
    "fit_depths",
    "listed_strands",
    "percent",
    "rates_by_position",
    "read_batches",
    "reads_at_depths",
]
