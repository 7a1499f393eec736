"""The time and memory that pools of millions of oligos take. It needs Linux, hours and some 65 GB of disk.

Name a case, or one of its rows as CASE:ROW. The reads are written to files first, and kept for the next run.
Each row is saved as it ends, beside those of earlier runs. `make bench-docs` copies the tables into the
manual, but never those of another `--scale`.
"""

import argparse
import contextlib
import functools
import json
import logging
import multiprocessing
import os
import re
import shutil
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.studies.trials import some_file
from measure import ROOT, Bench, figure

# isort: split
import challenges

import covseq
import covseq.cli

SEED = 1000
MB, GB = 10**6, 10**9
NANOPORE = covseq.Channel.named("nanopore", depth=6)
# A forked process would start with its parent's memory.
SPAWN = multiprocessing.get_context("spawn")


class Cost(NamedTuple):
    """The CPU's seconds include those of the workers. `peaks` has the process's own and then theirs."""

    seconds: float
    cpu_seconds: float
    peaks: list[int]


class Sample(NamedTuple):
    """What the files of reads in a folder hold. `costs` are those of the commands that made them."""

    spec: str
    size: int
    files: list[str]
    costs: dict[str, Cost]


class Row(NamedTuple):
    """`make(folder, options)` writes the reads. A `memory` of None is the decoder's default."""

    label: str
    make: Callable[[Path, argparse.Namespace], Sample]
    folder: str
    memory: int | None = None
    threads: int = 1
    workers: int = 0


def peak_of(pid):
    """The most resident memory so far. Unlike getrusage's, it is not inherited from the parent."""
    status = Path(f"/proc/{pid}/status").read_text()
    return 1024 * int(re.search(r"VmHWM:\s*(\d+) kB", status)[1])


def measured(job, workers):
    before, start = os.times(), time.perf_counter()
    with ProcessPoolExecutor(workers, SPAWN) if workers else contextlib.nullcontext() as executor:
        result = job(executor=executor) if workers else job()
        peaks = [peak_of(process.pid) for process in multiprocessing.active_children()]
    cpu_seconds = sum(os.times()[:4]) - sum(before[:4])
    return result, Cost(time.perf_counter() - start, cpu_seconds, [peak_of(os.getpid()), *peaks])


def in_fresh_process(function, *arguments, workers=0, **options):
    """What the function returns, and its cost. With workers, it is given their `executor`."""
    with ProcessPoolExecutor(1, SPAWN) as process:
        return process.submit(measured, functools.partial(function, *arguments, **options), workers).result()


def command(*words):
    code, cost = in_fresh_process(covseq.cli.main, list(map(str, words)))
    if code:
        sys.exit(f"covseq {words[0]} failed")
    return cost


def decode(spec, files, output, **options):
    logging.basicConfig(format="%(asctime)s %(name)s: %(message)s", datefmt="%X")
    logging.getLogger("covseq").setLevel(logging.INFO)
    reads = covseq.read_sequences(*files, paired=len(files) == 2)
    with output.open("wb") as file:
        try:
            return True, covseq.Pool.from_spec(spec).decode_to(reads, file, **options)
        except covseq.NotEnoughReads as error:
            return False, error.report


def million_reads(folder, options, **redundancy):
    oligos = round(1_000_000 * options.scale)
    # The first fit, to a guess, shows how many bytes an oligo holds.
    size = 25 * oligos
    size = size * oligos // covseq.Pool.fit(size, length=150, **redundancy).plan(size).strands
    pool = covseq.Pool.fit(size, length=150, **redundancy)
    with (folder / "reads.txt").open("w") as file:
        file.writelines(f"{read}\n" for read in NANOPORE.reads(pool.encode(some_file(size, SEED)), SEED))
    return Sample(pool.spec, size, ["reads.txt"], {})


def growth_reads(full_size, folder, options):
    size = round(full_size * options.scale)
    data, oligos, channel = folder / "file", folder / "pool.fasta", ("--channel", "illumina", "--depth", 8)
    data.write_bytes(some_file(size, SEED))
    costs = {
        "encode": command("encode", data, *channel, "--length", 110, "--threads", 2, "-o", oligos),
        "simulate": command("simulate", oligos, *channel, "--seed", SEED, "-o", folder / "reads.fasta"),
    }
    with contextlib.closing(covseq.read_sequences(oligos)) as records:
        spec = next(records).name.split()[1]
    data.unlink()
    oligos.unlink()
    return Sample(spec, size, ["reads.fasta"], costs)


def photolithography_reads(folder, options):
    size = round(10 * MB * options.scale)
    pool = covseq.Pool.fit(size, rate=1.48, length=options.length, check=options.check, ell=1, rules=None)
    oligos = list(pool.encode(some_file(size, SEED)))
    with (folder / "R1.txt").open("wb") as r1, (folder / "R2.txt").open("wb") as r2:
        for firsts, seconds in challenges.photolithography_batches(oligos, SEED):
            r1.write(firsts)
            r2.write(seconds)
    return Sample(pool.spec, size, ["R1.txt", "R2.txt"], {})


