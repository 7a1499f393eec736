"""A file as a pool of strands, and back from reads.

Encoding flows from `source` through `erasure` and `frames` in `encoding`. Decoding flows from `reads`
through `frames` and `erasure` in `decoding`. `layout` and `frames` hold the stored format.
"""

from covseq.pool.planning import PoolPlan
from covseq.pool.pool import Pool
from covseq.pool.report import NotEnoughReads, PoolReport

__all__ = ["NotEnoughReads", "Pool", "PoolPlan", "PoolReport"]
