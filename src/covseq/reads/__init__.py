"""From noisy reads to the words that they came from. It knows nothing of frames or files.

    raw reads → trimming (join pairs, cut at flanks; `flanks` learns the unnamed ones)
              → clustering (link each read to the nearest earlier one)
              → consensus (a list search, from which a linear check picks; or the repair of one read)

`Pile` holds the reads between the rounds of the last two. The results depend neither on the threads nor on
the processor. The kernels are the C headers, behind `_noisy`.
"""

from covseq.reads._noisy import Sequences
from covseq.reads.consensus import Effort, Judge
from covseq.reads.pile import Pile, Words
from covseq.reads.trimming import RawBatch, Trimmer
from covseq.reads.words import LinearCheck, Shape, chain

__all__ = [
    "Effort",
    "Judge",
    "LinearCheck",
    "Pile",
    "RawBatch",
    "Sequences",
    "Shape",
    "Trimmer",
    "Words",
    "chain",
]
