"""From noisy reads to the words that they came from. It knows nothing of frames or files.

    reads → `mates` (merge R1 and R2) → `trimming` (`masking`; cut at named primers; split concatemers)
          → `linking` (each read to the nearest earlier one) → `consensus` (a list from which the CRC picks)

Fragments take another way from the mask on: `assembly` piles them up, and the CRC picks there too.
Where there are too many of either for the memory, `parts` first sorts them on disk.

Reads travel as a `ReadBatch`. `Clusters` holds them between the rounds of the last two steps, and `groups`
splits a cluster of two oligos. `options` has every tuned constant. The results depend neither on the threads
nor on the processor. The kernels are the headers in c/, behind `_front` and `_noisy`.
"""

from covseq.reads._read_batch import UNKNOWN, ReadBatch
from covseq.reads.clusters import Clusters, Words
from covseq.reads.consensus import Effort, ListDecoder
from covseq.reads.trimming import Trimmer
from covseq.reads.words import LinearCheck, WordShape

__all__ = [
    "UNKNOWN",
    "Clusters",
    "Effort",
    "LinearCheck",
    "ListDecoder",
    "ReadBatch",
    "Trimmer",
    "WordShape",
    "Words",
]
