"""Splits work into chunks and spreads them over threads."""

import os
import threading
from collections.abc import Callable
from typing import SupportsIndex

from covseq._checks import as_int

_this_thread = threading.local()


class _Cancelled(BaseException):
    """Ends a chunk because another thread met an error or Ctrl-C."""


def stop_if_cancelled() -> None:
    """Long loops call this, since Ctrl-C itself reaches only the main thread."""
    if getattr(_this_thread, "errors", None):
        raise _Cancelled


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


def run_in_chunks(work: Callable[[int, int], object], total: int, chunk: int, threads: int) -> None:
    """Calls work(start, stop) for each chunk of range(total), on up to `threads` threads, this one included.

    The first error stops the other threads and is raised here, after they have ended.
    """
    starts = range(0, total, chunk)
    if threads == 1 or len(starts) < 2:
        for start in starts:
            work(start, min(start + chunk, total))
        return

    pending, lock = iter(starts), threading.Lock()
    errors: list[BaseException] = []

    def drain() -> None:
        outer, _this_thread.errors = getattr(_this_thread, "errors", None), errors
        try:
            while not errors:
                with lock:
                    start = next(pending, None)
                if start is None:
                    break
                work(start, min(start + chunk, total))
        except BaseException as error:
            errors.append(error)
        finally:
            _this_thread.errors = outer

    workers = [threading.Thread(target=drain) for _ in range(min(threads, len(starts)) - 1)]
    try:
        for worker in workers:
            worker.start()
        drain()
        for worker in workers:
            worker.join()
    except BaseException as error:
        errors.append(error)
        for worker in workers:
            if worker.is_alive():
                worker.join()
    if errors:
        raise errors[0]
