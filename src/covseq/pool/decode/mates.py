"""The stages that make one read of R1 and R2, and a pair of R1 and R2 that were written as one read."""

import math

import numpy as np

from covseq.pool.decode.exact import finder_for, longest_pair
from covseq.pool.decode.sought import word_shape
from covseq.pool.decode.stage import BatchStage, Handover, Run
from covseq.reads import ReadBatch
from covseq.reads.batch import Integers, evenly, first_mates
from covseq.reads.concatenated import WAYS, Way, are_molecules, parted
from covseq.reads.mates import merge_mates

# Each way of parting is tried on a few reads. Mates that do not overlap show only by an exact oligo, and so
# take more, but they are all of one length.
_SAMPLE = 12
_SAMPLE_OF_ONE_LENGTH = 256
_OVERLAP = 4
# Two reads of the longest that paired sequencing gives, with room to spare.
_LONGEST_READ = 1300


class MergeMates(BatchStage):
    """Merges each pair by its overlap, which also drops the adapter that a short molecule runs into."""

    name = "merge mates"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._shape = word_shape(run.framing)

    def process(self, batch: ReadBatch) -> Handover:
        merged = merge_mates(self._shape, batch, self.run.framing.oligo_length)
        self.count("pairs", merged.pairs)
        self.count("nt", merged.letters)
        self.count("with an overlap", merged.overlapping)
        return Handover(merged.batch)

    def finish(self) -> None:
        evidence = self.run.evidence
        evidence.merged_pairs = self.counts["pairs"]
        evidence.overlapping_pairs = self.counts["with an overlap"]
        evidence.mate_length = self.counts["nt"] // max(2 * self.counts["pairs"], 1)


class ConcatenatedMates(BatchStage):
    """Parts R1 and R2 that were written as one read, as by `fastq-dump` without splitting.

    Nothing in a file says so. A way of parting is taken if it gives mates that overlap, or an exact oligo.
    """

    name = "concatenated mates"
    needs_repair = False

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._shape = word_shape(run.framing)
        self._finder = finder_for(run.framing)

    def process(self, batch: ReadBatch) -> Handover:
        reads_before = batch.numbers[-1] - batch.numbers[0] + 1
        # Where many reads held a whole oligo, the others are damaged rather than concatenated.
        if self._shape.complement is None or 4 * len(batch) < 3 * reads_before or len(first_mates(batch)):
            return Handover(batch)
        fits = (batch.lengths >= self.run.framing.span) & (batch.lengths <= _LONGEST_READ)
        lengths = batch.lengths[fits]
        # Mates that hardly overlap hold the whole oligo only if neither was trimmed.
        if not len(lengths) or not (_is_uniform(lengths) or np.median(lengths) > self._shape.n + _OVERLAP):
            return Handover(batch)
        candidates = batch.take(np.flatnonzero(fits))
        for way in WAYS:
            if self._gives_molecules(way, candidates):
                self.count("reads parted", len(candidates))
                return Handover(parted(self._shape, batch, way, fits))
        return Handover(batch)

    def _gives_molecules(self, way: Way, reads: ReadBatch) -> bool:
        sample = reads.take(evenly(len(reads), _SAMPLE))
        pairs = parted(self._shape, sample, way)
        if are_molecules(self._shape, sample, pairs):
            return True

        # To part a read on one strand may undo an insertion, which must not pass for a seam.
        if way.same_strand:
            return 4 * self._exact_oligos(pairs) >= len(sample)
        if way.in_the_middle and _is_uniform(reads.lengths):
            pairs = parted(self._shape, reads.take(evenly(len(reads), _SAMPLE_OF_ONE_LENGTH)), way)
        return self._exact_oligos(pairs) > 0

    def _exact_oligos(self, pairs: ReadBatch) -> int:
        """Less those that chance may give."""
        framing = self.run.framing
        words, _, _, _, windows = self._finder.find(pairs, longest_pair(framing))
        chance: float = windows * framing.format.file_ids / 2**framing.format.crc_bits
        return len(words) - math.ceil(4 * chance + 8 * math.sqrt(chance) - 0.5)


def _is_uniform(lengths: Integers) -> bool:
    return bool(2 * np.bincount(lengths).max() > len(lengths))
