"""What the long studies of fitted pools share: trials that are remembered, and the simulator dt4dds.

A study takes hours. Each trial is noted under .benchmarks/, so a run goes on where the last one stopped.
The notes are kept apart for each state of the code that runs, so that no table outlives its code.
"""

import functools
import hashlib
import inspect
import json
import random
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from measure import ROOT, program

import covseq

# The fraction of the trials that must give the file back.
PASSING = 0.95
# Lower seeds tune constants and choose thresholds. Figures are reported on those from here on.
FRESH_SEED = 1000


@functools.cache
def _notes():
    """The file of notes for the covseq that is imported, its compiled kernels, and the simulated channels."""
    folders = Path(covseq.__file__).parent, ROOT / "tests" / "support"
    code = [path for folder in folders for path in folder.rglob("*") if path.suffix in (".py", ".so", ".pyd")]
    state = hashlib.sha256(np.__version__.encode())
    for path in [*sorted(code), Path(__file__)]:
        state.update(path.read_bytes())
    notes = ROOT / ".benchmarks" / f"trials-{state.hexdigest()[:12]}.jsonl"
    notes.parent.mkdir(exist_ok=True)
    notes.touch()
    return notes


def remembered(trial):
    """Runs `trial` once for the same text of it and the same arguments, which their reprs must tell apart."""
    text = hashlib.sha256(inspect.getsource(trial).encode()).hexdigest()[:8]

    @functools.wraps(trial)
    def run(*arguments):
        key = f"{trial.__name__}-{text}{arguments!r}"
        notes = dict(map(json.loads, _notes().read_text().splitlines()))
        if key not in notes:
            notes[key] = trial(*arguments)
            with _notes().open("a") as file:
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


class NothingPasses(Exception):
    pass


@dataclass
class Tally:
    level: float
    back: int = 0
    trials: int = 0


def tally(level, trial, seeds):
    """Counts the seeds for which trial(level, seed) succeeds. It stops once too few can."""
    counted = Tally(level)
    for seed in seeds:
        counted.back += trial(level, seed)
        counted.trials += 1
        failures = counted.trials - counted.back
        if len(seeds) - failures < PASSING * len(seeds):
            break
    return counted


def passed(counted):
    return counted.back >= PASSING * counted.trials


def threshold(levels, start, trial, choosing, confirming):
    """The hardest of ever harder levels that passes on seeds that did not choose it.

    From `start`, `choosing` trials a level find the edge, and `confirming` fresh ones test it. If they fail,
    they have chosen the next easier level, which is tested on fresh seeds again. Returns the tallies of all
    these tests, of which the last is the threshold's.
    """

    def chosen(place):
        return passed(tally(levels[place], trial, range(choosing)))

    edge = levels.index(start)
    if chosen(edge):
        while edge + 1 < len(levels) and chosen(edge + 1):
            edge += 1
    else:
        edge = next((place for place in reversed(range(edge)) if chosen(place)), -1)

    tallies = []
    for place in range(edge, -1, -1):
        first = FRESH_SEED + len(tallies) * confirming
        tallies.append(tally(levels[place], trial, range(first, first + confirming)))
        if passed(tallies[-1]):
            return tallies
    raise NothingPasses(f"even the easiest level, {levels[0]}, fails")


def confirmation(tallies, unit=""):
    """The cell of a table: the trials that confirmed a threshold, and those that refused a harder one."""
    *refused, last = tallies
    harder = "".join(f"; {each.back} of {each.trials} at {each.level}{unit}" for each in reversed(refused))
    return f"{last.back} of {last.trials}{harder}"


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