# The channel loses far more than 1%. So this pool fails, and the decoder cannot stop before the last read.
LEAN = functools.partial(million_reads, loss=0.01, check=24), "million-lean"
FITTED = functools.partial(million_reads, channel=NANOPORE), "million-fitted"
CASES = {
    "million": {
        "unbounded": Row("`memory=` 20 GB", *LEAN, 20 * GB),
        "default": Row("the default", *LEAN),
        "bounded": Row("400 MB", *LEAN, 400 * MB),
        "1-worker": Row("400 MB, one worker", *LEAN, 400 * MB, workers=1),
        "2-workers": Row("400 MB, two workers", *LEAN, 400 * MB, workers=2),
        "default-1-worker": Row("the default, one worker", *LEAN, workers=1),
        "default-2-workers": Row("the default, two workers", *LEAN, workers=2),
        "fitted": Row("400 MB, a pool fitted to the channel", *FITTED, 400 * MB),
    },
    "growth": {
        str(size): Row(f"{size} MB", functools.partial(growth_reads, size * MB), f"growth-{size}", 8 * GB, 2)
        for size in (2, 20, 200)
    },
    "photolithography": {
        "10": Row(
            "10 MB, {length} nt, `check={check}`",
            photolithography_reads,
            "photolithography-{length}-{check}",
            threads=2,
        )
    },
}


def sample_in(folder, make, options):
    """The note is written last, so reads whose making was broken off are made again."""
    note = folder / "sample.json"
    if not note.exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        note.write_text(json.dumps(make(folder, options)))
    spec, size, files, costs = json.loads(note.read_text())
    return Sample(spec, size, files, {name: Cost(*cost) for name, cost in costs.items()})


def cells_of(cost):
    own, *workers = (
        f"{figure(peak / GB)} GB" if peak >= GB else f"{peak / MB:.0f} MB" for peak in cost.peaks
    )
    memory = f"{own}; workers {' and '.join(workers)}" if workers else own
    return {
        "time": f"{figure(cost.seconds)} s",
        "CPU time": f"{figure(cost.cpu_seconds)} s",
        "memory": memory,
    }


def save(table, key, cells, keys, scale):
    """Adds a row to those of earlier runs, in the order of `keys`."""
    name = f"large-{table}" if scale == 1 else f"large-{table}-at-{scale:g}"
    notes = ROOT / ".benchmarks" / f"{name}.json"
    notes.parent.mkdir(exist_ok=True)
    rows = json.loads(notes.read_text()) if notes.exists() else {}
    rows[key] = cells
    notes.write_text(json.dumps(rows))
    lines = [list(rows[other].values()) for other in keys if other in rows]
    Bench(argparse.Namespace(), functools.partial(print, flush=True)).table(name, list(cells), lines)


def run(case, key, options):
    row = CASES[case][key]
    label = row.label.format_map(vars(options))
    folder = options.folder / f"{row.folder.format_map(vars(options))}-at-{options.scale:g}"
    sample = sample_in(folder, row.make, options)
    for name, cost in sample.costs.items():
        save(f"{case}-{name}", key, {"case": label, **cells_of(cost)}, CASES[case], options.scale)
    if options.reads_only:
        return

    files, output = [folder / name for name in sample.files], folder / f"decoded-{key}"
    bound = {} if row.memory is None else {"memory": row.memory}
    (is_whole, report), cost = in_fresh_process(
        decode, sample.spec, files, output, threads=row.threads, workers=row.workers, **bound
    )
    is_right = output.read_bytes() == some_file(sample.size, SEED)
    output.unlink()
    assert is_right or not is_whole, "decoding gave wrong bytes"
    oligos = covseq.Pool.from_spec(sample.spec).plan(sample.size).strands
    cells = {
        "case": label,
        "oligos": f"{oligos:,}",
        "reads taken": f"{report.reads:,}",
        "oligos found": f"{report.strands_found:,} ({report.strands_found / oligos:.2%})",
        "file": "right" if is_whole else "not enough oligos",
        **cells_of(cost),
    }
    save(case, key, cells, CASES[case], options.scale)


def main():
    named = {case: [(case, key) for key in rows] for case, rows in CASES.items()}
    named |= {f"{case}:{key}": [(case, key)] for case, rows in CASES.items() for key in rows}
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("cases", nargs="+", choices=named, metavar="CASE", help=", ".join(named))
    add("--folder", type=Path, default=ROOT / ".benchmarks" / "large-pools", help="where the reads are kept")
    add("--scale", type=float, default=1, help="shrinks every file, but no bound on memory")
    add("--reads-only", action="store_true", help="make the reads, and decode nothing")
    # Of all lengths up to 80 and all CRCs, these leave the most spare oligos at 10 MB.
    add("--length", type=int, default=79, help="nt per oligo in photolithography (default 79)")
    add("--check", type=int, default=16, help="bits of its CRC (default 16)")
    options = parser.parse_args()
    for name in options.cases:
        for case, key in named[name]:
            run(case, key, options)


if __name__ == "__main__":
    main()
