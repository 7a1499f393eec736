"""The stages that assemble oligos from fragments, such as old DNA gives. They stop once the file is whole."""

from collections.abc import Iterator

import numpy as np

from covseq.pool.decode.sought import crc_of
from covseq.pool.decode.stage import LateStage
from covseq.reads import ListDecoder, ReadBatch, Trimmer, options
from covseq.reads.assembly import Assembled, Assembler, FragmentCutter, gather_fragments

# So many words show which seeds an encoder takes.
_TYPICAL_WORDS = 2048
# Asking whether the file is whole may mean solving a block. So the oligos grow by one in so many in between.
_LOOKS_PER_DOUBLING = 32


class Assembly(LateStage):
    """Where most reads are fragments, this comes before clustering."""

    name = "assemble"

    def work(self) -> None:
        trimmer = self.run.trimmer
        if not trimmer or not self._is_called_for(trimmer):
            return
        self._shape = trimmer.shape
        assembler = self._assembler_for(trimmer)
        if not assembler:
            return
        self._assemble(assembler)
        evidence = self.run.evidence
        evidence.assembled_fragments = assembler.used
        self.count("fragments used", assembler.used)
        if (
            _fraction_in_fragments(trimmer) >= options.ONLY_FRAGMENTS
            and 2 * assembler.used > evidence.fragments
        ):
            # No stretch is left for clustering.
            self.run.trimmer = None

    def _is_called_for(self, trimmer: Trimmer) -> bool:
        return _fraction_in_fragments(trimmer) >= options.MOSTLY_FRAGMENTS

    def _assembler_for(self, trimmer: Trimmer) -> Assembler | None:
        run, framing = self.run, self.run.framing
        cutter = FragmentCutter.of(
            trimmer.mask, run.waiting.sample(options.MASK_SAMPLE_LETTERS), framing.primers
        )
        letters, known = min(run.waiting.letters, options.MOST_FRAGMENT_LETTERS), run.store.found_words()
        fragments = gather_fragments(cutter, self._batches(letters), letters, known, run.threads)
        if len(fragments) == len(known):
            return None
        run.evidence.fragments = len(fragments) - len(known)
        self.count("fragments", run.evidence.fragments)
        samples = framing.samples(_TYPICAL_WORDS)
        assembler = Assembler(
            self._shape, fragments, len(known), framing.primers, samples, run.threads, self._show, run.load
        )
        self.count("nt of tail at most", max(tail.longest for tail in assembler.library.tails))
        return assembler

    def _batches(self, letters: int) -> Iterator[ReadBatch]:
        for batch in self.run.waiting:
            letters -= len(batch.letters)
            if letters < 0:
                return
            yield batch

    def _show(self, done: int, total: int) -> None:
        self.run.progress("assembling", done, total)

    def _assemble(self, assembler: Assembler) -> None:
        run, store = self.run, self.run.store
        first, *later = options.OVERLAP_MARGINS
        # The first round takes any file id, so that it finds the file's, and sees a second file.
        any_file = self._decoder_for(None)
        self._keep("pile-ups", assembler.grow(any_file, first, options.FIRST_ODDS, options.FIRST_CHANCE))
        run.is_contested = False
        for margin in later:
            if run.is_done():
                return
            # One file id would hide that two files are mixed. And while no word is sure, the reads may be
            # another pool's, of which risky words would pass by chance.
            is_settled = assembler.used and store.file_id is not None and not store.has_rival()
            decoder, pile_odds, last_odds = any_file, options.FIRST_ODDS, options.FIRST_ODDS
            if is_settled:
                decoder = self._decoder_for(store.file_id)
                pile_odds, last_odds = options.PILE_ODDS, options.LAST_ODDS
            self._keep("later pile-ups", assembler.grow(decoder, margin, pile_odds, options.PILE_CHANCE))
            if not run.is_done():
                self._keep("doubtful and joined contigs", assembler.salvage(decoder, last_odds))
            if not assembler.used:
                return

    def _decoder_for(self, file_id: int | None) -> ListDecoder:
        framing = self.run.framing
        return ListDecoder(self._shape, crc_of(framing, file_id), framing.genuine, self.run.threads)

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
