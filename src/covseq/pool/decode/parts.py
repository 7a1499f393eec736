"""Works through more reads than fit into memory, or through any on an executor, part by part.

A *pass* sorts reads into parts that hold whole clusters, does a job on each, and keeps the reads that gave no
word for the next. The first passes take the spool in instalments, with the quick searches. Later ones have
only what is left, and search more widely. It all stops as soon as the file is whole.
"""

import functools
import logging
import math
import time
import weakref
from collections.abc import Callable, Iterator
from typing import NamedTuple

from covseq.errors import CovseqError
from covseq.pool.decode.jobs import Job, Level, Outcome, Pass
from covseq.pool.decode.schedule import oligos_wanted
from covseq.pool.decode.stage import LateStage
from covseq.reads import ReadBatch, options
from covseq.reads.batch import from_rows
from covseq.reads.parts import Extent, Folder, Segment, SegmentWriter, Sorter, Workers
from covseq.reads.parts.sorting import BYTES_PER_SEQUENCE
from covseq.threads import run_in_order

_LOG = logging.getLogger("covseq.decode")
# Of reads and words that wait. With the next instalment, they must be numbered in 31 bits.
_MOST_SEQUENCES = 1 << 30
# Asking whether the file is whole may mean solving it. So the oligos grow by one in so many in between.
_LOOKS_PER_DOUBLING = 64


class _Whole(Exception):
    pass


class _Parts(NamedTuple):
    """Those of a pass, their number, how many may be worked on at once, and the bytes that each may take."""

    extents: Iterator[list[Extent]]
    number: int
    at_once: int
    room: int


