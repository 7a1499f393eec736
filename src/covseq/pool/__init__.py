"""A file as a pool of strands, and back from reads.

`layout` and `frames` hold the stored format. In `encoding`, data flows from `source` through `erasure` to
`frames`. In `decoding`, it flows from `reads` through `finding` into a `harvest`, whose `blocks` are solved;
`diagnosis` explains a failure.
"""

from covseq.pool.encoding import plan_of as plan_of
from covseq.pool.parameters import auto_rules as auto_rules
from covseq.pool.planning import PoolPlan
from covseq.pool.pool import Pool
from covseq.pool.pool import decode_with_progress as decode_with_progress
from covseq.pool.pool import identity_of as identity_of
from covseq.pool.report import NotEnoughReads, PoolReport

__all__ = ["NotEnoughReads", "Pool", "PoolPlan", "PoolReport"]
