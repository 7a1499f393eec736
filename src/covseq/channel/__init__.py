"""What synthesis and sequencing do to strands.

`model` describes it, `simulation` turns strands into reads by it, and `counting` finds it again in reads,
over the kernel `_align`.
"""

from covseq.channel.counting import ErrorCounter, depth_chances, fit_depths, rates_by_position
from covseq.channel.model import NAMED, Channel, depths_of_read_strands, percent, reads_at_depths
from covseq.channel.simulation import MAX_DEPTH, Rates, listed_strands

__all__ = [
    "MAX_DEPTH",
    "NAMED",
    "Channel",
    "ErrorCounter",
    "Rates",
    "depth_chances",
    "depths_of_read_strands",
    "fit_depths",
    "listed_strands",
    "percent",
    "rates_by_position",
    "reads_at_depths",
]
