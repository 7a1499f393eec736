"""The words of many contigs at once. c/choice.h does the work."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads import options
from covseq.reads.assembly._assembly import choose_words
from covseq.reads.assembly.piles import Choosing, Contigs, as_numbers, quarters
from covseq.reads.batch import Integers
from covseq.reads.consensus import ListDecoder
from covseq.threads import run_in_chunks

_LETTERS_PER_CHUNK = 1 << 14


class Choices(NamedTuple):
    """For each job: whether it has a genuine word, that word, its doubt, and the columns that it spans."""

    found: NDArray[np.bool_]
    words: ByteArray
    doubts: Integers
    spans: NDArray[np.int32]


class Chooser(NamedTuple):
    decoder: ListDecoder
    choosing: Choosing

    @classmethod
    def of(
        cls, decoder: ListDecoder, primers: list[ByteArray], samples: ByteArray, odds: float, chance: float
    ) -> Self:
        """`samples` are words as an encoder writes them, and show which seeds are likely."""
        seeds = as_numbers(samples[:, : decoder.check.seed_length], decoder.shape.width)
        counts = np.bincount(seeds, minlength=len(decoder.check.seeds))
        # Seeds that the samples lack are together as likely as those that they have once (Good and Turing).
        unseen = np.count_nonzero(counts == 1) + 1
        choosing = Choosing(
            seed_chances=(counts * len(counts) + unseen) / (len(seeds) + unseen),
            before=primers[0][::-1].copy(),
            after=primers[1].copy(),
            overhang=quarters(options.OVERHANG_BITS),
            surest_end=quarters(options.SUREST_END_BITS),
            least_odds=odds,
            ample_odds=options.AMPLE_ODDS,
            least_chance=chance,
            misfit=options.MISFIT,
            work=options.CHOICE_WORK,
        )
        return cls(decoder, choosing)

    def choose(self, contigs: Contigs, jobs: Integers, chances: NDArray[np.float64]) -> Choices:
        """`chances` are those that each job's contigs are one oligo's."""
        shape, check = self.decoder.shape, self.decoder.check
        words, odds = np.empty((len(jobs), shape.n), np.uint8), np.empty(len(jobs))
        spans = np.empty((len(jobs), 2), np.int32)

        def work(start: int, stop: int) -> None:
            part = slice(start, stop)
            chosen = choose_words(shape, check, self.choosing, contigs, jobs[part], chances[part])
            words[part], odds[part], spans[part] = chosen

        run_in_chunks(work, len(jobs), _LETTERS_PER_CHUNK // shape.n + 1, self.decoder.threads)
        found = odds >= self.choosing.least_odds
        if found.any():
            found[found] = self.decoder.validator(words[found])
        _, bits_of_odds = np.frexp(odds)
        return Choices(found, words, np.maximum(check.bits + 1 - bits_of_odds, 1).astype(np.int64), spans)
