"""A file as a pool of strands, and back from reads.

`layout`, `shape` and `frames` hold the stored formats, and `parameters` a pool's spec; `choosing` makes one
from `arguments`, with `fitting` for format 2. In `encoding`, data flows from `source` through `erasure` to
`frames`. In `decoding`, it flows from `reads` through `finding` and `repair` into a `harvest`. There,
`recovery` solves the `blocks` of the `tagged` strands, without the `wrong` ones; `diagnosis` explains a
failure. `quality` measures a channel and `trial` fits a pool to one, both by `sampling` the decoder.
"""

from covseq.pool.arguments import auto_rules
from covseq.pool.encode import plan_of
from covseq.pool.planning import PoolPlan
from covseq.pool.pool import Pool, decode_with_progress, identity_of
from covseq.pool.quality import Quality
from covseq.pool.report import NotEnoughReads, PoolReport

__all__ = ["NotEnoughReads", "Pool", "PoolPlan", "PoolReport", "Quality"]
__all__ += ["auto_rules", "decode_with_progress", "identity_of", "plan_of"]
