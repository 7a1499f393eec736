"""How many processor cores this process can keep busy."""

import contextlib
import functools
import math
import os
from pathlib import Path


def usable_cores() -> int:
    """PYTHON_CPU_COUNT, or else the cores that the process may run on, within its container's quota."""
    given = os.environ.get("PYTHON_CPU_COUNT", "")
    if given.isdecimal() and int(given):
        return int(given)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _quota("/") or cores)


@functools.cache
def _quota(root: str) -> int | None:
    """The tightest limit of this process's cgroups and those above them, in version 2 or 1."""
    try:
        groups = [
            line.split(":", 2)
            for line in os.fsdecode(Path(root, "proc/self/cgroup").read_bytes()).splitlines()
        ]
    except OSError:
        return None
    limits = []
    for _, controllers, path in groups:
        names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        # A container may see its own group at the top, under a path that names the host's.
        for group in (Path(path), *Path(path).parents):
            folder = Path(root, "sys/fs/cgroup", controllers, group.relative_to("/"))
            with contextlib.suppress(OSError, ValueError):
                quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                limits += [math.ceil(quota / period)] if quota > 0 else []
    return min(limits, default=None)
