"""What a stage of the decoder is, and what the stages of one decoding share."""

import abc
import collections
import contextlib
import copy
import dataclasses
import logging
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import ClassVar, NamedTuple, Self

import numpy as np

from covseq.pool.decode.memory import UNBOUNDED, MemoryBound
from covseq.pool.decode.recovery import Progress, no_progress
from covseq.pool.decode.spool import Spool
from covseq.pool.decode.store import Hits, ReadCounts, SymbolStore
from covseq.pool.format.framing import Framing
from covseq.reads import ReadBatch, Trimmer
from covseq.reads.batch import Integers

_LOG = logging.getLogger("covseq.decode")
# In the store: its number, its counts and its slot.
_BYTES_BESIDE_A_SYMBOL = 12


@dataclasses.dataclass
class Evidence:
    """What the stages saw of the reads. The diagnosis of a failure rests on it."""

    reads: int = 0
    pairs: int = 0
    short_reads: int = 0
    # Of the pairs that held no exact oligo: all, those whose overlap showed, and a mate's mean length.
    merged_pairs: int = 0
    overlapping_pairs: int = 0
    mate_length: int = 0
    # Some reads that held no exact oligo.
    sample: ReadBatch | None = None
    # How long most reads are between their primers and adapters, if they agree.
    typical_length: int | None = None
    clusters: int = 0
    open_clusters: int = 0
    clustered_reads: int = 0
    # After a failure: the reads of each open cluster, those in none, and those that oligos absorbed.
    open_sizes: Integers = dataclasses.field(default_factory=lambda: np.zeros(0, np.int64))
    lone_reads: int = 0
    absorbed: list[ReadCounts] = dataclasses.field(default_factory=list)
    # The oligos that the searches, or assembly, might give, where they wait for more reads.
    promising_oligos: int = 0
    promising_assemblies: int = 0
    error_rate: float | None = None
    # Whether many consensuses fail the CRC alike, as those of another label would.
    has_other_crc: bool = False
    # The fragments that assembly was given, and those that went into oligos.
    fragments: int = 0
    assembled_fragments: int = 0

    @property
    def is_mostly_fragments(self) -> bool:
        return self.typical_length is None and 2 * self.fragments >= self.reads


class Run:
    """One decoding. `waiting` has the reads that are left, and `trimmer` cuts them once they are masked."""

    def __init__(
        self,
        store: SymbolStore,
        *,
        repair: bool = True,
        threads: int = 1,
        progress: Progress = no_progress,
        load: float = 1,
        memory: MemoryBound = UNBOUNDED,
        executor: Executor | None = None,
    ) -> None:
        self.store = store
        self.repair = repair
        self.threads = threads
        self.progress = progress
        self.load = load
        """Above 1, the reads are a trial's sample, and must be as hard to sort as so many times as many."""
        self.memory = memory
        self.executor = executor
        self.waiting = Spool()
        self.trimmer: Trimmer | None = None
        self.evidence = Evidence()
        self.unconfirmed = SymbolStore(store.framing)
        """Exact words that may have passed a short CRC by chance."""
        self.is_contested = False
        """Set while most reads are of no known oligo, and may hold another file."""
        self.expects_more = False
        """Set while more reads may come. They are cheaper than a search that cannot give the file."""
        self.kept: dict[str, int] = {}
        """By the names of the stages that are not at work, the bytes that they keep for further reads."""
        self._stores = 1

    def branch(self) -> Self:
        """The same reads and evidence, with a copy of the store."""
        # This store, the new one, and that of the branch before.
        self._stores = 3
        self.room()
        other = copy.copy(self)
        other.store, other.kept = self.store.copy(), {}
        return other

    @property
    def framing(self) -> Framing:
        return self.store.framing

    def room(self) -> int:
        """The bytes that reads may take. Raises if the bound on memory leaves too few."""
        room = self.memory.room(self._held())
        return max(room - sum(self.kept.values()), room // 2)

    def require(self, room: int, purpose: str) -> None:
        self.memory.require(self._held(), room, purpose)

    def _held(self) -> int:
        """The bytes of the oligos, once there are enough for the file, and of the file."""
        needed, symbol_bytes = self.store.oligos_needed or 0, self.framing.format.symbol_bytes
        store = max(self.store.size_in_memory, needed * (symbol_bytes + _BYTES_BESIDE_A_SYMBOL))
        return self._stores * store + self.unconfirmed.size_in_memory + needed * symbol_bytes

    def is_done(self) -> bool:
        return not self.is_contested and self.store.is_whole()


class Stage:
    """Keeps its own counts and time. Threads may add to both."""

    name: ClassVar[str]
    needs_repair: ClassVar[bool] = True
    """Whether `repair=False` leaves it out."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.counts = collections.Counter[str]()
        self.seconds = 0.0
        self._lock = threading.Lock()

    def count(self, what: str, number: int) -> None:
        with self._lock:
            self.counts[what] += number

    @contextlib.contextmanager
    def timed(self) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            with self._lock:
                self.seconds += time.perf_counter() - start

    def log(self) -> None:
        if any(self.counts.values()):
            counts = ", ".join(f"{number:,} {what}" for what, number in self.counts.items())
            _LOG.info("%s: %s (%.2f s)", self.name, counts, self.seconds)


class Handover(NamedTuple):
    """The reads that a stage could not use, and the exact words that it found in the others."""

    rest: ReadBatch
    hits: Hits | None = None
    unconfirmed: Hits | None = None


class BatchStage(Stage, abc.ABC):
    """Sees each batch once, as it is read."""

    @abc.abstractmethod
    def process(self, batch: ReadBatch) -> Handover:
        """Threads call this at once, so the result depends on nothing but the batch."""

    def finish(self) -> None:
        """After the last batch. A stage may leave evidence now."""


class LateStage(Stage, abc.ABC):
    """Runs after the reads, and only while the file is not whole. It may run again after further reads."""

    @abc.abstractmethod
    def work(self) -> None:
        """Goes through `run.waiting` as far as it needs to, and adds what it finds to `run.store`."""
