"""Timing, and the tables of docs/performance.md."""

import gc
import os
import re
import time
import tracemalloc
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"
# `make bench` sets this. Without it, a run only prints.
WRITE_DOCS = bool(os.environ.get("COVSEQ_WRITE_DOCS"))


def best_times(jobs, *, seconds=1.0, least_runs=3):
    """The best time of each job in {name: callable}. The jobs take turns, so that noise meets them alike.

    Each gets about `seconds`, and at least `least_runs` runs.
    """
    best = dict.fromkeys(jobs, float("inf"))
    spent = dict.fromkeys(jobs, 0.0)
    repeats = dict.fromkeys(jobs, 1)
    runs = 0
    gc.collect()
    while due := [name for name in jobs if runs < least_runs or spent[name] < seconds]:
        for name in due:
            job, count = jobs[name], repeats[name]
            start = time.perf_counter()
            for _ in range(count):
                job()
            elapsed = time.perf_counter() - start
            best[name] = min(best[name], elapsed / count)
            spent[name] += elapsed
            # Calls too short for the clock are timed in groups.
            repeats[name] = max(1, int(1e-3 / best[name]))
        runs += 1
    return best


def peak_memory(job):
    """The most that the job holds at once, and the size of its result."""
    tracemalloc.start()
    result = job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak, memoryview(result).nbytes


def duration(seconds):
    for unit, scale in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= scale:
            return f"{figure(seconds / scale)} {unit}"
    return f"{figure(seconds / 1e-9)} ns"


def ratio(value):
    return f"{figure(value)}×"


def figure(value):
    """Three significant digits, without an exponent."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def publish(name, header, rows):
    """Prints a table, and puts it between `<!-- table: name -->` and `<!-- end -->` in the docs."""
    lines = [header, ["---"] * len(header), *rows]
    table = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
    print(f"\n{name}\n{table}")
    if not WRITE_DOCS:
        return
    place = re.compile(rf"(<!-- table: {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
    for page in DOCS.glob("*.md"):
        text, found = place.subn(lambda match: match[1] + table + match[2], page.read_text("utf-8"))
        if found:
            page.write_text(text, "utf-8")
            return
    raise LookupError(f"no page in docs/ has a place for the table {name}")
