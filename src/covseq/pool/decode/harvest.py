"""The strands found so far, and which file, if any, they give."""

import math

import numpy as np
from numpy.typing import ArrayLike

from covseq.alphabet import ByteArray
from covseq.pool._frames import Store
from covseq.pool.decode.finding import Found
from covseq.pool.decode.recovery import Fault, Outcome, Progress, Recovery
from covseq.pool.decode.tagged import Candidate, Tagged
from covseq.pool.erasure import raptorq as erasure
from covseq.pool.format.frames import Framing
from covseq.pool.format.layout import Layout

# Nothing says which of two files is wanted. One is taken only if it has this many times the other's reads,
_LEAD = 2
# or this many if the other could be decoded too.
_LEAD_OVER_WHOLE_FILE = 10
# Of this many repaired strands one may be wrong, or have one given other tag, without any other file.
_REPAIRS_A_WRONG_ONE, _REPAIRS_A_WRONG_TAG = 20, 10_000
# A tag with no more strands than this, beyond what chance gives, must show that they are genuine.
_FEW_STRANDS = 4
# More words that passed by chance might fill a block's store, and keep its true strands out.
_CHANCE_HITS_A_BLOCK = 2048


def no_progress(stage: str, done: int, total: int) -> None:
    pass


class Harvest:
    """For one thread at a time. `layout` is that of a fitted pool; format 1 has its own in a header."""

    def __init__(
        self,
        framing: Framing,
        layout: Layout | None = None,
        loss: float = 0,
        progress: Progress = no_progress,
    ) -> None:
        self.framing, self.loss, self._layout, self._progress = framing, loss, layout, progress
        self._store = Store(framing.share_bytes, framing.shape.blocks, framing.has_short_check)
        self._windows = self._sifted_windows = self._reads = 0
        self._outcome, self._is_final = Outcome(), False
        self._file: Tagged | None = None
        self._tried: Tagged | None = None

    def add(self, found: Found) -> None:
        """Takes exact strands, in the order of their reads."""
        self._store.add(*found.cargo, found.reads)
        self._windows, self._file = self._windows + found.windows, None
        self._reads = int(found.reads.max(initial=self._reads))
        shape = self.framing.shape
        if self._windows - self._sifted_windows >> shape.check_bits > _CHANCE_HITS_A_BLOCK * shape.blocks:
            self._sifted_windows = self._windows
            self._sift(self.file)

    def add_repaired(self, words: ByteArray, reads: ArrayLike, doubt: ArrayLike) -> None:
        """Takes genuine words of any tag, each with the number of its reads and its doubt (see `Shares`)."""
        cargo, passed = self.framing.cargo(words)
        if passed.any():
            counts, doubts = np.full(len(words), reads, np.int64), np.full(len(words), doubt).clip(1, 255)
            self._store.add(*cargo.only(passed), counts[passed], doubts[passed].astype(np.uint8))
            self._file = None

    @property
    def file(self) -> Tagged:
        """The strands of the tag that has the most reads."""
        if self._file is None:
            for tag in self._store.reads_by_tag():
                if sum(self._store.strands_by_block(tag)) <= _FEW_STRANDS + self._chance_hits(self._windows):
                    self._sift(self._tagged(tag))
            reads = self._store.reads_by_tag()
            self._file = self._tagged(max(reads, key=reads.__getitem__, default=0))
        return self._file

    @property
    def tag(self) -> int | None:
        return self.file.tag if self.file.reads or self.framing.tags == 1 else None

    @property
    def strands_needed(self) -> int | None:
        return next((candidate.layout.least_strands for candidate in self.file.candidates), None)

    @property
    def reads_of_other_tags(self) -> int:
        store, by_tag = self._store, self._store.reads_by_tag()

        def is_file(tag: int) -> bool:
            strands = sum(store.strands_by_block(tag))
            return strands > min(store.repaired(tag), 1 + self.repaired // _REPAIRS_A_WRONG_TAG)

        return sum(reads for tag, reads in by_tag.items() if tag != self.file.tag and is_file(tag))

    @property
    def repaired(self) -> int:
        return self._store.repaired(self.file.tag)

    def found_words(self) -> ByteArray:
        words = [np.empty((0, self.framing.code.n), np.uint8)]
        for block in self.file.blocks_from(0):
            shares = self.file.shares(block)
            if self.framing.has_short_check:
                shares = shares.only(self.file.genuine(block, shares))
            made, valid = self.framing.words(self.file.tag, block, shares.numbers, shares.data)
            words.append(made[valid])
        return np.concatenate(words)

    def has_plenty(self) -> bool:
        """Whether the counts alone make it all but certain that no strand needs repair."""
        file = self.file
        if len(file.candidates) != 1:
            return False
        layout = file.candidates[0].layout
        # Strands that passed by chance are no help, and each takes a spare one to be found.
        plenty = layout.source_shares + erasure.MAX_EXTRA_SHARES + 2 * self._chance_hits(self._windows)
        return not file.short_blocks(layout._replace(source_shares=plenty))

    def is_whole(self) -> bool:
        """Quick while there are too few strands, and when none has come since the last call."""
        if self._tried is not self.file:
            self._outcome, self._tried = self._recover(thorough=False), self.file
        return self._outcome.fault is None

    def may_be_outnumbered(self, reads: int) -> bool:
        """Whether a second file has shown itself, and most of all these reads are of no known file."""
        others = self.reads_of_other_tags + self._outcome.stray_sightings
        return others > 0 and reads - others > 2 * self.file.reads

    def empty_twin(self) -> "Harvest":
        return Harvest(self.framing, self._layout, self.loss)

    def weigh_against(self, twin: "Harvest") -> None:
        """Gives up a whole file if the twin, which holds the repaired strands, has a rival to it."""
        whole = twin.is_whole()
        is_other = twin.tag != self.tag or (whole and twin._outcome.header != self._outcome.header)
        lead = _LEAD_OVER_WHOLE_FILE if whole else _LEAD
        if is_other and lead * twin.file.reads > self.file.reads:
            self._outcome, self._is_final = Outcome(self._outcome.layout, fault=Fault.MIXED), True

    def finish(self) -> Outcome:
        """The file, by any means, or the reason why there is none."""
        if not (self._is_final or self.is_whole()):
            if self.framing.has_short_check:
                self._sift(self.file)
            self._outcome, self._tried = self._recover(thorough=True), self.file
        return self._outcome

    def may_be_chance(self, strands: int) -> bool:
        """Whether so many genuine words may have passed without being anyone's strands."""
        # One random word in S is in its frame's first valid slot. A damaged strand may well be.
        tries = self._windows // len(self.framing.seed_terms) + self._reads
        return strands <= self._chance_hits(tries) + math.ceil(self.repaired / _REPAIRS_A_WRONG_ONE)

    def has_rival(self) -> bool:
        """Whether a file under another tag is too close to be set aside."""
        file = self.file
        for tag, reads in self._store.reads_by_tag().items():
            if tag != file.tag and reads * _LEAD_OVER_WHOLE_FILE > file.reads:
                other = self._tagged(tag)
                whole = any(not other.short_blocks(layout) for _, layout in other.candidates)
                if whole or reads * _LEAD > file.reads:
                    return True
        return False

    def _recover(self, *, thorough: bool) -> Outcome:
        """Two files share a tag once in 256 times, so the second header gets its turn."""
        failures = []
        for candidate in self.file.candidates:
            outcome = self._attempt(candidate, thorough)
            if outcome.fault is None:
                return outcome
            failures.append(outcome)
        if not failures:
            header = next(iter(self.file.headers), None)
            return Outcome(header=header, fault=Fault.ODD_HEADER if header else Fault.NO_HEADER)
        return failures[0] if len(failures) == 1 else Outcome(failures[0].layout, fault=Fault.MIXED)

    def _attempt(self, candidate: Candidate, thorough: bool) -> Outcome:
        file, layout = self.file, candidate.layout
        beyond = sum(file.strands[layout.blocks + 1 :])
        if self.has_rival() or (
            _LEAD * beyond > sum(file.strands) - beyond and not self.may_be_chance(beyond)
        ):
            return Outcome(layout, fault=Fault.MIXED)
        if file.short_blocks(layout):
            return Outcome(layout, fault=Fault.TOO_FEW)
        recovery = Recovery(file, candidate, self.loss, thorough=thorough)
        outcome = recovery.run(self._progress, self._outcome.unsolved_block)
        if self.may_be_chance(outcome.stray_strands):
            outcome.stray_strands = outcome.stray_sightings = 0
        others = [other for other in file.candidates if other != candidate or other.header is None]
        whole = any(other.layout.least_strands <= outcome.stray_strands for other in others)
        lead = _LEAD_OVER_WHOLE_FILE if whole else _LEAD
        if not outcome.fault and lead * outcome.stray_sightings > outcome.sightings - outcome.wrong_sightings:
            outcome.data, outcome.fault = None, Fault.MIXED
        return outcome

    def _chance_hits(self, tries: int) -> int:
        """A bound, seldom passed, on the tries that get one given tag by chance."""
        mean = tries / 2**self.framing.check_bits
        return int(mean + 4 * math.sqrt(mean))

    def _sift(self, file: Tagged) -> None:
        for block in file.blocks_from(0):
            self._store.keep(file.tag, block, file.genuine(block, file.shares(block)).view(np.uint8))
        self._file = None

    def _tagged(self, tag: int) -> Tagged:
        return Tagged(self._store, self.framing, tag, self._layout)
