"""The stage that learns what to cut from the reads."""

import numpy as np

from covseq.pool.decode.sought import word_shape
from covseq.pool.decode.stage import LateStage
from covseq.reads import Trimmer, options
from covseq.reads.batch import Integers

_TYPICAL_WORDS = 256
# Lengths agree if half of all letters lie in stretches within this fraction of the typical one.
_AGREEING = 0.1


class MaskAndSplit(LateStage):
    """Finds the primers, adapters and barcodes in a sample of the whole run.

    The later stages cut each batch with `run.trimmer` as they take it: a deep run needs only a few.
    """

    name = "mask and split"

    def work(self) -> None:
        run, framing = self.run, self.run.framing
        if not run.waiting.letters:
            return
        sample = run.waiting.sample(options.MASK_SAMPLE_LETTERS)
        words = framing.samples(_TYPICAL_WORDS)
        run.trimmer = Trimmer.learned(word_shape(framing), sample, framing.primers, words)
        run.evidence.typical_length = _typical(run.trimmer.lengths)
        self.count("reads in the sample", len(sample))
        self.count(f"common {run.trimmer.mask.k}-mers", run.trimmer.mask.solid_kmers)


def _typical(lengths: Integers) -> int | None:
    if not len(lengths):
        return None
    median = int(np.sort(lengths)[len(lengths) // 2])
    near = np.abs(lengths - median) <= _AGREEING * median
    return median if 2 * lengths[near].sum() >= lengths.sum() else None
