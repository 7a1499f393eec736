"""The reads of files that are still being written, for `decode --follow`.

A file that has changed is parsed again from its start, and gives the records that it has not given yet. So
any format and compression will do, wherever it is cut. The larger it is, the longer it must wait or the more
it must grow before that, so the work grows only as the run does. A pipe is copied to a temporary file, and
followed there.
"""

import contextlib
import itertools
import os
import queue
import re
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from typing import TypeAlias, cast

import numpy as np

from covseq.alphabet import Alphabet
from covseq.cli.copies import Copies
from covseq.cli.inputs import FileReads
from covseq.errors import CovseqError
from covseq.seqfile import Pairing, Record, RecordBatch, batches_of, expand_folders, open_binary
from covseq.seqfile.file import SequenceFile
from covseq.seqfile.partners import Partners
from covseq.seqfile.sources import CHUNK_BYTES, COMPRESSION_SUFFIX, Source, sources_of

_Read: TypeAlias = Record | tuple[Record, Record]
# The size and the time of change of each file.
_State: TypeAlias = list[tuple[int, int]]

_PAUSE_SECONDS = 1.0
# A file that never rests is read all the same after so many polls.
_MOST_POLLS = 30
# Parsing again is paid for by growth of this part, or by waiting: the files share these bytes per poll.
_GROWTH = 0.25
_BYTES_PER_POLL = 1 << 22
# A quick pipe is copied until it has grown as much, and by these bytes.
_LEAST_PIPE_BYTES = 1 << 20
_CHUNKS_AHEAD = 64
# A sequencer writes its reports and sample sheet before the first reads.
_REPORT = re.compile(rf".*\.(txt|csv|tsv){COMPRESSION_SUFFIX}", re.IGNORECASE | re.DOTALL)


def pause() -> None:
    time.sleep(_PAUSE_SECONDS)


class Part:
    """One file, or R1 and R2."""

    def __init__(self, paths: tuple[str, ...], pairing: Pairing, copies: Copies, number: int) -> None:
        self.paths = paths
        self._pairing = pairing
        self._copies = copies
        self._number = number
        self._state: _State = []
        self._state_read: _State = []
        self._has_rested = False
        # Since it changed: the polls, and the bytes that they allow to be parsed again.
        self._polls = self._allowance = 0
        self._given = 0
        self._first_given: _Read | None = None
        self._last_given: _Read | None = None
        self.is_last = False
        """Set once no more can come."""
        self.warnings: list[str] = []
        """Those of the last reading only: a file that was cut off may be whole by now."""

    def has_changed(self) -> bool:
        """Since it was read. Ask once for each poll."""
        try:
            state = [(entry.st_size, entry.st_mtime_ns) for entry in map(os.stat, self.paths)]
        except FileNotFoundError:
            return False
        self._has_rested, self._state = state == self._state, state
        return (state != self._state_read or self.is_last) and all(size for size, _ in state)

    def is_due(self, allowance: int, *, at_once: bool) -> bool:
        """For one that has changed: whether it has rested since the last poll, and is worth parsing."""
        self._polls += 1
        self._allowance += allowance
        old = sum(size for size, _ in self._state_read)
        new = abs(sum(size for size, _ in self._state) - old)
        is_paid_for = self.is_last or new / _GROWTH + self._allowance >= old
        return is_paid_for and (at_once or self._has_rested or self._polls > _MOST_POLLS)

    @contextlib.contextmanager
    def opened(self) -> Iterator[FileReads]:
        self._state_read = self._state
        self._polls = self._allowance = 0
        with contextlib.closing(FileReads(self.paths, self._pairing)) as reads:
            yield reads

    def has_two_records(self) -> bool:
        with (
            contextlib.suppress(CovseqError),
            contextlib.closing(SequenceFile(Source(self.paths[0]))) as file,
        ):
            return len(file.preview()) > 1
        return False

    def new_reads(self, reads: FileReads, alphabet: Alphabet) -> Iterator[_Read | RecordBatch]:
        """Of a file that seems cut off, the last read waits, and so do those that lack their mates."""
        # From the last batch with a whole read on: each with the reads before it.
        waiting: list[tuple[int, RecordBatch]] = []
        before, faults = 0, []
        try:
            for batch in cast("Iterator[RecordBatch]", batches_of(reads.records(alphabet))):
                # Another file may have taken this one's name.
                if not before and self._given > 1 and _read_at(batch, 0) != self._first_given:
                    self._given = 0
                if _last_whole_read(batch) >= 0:
                    yield from self._give_all(waiting)
                waiting.append((before, batch))
                before += _count(batch)
        except (CovseqError, FileNotFoundError) as error:
            faults.append(str(error))
        self.warnings = reads.warnings + faults
        if self.is_last or not self.warnings:
            yield from self._give_all(waiting)
        elif waiting:
            before, batch = waiting[0]
            yield from self._give(before, batch, _last_whole_read(batch))

    def _give_all(self, waiting: list[tuple[int, RecordBatch]]) -> Iterator[_Read | RecordBatch]:
        for before, batch in waiting:
            yield from self._give(before, batch, _count(batch))
        waiting.clear()

    def _give(self, before: int, batch: RecordBatch, stop: int) -> Iterator[_Read | RecordBatch]:
        """Those of the reads up to `stop` that are new."""
        start = max(self._given - before, 0)
        # FASTA does not show where it is cut, so the last read may have grown.
        if 0 < start <= stop and _read_at(batch, start - 1) != self._last_given:
            start -= 1
        if start >= stop:
            return
        if not before:
            self._first_given = _read_at(batch, 0)
        self._given, self._last_given = before + stop, _read_at(batch, stop - 1)
        is_new = self._copies.are_new(batch, range(start, stop), self._number)
        if np.count_nonzero(is_new) == _count(batch):
            yield batch
        else:
            for place in itertools.compress(range(start, stop), is_new):
                yield _read_at(batch, place)


