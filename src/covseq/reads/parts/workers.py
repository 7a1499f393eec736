"""Runs tasks on this process's threads, or on an executor. A task pickles, and its data lies in files."""

import collections
import concurrent.futures
import os
import pickle
import socket
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

from covseq.errors import CovseqError
from covseq.reads.parts.files import Folder
from covseq.threads import run_in_order

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Tasks are small, but one that waits holds its list of extents.
_MOST_SUBMITTED = 256


class Workers(NamedTuple):
    """Without an executor, `at_once` tasks run at a time."""

    folder: Folder
    at_once: int
    executor: concurrent.futures.Executor | None

    def run(
        self, task: Callable[[_Item], _Result], items: Iterable[_Item], take: Callable[[_Result], object]
    ) -> None:
        """take(task(item)) for each item in turn. When it raises, no task is left running."""
        if self.executor is None:
            run_in_order(task, iter(items), take, self.at_once)
            return
        pending = collections.deque[concurrent.futures.Future[str]]()
        with self.folder.inner() as results:
            try:
                for item in items:
                    pending.append(self.executor.submit(_run_for_another_process, task, item, results))
                    if len(pending) > _MOST_SUBMITTED:
                        take(_loaded(pending.popleft().result()))
                while pending:
                    take(_loaded(pending.popleft().result()))
            finally:
                concurrent.futures.wait([future for future in pending if not future.cancel()])


def _run_for_another_process(task: Callable[[_Item], object], item: _Item, results: Folder) -> str:
    """The result waits in a file, since many workers may be ahead of the process that takes them."""
    if not os.path.isdir(results.path):
        raise CovseqError(
            f"the worker on {socket.gethostname()} cannot see {results.path}: "
            "set TMPDIR to a folder that all workers share, under one path"
        )
    return results.write([pickle.dumps(task(item))])


def _loaded(path: str) -> Any:
    with open(path, "rb") as file:
        result = pickle.load(file)
    os.remove(path)
    return result
