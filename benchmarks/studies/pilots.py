"""Measures a pilot, fits a pool of 100 kB to it, and sends that through the same channel again and again.

python -m benchmarks.studies.pilots FOLDER [--trials 50] [--dt4dds-trials 50 50]

It first sets real errors beside simulated ones of the same rates. No trials leave only that.
FOLDER holds edits/ and real/: see tests/support/real_edits.py. `make bench-docs` copies the tables.
"""

import argparse
import collections
import dataclasses
import itertools
from pathlib import Path

import numpy as np
from benchmarks.studies.trials import best_case, comes_back, remembered, some_file, worst_case
from measure import Bench

# isort: split
from real_edits import ILLUMINA_LENGTH, NANOPORE_LENGTH, illumina_reads, nanopore_reads, real_run

import covseq
from covseq.pool.pool import framing_of
from covseq.pool.qc.sampling import recover

SIZE, PILOT_SIZE, PILOT_SEED = 100_000, 40_000, 1000
# To decode every oligo is slow. Fewer trials make the fewest oligos fewer, and so the comparison harder.
COUNTED_TRIALS = 10


def real_against_simulated(folder, depth):
    """What the decoder finds from `depth` reads per oligo: those of the CNR run, and simulated ones."""
    records, reads = real_run(folder, "cnr")
    clusters = collections.defaultdict(list)
    for read in reads:
        clusters[read.name.partition("oligo=")[2]].append(read.sequence)
    records = [record for record in records if len(clusters[record.name]) >= depth]
    oligos = [record.sequence for record in records]
    real = covseq.measure(oligos, [read for record in records for read in clusters[record.name][:depth]])

    rates = real.channel.substitutions, real.channel.deletions, real.channel.insertions
    channel, rng = covseq.Channel(*rates, depth=10 * depth), np.random.default_rng(PILOT_SEED)
    reads = [read for oligo in oligos for read in itertools.islice(channel.reads([oligo], rng), depth)]
    simulated = covseq.measure(oligos, reads)
    return [depth, len(oligos), f"{sum(rates):.1%}", f"{real.recovered:.1%}", f"{simulated.recovered:.1%}"]


def laboratories(folder):
    """For each, the length of its oligos and what it makes of them."""
    return {
        "real Illumina errors": (
            ILLUMINA_LENGTH,
            lambda oligos, seed: illumina_reads(folder, oligos, seed),
        ),
        "real nanopore errors, 5 reads": (
            NANOPORE_LENGTH,
            lambda oligos, seed: nanopore_reads(folder, oligos, 5, seed, poisson=True),
        ),
        "dt4dds best case, 5 copies, 10 reads": (200, lambda oligos, _: best_case(oligos, 5, 10)),
        "dt4dds worst case, 30 reads": (117, lambda oligos, seed: worst_case(oligos, 30, seed)),
    }


def study(name, length, sequence, count):
    @remembered
    def pilot(name):
        pool = covseq.Pool.fit(PILOT_SIZE, length=length)
        oligos = list(pool.encode(some_file(PILOT_SIZE, PILOT_SEED)))
        return dataclasses.asdict(pool.measure(oligos, sequence(oligos, PILOT_SEED)).channel)

    @remembered
    def trial(name, pool, seed):
        """Whether the file came back, and the length from which the list of oligos held enough of them.

        A pool with fewer oligos is the start of this one, as long as it has one block.
        """
        data = some_file(SIZE, seed)
        oligos = list(pool.encode(data))
        reads = sequence(oligos, seed)
        if seed >= COUNTED_TRIALS:
            return comes_back(pool, reads, data), 0
        found = np.cumsum(recover(framing_of(pool), oligos, reads, 1).recovered)
        return comes_back(pool, reads, data), int(np.searchsorted(found, pool.plan(SIZE).data_strands)) + 1

    pool = covseq.Pool.fit(SIZE, length=length, channel=covseq.Channel(**pilot(name)))
    plan = pool.plan(SIZE)
    back, enough = zip(*(trial(name, pool, seed) for seed in range(count)), strict=True)
    more = f"{plan.strands / max(enough[:COUNTED_TRIALS]) - 1:.1%}"
    return [name, length, f"{plan.bits_per_letter:.2f}", f"{sum(back)} of {count}", f"{plan.strands:,}", more]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--trials", type=int, default=50)
    parser.add_argument("--dt4dds-trials", type=int, nargs=2, default=[50, 50], metavar=("BEST", "WORST"))
    arguments = parser.parse_args()
    bench = Bench(argparse.Namespace(), print)
    rows = [real_against_simulated(arguments.folder, depth) for depth in (2, 3, 5)]
    bench.table(
        "real-errors", ["reads per oligo", "oligos", "errors", "found: real errors", "simulated"], rows
    )
    counts = [arguments.trials, arguments.trials, *arguments.dt4dds_trials]
    rows = [
        study(name, *laboratory, count)
        for (name, laboratory), count in zip(laboratories(arguments.folder).items(), counts, strict=True)
        if count
    ]
    header = [
        "channel",
        "nt",
        "bits/nt",
        "came back",
        "oligos",
        "more than the fewest that would",
    ]
    if rows:
        bench.table("pilots", header, rows)
