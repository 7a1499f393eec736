"""A file as a pool of strands, and back from reads.

`layout` and `frames` hold the stored format. In `encoding`, data flows from `source` through `erasure` to
`frames`. In `decoding`, it flows from `reads` through `finding` into a `harvest`, whose `blocks` are solved;
`diagnosis` explains a failure.
"""

from covseq.pool.encoding import plan_of
from covseq.pool.parameters import auto_rules
from covseq.pool.planning import PoolPlan
from covseq.pool.pool import Pool, decode_with_progress, identity_of
from covseq.pool.report import NotEnoughReads, PoolReport

__all__ = ["NotEnoughReads", "Pool", "PoolPlan", "PoolReport"]
__all__ += ["auto_rules", "decode_with_progress", "identity_of", "plan_of"]
