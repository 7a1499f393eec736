"""Works through more reads than fit into memory, or through any on an executor, part by part.

A *pass* sorts reads into parts that hold whole clusters, does a job on each, and keeps the reads that gave no
word for the next. The first passes take the spool in instalments, with the quick searches. Later ones have
only what is left, and search more widely. It all stops as soon as the file is whole.
"""

import functools
import itertools
import logging
import math
import time
import weakref
from collections.abc import Callable, Iterator
from typing import NamedTuple

from covseq.pool.decode.jobs import Job, Level, Outcome, Pass
from covseq.pool.decode.stage import LateStage
from covseq.reads import ReadBatch, options
from covseq.reads.batch import from_rows
from covseq.reads.parts import Extent, Folder, Segment, SegmentWriter, Sorter, Workers
from covseq.reads.parts.sorting import BYTES_PER_SEQUENCE
from covseq.threads import run_in_order

_LOG = logging.getLogger("covseq.decode")
# Sequences are numbered in 31 bits, and the words among them too.
_MOST_SEQUENCES = 1 << 30
# Asking whether the file is whole may mean solving it. So the oligos grow by one in so many in between.
_LOOKS_PER_DOUBLING = 64


class _Whole(Exception):
    pass


class _Sizes(NamedTuple):
    """The letters of a part, and how many parts fit into memory at once."""

    part: int
    at_once: int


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
            if run.expects_more and (level is Level.WIDEST or promising < run.store.oligos_likely_lacking):
                run.evidence.promising_oligos += promising
                return
            self._pass(level)

    def _instalment(self, batches: Iterator[ReadBatch]) -> list[Segment]:
        """A deep run needs only its first reads. Each instalment is larger, so that few passes are wasted."""
        run, remaining = self._run, self._run.waiting.letters - self._letters_taken
        for_the_file = (run.store.oligos_needed or 0) * self._job.shape.n * options.FIRST_INSTALMENT_DEPTH
        wanted = max(for_the_file, options.INSTALMENT_GROWTH * self._letters_taken, self._sizes(0).part)
        if 2 * remaining <= 3 * wanted:
            wanted = remaining
        stop, most_rows = self._letters_taken + wanted, self._most_new_rows()
        writer = SegmentWriter(self._left_folder, self._sizes(wanted).part)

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
        rows = sum(segment.rows for segment in self._left) + sum(run.store.file.oligos)
        # Unless each instalment adds a good part, the passes would take a time that grows as a square.
        run.require(2 * BYTES_PER_SEQUENCE * (rows + rows // 4), "for the reads that gave no oligo yet")
        return min(max(run.room() // 2 // BYTES_PER_SEQUENCE - rows, rows // 4), _MOST_SEQUENCES - rows)

    def _sizes(self, letters: int, rows: int = 0, level: Level = Level.QUICK) -> _Sizes:
        run = self._run
        room = run.room()
        fitting = (room - min(BYTES_PER_SEQUENCE * rows, room // 2)) // self._job.bytes_per_letter
        # Each segment has a piece of each part, so there are as many pieces as the square of the parts.
        part = max(options.PART_LETTERS, math.isqrt(letters * options.PIECE_LETTERS))
        if run.executor:
            part = min(part, max(letters // options.LEAST_TASKS, options.LEAST_PART_LETTERS))
        elif level is not Level.QUICK and letters <= fitting:
            # Reads that sorting has missed may still meet.
            return _Sizes(letters, 1)
        part = min(part, fitting // 2)
        return _Sizes(part, min(run.threads, fitting // part))

    def _pass(self, level: Level) -> None:
        run, job = self._run, self._job
        if not self._left:
            return
        following, start = Folder.new(self._folder), time.perf_counter()
        with self._folder.inner() as folder:
            parts, count, at_once = self._parts(level, folder)
            threads = 1 if run.executor else run.threads // at_once
            given = Pass(run.framing, job.shape, level, job.settled_id(), threads, following)
            task = functools.partial(job.start_pass(), given)
            left: list[Segment] = []
            done = itertools.count(1)

            def take(outcome: Outcome) -> None:
                left.extend(outcome.left)
                run.progress(job.step, next(done), count)
                self._take(outcome)

            Workers(self._folder, at_once, run.executor).run(task, parts, take)
        job.end_pass()
        before, after = (sum(segment.rows for segment in reads) for reads in (self._left, left))
        pass_name = f"{job.step}, {level.name.lower()} pass"
        counts = f"{before:,} reads in {count:,} parts, {after:,} left, {sum(run.store.file.oligos):,} oligos"
        _LOG.info("%s: %s (%.2f s)", pass_name, counts, time.perf_counter() - start)
        self._left_folder.remove()
        self._left, self._left_folder = left, following
        # A larger file would have shown by now.
        run.is_contested = False
        if run.is_done():
            raise _Whole

    def _parts(self, level: Level, folder: Folder) -> tuple[Iterator[list[Extent]], int, int]:
        """The parts of a pass, their number, and how many may be worked on at once."""
        start = time.perf_counter()
        segments = self._words(level, folder) + self._left
        letters = sum(segment.letters for segment in segments)
        rows = sum(segment.rows for segment in segments)
        part, at_once = self._sizes(letters, rows, level)
        if letters <= part:
            return iter([[Extent(segment.path, 0, segment.letters) for segment in segments]]), 1, 1
        sorter = Sorter(self._job.shape, segments, part, Workers(self._folder, at_once, self._run.executor))
        redundancy = options.QUICK_REDUNDANCY if level is Level.QUICK else math.inf
        sorter.cluster(redundancy, functools.partial(self._run.progress, "sorting"))
        parts = sorter.deal(folder)
        counts = f"{rows:,} sequences, {sorter.sweeps} sweeps, {rows - sorter.joined:,} clusters"
        _LOG.info("sorting: %s (%.2f s)", counts, time.perf_counter() - start)
        return parts, sorter.parts, at_once

    def _words(self, level: Level, folder: Folder) -> list[Segment]:
        """The words found take their own reads away. Where few reads are left, that is not worth its time."""
        store = self._run.store
        letters = sum(store.file.oligos) * self._job.shape.n
        if level is not Level.QUICK and letters > sum(segment.letters for segment in self._left):
            return []
        writer = SegmentWriter(folder, self._sizes(letters).part, are_words=True)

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
