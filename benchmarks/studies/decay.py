"""The challenges of decay and photolithography, and the rate that survives against the breaks.

Each part takes a few minutes. `make bench-docs` then copies the tables and the plot into the manual.
"""

import argparse
import functools
import io
import math
import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

from benchmarks.studies.trials import FRESH_SEED, NothingPasses, comes_back, remembered, some_file, threshold
from measure import Bench

# isort: split
import challenges
from old_dna import MIXTURES, PLAIN, near_the_threshold
from sequencing import PRIMERS

import covseq
from covseq.figures import BLUE, GREEN, ORANGE, new_figure

CHANNELS = {
    "decay": challenges.decay,
    "twice the breaks": functools.partial(challenges.decay, breaks=2 * challenges.BREAKS),
    "photolithography": challenges.photolithography,
}
CASES = [
    ("decay", "default, 200 nt and primers", 100_000, covseq.Pool(primers=PRIMERS)),
    (
        "twice the breaks",
        "plain, 150 nt and primers, `check=24`",
        60_000,
        covseq.Pool.fit(60_000, length=150, primers=PRIMERS, check=24, rate=1.3, **PLAIN),
    ),
    (
        "photolithography",
        "plain, 79 nt, `check=16`",
        50_000,
        covseq.Pool.fit(50_000, length=79, check=16, rate=1.59, **PLAIN),
    ),
]
WHOLE_SIZE = 10_000_000
WHOLE = {"length": 200, "check": 20, "rate": 1.62, **PLAIN}
CURVE_SIZE, LENGTHS, BREAKS = 20_000, (100, 150, 250), (0.01, 0.023, 0.046, 0.07)
# From easy to hard.
LOSSES = [percent / 100 for percent in range(80, 0, -2)]


def rate_of(pool, size):
    return 8 * size / pool.plan(size).strands / pool.length


@remembered
def trial(channel, pool, size, seed):
    data = some_file(size, seed)
    return comes_back(pool, CHANNELS[channel](list(pool.encode(data)), seed), data)


def trials(bench, count):
    rows = []
    for channel, name, size, pool in CASES:
        passed = sum(trial(channel, pool, size, FRESH_SEED + seed) for seed in range(count))
        rows.append(
            [channel, name, f"{size // 1000} kB", f"{rate_of(pool, size):.2f}", f"{passed} of {count}"]
        )
        print(rows[-1], flush=True)
    bench.table("challenges", ["channel", "pool", "file", "bits/nt", "decoded"], rows)


def decode_files(spec, folder):
    """In a process of its own, so that its time and memory are the decoder's."""
    pairs = covseq.read_sequences(folder / "R1.txt", folder / "R2.txt", paired=True)
    data = covseq.Pool.from_spec(spec).decode(pairs, threads=1)
    return data, time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


def whole(bench):
    pool, data = covseq.Pool.fit(WHOLE_SIZE, **WHOLE), some_file(WHOLE_SIZE, FRESH_SEED)
    # The decoder's process starts first, since it would inherit the peak of memory.
    with multiprocessing.get_context("spawn").Pool(1) as other, tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with (folder / "R1.txt").open("w") as firsts, (folder / "R2.txt").open("w") as seconds:
            for first, second in challenges.decay(list(pool.encode(data)), FRESH_SEED):
                firsts.write(f"{first}\n")
                seconds.write(f"{second}\n")
        decoded, seconds_of_cpu, memory = other.apply(decode_files, (pool.spec, folder))
    assert decoded == data
    row = ["10 MB", f"{rate_of(pool, WHOLE_SIZE):.3f}", f"{seconds_of_cpu:.0f} s", f"{memory / 1e9:.2f} GB"]
    bench.table("decay-whole", ["file", "bits/nt", "CPU time", "memory"], [row])


def curve_pool(length, loss):
    return covseq.Pool.fit(CURVE_SIZE, length=length, primers=PRIMERS, check=24, loss=loss, **PLAIN)


@remembered
def outcome(pool, breaks, seed):
    """Whether the file came back, and the fraction of the oligos that did."""
    data, file = some_file(CURVE_SIZE, seed), io.BytesIO()
    oligos = list(pool.encode(data))
    try:
        report = pool.decode_to(challenges.decay(oligos, seed, breaks=breaks), file)
        assert file.getvalue() == data, "decoding gave wrong bytes"
    except covseq.NotEnoughReads as error:
        report = error.report
    return bool(file.getvalue()), report.strands_found / len(oligos)


def surviving_rate(length, breaks, count):
    """A pool without redundancy shows the yield, and so where the search for the least loss starts."""

    def survives(loss, seed):
        return outcome(curve_pool(length, loss), breaks, seed)[0]

    lost = 1 - outcome(curve_pool(length, 0), breaks, 0)[1]
    start = min(LOSSES, key=lambda loss: abs(loss - lost))
    try:
        tallies = threshold(LOSSES, start, survives, 1, count)
    except NothingPasses:
        return math.nan
    return rate_of(curve_pool(length, tallies[-1].level), CURVE_SIZE)


def curves(bench, count):
    figure = new_figure((7, 4.2), None)
    axes = figure.subplots()
    for length, color, marker in zip(LENGTHS, (GREEN, BLUE, ORANGE), "osD", strict=True):
        rates = [surviving_rate(length, breaks, count) for breaks in BREAKS]
        print(length, [round(rate, 2) for rate in rates], flush=True)
        axes.plot(
            [100 * breaks for breaks in BREAKS], rates, color=color, marker=marker, label=f"{length} nt"
        )
    axes.axvline(100 * challenges.BREAKS, color="0.6", ls=":", lw=1)
    axes.annotate("the challenge", (100 * challenges.BREAKS + 0.07, 0.06), color="0.35")
    axes.set(xlabel="breaks per nt, %", ylabel="bits/nt", xlim=(0, None), ylim=(0, 2))
    axes.set_title(
        f"The rate at which {CURVE_SIZE // 1000} kB survive decay in {count} of {count} fresh trials"
    )
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(title="without the primers", frameon=False)
    bench.plot("old-dna", figure)


def mixtures(count):
    passed = [near_the_threshold(FRESH_SEED + seed) for seed in range(count)]
    for place, kind in enumerate(MIXTURES):
        own = passed[(place - FRESH_SEED) % len(MIXTURES) :: len(MIXTURES)]
        print(f"{kind}: the right bytes in {sum(own):,} of {len(own):,} trials, and an error in the others")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["trials", "curves", "whole", "mixtures"])
    results = Bench(argparse.Namespace(), print)
    parts = {
        "trials": lambda: trials(results, 20),
        "curves": lambda: curves(results, 3),
        "whole": lambda: whole(results),
        "mixtures": lambda: mixtures(2100),
    }
    parts[parser.parse_args().part]()
