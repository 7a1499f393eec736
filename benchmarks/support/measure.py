"""What every benchmark is written with: timing through pytest-benchmark, peers, tables and plots.

    def test_search(bench):
        text, other = make_text(scaled(10**8, 10**3)), peer("other")
        jobs = {"covseq": lambda: ours(text), "other": other and (lambda: other.search(text))}
        times = bench.time(jobs, same=operator.eq, n=len(text))
        bench.table("search", list(times), [against(times)])

A run saves its tables and plots under .benchmarks/, and `make bench-docs` copies them into the manual.
"""

import copy
import gc
import importlib
import os
import shutil
import sys
import tracemalloc
import warnings
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
SAVED = ROOT / ".benchmarks" / "latest"
# Set by --tiny, before any benchmark is imported.
TINY = False
MISSING_PEERS = set()
# Shorter calls are timed in loops of about this many seconds.
LEAST_ROUND = 1e-3


def scaled(full, tiny):
    """A size, or any other choice, that is different under --tiny."""
    return tiny if TINY else full


def peer(module):
    """The module, or None if it is not installed."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return importlib.import_module(module)
    except ImportError:
        MISSING_PEERS.add(module.partition(".")[0])
        return None


def program(name):
    """The path of a peer that is a program, or None if it is not installed. --tiny has no time for any."""
    if TINY:
        return None
    path = shutil.which(name, path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
    if path is None:
        MISSING_PEERS.add(name)
    return path


class Times(dict):
    """The best seconds of each job. `results` has what each returned on its first run."""

    def __init__(self, seconds, results):
        super().__init__(seconds)
        self.results = results


class Bench:
    """The fixture `bench`.

    pytest-benchmark's own fixture times one job a test, all its rounds in a row. Rivals must take turns, so
    that noise meets them alike. So each job gets a copy of that fixture, and this class deals out the rounds.
    """

    def __init__(self, benchmark, show):
        self._benchmark, self._show, self._names = benchmark, show, set()
        benchmark._mode = "bench"

    def time(self, jobs, *, seconds=0.2, rounds=3, same=None, **info):
        """Times {name: callable} as one group, and leaves out the jobs that are None.

        Each job runs at least `rounds` times, and for about `seconds`. `same(ours, theirs)` must hold between
        the result of the first job and each other one. `info` describes the input: it tells the groups of a
        test apart, and is saved as `extra_info`.
        """
        jobs = {name: job for name, job in jobs.items() if job is not None}
        info = {key: value.item() if isinstance(value, np.generic) else value for key, value in info.items()}
        seconds, rounds = (0, 1) if TINY or self._benchmark.disabled else (seconds, rounds)
        once = (seconds, rounds) == (0, 1)
        gc.collect(scaled(2, 0))
        runs = {name: _Run(self._fixture_for(name, info), job, once) for name, job in jobs.items()}
        while due := [run for run in runs.values() if run.rounds < rounds or run.spent < seconds]:
            for run in due:
                run.take_turn()
        results = {name: run.result for name, run in runs.items()}
        if same:
            ours = next(iter(results.values()))
            for name, theirs in results.items():
                assert same(ours, theirs), f"{name} gives another answer"
        return Times({name: run.record.stats.min for name, run in runs.items()}, results)

    def _fixture_for(self, name, info):
        fixture = copy.copy(self._benchmark)
        test = f"{Path(fixture.fullname.partition('::')[0]).stem}.{fixture.name}"
        fixture.group = " ".join([test, *(f"{key}={value}" for key, value in info.items())])
        fixture.name = ", ".join(map(str, name)) if isinstance(name, tuple) else str(name)
        fixture.fullname, fixture.extra_info = f"{fixture.group}: {fixture.name}", info
        if fixture.fullname in self._names:
            raise ValueError(f"{fixture.fullname} is timed twice: tell the inputs apart, as in n=1000")
        self._names.add(fixture.fullname)
        return fixture

    def table(self, name, header, rows):
        """Prints and saves a table. Its place in the manual, if any, is `<!-- table: name -->`."""
        lines = [header, ["---"] * len(header), *rows]
        assert all(len(line) == len(header) for line in lines), "a row does not match the header"
        text = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
        if not TINY:
            self._show(f"\n\n{name}\n{text}")
            _saved(f"{name}.md").write_text(text, "utf-8")

    def plot(self, name, figure):
        """Saves a Matplotlib figure. Its place in the manual, if any, is a link to `name.png`."""
        if not TINY:
            path = _saved(f"{name}.png")
            figure.savefig(path, dpi=100)
            self._show(f"\n{path.relative_to(ROOT)}")


class _Run:
    """The rounds of one job."""

    def __init__(self, fixture, job, once):
        self._runner = fixture._make_runner(job, (), {})
        self.spent, self.result = self._runner(None)
        loops = 1
        if self.spent < LEAST_ROUND and not once:
            loops = max(1, int(LEAST_ROUND / (self._runner(range(4)) / 4)))
        self.record, self.rounds = fixture._make_stats(loops), 0
        if loops == 1:
            self.record.update(self.spent)
            self.rounds = 1

    def take_turn(self):
        elapsed = self._runner(range(self.record.iterations))
        self.record.update(elapsed)
        self.spent += elapsed
        self.rounds += 1


def _saved(name):
    SAVED.mkdir(parents=True, exist_ok=True)
    return SAVED / name


def growth(sizes, costs):
    """The exponent e of the best fit of cost = c·size^e, and its standard error. Needs three sizes."""
    (exponent, _), covariance = np.polyfit(np.log(sizes), np.log(costs), 1, cov=True)
    return float(exponent), float(np.sqrt(covariance[0, 0]))


def against(times):
    """Cells of a table: the first time, then each other one with its ratio to the first."""
    ours, *theirs = times.values()
    return [duration(ours), *(f"{duration(time)} ({ratio(time / ours)})" for time in theirs)]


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
