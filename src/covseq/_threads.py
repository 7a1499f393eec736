"""Splits work into chunks and spreads them over threads."""

import collections
import itertools
import os
import threading
import time
from collections.abc import Callable, Iterator
from typing import SupportsIndex, TypeVar

from covseq._checks import as_int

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


def map_in_order(work: Callable[[_Item], _Result], items: Iterator[_Item], threads: int) -> Iterator[_Result]:
    """Like `map`, for short jobs. Other threads do them while this one fetches the next few items."""
    if threads == 1:
        yield from map(work, items)
        return
    # A small input needs no thread.
    yield from map(work, itertools.islice(items, _ITEMS_A_THREAD))
    from concurrent.futures import Future, ThreadPoolExecutor

    waiting: collections.deque[Future[_Result]] = collections.deque()
    with ThreadPoolExecutor(threads) as executor:
        for item in items:
            waiting.append(executor.submit(work, item))
            if len(waiting) > _ITEMS_A_THREAD * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


class _Job:
    def __init__(self, work: Callable[[int, int], object], starts: range, threads: int) -> None:
        self._work, self._starts, self._threads = work, starts, threads
        self._taken, self._lock = 0, threading.Lock()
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
            for helper in self._helpers or ():
                if helper.is_alive():
                    helper.join()
        finally:
            _this_thread.job = outer
        if self.errors:
            raise self.errors[0]

    def start_helpers(self) -> None:
        if self._helpers is None:
            count = min(self._threads - 1, len(self._starts) - max(self._taken, 1))
            self._helpers = [threading.Thread(target=self._help) for _ in range(count)]
            for helper in self._helpers:
                helper.start()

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
        try:
            self._work_together()
        except BaseException as error:
            self.errors.append(error)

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
