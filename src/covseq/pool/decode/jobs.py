"""What is done with each part of the reads: they are clustered, or assembled.

A job stays with its stage, and adds up the evidence of the parts. Its task goes to the workers.
"""

import abc
import dataclasses
import enum
import functools
import itertools
import math
from collections.abc import Callable, Iterable
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from covseq.pool.decode.rounds import AssemblyRounds, Round
from covseq.pool.decode.searcher import Searcher, slices_of
from covseq.pool.decode.searches import SEARCHES, WIDEST_CHEAP_BEAM
from covseq.pool.decode.stage import Run
from covseq.pool.format.framing import Framing
from covseq.reads import Clusters, ReadBatch, Words, WordShape, options
from covseq.reads.assembly.library import Library
from covseq.reads.batch import Integers, chain, from_rows
from covseq.reads.parts import Extent, Folder, Segment, SegmentWriter, read_part


class Level(enum.IntEnum):
    """How widely a pass searches."""

    QUICK = enum.auto()
    CHEAP = enum.auto()
    WIDEST = enum.auto()


class Found(NamedTuple):
    source: str
    words: Words
    doubts: ArrayLike


@dataclasses.dataclass
class Outcome:
    """The words of one part, and its reads that gave none."""

    found: list[Found]
    left: list[Segment]


class Pass(NamedTuple):
    """What all tasks of a pass are told. `file_id` is given once no other is in question."""

    framing: Framing
    shape: WordShape
    level: Level
    file_id: int | None
    threads: int
    room: int
    folder: Folder

    def keep(self, reads: ReadBatch) -> list[Segment]:
        writer = SegmentWriter(self.folder, len(reads.letters))
        writer.add(reads)
        return writer.finish()


Task = Callable[[Pass, list[Extent]], Outcome]


class Job(abc.ABC):
    """`step` names it in the progress and the log. `later_levels` are those of the passes after the spool."""

    step: ClassVar[str]
    bytes_per_letter: ClassVar[int]
    later_levels: ClassVar[tuple[Level, ...]]
    redundancy: ClassVar[float]
    """At which sorting ends in a quick pass. See `Sorter.cluster`."""
    sees_more_than_sorting: ClassVar[bool]
    """Whether it finds many links that sorting misses. Then the last reads should be in one part."""

    def __init__(self, run: Run, shape: WordShape) -> None:
        self.run, self.shape = run, shape

    @abc.abstractmethod
    def start_pass(self) -> Task: ...

    @abc.abstractmethod
    def note(self, outcome: Outcome) -> None:
        """After the part's words have gone to the store."""

    @abc.abstractmethod
    def end_pass(self) -> None:
        """Leaves the evidence with the run."""

    @abc.abstractmethod
    def settled_id(self) -> int | None: ...

    @abc.abstractmethod
    def promising(self, left: list[Segment]) -> int:
        """About the most oligos that wider searches can get from these reads."""


@dataclasses.dataclass
class _Clustered(Outcome):
    solved: int
    explained: int
    explained_by_known: int
    absorbed: Words
    open_sizes: Integers
    lone_reads: int
    error_rate: float | None
    has_other_crc: bool


class Clustering(Job):
    step = "clustering"
    bytes_per_letter = options.CLUSTERING_BYTES_PER_LETTER
    later_levels = Level.CHEAP, Level.WIDEST
    redundancy = options.QUICK_REDUNDANCY
    sees_more_than_sorting = False

    def __init__(self, run: Run, shape: WordShape) -> None:
        super().__init__(run, shape)
        self._solved = self._explained = self._explained_by_known = self._lone_reads = 0
        self._error_rate: float | None = None
        run.evidence.absorbed = []

    def start_pass(self) -> Task:
        self._id_of_known = self.run.store.file.id
        self._open_sizes = [np.zeros(0, np.int64)]
        self._lone_reads = 0
        return _cluster

    def note(self, outcome: Outcome) -> None:
        assert isinstance(outcome, _Clustered)
        evidence, store = self.run.evidence, self.run.store
        self._solved += outcome.solved
        self._explained += outcome.explained
        self._explained_by_known += outcome.explained_by_known
        self._open_sizes.append(outcome.open_sizes)
        self._lone_reads += outcome.lone_reads
        # Later passes have only the worst reads.
        self._error_rate = self._error_rate or outcome.error_rate
        store.credit(self._id_of_known, self._explained_by_known)
        evidence.absorbed.append(store.counted(outcome.absorbed))
        evidence.has_other_crc = not self._solved and (evidence.has_other_crc or outcome.has_other_crc)

    def end_pass(self) -> None:
        evidence = self.run.evidence
        evidence.open_sizes, evidence.lone_reads = np.concatenate(self._open_sizes), self._lone_reads
        evidence.open_clusters = len(evidence.open_sizes)
        evidence.clusters = self._solved + evidence.open_clusters
        evidence.clustered_reads = self._explained + int(evidence.open_sizes.sum())
        evidence.error_rate = self._error_rate

    def settled_id(self) -> int | None:
        return self.run.store.settled_id

    def promising(self, left: list[Segment]) -> int:
        return self.run.evidence.open_clusters + self._lone_reads // 2


