"""Whether reads without an exact oligo are faulty reads of the file that was found, or something else.

A small file with exact reads must not stand for a large one with noisy reads. But to cluster the reads of
every run would cost far more than to find its exact oligos, so a few k-mers decide whether that is needed.
"""

import numpy as np

from covseq.pool.decode.sought import word_shape
from covseq.pool.decode.store import SymbolStore
from covseq.reads import ReadBatch
from covseq.reads.batch import Integers, evenly, from_rows, kmers_of

_KMER_BITS = 32
_KMER_STEP = 12
# The k-mers of so many letters of oligos are compared with enough reads that so many should be theirs.
_OLIGO_LETTERS = 1 << 15
_EXPECTED_READS = 24


class Resemblance:
    def __init__(self, store: SymbolStore) -> None:
        self._store = store
        self._k = _KMER_BITS // store.framing.width
        self._kmers: dict[int, tuple[Integers, int]] = {}

    @property
    def letters(self) -> int:
        """About as many letters of reads as `holds_for` looks at."""
        return int(_EXPECTED_READS / self._fraction_known()) * self._store.framing.oligo_length

    def holds_for(self, reads: ReadBatch) -> bool:
        """Whether about half of these reads, or more, come from the file's oligos."""
        known, _ = self._known()
        fraction = self._fraction_known()
        sample = reads.take(evenly(len(reads), int(_EXPECTED_READS / fraction)))
        rows, kmers = kmers_of(sample, self._k, self._store.framing.width, _KMER_STEP)
        places = np.minimum(known.searchsorted(kmers), len(known) - 1)
        resembling = len(np.unique(rows[known[places] == kmers]))
        return 2 * resembling > fraction * len(sample)

    def _fraction_known(self) -> float:
        _, words = self._known()
        return min(max(words, 1) / max(self._store.oligos_needed or 1, 1), 1)

    def _known(self) -> tuple[Integers, int]:
        """The sorted k-mers of some of the file's words, on both strands, and the number of those words."""
        file_id, framing = self._store.file.id, self._store.framing
        if file_id not in self._kmers:
            # A large file gives more, or else it would take very many reads.
            most = max(1 + _OLIGO_LETTERS // framing.code.n, (self._store.oligos_needed or 0) // 256)
            words = self._store.found_words(most)
            kmers = kmers_of(from_rows(word_shape(framing).both_strands(words)), self._k, framing.width)[1]
            # No k-mer is negative, so the -1 only keeps the list from being empty.
            self._kmers[file_id] = np.sort(np.append([-1], kmers)), len(words)
        return self._kmers[file_id]
