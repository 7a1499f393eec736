"""The stages that assemble oligos from fragments, such as old DNA gives. They stop once the file is whole."""

from collections.abc import Iterator

import numpy as np

from covseq.pool.decode.jobs import Assembling
from covseq.pool.decode.parts import InParts
from covseq.pool.decode.rounds import AssemblyRounds
from covseq.pool.decode.schedule import oligos_wanted
from covseq.pool.decode.stage import LateStage, Run
from covseq.reads import ReadBatch, Trimmer, options
from covseq.reads.assembly import Assembled, FragmentCutter, gather_fragments, mark_primers

# Asking whether the file is whole may mean solving a block. So the oligos grow by one in so many in between.
_LOOKS_PER_DOUBLING = 32
# What the later rounds add to the oligos of the first. They take most of the time.
_USUAL_LATER_GAIN, _MOST_LATER_GAIN = 0.3, 0.4


class Assembly(LateStage):
    """Where most reads are fragments, this comes before clustering."""

    name = "assemble"

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._parts: InParts | None = None

    def work(self) -> None:
        run, trimmer = self.run, self.run.trimmer
        if not trimmer or not self._is_called_for(trimmer):
            return
        self._shape = trimmer.shape
        sample = run.waiting.sample(options.MASK_SAMPLE_LETTERS)
        self._cutter = FragmentCutter.of(trimmer.mask, sample, run.framing.primers)
        if self._parts or run.executor or not self._fits():
            self._parts = self._parts or InParts(self, Assembling(run, self._shape), self._cut_and_mark)
            self._parts.work()
        else:
            self._in_memory()
        evidence = run.evidence
        self.count("fragments", evidence.fragments)
        self.count("fragments used", evidence.assembled_fragments)
        has_only_fragments = _fraction_in_fragments(trimmer) >= options.ONLY_FRAGMENTS
        if has_only_fragments and 2 * evidence.assembled_fragments > evidence.fragments:
            # No stretch is left for clustering.
            run.trimmer = None

    def _is_called_for(self, trimmer: Trimmer) -> bool:
        return _fraction_in_fragments(trimmer) >= options.MOSTLY_FRAGMENTS

    def _fits(self) -> bool:
        letters = self.run.waiting.letters + sum(self.run.store.file.oligos) * self._shape.n
        return letters <= min(self.run.room() // options.ASSEMBLY_BYTES_PER_LETTER, options.MOST_HELD_LETTERS)

    def _cut_and_mark(self, batch: ReadBatch) -> ReadBatch:
        fragments = self._cutter.cut(batch)
        mark_primers(self._shape, fragments, self.run.framing.primers)
        return fragments

    def _in_memory(self) -> None:
        run = self.run
        rounds = self._rounds()
        if not rounds:
            return
        self._keep(*rounds.first())
        run.is_contested = False
        run.evidence.assembled_fragments = rounds.assembler.used
        found = sum(run.store.file.oligos)
        if run.expects_more and oligos_wanted(run.store) > _MOST_LATER_GAIN * found:
            run.evidence.promising_assemblies = round(_USUAL_LATER_GAIN * found)
            return
        # While no word is sure, the id of a few exact oligos does not count.
        for source, batches in rounds.later(lambda: run.store.settled_id if rounds.assembler.used else None):
            if run.is_done():
                break
            self._keep(source, batches)
        run.evidence.assembled_fragments = rounds.assembler.used

    def _rounds(self) -> AssemblyRounds | None:
        run, known = self.run, self.run.store.found_words()
        fragments = gather_fragments(self._cutter, iter(run.waiting), run.waiting.letters, known, run.threads)
        if len(fragments) == len(known):
            return None
        run.evidence.fragments = len(fragments) - len(known)
        rounds = AssemblyRounds(
            run.framing, self._shape, fragments, len(known), run.threads, run.room(), self._show, run.load
        )
        self.count("nt of tail at most", max(tail.longest for tail in rounds.assembler.library.tails))
        return rounds

    def _show(self, done: int, total: int) -> None:
        self.run.progress("assembling", done, total)

    def _keep(self, source: str, batches: Iterator[Assembled]) -> None:
        found = next_look = 0
        for words in batches:
            if not len(words.rows):
                continue
            self.run.store.add_reconstructed(words.rows, words.reads, words.doubts)
            self.count(f"oligos from {source}", len(words.rows))
            found += len(words.rows)
            if found > next_look:
                if self.run.is_done():
                    return
                next_look = found + found // _LOOKS_PER_DOUBLING


class LastAssembly(Assembly):
    """Where most reads are whole, their clusters are the quicker way, and bear more errors."""

    name = "assemble what is left"

    def _is_called_for(self, trimmer: Trimmer) -> bool:
        fraction = _fraction_in_fragments(trimmer)
        # By their lengths, fragments of a narrow range pass for whole reads with many deletions.
        may_be_fragments = trimmer.shape.whole[0] < trimmer.shape.n * (1 - options.SHORTER_BY)
        return (
            fraction >= options.SOME_FRAGMENTS or may_be_fragments
        ) and fraction < options.MOSTLY_FRAGMENTS


def _fraction_in_fragments(trimmer: Trimmer) -> float:
    """Of the letters, those in stretches that are too short for a whole word."""
    lengths = trimmer.lengths
    whole = lengths[lengths >= trimmer.shape.whole[0]].sum()
    return 1 - float(whole / np.maximum(lengths.sum(), 1))
