"""The decoder that takes reads as they come.

One run has the exact oligos and the reads that wait. The late stages work on a branch of it, and go on there
at each *look*. The widest searches start on a fresh branch, so that they give what one decoding of all the
reads gives, whatever was tried on fewer.
"""

import weakref
from collections.abc import Iterable
from typing import NoReturn, Self

from covseq.errors import CovseqError
from covseq.pool.decode.decoder import Reading, late_stages, work_through
from covseq.pool.decode.diagnosis import Diagnosis
from covseq.pool.decode.inputs import Read
from covseq.pool.decode.masking import MaskAndSplit
from covseq.pool.decode.salvage import salvage
from covseq.pool.decode.schedule import Schedule, oligos_wanted
from covseq.pool.decode.stage import LateStage, Run
from covseq.pool.report import PoolReport, Salvage

# The first reads of a run may be unlike the others. So the late stages start anew after this much growth.
_GROWTH_PER_BRANCH = 4
# Reads that cannot complete the file wait for a batch of these letters.
_MOST_HELD_LETTERS = 1 << 17
# Where the counts suffice and the file still fails, it is solved again after one more read in so many.
_READS_PER_RETRY = 64
_SEEN_PER_PROMISING = 4


class Decoder:
    """Takes the reads of a run as they come, and says when the file is whole. `Pool.decoder` makes one.

    It is for one thread at a time. Close it, or use `with`, to remove its temporary file.

    >>> pool = covseq.Pool()
    >>> oligos = list(pool.encode(bytes(1000)))
    >>> with pool.decoder() as decoder:
    ...     decoder.add(oligos[:10]), decoder.add(oligos[10:]), len(decoder.finish())
    (False, True, 1000)
    """

    def __init__(self, run: Run) -> None:
        self._exact = self._run = run
        self._reading = Reading(run)
        self._stages: list[LateStage] = []
        self._schedule = Schedule()
        self._data: bytes | None = None
        # The numbers of reads at the last look, the last branching and the last `finish`.
        self._looked_at = self._branched_at = 0
        self._finished_at: int | None = None
        self._close = weakref.finalize(self, run.waiting.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Decoder cannot be pickled or copied: keep the reads, and add them to a new one")

    def close(self) -> None:
        """Lets go of the reads that wait. The report stays, and so does the file if it is whole."""
        if self._close.alive:
            self._reading.release()
        self._close()
        self._stages = []

    def add(self, reads: Iterable[Read]) -> bool:
        """Takes more reads, in any form that `Pool.decode` does. True once the file is whole.

        From then on, further reads are left unread. False is no proof: `finish` searches more widely.
        """
        if self._data is None:
            self._check_open()
            wanted = self._run.store.oligos_lacking or self._reads // _READS_PER_RETRY
            self._reading.read(reads, min(wanted * self._run.framing.span, _MOST_HELD_LETTERS))
            if self._is_time_to_look():
                self._look()
        return self._data is not None

    def finish(self) -> bytes:
        """The file, after the widest searches; never other bytes. After `NotEnoughReads`, `add` may go on."""
        self._search_widely()
        return self._file()

    @property
    def report(self) -> PoolReport:
        """The counts for all reads so far. To bring them up to date, it clusters those that still wait."""
        if self._data is None and self._close.alive and self._looked_at < self._reads:
            self._look()
        return self._diagnosis().report

    def salvage(self) -> Salvage:
        """What can be made out of the file, after the searches of `finish`. Its hash does not vouch for that.

        It raises `NotEnoughReads` if files are mixed, or if nothing tells the size.

        >>> pool = covseq.Pool()
        >>> with pool.decoder() as decoder:
        ...     decoder.add(list(pool.encode(b"Dear reader, " * 100))[:20])
        ...     decoder.salvage().data[:11]
        False
        b'Dear reader'
        """
        self._search_widely()
        if self._data is not None:
            return Salvage(self._data, [])
        parts = salvage(self._run.store)
        if parts is None:
            raise self._diagnosis().error()
        return parts

    def _decode(self, reads: Iterable[Read]) -> bytes:
        """For a decoder that gets no other reads, and so needs neither looks nor a branch."""
        with self:
            self._reading.read(reads)
            self._reading.conclude()
            work_through(late_stages(self._run))
            self._data = self._run.store.finish().data
            return self._file()

    @property
    def _reads(self) -> int:
        return self._exact.evidence.reads

    def _check_open(self) -> None:
        if not self._close.alive:
            raise CovseqError("this decoder is closed: make a new one with Pool.decoder")

    def _diagnosis(self) -> Diagnosis:
        return Diagnosis(self._run, self._run.store.outcome())

    def _file(self) -> bytes:
        if self._data is None:
            raise self._diagnosis().error()
        return self._data

    def _is_time_to_look(self) -> bool:
        run = self._run
        if run.store.is_whole():
            return True
        has_more = bool(run.waiting.letters) or run.unconfirmed.file.reads > 0
        if not has_more or self._reads < self._schedule.next_look:
            return False
        if self._looked_at or not run.repair:
            return True
        # The first look waits until there are the letters for the file.
        return run.waiting.letters >= oligos_wanted(run.store) * run.framing.span

    def _look(self) -> None:
        """The quicker searches, on the reads that have come since the last look."""
        self._reading.conclude()
        if self._exact.is_done():
            self._run = self._exact
        else:
            if not self._stages or self._reads >= _GROWTH_PER_BRANCH * self._branched_at:
                self._branch()
            self._work(expects_more=True)
        store = self._run.store
        self._data = store.outcome().data
        evidence = self._run.evidence
        # Clusters of fragments promise what they cannot keep.
        promising = (
            evidence.promising_assemblies if evidence.is_mostly_fragments else evidence.promising_oligos
        )
        # Where not one oligo is found, the clusters that promise one are a small part of all.
        wanted = oligos_wanted(store, seen=_SEEN_PER_PROMISING * promising)
        self._schedule.plan(self._reads, sum(store.file.oligos) + promising, wanted - promising)

    def _search_widely(self) -> None:
        if self._data is not None or self._finished_at == self._reads:
            return
        self._check_open()
        self._reading.conclude()
        earlier = self._branch()
        self._work(expects_more=False)
        store = self._run.store
        if not store.is_whole() and earlier.store.file.id == store.file.id:
            store.take_over(earlier.store, only_new=True)
        self._data = store.finish().data
        self._finished_at = self._reads

    def _branch(self) -> Run:
        """Starts the late stages anew. Returns the run that they leave."""
        earlier = self._run
        self._run = self._reading.branch = self._exact.branch()
        self._stages, self._branched_at = late_stages(self._run), self._reads
        return earlier

    def _work(self, *, expects_more: bool) -> None:
        self._run.expects_more, self._run.is_contested = expects_more, self._exact.is_contested
        self._run.evidence.promising_oligos = self._run.evidence.promising_assemblies = 0
        # Stages that an error or Ctrl-C broke off cannot go on.
        stages, self._stages = self._stages, []
        # Clusters go on only with the cuts that they began with. Assembly may have left none.
        has_cuts = self._run.trimmer is not None
        work_through([stage for stage in stages if not (has_cuts and isinstance(stage, MaskAndSplit))])
        self._stages = stages
        self._looked_at = self._reads


def counts_so_far(decoder: Decoder) -> str:
    """The line of its report, without a look at the reads that wait."""
    decoder._reading.release()
    return str(decoder._diagnosis().report)
