"""The encoding symbols found so far, and which file, if any, they give."""

import copy
import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covseq.alphabet import ByteArray
from covseq.pool.decode._store import Buckets
from covseq.pool.decode.files import FileOligos
from covseq.pool.decode.recovery import Fault, Outcome, Progress, Recovery, no_progress
from covseq.pool.format.base import Candidate, Indices
from covseq.pool.format.framing import Framing, Mask, Payloads
from covseq.pool.format.layout import NUMBER_BITS, Header
from covseq.reads import Words
from covseq.reads.batch import Integers

# Nothing says which of two files is wanted. One is taken only if it has this many times the other's reads,
_LEAD = 2
# or this many if the other could be decoded too.
_LEAD_OVER_WHOLE_FILE = 10
# Of this many reconstructed oligos one may be wrong, or have one given other id, without any other file.
_OLIGOS_PER_WRONG_ONE = 20
_OLIGOS_PER_WRONG_ID = 10_000
# An id with no more oligos than this, beyond what chance gives, must show that they are genuine.
_FEW_OLIGOS = 4
# More words that passed by chance might fill a block's bucket, and keep its true oligos out.
_CHANCE_HITS_PER_BLOCK = 2048
# With so many symbols to spare, a block all but never lacks the rank.
_PLENTY_TO_SPARE = 10


class Hits(NamedTuple):
    """Exact words that passed their CRC, the number of the read of each, and how many windows were tried."""

    payloads: Payloads
    reads: Integers
    windows: int

    def only(self, chosen: Mask) -> "Hits":
        return Hits(self.payloads.only(chosen), self.reads[chosen], self.windows)


class ReadCounts(NamedTuple):
    """Some oligos, by their `places_of`, and a number of reads for each."""

    places: Indices
    reads: NDArray[np.uint16]


def places_of(blocks: ArrayLike, numbers: ArrayLike) -> Indices:
    places: Indices = np.asarray(blocks, np.uint32) << np.uint32(NUMBER_BITS) | np.asarray(numbers, np.uint32)
    return places