class InParts:
    """For one stage, which gives the job and the way to cut reads. After further reads it goes on."""

    def __init__(self, stage: LateStage, job: Job, cut: Callable[[ReadBatch], ReadBatch]) -> None:
        self._stage, self._run = stage, stage.run
        self._job, self._cut = job, cut
        self._folder = Folder.new(stage.run.waiting.folder)
        weakref.finalize(self, self._folder.remove)
        self._letters_taken = 0
        self._next_look = 0
        self._left: list[Segment] = []
        self._left_folder = Folder.new(self._folder)

    def work(self) -> None:
        try:
            self._work()
        except _Whole:
            self._folder.remove()

    def _work(self) -> None:
        run = self._run
        batches = run.waiting.after(self._letters_taken)
        while self._letters_taken < run.waiting.letters:
            self._left += self._instalment(batches)
            self._pass(Level.QUICK)
        for level in self._job.later_levels:
            promising = self._job.promising(self._left)
            if run.expects_more and (level is Level.WIDEST or promising < oligos_wanted(run.store)):
                run.evidence.promising_oligos += promising
                return
            before = _rows(self._left)
            # Each pass leaves fewer reads, until they fit into one part.
            while self._pass(level) > 1 and self._job.sees_more_than_sorting:
                if options.GAIN_PER_ROUND * (before - _rows(self._left)) <= before:
                    break
                before = _rows(self._left)

    def _instalment(self, batches: Iterator[ReadBatch]) -> list[Segment]:
        """A deep run needs only its first reads. Each instalment is larger, so that few passes are wasted."""
        run, remaining = self._run, self._run.waiting.letters - self._letters_taken
        for_the_file = (run.store.oligos_needed or 0) * self._job.shape.n * options.FIRST_INSTALMENT_DEPTH
        wanted = max(for_the_file, options.INSTALMENT_GROWTH * self._letters_taken, self._part_letters(0))
        if 2 * remaining <= 3 * wanted:
            wanted = remaining
        stop, most_rows = self._letters_taken + wanted, self._most_new_rows()
        writer = SegmentWriter(self._left_folder, self._part_letters(wanted))

        def take() -> Iterator[ReadBatch]:
            rows = 0
            for batch in batches:
                self._letters_taken += len(batch.letters)
                run.progress("cutting", self._letters_taken, run.waiting.letters)
                yield batch
                rows += max(len(batch), len(batch.letters) // self._job.shape.n)
                if self._letters_taken >= stop or rows >= most_rows:
                    return

        run_in_order(self._cut, take(), writer.add, run.threads)
        return writer.finish()

    def _most_new_rows(self) -> int:
        """The clusters of a pass may take half of the room."""
        run = self._run
        rows = _rows(self._left) + sum(run.store.file.oligos)
        if rows > _MOST_SEQUENCES:
            raise CovseqError(f"over {_MOST_SEQUENCES:,} reads have given no oligo: are they of this pool?")
        # Unless each instalment adds a good part, the passes would take a time that grows as a square.
        run.require(2 * BYTES_PER_SEQUENCE * (rows + rows // 4), "for the reads that gave no oligo yet")
        return max(min(run.room() // 2 // BYTES_PER_SEQUENCE, _MOST_SEQUENCES) - rows, rows // 4)

    def _fitting(self, rows: int = 0) -> int:
        """The letters that fit into memory, beside the clusters of so many sequences."""
        room = self._run.room()
        fitting = (room - min(BYTES_PER_SEQUENCE * rows, room // 2)) // self._job.bytes_per_letter
        return min(fitting, options.MOST_HELD_LETTERS)

    def _part_letters(self, letters: int, rows: int = 0) -> int:
        """Two parts fit at once. More threads may not change the size, which would change the result."""
        # Each segment has a piece of each part, so there are as many pieces as the square of the parts.
        part = max(options.PART_LETTERS, math.isqrt(letters * options.PIECE_LETTERS))
        if self._run.executor:
            part = min(part, max(letters // options.LEAST_TASKS, options.LEAST_PART_LETTERS))
        return min(part, self._fitting(rows) // 2)

    def _pass(self, level: Level) -> int:
        """Returns the number of its parts."""
        run, job = self._run, self._job
        if not self._left:
            return 0
        following, start = Folder.new(self._folder), time.perf_counter()
        left: list[Segment] = []
        done = 0

        def take(outcome: Outcome) -> None:
            nonlocal done
            done += 1
            left.extend(outcome.left)
            run.progress(job.step, done, parts.number)
            self._take(outcome)

        with self._folder.inner() as folder:
            parts = self._parts(level, folder)
            threads = 1 if run.executor else run.threads // parts.at_once
            given = Pass(run.framing, job.shape, level, job.settled_id(), threads, parts.room, following)
            task = functools.partial(job.start_pass(), given)
            try:
                Workers(self._folder, parts.at_once, run.executor).run(task, parts.extents, take)
            finally:
                job.end_pass()
                step = f"{job.step}, {level.name.lower()} pass"
                counts = f"{_rows(self._left):,} reads in {parts.number:,} parts, of which {done:,} done"
                counts += f"; {sum(run.store.file.oligos):,} oligos so far"
                _LOG.info("%s: %s (%.2f s)", step, counts, time.perf_counter() - start)
        self._left_folder.remove()
        self._left, self._left_folder = left, following
        # A larger file would have shown by now.
        run.is_contested = False
        if run.is_done():
            raise _Whole
        return parts.number

    def _parts(self, level: Level, folder: Folder) -> _Parts:
        run, job, start = self._run, self._job, time.perf_counter()
        reads, words = _letters(self._left), sum(run.store.file.oligos) * job.shape.n
        prefers_one = level is not Level.QUICK and (job.sees_more_than_sorting or not run.executor)
        as_one = prefers_one and reads <= self._fitting()
        # The words take their own reads away. Where few reads are left, that is not worth its time.
        has_words = level is Level.QUICK or words <= reads
        segments = self._left
        if has_words and not (as_one and reads + words > self._fitting()):
            segments = self._words(folder, self._part_letters(words)) + segments

        letters, rows = _letters(segments), _rows(segments)
        part = self._part_letters(letters, rows)
        if as_one or letters <= part:
            whole = [Extent(segment.path, 0, segment.letters) for segment in segments]
            return _Parts(iter([whole]), 1, 1, run.room())
        if prefers_one and job.sees_more_than_sorting:
            part = 3 * self._fitting(rows) // 4
        at_once = min(run.threads, self._fitting(rows) // part)
        sorter = Sorter(job.shape, segments, part, Workers(self._folder, at_once, run.executor))
        redundancy = job.redundancy if level is Level.QUICK else math.inf
        sorter.cluster(redundancy, functools.partial(run.progress, "sorting"))
        extents = sorter.deal(folder)
        counts = f"{rows:,} sequences, {sorter.sweeps} sweeps, {rows - sorter.joined:,} clusters"
        _LOG.info("sorting: %s (%.2f s)", counts, time.perf_counter() - start)
        return _Parts(extents, sorter.parts, at_once, part * job.bytes_per_letter)

    def _words(self, folder: Folder, segment_letters: int) -> list[Segment]:
        store = self._run.store
        writer = SegmentWriter(folder, segment_letters, are_words=True)

        def words_of(block: int) -> ReadBatch:
            return from_rows(store.words_of(block))

        run_in_order(words_of, iter(store.file.blocks_from(0)), writer.add, self._run.threads)
        return writer.finish()

    def _take(self, outcome: Outcome) -> None:
        run = self._run
        for source, words, doubts in outcome.found:
            run.store.add_reconstructed(words.rows, words.reads, doubts)
            self._stage.count(f"oligos {source}", len(words.rows))
        self._job.note(outcome)
        oligos = sum(run.store.file.oligos)
        if oligos > self._next_look:
            if run.is_done():
                raise _Whole
            self._next_look = oligos + oligos // _LOOKS_PER_DOUBLING


def _letters(segments: list[Segment]) -> int:
    return sum(segment.letters for segment in segments)


def _rows(segments: list[Segment]) -> int:
    return sum(segment.rows for segment in segments)
