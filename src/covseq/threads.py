"""Splits work into chunks and spreads them over threads."""

import collections
import os
import queue
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, SupportsIndex, TypeVar

from covseq.checks import as_int

# Starting a thread costs as much as copying megabytes. Quick chunks get help once they have taken this long,
# and only if twice as much seems to be left.
_SECONDS_ALONE = 1e-3
_ITEMS_A_THREAD = 4

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_this_thread = threading.local()


class _Cancelled(BaseException):
    """Ends a chunk because another thread met an error or Ctrl-C."""


def stop_if_cancelled() -> None:
    """Long loops call this, since Ctrl-C itself reaches only the main thread."""
    if (job := getattr(_this_thread, "job", None)) and job.errors:
        raise _Cancelled


def expect_long_work() -> None:
    """A chunk that was meant to be quick calls this if it will not be, so that the other threads start."""
    if job := getattr(_this_thread, "job", None):
        job.start_helpers()


def thread_count(threads: SupportsIndex | None) -> int:
    """The threads to use for a `threads=` argument. More than there are cores would only cost time."""
    if threads is None:
        return _cores()
    count = as_int(threads, "threads", 1)
    return count if count == 1 else min(count, _cores())


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_in_chunks(
    work: Callable[[int, int], object], total: int, chunk: int, threads: int, *, quick: bool = False
) -> None:
    """Calls work(start, stop) for each chunk of range(total), on up to `threads` threads, this one included.

    `quick` says that a chunk may be as quick as a copy. The first error stops the other threads and is
    raised here, after they have ended.
    """
    starts = range(0, total, chunk)
    if threads == 1 or len(starts) < 2:
        for start in starts:
            work(start, min(start + chunk, total))
    else:
        _Job(work, starts, threads).run(quick)


def run_in_order(
    work: Callable[[_Item], _Result], items: Iterator[_Item], take: Callable[[_Result], object], threads: int
) -> None:
    """take(work(item)) for each item in turn. Other threads work while this one fetches the next few."""
    jobs: queue.SimpleQueue[tuple[_Item, queue.SimpleQueue[Any]] | None] = queue.SimpleQueue()
    replies: collections.deque[queue.SimpleQueue[Any]] = collections.deque()
    helpers: list[threading.Thread] = []

    def serve() -> None:
        for item, reply in iter(jobs.get, None):
            try:
                reply.put(work(item))
            except BaseException as error:
                reply.put(error)

    def take_next() -> None:
        if isinstance(result := replies.popleft().get(), BaseException):
            raise result
        take(result)

    try:
        for place, item in enumerate(items):
            # A small input needs no thread.
            if place == _ITEMS_A_THREAD and threads > 1:
                _start_threads(serve, threads, helpers)
            if not helpers:
                take(work(item))
                continue
            replies.append(queue.SimpleQueue())
            jobs.put((item, replies[-1]))
            if len(replies) > _ITEMS_A_THREAD * threads:
                take_next()
        while replies:
            take_next()
    finally:
        for _ in range(threads):
            jobs.put(None)
        for helper in helpers:
            helper.join()


def _start_threads(target: Callable[[], None], count: int, started: list[threading.Thread]) -> None:
    """Starts as many as the system allows. The work gets done with fewer, or with none."""
    for _ in range(count):
        thread = threading.Thread(target=target, daemon=True)
        try:
            thread.start()
        except RuntimeError as error:
            # Ctrl-C in the middle of a start comes out like this.
            if isinstance(error.__context__, KeyboardInterrupt):
                raise error.__context__ from None
            return
        started.append(thread)


class _Job:
    def __init__(self, work: Callable[[int, int], object], starts: range, threads: int) -> None:
        self._work, self._starts, self._threads = work, starts, threads
        self._taken, self._helping, self._lock = 0, 0, threading.Lock()
        self._helpers: list[threading.Thread] | None = None
        self.errors: list[BaseException] = []

    def run(self, quick: bool) -> None:
        outer, _this_thread.job = getattr(_this_thread, "job", None), self
        try:
            if quick:
                self._work_alone()
            if self._taken < len(self._starts):
                self.start_helpers()
                self._work_together()
            for helper in self._helpers or ():
                helper.join()
        except BaseException as error:
            self.errors.append(error)
            # Once Ctrl-C has broken into a join, that thread counts as ended, although it may still write.
            while self._helping:
                time.sleep(1e-4)
            for helper in self._helpers or ():
                helper.join()
        finally:
            _this_thread.job = outer
        if self.errors:
            raise self.errors[0]

    def start_helpers(self) -> None:
        if self._helpers is None:
            count = min(self._threads - 1, len(self._starts) - max(self._taken, 1))
            self._helpers = []
            _start_threads(self._help, count, self._helpers)

    def _work_alone(self) -> None:
        work, starts, began = self._work, self._starts, time.perf_counter()
        for done, start in enumerate(starts, 1):
            self._taken = done
            work(start, min(start + starts.step, starts.stop))
            spent = time.perf_counter() - began
            if self._helpers is not None or (
                spent > _SECONDS_ALONE and spent * (len(starts) - done) > 2 * _SECONDS_ALONE * done
            ):
                return

    def _help(self) -> None:
        _this_thread.job = self
        with self._lock:
            self._helping += 1
        try:
            self._work_together()
        except BaseException as error:
            self.errors.append(error)
        finally:
            with self._lock:
                self._helping -= 1

    def _work_together(self) -> None:
        """Takes ever shorter runs of chunks: threads that write side by side both clear each new page."""
        starts = self._starts
        while self._taken < len(starts):
            with self._lock:
                first = self._taken
                self._taken = stop = first + max(1, (len(starts) - first) // (2 * self._threads))
            for start in starts[first:stop]:
                if self.errors:
                    return
                self._work(start, min(start + starts.step, starts.stop))