def _cluster(given: Pass, part: list[Extent]) -> Outcome:
    known, reads = read_part(part, given.shape.n)
    clusters, fresh = Clusters(given.shape, known, given.threads), [reads]
    del known, reads
    found: list[Found] = []

    def keep(search: str, words: Words, doubt: int) -> None:
        found.append(Found(f"by {search}", words, doubt))

    searcher = Searcher(given.framing, given.shape, clusters, given.threads, keep)
    clusters.add(fresh)
    searcher.narrow()
    if given.level is not Level.QUICK or searcher.is_noisy:
        list(searcher.thorough_rounds())
    if given.level is not Level.QUICK:
        _search_widely(searcher, given)
    open_sizes = clusters.sizes[clusters.sizes > 0]
    return _Clustered(
        found,
        given.keep(clusters.waiting_reads()),
        searcher.solved,
        clusters.explained,
        clusters.explained_by_known,
        clusters.absorbed_later(),
        open_sizes,
        len(clusters) - int(open_sizes.sum()),
        searcher.error_rate,
        not searcher.solved and searcher.sees_other_crc(),
    )


def _search_widely(searcher: Searcher, given: Pass) -> None:
    if given.file_id is None:
        searcher.search_for_an_id()
        return
    decoder = searcher.decoder_for(given.file_id)
    for search in SEARCHES:
        effort = search.effort(decoder)
        if effort is None or (given.level is Level.CHEAP and search.width > WIDEST_CHEAP_BEAM):
            continue
        for chosen in slices_of(searcher.subjects(search, decoder), search.at_once):
            if not searcher.search(search, decoder, effort, chosen):
                break


@dataclasses.dataclass
class _Assembled(Outcome):
    used: int
    library: Library | None


class Assembling(Job):
    step = "assembling"
    bytes_per_letter = options.ASSEMBLY_BYTES_PER_LETTER
    later_levels = (Level.WIDEST,)
    # Copies of one fragment give links that say nothing of those to its neighbours.
    redundancy = math.inf
    sees_more_than_sorting = True

    def __init__(self, run: Run, shape: WordShape) -> None:
        super().__init__(run, shape)
        self._used = 0
        # What is left after a pass piles up too poorly to show the library.
        self._library: Library | None = None

    def start_pass(self) -> Task:
        self._left = 0
        return functools.partial(_assemble, self._library)

    def note(self, outcome: Outcome) -> None:
        assert isinstance(outcome, _Assembled)
        self._used += outcome.used
        self._left += sum(segment.rows for segment in outcome.left)
        self._library = self._library or outcome.library

    def end_pass(self) -> None:
        evidence = self.run.evidence
        evidence.fragments, evidence.assembled_fragments = self._used + self._left, self._used

    def settled_id(self) -> int | None:
        return self.run.store.settled_id if self._used else None

    def promising(self, left: list[Segment]) -> int:
        return sum(segment.letters for segment in left) // self.shape.n


def _assemble(library: Library | None, given: Pass, part: list[Extent]) -> Outcome:
    known, reads = read_part(part, given.shape.n)
    count = len(reads)
    if not count:
        return _Assembled([], [], 0, None)
    fragments = chain([reads, from_rows(known)])
    del reads
    rounds = AssemblyRounds(
        given.framing, given.shape, fragments, len(known), given.threads, given.room, library=library
    )
    del fragments
    stages: Iterable[Round] = [rounds.first()]
    if given.level is not Level.QUICK:
        stages = itertools.chain(stages, rounds.later(lambda: given.file_id))
    found = [
        Found(f"from {source}", Words(words.rows, words.reads), words.doubts)
        for source, batches in stages
        for words in batches
        if len(words.rows)
    ]
    left = rounds.assembler.free_reads()
    return _Assembled(found, given.keep(left), count - len(left), rounds.assembler.library if found else None)
