"""The decoder's stage for reads that held no exact strand. It goes from the cheapest search to the dearest.

A wrong word passes a check of b bits once in 2^b tries, so the search is scaled to the check. The few wrong
strands that still get through are found by their block.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from covseq.pool.decode.harvest import Harvest
from covseq.pool.decode.recovery import Progress
from covseq.pool.decode.spool import Spool
from covseq.pool.format.frames import Framing
from covseq.reads import Effort, Judge, LinearCheck, Pile, RawBatch, Sequences, Shape, Trimmer, Words
from covseq.threads import run_in_order

# A cluster may ask the check about so many words that one in 2^10 clusters meets a wrong one that passes.
_SAFETY_BITS = 10
_SAMPLE_LETTERS = 1 << 19
_SAMPLE_WORDS = 256
# A batch has a read for each strand that was seen, within these bounds. Beyond the last, the oldest reads go.
_FIRST_BATCH, _LARGEST_BATCH, _MOST_HELD = 1 << 23, 1 << 27, 1 << 29
_ROUNDS = 8
_CHEAP = Effort(4)
# Reads that differ by this fraction of their letters are mostly missed by a quick clustering.
_NOISY = 0.2
_LETTERS_A_STRAY = 32
# The dear searches take this many clusters, or reads, at a time, and end when none of them gives a word.
_CLUSTERS_AT_ONCE, _READS_AT_ONCE = 256, 8192


class Repair:
    """Takes reads with `keep`, and repairs them with `run`. The attributes are for the diagnosis."""

    def __init__(self, framing: Framing) -> None:
        self._framing, self._spool = framing, Spool()
        self.clusters = self.clustered_reads = 0
        self.error_rate: float | None = None
        self.other_constant: int | None = None

    def keep(self, text: bytes, sizes: NDArray[np.int64], numbers: NDArray[np.int64]) -> None:
        self._spool.add((text, sizes, numbers))

    def run(self, harvest: Harvest, threads: int, progress: Progress) -> None:
        """Adds strands to the harvest until its file is whole, or no search finds more."""
        self._spool.check()
        if not self._spool.letters:
            return
        rounds = _Rounds(self._framing, self._spool, harvest, threads, progress)
        whole = any(harvest.is_whole() for _ in rounds.steps())
        sizes = rounds.pile.sizes
        self.clusters = rounds.clusters + int(np.count_nonzero(sizes))
        self.clustered_reads = rounds.pile.explained + int(sizes.sum())
        self.error_rate = rounds.error_rate
        if not whole and not rounds.clusters:
            self.other_constant = rounds.commonest_syndrome()

    def close(self) -> None:
        self._spool.close()


class _Rounds:
    def __init__(
        self, framing: Framing, spool: Spool, harvest: Harvest, threads: int, progress: Progress
    ) -> None:
        self._spool, self._harvest, self._threads, self._progress = spool, harvest, threads, progress
        self._trimmer = _trimmer_for(framing, spool)
        self._shape = shape = self._trimmer.shape
        check = LinearCheck.of(shape, framing.seed_terms, framing.letter_terms, framing.check_bits)
        self._judge = Judge(shape, check, framing.genuine, threads)
        # The cheapest search takes any tag, so that it finds the file's, and sees a second file.
        self._any_tag = self._judge._replace(check=check._replace(mask=check.mask & -framing.tags))
        self.pile = Pile(shape, harvest.found_words(), threads)
        self.clusters = 0

    @property
    def error_rate(self) -> float | None:
        """Two reads differ by a little less than their errors together, and none of them is exact."""
        distance = self.pile.distance
        return None if distance is None else max(distance / (2 - 1.5 * distance), 1 / self._shape.n)

    def steps(self) -> Iterator[None]:
        """Yields whenever the file may have become whole."""
        left_over = 0
        for batch, is_last in self._batches():
            self.pile.add(batch, _MOST_HELD // self._shape.n)
            # Foreign reads look noisy too, so what the last thorough rounds left must first be outgrown.
            noisy = self.pile.distance is None or self.pile.distance > _NOISY
            thorough = is_last or (noisy and len(self.pile) > 6 * left_over)
            self._cheap_searches(patient=not thorough)
            yield
            if thorough:
                yield from self._thorough_rounds()
                left_over = len(self.pile)
        if self._harvest.tag is None:
            self._seek_tag()
        # These take one tag only, and so would hide that two files are mixed.
        if self._harvest.tag is not None and not self._harvest.has_rival():
            yield from self._dear_searches(self._harvest.tag)

    def _batches(self) -> Iterator[tuple[list[Sequences], bool]]:
        raw, done = iter(self._spool), 0

        def up_to(stop: int) -> Iterator[RawBatch]:
            nonlocal done
            for batch in raw:
                done += len(batch[0])
                self._progress("clustering", done, self._spool.letters)
                yield batch
                if done >= stop:
                    return

        while done < self._spool.letters:
            held = self.pile.groups * self._shape.n
            trimmed: list[Sequences] = []
            stop = done + min(max(held, _FIRST_BATCH), _LARGEST_BATCH)
            run_in_order(self._trimmer.trim, up_to(stop), trimmed.append, self._threads)
            yield trimmed, done == self._spool.letters

    def _thorough_rounds(self) -> Iterator[None]:
        """Goes on while reads come together."""
        for done in range(_ROUNDS):
            if len(self.pile) < 2:
                return
            self._progress("clustering again", done, _ROUNDS)
            before = self.pile.groups
            self.pile.cluster_anew()
            self._cheap_searches(patient=False)
            yield
            if 50 * (before - self.pile.groups) <= len(self.pile):
                return

    def _cheap_searches(self, *, patient: bool) -> None:
        """While it is `patient`, small clusters wait for more reads, unless they may complete the file."""
        pile = self.pile
        enough = min(4 + int(70 * (self.error_rate or 0)), _CHEAP.reads)
        needed = self._harvest.strands_needed
        shallow = np.count_nonzero(pile.sizes >= 3) + pile.words < (needed or 0.85 * pile.groups)
        least = enough if 2 * len(pile) * self._shape.n < _MOST_HELD else enough // 2 + 1
        sizes = np.where(pile.sizes < least, 0, pile.sizes) if patient and shallow else pile.sizes
        self._search(self._any_tag, Effort(2, reads=enough), np.flatnonzero(sizes >= enough))
        self._search(self._any_tag, _CHEAP, np.flatnonzero(sizes), drafting=not patient)
        loose = _CHEAP._replace(windows=max(min(_budget(self._any_tag) // 8, 64), 2))
        self._search(
            self._any_tag, loose, np.flatnonzero(pile.loose_clusters() & (sizes > 0)), drafting=not patient
        )

    def _search(
        self, judge: Judge, effort: Effort, clusters: NDArray[np.int64], *, drafting: bool = False
    ) -> int:
        found = self._add(self.pile.search(judge, effort, clusters, drafting=drafting), effort.candidates)
        self.clusters += found
        return found

    def _add(self, words: Words, candidates: int) -> int:
        if len(words.rows):
            self._harvest.add_repaired(
                words.rows, words.reads, np.full(len(words.rows), candidates.bit_length())
            )
        return len(words.rows)

    def _seek_tag(self) -> None:
        """No read is exact and no cluster is easy, so the largest get a wide search for any tag."""
        largest = np.argsort(-self.pile.sizes, kind="stable")[:_CLUSTERS_AT_ONCE]
        for effort in self._efforts(self._any_tag)[-1:]:
            self._search(self._any_tag, effort, largest)

    def _efforts(self, judge: Judge) -> list[Effort]:
        """The searches from both ends that the check can bear, from a width of 2 up to 256."""
        efforts = (Effort(1 << bits, min(self._shape.n // 10 + 1, 20)) for bits in range(1, 9))
        return [effort for effort in efforts if effort.candidates <= _budget(judge)]

    def _dear_searches(self, tag: int) -> Iterator[None]:
        judge, pile = self._judge._replace(check=self._judge.check._replace(wanted=tag)), self.pile
        efforts = self._efforts(judge)

        def search(effort: Effort, chosen: NDArray[np.bool_]) -> Iterator[None]:
            clusters = np.flatnonzero(chosen & (pile.sizes > 0))
            return self._in_slices(
                clusters, _CLUSTERS_AT_ONCE, lambda part: self._search(judge, effort, part)
            )

        # Where a strand had few molecules, PCR and sequencing add a few substitutions to each copy.
        stray = self._shape.n // _LETTERS_A_STRAY + 1
        yield from search(_CHEAP._replace(stray=stray), pile.sizes > 2)
        yield from self._mend(judge)
        if efforts:
            # With a short check these are the same few efforts, and no cluster is searched twice alike.
            narrow, wide = efforts[:5], efforts[-2:]
            yield from search(narrow[-1], pile.sizes > 0)
            yield from search(narrow[-2:][0]._replace(windows=1), pile.loose_clusters())
            yield from search(wide[-1]._replace(stray=stray), pile.sizes > 2)
            yield from search(wide[-1], pile.sizes > 0)
            yield from search(wide[0]._replace(spared=1), pile.sizes > 2)

    def _mend(self, judge: Judge) -> Iterator[None]:
        # A read of the right length may have substitutions, or a deletion and an insertion.
        one = 2 * self._shape.n << self._shape.width
        edits, candidates = (2, one**2 // 2) if one**2 // 2 <= _budget(judge) else (1, one)
        if candidates <= _budget(judge):
            yield from self._in_slices(
                self.pile.mendable(edits),
                _READS_AT_ONCE,
                lambda part: self._add(self.pile.mend(judge, edits, part), candidates),
            )

    def _in_slices(
        self, items: NDArray[np.int64], size: int, search: Callable[[NDArray[np.int64]], int]
    ) -> Iterator[None]:
        """Each slice is spread over all items, so one that gives nothing speaks for the rest."""
        slices = -(-len(items) // size)
        for place in range(slices):
            self._progress("searching", place, slices)
            if not search(items[place::slices].copy()):
                return
            yield

    def commonest_syndrome(self) -> int | None:
        """What many drafts give in place of the check's constant, as those of another label would."""
        drafts = self.pile.drafts[:_SAMPLE_WORDS]
        if self._shape.complement is not None:
            drafts = np.concatenate([drafts, self._shape.reverse_complement(drafts)])
        syndromes, counts = np.unique(
            self._judge.check.syndromes(np.unique(drafts, axis=0)), return_counts=True
        )
        return int(syndromes[counts.argmax()]) if counts.max(initial=0) >= 4 else None


def _budget(judge: Judge) -> int:
    return 1 << judge.check.bits - _SAFETY_BITS


def _trimmer_for(framing: Framing, spool: Spool) -> Trimmer:
    code, complement = framing.code, framing.alphabet.complement
    shape = Shape(
        code.n,
        framing.width,
        None if complement is None else tuple(complement.tolist()),
        (code.rules and code.rules.max_run) or 0,
        (code.n, code.n),
    )
    trimmer = Trimmer.of(shape, framing.alphabet.symbols_of(bytes(range(256)))[0], *framing.flanks)
    sample: list[RawBatch] = []
    for batch in spool:
        sample.append(batch)
        if sum(len(text) for text, _, _ in sample) >= _SAMPLE_LETTERS:
            break
    return trimmer.fitted_to(sample, framing.samples(_SAMPLE_WORDS))
