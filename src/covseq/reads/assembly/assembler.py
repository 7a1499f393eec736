"""Assembles words from fragments, in rounds that take ever shorter overlaps."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads import options
from covseq.reads._read_batch import ReadBatch
from covseq.reads.assembly._assembly import MARGIN, FragmentIndex
from covseq.reads.assembly.choosing import Chooser
from covseq.reads.assembly.fragments import mark_primers
from covseq.reads.assembly.joining import LONGEST_KMER_BITS, joins
from covseq.reads.assembly.library import Library, unmark_tails
from covseq.reads.assembly.piles import Piles, Piling
from covseq.reads.batch import Integers
from covseq.reads.consensus import ListDecoder
from covseq.reads.words import WordShape
from covseq.threads import run_in_chunks

# A fragment's state counts the pile-ups that it was in and that gave no word, or it is this.
_USED = 255
# The pile-ups of a batch grow at once, and two of one oligo are waste. So its seeds are few.
_FRAGMENTS_PER_SEED = 512
_JOINS_AT_ONCE = 8192
_COLUMNS_PER_CHUNK, _COLUMNS_PER_BATCH, _COLUMNS_KEPT = 1 << 15, 1 << 21, 1 << 24
# The peak memory for a letter of the fragments, and for a column of a contig that is kept.
_BYTES_PER_LETTER, _BYTES_PER_COLUMN = 4, 32
_LEAST_SPARE_BYTES = 1 << 24


class Assembled(NamedTuple):
    """Genuine words, each with the number of its reads and its doubt: it is wrong about once in
    2^(the check's bits − doubt) times."""

    rows: ByteArray
    reads: Integers
    doubts: Integers


class Assembler:
    """The last `known` fragments are words that were found before: they take their own fragments away.

    `primers` stand before and after each word, and `samples` are words as an encoder writes them. With a
    `load` above 1, overlaps must be as long as among that many times the fragments. Without a `library`,
    it is learned from them. Within `room` bytes, fewer contigs may be tried in pairs.
    """

    def __init__(
        self,
        shape: WordShape,
        fragments: ReadBatch,
        known: int,
        primers: list[ByteArray],
        samples: ByteArray,
        threads: int,
        progress: Callable[[int, int], object],
        room: int,
        load: float = 1,
        library: Library | None = None,
    ) -> None:
        self._load = load
        self._spare = max(room - _BYTES_PER_LETTER * len(fragments.letters), _LEAST_SPARE_BYTES)
        self._shape, self._fragments, self._primers = shape, fragments, primers
        self._samples, self._threads, self._progress = samples, threads, progress
        self._longest = 2 * (shape.n + sum(map(len, primers)))
        self._states = np.zeros(len(fragments), np.uint8)
        self._may_seed = np.ones(len(fragments), np.bool_)
        self._by_length = _longest_first(fragments)
        self._dropped = 0
        # The contigs that the first round leaves are many and poor, so only later ones are kept.
        self._has_grown = False
        self._failed: list[Piles] = []
        self._tried: dict[float, Integers] = {}
        mark_primers(shape, fragments, primers)
        reads = len(fragments) - known
        self._is_read = np.arange(len(fragments)) < reads
        self.library = library or self._learn_library(reads)
        self.library.mark_tails(fragments, reads, 1 / 2)

    @property
    def used(self) -> int:
        """The fragments that went into words."""
        return self._dropped + int(np.count_nonzero(self._states == _USED))

    def free_reads(self) -> ReadBatch:
        """The fragments that went into no word, without the marks of their tails."""
        free = self._fragments.take(np.flatnonzero((self._states != _USED) & self._is_read))
        unmark_tails(free)
        return free

    def grow(self, decoder: ListDecoder, margin: float, odds: float, chance: float) -> Iterator[Assembled]:
        """One round, batch by batch. Each free fragment is a seed, unless it has joined a longer one.

        `margin` is that of an overlap, `odds` those that a word needs, and `chance` the least of a candidate.
        """
        self._failed, room = [], min(_COLUMNS_KEPT, self._spare // 2 // _BYTES_PER_COLUMN) * self._has_grown
        self._has_grown = True
        self._drop_used()
        states = self._states
        states[states != _USED] = 0
        self._may_seed = states == 0
        free = self._by_length[self._may_seed[self._by_length]]
        index, piling = self._index(np.flatnonzero(states == 0), margin, self.library)
        chooser = self._chooser(decoder, odds, chance)
        size = min(len(free) // _FRAGMENTS_PER_SEED + 4, _COLUMNS_PER_BATCH // self._longest)
        for done, seeds in _batches(free, self._may_seed, size):
            self._progress(done, len(free))
            piles = self._pile_up(index, piling, seeds)
            choices = chooser.choose(piles.contigs, piles.contigs.alone(), np.ones(len(seeds)))
            reads, is_new = self._settle(piles, choices.found, choices.spans)
            if room > 0:
                self._failed.append(piles.only(is_new & ~choices.found))
                room -= len(self._failed[-1].contigs.columns)
            yield Assembled(choices.words[reads > 0], reads[reads > 0], choices.doubts[reads > 0])

    def salvage(self, decoder: ListDecoder, odds: float) -> Iterator[Assembled]:
        """Tries again the contigs that the last round left: alone, and then in pairs."""
        if not self._failed:
            return
        piles, self._failed = Piles.chained(self._failed), []
        piles = piles.only(self._states[piles.contigs.seeds] != _USED)
        contigs = piles.contigs
        is_free = np.ones(len(contigs.seeds), np.bool_)
        # A pile with the seed and the size of one in the round before is most likely the same.
        names = contigs.seeds << 32 | contigs.sizes
        is_old, self._tried = np.isin(names, self._tried.get(odds, ())), {odds: names}

        def attempt(chooser: Chooser, jobs: Integers, chances: NDArray[np.float64]) -> Assembled:
            parts = np.where(jobs[:, :2] < 0, jobs[:, :1], jobs[:, :2]) >> 1
            wanted = is_free[parts].all(axis=1) & ~is_old[parts].all(axis=1)
            choices = chooser.choose(contigs, jobs[wanted], chances[wanted])
            parts = parts[wanted][choices.found]
            is_free[parts] = False
            reads = contigs.sizes[parts].max(axis=1)
            return Assembled(choices.words[choices.found], reads, choices.doubts[choices.found])

        chooser = self._chooser(decoder, odds, options.PILE_CHANCE)
        yield attempt(chooser, contigs.alone(), np.ones(len(is_free)))
        chooser = self._chooser(decoder, odds, options.JOIN_CHANCE)
        jobs, chances = joins(
            self._shape, chooser.choosing, contigs, decoder.check.bits, self._spare // 2, self._load
        )
        barren = 0
        for start in range(0, len(jobs), _JOINS_AT_ONCE):
            self._progress(start, len(jobs))
            part = slice(start, start + _JOINS_AT_ONCE)
            words = attempt(chooser, jobs[part], chances[part])
            yield words
            barren = 0 if len(words.rows) else barren + 1
            if barren * _JOINS_AT_ONCE >= options.BARREN_JOINS:
                break
        self._states[piles.only(~is_free).members["fragment"]] = _USED

    def _drop_used(self) -> None:
        """Frees their memory, if they are most."""
        free = np.flatnonzero(self._states != _USED)
        if 2 * len(free) < len(self._states):
            self._dropped, self._tried = self.used, {}
            self._fragments, self._states = self._fragments.take(free), self._states[free]
            self._by_length, self._is_read = _longest_first(self._fragments), self._is_read[free]

    def _chooser(self, decoder: ListDecoder, odds: float, chance: float) -> Chooser:
        return Chooser.of(decoder, self._primers, self._samples, odds, chance)

    def _learn_library(self, reads: int) -> Library:
        """Trial pile-ups leave out the ends of all fragments, and more of them if the tails are longer."""
        everything = np.arange(len(self._fragments))
        longer_half = self._by_length[: len(everything) // 2 + 1]
        seeds = longer_half[:: len(longer_half) // options.TRIAL_PILES + 1].copy()
        for assumed in (options.TRIAL_TAIL, MARGIN):
            library = Library.assumed(assumed)
            library.mark_tails(self._fragments, reads, 1 / 3)
            index, piling = self._index(everything, options.OVERLAP_MARGINS[0], library)
            piles = self._pile_up(index, piling, seeds)
            del index
            library = Library.seen_in(self._shape, self._fragments, piles, 3 * piling.substitution // 2)
            if max(tail.longest for tail in library.tails) <= assumed:
                break
        return library

    def _index(self, chosen: Integers, margin: float, library: Library) -> tuple[FragmentIndex, Piling]:
        width = self._shape.width
        bits = math.log2(self._load * len(chosen) + 1) + margin
        k = min(math.ceil(bits / width), LONGEST_KMER_BITS // width)
        index = FragmentIndex(self._shape, self._fragments, chosen, k, options.FRAGMENT_CROWD)
        return index, library.piling(self._shape, k * width, self._longest)

    def _pile_up(self, index: FragmentIndex, piling: Piling, seeds: Integers) -> Piles:
        parts = {}

        def work(start: int, stop: int) -> None:
            parts[start] = Piles.of(
                seeds[start:stop], *index.pile_up(piling, self._states, seeds[start:stop])
            )

        run_in_chunks(work, len(seeds), _COLUMNS_PER_CHUNK // self._longest + 1, self._threads)
        return Piles.chained([parts[start] for start in sorted(parts)])

    def _settle(
        self, piles: Piles, found: NDArray[np.bool_], spans: NDArray[np.int32]
    ) -> tuple[Integers, NDArray[np.bool_]]:
        """Updates the members' states. Gives each word's reads, and whether no earlier pile has each seed."""
        members, owners, states = piles.members, piles.owners, self._states
        fragments = members["fragment"]
        distinct, firsts = np.unique(fragments, return_index=True)
        is_new = owners[firsts[np.searchsorted(distinct, piles.contigs.seeds)]] == np.arange(len(found))
        # A member that disagrees may be right against a seed with a long gap, and stays a seed itself.
        usual_edits = options.DISSENT * (1 + self.library.rates.sum() * members["aligned"])
        agrees = (members["edits"].sum(axis=1) <= usual_edits) & (members["aligned"] > 0)
        self._may_seed[fragments[agrees & ~found[owners]]] = False
        failed = fragments[~found[owners]]
        states[failed] = np.minimum(states[failed] + 1, options.PILE_TRIES)
        # Through a false overlap, a pile may hold a second oligo beside its word.
        in_word = found[owners] & (members["stop"] > spans[owners, 0]) & (members["start"] < spans[owners, 1])
        used, firsts = np.unique(fragments[in_word], return_index=True)
        states[used], self._may_seed[used] = _USED, False
        return np.bincount(owners[in_word][firsts], minlength=len(found)), is_new


def _longest_first(fragments: ReadBatch) -> Integers:
    return np.argsort(~fragments.lengths.astype(np.uint16), kind="stable")


def _batches(candidates: Integers, may_seed: NDArray[np.bool_], size: int) -> Iterator[tuple[int, Integers]]:
    """How many candidates are done, and the next `size` of them that no pile has taken meanwhile."""
    done = 0
    while done < len(candidates):
        ahead = candidates[done : done + 64 * size]
        places = np.flatnonzero(may_seed[ahead])[:size]
        if len(places):
            yield done, ahead[places]
        done += int(places[-1]) + 1 if len(places) == size else len(ahead)
