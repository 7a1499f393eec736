from typing import Self, final

from covseq.reads._read_batch import ReadBatch
from covseq.reads.words import WordShape

@final
class KmerIndex:
    def __new__(
        cls,
        shape: WordShape,
        sequences: ReadBatch,
        k: int,
        zones: int,
        sampling: int,
        bucket_bits: int,
        crowd: int,
        count: int,
        threads: int,
    ) -> Self: ...
