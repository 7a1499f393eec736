"""Spreads work over threads. None outlives the call that started it."""

import collections
import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, SupportsIndex, TypeVar

from covseq.checks import as_int
from covseq.cores import usable_cores
from covseq.errors import CovseqError

# Starting a thread costs as much as copying megabytes. So chunks get help once they have taken this long,
# and only if twice as much seems to be left.
_SECONDS_ALONE = 1e-3
_ITEMS_A_THREAD = 4

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_this_thread = threading.local()


class _Cancelled(BaseException):
    """Ends a thread's work because another met an error or Ctrl-C."""


def stop_if_cancelled() -> None:
    """Long loops call this, kernels through their pulse, since Ctrl-C itself reaches only the main thread."""
    if team := getattr(_this_thread, "team", None):
        team.pulse()


def thread_count(threads: SupportsIndex | None) -> int:
    """The threads to use for a `threads=` argument. More than there are cores would only cost time."""
    if threads is None:
        return usable_cores()
    count = as_int(threads, "threads", 1)
    return count if count == 1 else min(count, usable_cores())


def run_in_chunks(work: Callable[[int, int], object], total: int, chunk: int, threads: int) -> None:
    """Calls work(start, stop) for each chunk of range(total), on up to `threads` threads, this one included.

    The first error stops the other threads and is raised here, after they have ended.
    """
    starts = range(0, total, chunk)
    if threads == 1 or len(starts) < 2:
        for start in starts:
            if start:
                stop_if_cancelled()
            work(start, min(start + chunk, total))
        return
    with _ChunkTeam(work, starts, threads) as team:
        team.work_through()
        for helper in team.helpers or ():
            if helper:
                helper.result()


def run_in_order(
    work: Callable[[_Item], _Result], items: Iterator[_Item], take: Callable[[_Result], object], threads: int
) -> None:
    """take(work(item)) for each item in turn. Other threads work while this one fetches the next few."""
    pending: collections.deque[Future[_Result]] = collections.deque()
    with _Team(threads) as team:
        for place, item in enumerate(items):
            # A small input needs no thread.
            if future := threads > 1 and place >= _ITEMS_A_THREAD and team.submit(work, item):
                pending.append(future)
            while len(pending) > (_ITEMS_A_THREAD * threads if future else 0):
                take(pending.popleft().result())
            if not future:
                take(work(item))
        while pending:
            take(pending.popleft().result())


class SharedIterator(Iterator[_Item]):
    """Lets threads drain one iterator together. After an error it fails again, and never looks complete."""

    __slots__ = ("_error", "_items", "_lock")

    def __init__(self, items: Iterator[_Item]) -> None:
        self._items, self._lock = items, threading.RLock()
        self._error: BaseException | None = None

    def __next__(self) -> _Item:
        with self._lock:
            if self._error:
                raise CovseqError(
                    f"this iterator was broken off by {self._error!r}, so its rest is lost: start it again"
                ) from self._error
            try:
                return next(self._items)
            except StopIteration:
                raise
            except BaseException as error:
                self._error = error
                raise

    def close(self) -> None:
        """Lets go of what the iterator holds, as a generator's `close` does."""
        with self._lock:
            getattr(self._items, "close", bool)()


class _Team(contextlib.AbstractContextManager[Any]):
    """The thread in the `with` block and its helpers. The first error of any ends the work of all."""

    def __init__(self, helpers: int) -> None:
        self._size, self._refused = helpers, False
        self._executor: ThreadPoolExecutor | None = None
        self._errors: list[BaseException] = []
        self._outer = getattr(_this_thread, "team", None)
        _this_thread.team = self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        _this_thread.team = self._outer
        if error:
            self._errors.append(error)
        if self._executor:
            self._executor.shutdown(cancel_futures=True)
        if self._errors and (error is None or isinstance(error, _Cancelled)):
            raise self._errors[0]

    def pulse(self) -> None:
        if self._errors:
            raise _Cancelled
        if self._outer:
            self._outer.pulse()

    def submit(self, task: Callable[..., _Result], *arguments: object) -> Future[_Result] | None:
        """None once the system has refused a thread. The work then gets done with fewer, or with none."""
        self._executor = self._executor or ThreadPoolExecutor(self._size)
        try:
            return None if self._refused else self._executor.submit(self._help, task, *arguments)
        except RuntimeError as error:
            # Ctrl-C in the middle of a start comes out like this.
            if isinstance(error.__context__, KeyboardInterrupt):
                raise error.__context__ from None
            self._refused = True
            return None

    def _help(self, task: Callable[..., _Result], *arguments: object) -> _Result:
        _this_thread.team = self
        try:
            return task(*arguments)
        except BaseException as error:
            self._errors.append(error)
            raise


class _ChunkTeam(_Team):
    def __init__(self, work: Callable[[int, int], object], starts: range, threads: int) -> None:
        super().__init__(threads - 1)
        self._work, self._starts, self._taken, self._lock = work, starts, 0, threading.Lock()
        self._began = time.perf_counter()
        self.helpers: list[Future[None] | None] | None = None

    def pulse(self) -> None:
        """It comes between chunks and from within long ones, so no caller need say how long its work is."""
        super().pulse()
        if self.helpers is None:
            spent, left = time.perf_counter() - self._began, len(self._starts) - self._taken
            if spent > _SECONDS_ALONE and spent * left > 2 * _SECONDS_ALONE * self._taken:
                self.helpers = []
                self.helpers += [self.submit(self.work_through) for _ in range(min(self._size, left))]

    def work_through(self) -> None:
        """Takes ever shorter runs of chunks: threads that write side by side both clear each new page."""
        starts = self._starts
        while self._taken < len(starts):
            with self._lock:
                first, parts = self._taken, len(starts) if self.helpers is None else 2 * self._size + 2
                self._taken = stop = first + max(1, (len(starts) - first) // parts)
            for start in starts[first:stop]:
                self._work(start, min(start + starts.step, starts.stop))
                self.pulse()