class SymbolStore:
    """For one thread at a time. `loss` is the pool's, and says which numbers its oligos likely have."""

    def __init__(
        self, framing: Framing, loss: float = 0, progress: Progress = no_progress, threads: int = 1
    ) -> None:
        self.framing = framing
        self.loss = loss
        self._progress = progress
        self._threads = threads
        form = framing.format
        self._buckets = Buckets(form.symbol_bytes, form.block_limit, framing.has_short_crc)
        self._windows = 0
        self._sifted_windows = 0
        self._last_read = 0
        self._credited: dict[int, int] = {}
        self._file: FileOligos | None = None
        # The last attempt at the file, and the oligos that it had.
        self._outcome = Outcome()
        self._tried: FileOligos | None = None

    def copy(self) -> Self:
        other = copy.copy(self)
        other._buckets, other._credited = self._buckets.copy(), dict(self._credited)
        other._file = other._tried = None
        return other

    def add(self, hits: Hits) -> None:
        """Takes exact oligos, in the order of their reads."""
        self._buckets.add(*hits.payloads, hits.reads)
        self._windows += hits.windows
        self._last_read = int(hits.reads.max(initial=self._last_read))
        self._file = None
        form = self.framing.format
        chance_hits = (self._windows - self._sifted_windows) >> form.crc_bits
        if chance_hits > _CHANCE_HITS_PER_BLOCK * form.block_limit:
            self._sifted_windows = self._windows
            self.keep_genuine()

    def add_reconstructed(self, words: ByteArray, reads: ArrayLike, doubt: ArrayLike) -> None:
        """Takes genuine words of any file, each with its read count and its doubt (see `Received`)."""
        payloads, passed = self.framing.payloads(words)
        if passed.any():
            counts = np.full(len(words), reads, np.int64)
            doubts = np.full(len(words), doubt).clip(1, 255).astype(np.uint8)
            self._buckets.add(*payloads.only(passed), counts[passed], doubts[passed])
            self._file = None

    def take_over(self, other: "SymbolStore", *, only_new: bool = False) -> None:
        """Adds the oligos of another store's file, or those of them whose numbers this one lacks."""
        own = self._oligos_of(other.file.id)
        for block in other.file.blocks_from(0):
            received = other.file.received(block)
            if only_new:
                received = received.only(~np.isin(received.numbers, own.received(block).numbers))
            payloads = other.file.payloads(block, received._replace(symbols=received.symbols.copy()))
            self._buckets.add(*payloads, received.reads.astype(np.int64), received.doubts)
            self._file = None

    def credit(self, file_id: int, reads: int) -> None:
        """So many noisy reads came from exact oligos of this file. They count against a rival."""
        self._credited[file_id] = max(reads, self._credited.get(file_id, 0))
        if len(self._buckets.reads_by_file_id()) > 1:
            self._file = None

    def keep_genuine(self) -> None:
        """Forgets the words under the file's id that no encoder writes."""
        self._sift(self.file)

    @property
    def file(self) -> FileOligos:
        """The oligos of the id that has the most reads."""
        if self._file is None:
            few = _FEW_OLIGOS + self._chance_hits(self._windows)
            for file_id in self._buckets.reads_by_file_id():
                if sum(self._buckets.oligos_by_block(file_id)) <= few:
                    self._sift(self._oligos_of(file_id))
            reads = self._reads_by_id()
            self._file = self._oligos_of(max(reads, key=reads.__getitem__, default=0))
        return self._file

    @property
    def file_id(self) -> int | None:
        """None until an oligo has shown it, if the format has several."""
        is_known = self.file.reads or self.framing.format.file_ids == 1
        return self.file.id if is_known else None

    @property
    def settled_id(self) -> int | None:
        """The file id, unless a search for it alone would hide that two files are mixed."""
        return None if self.has_rival() else self.file_id

    @property
    def size_in_memory(self) -> int:
        return self._buckets.size_in_memory()

    @property
    def oligos_needed(self) -> int | None:
        return next((candidate.layout.least_oligos for candidate in self.file.candidates), None)

    @property
    def oligos_lacking(self) -> int:
        """The fewest further oligos that can give the file, as far as the counts show."""
        file = self.file
        if not file.candidates:
            return file.missing_pieces
        layout = file.candidates[0].layout
        return sum(layout.source_symbols - file.oligos[block] for block in file.short_blocks(layout))

    @property
    def reconstructed(self) -> int:
        return self._buckets.reconstructed(self.file.id)

    @property
    def reads_of_other_ids(self) -> int:
        """Those of other files. A few reconstructed oligos are no file: they are wrong."""
        wrong_ids = 1 + self.reconstructed // _OLIGOS_PER_WRONG_ID
        total = 0
        for file_id, reads in self._buckets.reads_by_file_id().items():
            oligos = sum(self._buckets.oligos_by_block(file_id))
            if file_id != self.file.id and oligos > min(self._buckets.reconstructed(file_id), wrong_ids):
                total += reads
        return total

    @property
    def genuine_by_chance(self) -> float:
        """The mean number of windows that pass for a word that an encoder wrote."""
        return self._genuine_windows / 2.0**self.framing.format.crc_bits

    @property
    def exact_by_chance(self) -> float:
        """The same with the damaged oligos that pass, which may well be in their first valid slot."""
        damaged = max(self._last_read - self.file.reads, 0)
        return self.genuine_by_chance + damaged / 2.0**self.framing.format.crc_bits

    def found_words(self, most: int | None = None) -> ByteArray:
        words = [np.empty((0, self.framing.code.n), np.uint8)]
        for block in self.file.blocks_from(0):
            if most is not None and most <= 0:
                break
            words.append(self.words_of(block, most))
            if most is not None:
                most -= self.file.oligos[block]
        return np.concatenate(words)

    def words_of(self, block: int, most: int | None = None) -> ByteArray:
        """Once `file` has been asked for, threads may call this at once."""
        received = self.file.received(block)
        if most is not None:
            received = received.only(np.arange(len(received.numbers)) < most)
        if self.framing.has_short_crc:
            received = received.only(self.file.genuine(block, received))
        made, valid = self.framing.words(self.file.id, block, received.numbers, received.symbols)
        return made[valid]

    def counted(self, words: Words) -> ReadCounts:
        """The reads of those words that are the file's."""
        payloads, _ = self.framing.payloads(words.rows)
        is_own = payloads.file_ids == self.file.id
        reads = words.reads.clip(max=np.iinfo(np.uint16).max).astype(np.uint16)
        return ReadCounts(places_of(payloads.blocks, payloads.numbers)[is_own], reads[is_own])

    def has_plenty(self) -> bool:
        """Whether the counts alone make it all but certain that no oligo needs to be reconstructed."""
        if len(self.file.candidates) != 1:
            return False
        layout = self.file.candidates[0].layout
        # Words that passed by chance are no help, and each takes a spare one to be found.
        plenty = layout.source_symbols + _PLENTY_TO_SPARE + 2 * self._chance_hits(self._windows)
        return not self.file.short_blocks(layout._replace(source_symbols=plenty))

    def is_whole(self) -> bool:
        return self.outcome().fault is None

    def outcome(self) -> Outcome:
        """Quick while there are too few oligos, and when none has come since the last call."""
        if self._tried is not self.file:
            self._recover(thorough=False)
        return self._outcome

    def finish(self) -> Outcome:
        """The file, by any means, or the reason why there is none."""
        if not self.is_whole():
            if self.framing.has_short_crc:
                self.keep_genuine()
            self._recover(thorough=True)
        return self._outcome

    def may_be_chance(self, oligos: int) -> bool:
        """Whether so many genuine words may have passed without being anyone's oligos."""
        # A damaged oligo may well be in its first valid slot.
        exact = self._chance_hits(self._genuine_windows + self._last_read)
        return oligos <= exact + math.ceil(self.reconstructed / _OLIGOS_PER_WRONG_ONE)

    def has_rival(self) -> bool:
        """Whether a file under another id is too close to be set aside."""
        file_id = self.file.id
        reads_by_id = self._reads_by_id()
        own_reads = reads_by_id.pop(file_id, 0)
        for other_id, reads in reads_by_id.items():
            if reads * _LEAD > own_reads:
                return True
            if reads * _LEAD_OVER_WHOLE_FILE > own_reads:
                other = self._oligos_of(other_id)
                if any(not other.short_blocks(layout) for layout, _ in other.candidates):
                    return True
        return False

    @property
    def _genuine_windows(self) -> int:
        """One random word in S is in its frame's first valid slot."""
        return self._windows // len(self.framing.seed_terms)

    def _reads_by_id(self) -> dict[int, int]:
        reads = self._buckets.reads_by_file_id()
        return {file_id: count + self._credited.get(file_id, 0) for file_id, count in reads.items()}

    def _recover(self, *, thorough: bool) -> None:
        self._outcome = self._best_outcome(thorough)
        self._tried = self.file

    def _best_outcome(self, thorough: bool) -> Outcome:
        failures = []
        for candidate in self.file.candidates:
            outcome = self._attempt(candidate, thorough)
            if outcome.fault is None:
                return outcome
            failures.append(outcome)
        if len(failures) > 1:
            return Outcome(failures[0].layout, fault=Fault.MIXED)
        if failures:
            return failures[0]
        if self.file.odd_header:
            return Outcome(header=Header.from_bytes(self.file.odd_header), fault=Fault.ODD_HEADER)
        return Outcome(fault=Fault.NO_HEADER)

    def _attempt(self, candidate: Candidate, thorough: bool) -> Outcome:
        file, layout = self.file, candidate.layout
        beyond = sum(file.oligos[layout.blocks + 1 :])
        within = sum(file.oligos) - beyond
        has_larger_file = _LEAD * beyond > within and not self.may_be_chance(beyond)
        if has_larger_file or self.has_rival():
            return Outcome(layout, fault=Fault.MIXED)
        if file.short_blocks(layout):
            return Outcome(layout, fault=Fault.TOO_FEW)

        recovery = Recovery(file, candidate, self.loss, self._threads, thorough=thorough)
        outcome = recovery.run(self._progress, self._outcome.unsolved_block)
        if self.may_be_chance(outcome.stray_oligos):
            outcome.stray_oligos = outcome.stray_reads = 0
        if outcome.fault is None and self._is_outnumbered(candidate, outcome):
            outcome.data, outcome.fault = None, Fault.MIXED
        return outcome

    def _is_outnumbered(self, candidate: Candidate, outcome: Outcome) -> bool:
        """Whether a second file under the same id is too close to be set aside."""
        others = [other for other in self.file.candidates if other != candidate]
        if self.framing.format.size_in_spec:
            others = [candidate]
        other_is_whole = any(other.layout.least_oligos <= outcome.stray_oligos for other in others)
        lead = _LEAD_OVER_WHOLE_FILE if other_is_whole else _LEAD
        return lead * outcome.stray_reads > outcome.reads - outcome.wrong_reads

    def _chance_hits(self, tries: int) -> int:
        """A bound, seldom passed, on the tries that get one given id by chance."""
        mean = tries / 2**self.framing.format.crc_bits
        return int(mean + 4 * math.sqrt(mean))

    def _sift(self, file: FileOligos) -> None:
        for block in file.blocks_from(0):
            self._buckets.keep(file.id, block, file.genuine(block, file.received(block)).view(np.uint8))
            self._file = None

    def _oligos_of(self, file_id: int) -> FileOligos:
        return FileOligos(self._buckets, self.framing, file_id)
