"""The decoder: two lists of stages, and the loops that run them."""

import contextlib
from collections.abc import Callable, Iterable, Iterator

from covseq.pool.decode.assembly import Assembly, LastAssembly
from covseq.pool.decode.exact import ExactOligos, JoinedMates, UnconfirmedOligos
from covseq.pool.decode.inputs import Batches, Read
from covseq.pool.decode.masking import MaskAndSplit
from covseq.pool.decode.mates import ConcatenatedMates, MergeMates
from covseq.pool.decode.reconstruction import Concatemers, Reconstruction
from covseq.pool.decode.recovery import Progress, no_progress
from covseq.pool.decode.resemblance import Resemblance
from covseq.pool.decode.stage import BatchStage, Handover, LateStage, Run
from covseq.pool.decode.store import SymbolStore
from covseq.reads import ReadBatch
from covseq.reads.batch import chain
from covseq.threads import run_in_order

BATCH_STAGES: list[type[BatchStage]] = [ExactOligos, ConcatenatedMates, JoinedMates, MergeMates]
LATE_STAGES: list[type[LateStage]] = [
    MaskAndSplit,
    Assembly,
    Concatemers,
    Reconstruction,
    LastAssembly,
    UnconfirmedOligos,
]

# After so many batches it is decided anew whether reads are worth keeping, and whether the memory suffices.
_BATCHES_PER_LOOK = 8


def gather(
    store: SymbolStore,
    reads: Iterable[Read],
    threads: int,
    *,
    repair: bool,
    progress: Progress = no_progress,
    load: float = 1,
    prepare: Callable[[ReadBatch], ReadBatch] = lambda batch: batch,
) -> Run:
    """Puts the exact oligos into the store, and then reconstructed ones until its file is whole.

    Each batch goes through `prepare` before any stage. Threads call that at once.
    """
    run = Run(store, repair=repair, threads=threads, progress=progress, load=load)
    with contextlib.closing(run.waiting):
        reading = Reading(run, prepare)
        reading.read(reads)
        reading.conclude()
        work_through(late_stages(run))
    return run


def late_stages(run: Run) -> list[LateStage]:
    return [kind(run) for kind in LATE_STAGES if run.repair or not kind.needs_repair]


def work_through(stages: list[LateStage]) -> None:
    for stage in stages:
        if stage.run.is_done():
            return
        with stage.timed():
            stage.work()
        stage.log()


class Reading:
    """Passes each batch through the batch stages, and keeps what they leave."""

    def __init__(self, run: Run, prepare: Callable[[ReadBatch], ReadBatch] = lambda batch: batch) -> None:
        self._run = run
        self._prepare = prepare
        self._stages = [kind(run) for kind in BATCH_STAGES if run.repair or not kind.needs_repair]
        self._resemblance = Resemblance(run.store)
        self._is_keeping = run.repair
        self._batches = self._batches_left = 0
        self.branch: Run | None = None
        """A branch of the run, whose store gets the exact oligos too."""
        self._held: list[ReadBatch] = []
        self._held_letters = 0

    def read(self, reads: Iterable[Read], least_letters: int = 0) -> None:
        """Batches are held until they have `least_letters` together: the stages learn little from a few."""
        run, evidence = self._run, self._run.evidence
        batches = Batches(reads, run.framing.alphabet, run.framing.oligo_length)
        counts = batches.counts
        counts.reads, counts.pairs, counts.short_reads = evidence.reads, evidence.pairs, evidence.short_reads
        try:
            # A full store turns symbols away, so their order must not depend on the threads.
            run_in_order(self._process, self._joined(batches, least_letters), self._take, run.threads)
        finally:
            evidence.reads, evidence.pairs = counts.reads, counts.pairs
            evidence.short_reads = counts.short_reads

    def release(self) -> None:
        """Passes on the batches that are held."""
        if self._held:
            self._take(self._process(self._emptied()))

    def conclude(self) -> None:
        """Before the late stages. More reads may follow."""
        run = self._run
        self.release()
        run.room()
        for stage in self._stages:
            stage.finish()
            stage.log()
        has_others = run.waiting.letters and run.waiting.is_readable and self._is_minority(run.evidence.reads)
        if has_others and run.store.is_whole():
            sample = run.waiting.sample(self._resemblance.letters)
            run.is_contested = not self._resemblance.holds_for(sample)

    def _joined(self, batches: Batches, least_letters: int) -> Iterator[ReadBatch]:
        for batch in batches:
            self._held.append(batch)
            self._held_letters += len(batch.letters)
            if self._held_letters >= least_letters:
                yield self._emptied()

    def _emptied(self) -> ReadBatch:
        held, self._held, self._held_letters = self._held, [], 0
        return held[0] if len(held) == 1 else chain(held)

    def _process(self, batch: ReadBatch) -> list[Handover]:
        batch = self._prepare(batch)
        handovers = []
        for stage in self._stages:
            with stage.timed():
                handovers.append(stage.process(batch))
            batch = handovers[-1].rest
            if not len(batch):
                break
        return handovers

    def _take(self, handovers: list[Handover]) -> None:
        run = self._run
        for handover in handovers:
            if handover.hits is not None:
                run.store.add(handover.hits)
                if self.branch:
                    self.branch.store.add(handover.hits)
            if handover.unconfirmed is not None:
                run.unconfirmed.add(handover.unconfirmed)
        self._batches += 1
        if run.memory.limit and self._batches % _BATCHES_PER_LOOK == 0:
            run.room()
        rest = handovers[-1].rest
        if not len(rest.letters):
            return
        if run.evidence.sample is None:
            run.evidence.sample = rest
        self._batches_left += 1
        if run.repair and self._batches_left % _BATCHES_PER_LOOK == 0:
            self._is_keeping = self._may_be_needed(rest)
        if self._is_keeping:
            run.waiting.add(rest)

    def _may_be_needed(self, rest: ReadBatch) -> bool:
        """A deep run of good reads would fill a disk with the bad ones, for nothing."""
        if not self._run.store.has_plenty():
            return True
        return self._is_minority(int(rest.numbers[-1])) and not self._resemblance.holds_for(rest)

    def _is_minority(self, reads: int) -> bool:
        """Whether the file's exact oligos are in less than half of so many reads."""
        return 2 * self._run.store.file.reads < reads
