"""What the long studies of fitted pools share: trials that are remembered, and the simulator dt4dds.

A study takes hours. Each trial is noted under .benchmarks/, so a run goes on where the last one stopped.
The notes are kept apart for each state of the source, so that no table outlives its code.
"""

import functools
import hashlib
import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import ROOT, program

import covseq

_SOURCES = sorted(path for path in (ROOT / "src").rglob("*") if path.suffix in (".py", ".pyx", ".pxd", ".h"))
_STATE = hashlib.sha256(b"".join(map(Path.read_bytes, _SOURCES))).hexdigest()[:12]
_NOTES = ROOT / ".benchmarks" / f"trials-{_STATE}.jsonl"
# The fraction of the trials that must give the file back.
PASSING = 0.95


def remembered(trial):
    """Runs `trial` once for the same arguments, which their reprs must tell apart."""

    @functools.wraps(trial)
    def run(*arguments):
        key = f"{trial.__name__}{arguments!r}"
        _NOTES.parent.mkdir(exist_ok=True)
        _NOTES.touch()
        notes = dict(map(json.loads, _NOTES.read_text().splitlines()))
        if key not in notes:
            notes[key] = trial(*arguments)
            with _NOTES.open("a") as file:
                print(json.dumps([key, notes[key]]), file=file)
        return notes[key]

    return run


def some_file(size, seed):
    return random.Random(seed).randbytes(size)


def comes_back(pool, reads, data):
    try:
        decoded = pool.decode(reads)
    except covseq.NotEnoughReads:
        return False
    assert decoded == data, "decoding gave wrong bytes"
    return True


def passes(trial, count):
    """Whether enough of trial(seed) succeed. It stops as soon as they cannot."""
    failures = 0
    for seed in range(count):
        failures += not trial(seed)
        if count - failures < PASSING * count:
            return False
    return True


def hardest(levels, start, trial, count):
    """The last of ever harder levels at which trial(level, seed) passes, or None.

    One trial a level, from `start` on, finds the edge. From there it steps back until enough trials pass.
    """
    edge = next((at for at in range(levels.index(start), len(levels)) if not trial(levels[at], 0)), None)
    return next((at for at in levels[:edge][::-1] if passes(functools.partial(trial, at), count)), None)


def dt4dds_pairs(strands, command, *flags):
    """The read pairs from a command. dt4dds is under the GPL, so it runs as a program. It takes no seed."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "strands.txt").write_text("".join(f"{strand}\n" for strand in strands))
        arguments = [*command, folder / "strands.txt", folder, *map(str, flags)]
        subprocess.run(arguments, check=True, capture_output=True)
        pairs = covseq.read_sequences(folder / "R1.fq.gz", folder / "R2.fq.gz", paired=True)
        return [(r1.sequence, r2.sequence) for r1, r2 in pairs]


def scenario(name):
    return program("dt4dds-scenario") or sys.exit("this needs dt4dds: pip install dt4dds"), name


def published_workflow(checkout, case):
    """The benchmark's "best" or "worst" case, which is not dt4dds's scenario of that name."""
    path = checkout / "dt4dds_benchmark" / "workflows" / "bin" / f"workflow_{case}case" / "run.py"
    return sys.executable, path if path.is_file() else sys.exit(f"{path} is missing")


def best_case(strands, copies, depth):
    return dt4dds_pairs(strands, scenario("best-case"), "-c", copies, "-a", 0, "-s", depth)


def worst_case(strands, depth, seed):
    """It has no flags: 10 copies a strand, of which ageing leaves half, and 100 reads. We take some."""
    pairs = dt4dds_pairs(strands, scenario("worst-case"))
    return random.Random(seed).sample(pairs, depth * len(strands))
