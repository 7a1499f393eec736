"""A file as a pool of oligos, and back from reads.

`Pool` is in `pool`, and its parameters and their spec string in `spec`. `fit/` chooses those from the
`arguments`, and `format/` holds what is stored. To `encode`, data flows from `source` through `erasure/` into
frames. `decode/` is the way back. `qc/` measures a sequencing run.
"""

from covseq.pool.arguments import auto_rules
from covseq.pool.decode.incremental import Decoder
from covseq.pool.encode import plan_of
from covseq.pool.planning import PoolPlan
from covseq.pool.pool import Pool, decode_with_progress, identity_of
from covseq.pool.qc.any_codec import measure
from covseq.pool.quality import Quality
from covseq.pool.report import NotEnoughReads, PoolReport, Salvage

__all__ = ["Decoder", "NotEnoughReads", "Pool", "PoolPlan", "PoolReport", "Quality", "Salvage", "measure"]
__all__ += ["auto_rules", "decode_with_progress", "identity_of", "plan_of"]