def _count(batch: RecordBatch) -> int:
    return len(batch) // (1 + batch.paired)


def _read_at(batch: RecordBatch, place: int) -> _Read:
    return (batch[2 * place], batch[2 * place + 1]) if batch.paired else batch[place]


def _last_whole_read(batch: RecordBatch) -> int:
    """The place of the last read that lacks no mate, or -1."""
    if not batch.paired:
        return len(batch) - 1
    lengths = np.diff(batch.ends, prepend=0).reshape(-1, 2)
    return int(np.flatnonzero(lengths.all(axis=1)).max(initial=-1))


class _Pipe:
    """A thread waits for the pipe, which cannot be asked on every system whether it has anything."""

    def __init__(self, path: str, copy: str) -> None:
        self.name, self.copy = Source(path).name, copy
        self.has_ended = False
        self._chunks = queue.Queue[bytes | OSError](_CHUNKS_AHEAD)
        open(copy, "xb").close()
        threading.Thread(target=self._receive, args=(path,), daemon=True).start()

    def _receive(self, path: str) -> None:
        try:
            with open_binary(path) as pipe:
                while chunk := os.read(pipe.fileno(), CHUNK_BYTES):
                    self._chunks.put(chunk)
            self._chunks.put(b"")
        except OSError as error:
            self._chunks.put(error)

    def wait(self) -> None:
        """Copies what comes within a pause, or less if it comes quickly."""
        end = time.monotonic() + _PAUSE_SECONDS
        with open(self.copy, "ab") as copy, contextlib.suppress(queue.Empty):
            enough = copy.tell() + max(_GROWTH * copy.tell(), _LEAST_PIPE_BYTES)
            while not self.has_ended and copy.tell() < enough:
                chunk = self._chunks.get(timeout=max(end - time.monotonic(), 0))
                if isinstance(chunk, OSError):
                    raise chunk
                copy.write(chunk)
                self.has_ended = not chunk


class Arrivals:
    """Watches files, folders and pipes. Only pipes ever end."""

    def __init__(self, paths: Sequence[str], pairing: Pairing) -> None:
        sources_of([path for path in paths if not os.path.isdir(path)])
        self._pairing = pairing
        self._folder = tempfile.TemporaryDirectory(prefix="covseq-", ignore_cleanup_errors=True)
        self._pipes: list[_Pipe] = []
        self._paths = list(paths)
        for place, path in enumerate(paths):
            if path == "-" or not (os.path.isdir(path) or os.path.isfile(path)):
                self._paths[place] = os.path.join(self._folder.name, f"pipe{place}")
                self._pipes.append(_Pipe(path, self._paths[place]))
        self._parts: dict[tuple[str, ...], Part] = {}
        self._copies = Copies()
        self._sources: list[list[Source]] = []
        self._unpaired: list[str] = []

    def close(self) -> None:
        self._folder.cleanup()

    @property
    def has_ended(self) -> bool:
        return sum(pipe.has_ended for pipe in self._pipes) == len(self._paths)

    @property
    def warnings(self) -> list[str]:
        warnings = [warning for part in self._parts.values() for warning in part.warnings] + self._unpaired
        for pipe in self._pipes:
            warnings = [warning.replace(pipe.copy, pipe.name) for warning in warnings]
        return warnings

    def poll(self) -> list[Part]:
        """Waits a moment, and returns the parts that have new reads."""
        open_pipes = [pipe for pipe in self._pipes if not pipe.has_ended]
        for pipe in open_pipes:
            pipe.wait()
        if not open_pipes:
            pause()
        sources = [files_so_far(path) for path in self._paths]
        if sources != self._sources:
            self._sources = sources
            for paths in self._groups(sources):
                if paths not in self._parts:
                    self._parts[paths] = Part(paths, self._pairing, self._copies, len(self._parts))
        for part in self._parts.values():
            part.is_last = self.has_ended
        changed = [part for part in self._parts.values() if part.has_changed()]
        allowance = _BYTES_PER_POLL // max(len(changed), 1)
        piped = {pipe.copy for pipe in self._pipes}
        return [part for part in changed if part.is_due(allowance, at_once=part.paths[0] in piped)]

    def _groups(self, sources: list[list[Source]]) -> list[tuple[str, ...]]:
        if self._pairing != "files":
            return [(source.name,) for files in sources for source in files]
        try:
            partners = Partners(sources, "For files that each hold both mates, give --interleaved")
        except (CovseqError, FileNotFoundError) as error:
            # In a folder, the partner may be yet to come.
            if not any(map(os.path.isdir, self._paths)):
                raise
            self._unpaired = [str(error)]
            return []
        alone = [group.sources[0].name for group in partners.groups if not group.has_mates]
        self._unpaired = [f"{name} has no partner, and was not read" for name in alone]
        return [tuple(file.name for file in group.sources) for group in partners.groups if group.has_mates]


def files_so_far(path: str) -> list[Source]:
    """The file itself, or the sequence files in a folder, which may have none yet."""
    if not os.path.isdir(path):
        return [Source(path)]
    try:
        return [Source(name, path) for name in expand_folders([path]) if not _REPORT.fullmatch(name)]
    except (CovseqError, FileNotFoundError):
        return []
