"""How many processor cores this process can keep busy."""

import contextlib
import functools
import math
import os
import sys
from pathlib import Path


def usable_cores() -> int:
    """The number given to Python, or else the cores that the process may run on, within its CPU quota."""
    # As in Python 3.13, the option wins over the variable, also if it says "default".
    given = str(sys._xoptions.get("cpu_count", os.environ.get("PYTHON_CPU_COUNT")))
    if given.isdecimal() and int(given):
        return int(given)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _quota("/") or cores)


@functools.cache
def _quota(root: str) -> int | None:
    """The tightest limit of this process's cgroups and those above them, in version 2 or 1."""
    top = Path(root, "sys/fs/cgroup")
    try:
        memberships = os.fsdecode(Path(root, "proc/self/cgroup").read_bytes()).splitlines()
        # Version 1 has a folder for each set of controllers. Its name lists some of them, in any order.
        cpu_mounts = [mount for mount in top.iterdir() if "cpu" in mount.name.split(",")]
    except OSError:
        return None
    limits = []
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if not controllers:
            limits += _limits(top, group, ["cpu.max"])
        elif "cpu" in controllers.split(","):
            for mount in cpu_mounts:
                limits += _limits(mount, group, ["cpu.cfs_quota_us", "cpu.cfs_period_us"])
    return min(limits, default=None)


def _limits(mount: Path, group: str, names: list[str]) -> list[int]:
    """The cores allowed to a group and to those above it. The named files hold a quota and its period."""
    path = Path(group.lstrip("/"))
    limits = []
    # A container may see its own group at the top, under a path that names the host's.
    for folder in (path, *path.parents):
        with contextlib.suppress(OSError, ValueError):
            text = " ".join((mount / folder / name).read_text() for name in names)
            quota, period = map(int, text.split())
            if quota > 0:
                limits.append(math.ceil(quota / period))
    return limits
