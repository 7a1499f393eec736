"""A decoder that follows a run: the reads and the time that it takes, and `more_reads`. See docs/pools.md."""

import statistics
from functools import partial

import pytest
from following import (
    CHANNELS,
    feed,
    least_reads,
    more_reads_after,
    run_of,
    run_of_concatemers,
    run_with_dimers,
)
from measure import ratio, scaled
from sequencing import some_bytes

import covseq

POOL = covseq.Pool(length=150, loss=0.15)
# The constants were tuned on seeds below 200.
SEED = 300
OTHER_RUNS = {"adapter dimers": run_with_dimers, "concatemers": run_of_concatemers}
# The bytes of the file. They are fewer where a decoding that fails takes long.
FOLLOWED = {
    "exact": 30_000,
    "illumina": 30_000,
    "nanopore": 30_000,
    "10% errors": 5000,
    "adapter dimers": 10_000,
    "concatemers": 3000,
    "fragments": 3000,
}
# The bytes, and the runs.
STOPPED = {"exact": (10_000, 10), "illumina": (10_000, 10), "nanopore": (10_000, 5), "fragments": (3000, 3)}


def reads_of(name, size, seed):
    data = some_bytes(size, seed)
    if name in OTHER_RUNS:
        return OTHER_RUNS[name](POOL, data, seed)
    return run_of(POOL, data, CHANNELS[name], seed)


@pytest.mark.long
def test_reads_and_time_beside_one_decode(bench):
    """The hundred calls share twice the reads that `decode` needs.

    Their time stands beside that of one `decode` of all these, and of one of only those that `add` took.
    """
    rows = []
    for name, size in scaled(FOLLOWED, {"exact": 300}).items():
        reads = reads_of(name, size, SEED)
        least = least_reads(POOL, reads[: len(reads) // 2])
        reads = reads[: 2 * least]
        taken = feed(POOL, reads, 100)
        jobs = {
            "100 calls": partial(feed, POOL, reads, 100),
            "all": partial(POOL.decode, reads),
            "those taken": partial(POOL.decode, reads[:taken]),
        }
        times = bench.time(jobs, seconds=0, rounds=2, channel=name)
        factors = [taken / least, *(times["100 calls"] / times[job] for job in ("all", "those taken"))]
        rows.append([name, f"{size:,}", f"{least:,}", *map(ratio, factors)])
    headings = ["reads", "bytes", "`decode` needs", "`add` needs", "time, to all reads", "to those taken"]
    bench.table("following", headings, rows)


@pytest.mark.long
def test_more_reads(bench):
    """Each run is stopped at 30%, 50% and 70% of the reads that it needs."""
    rows = []
    for name, (size, runs) in scaled(STOPPED, {"exact": (1000, 1)}).items():
        factors = []
        for seed in range(SEED, SEED + runs):
            reads = reads_of(name, size, seed)
            least = least_reads(POOL, reads[: len(reads) // 2])
            for stop in (int(part * least) for part in (0.3, 0.5, 0.7)):
                factors.append((more_reads_after(POOL, reads[:stop]) or 0) / (least - stop))
        enough, within = sum(factor >= 1 for factor in factors), sum(factor <= 2 for factor in factors)
        rows.append([name, f"{size:,}", len(factors), enough, within, ratio(statistics.median(factors))])
    bench.table("more-reads", ["reads", "bytes", "trials", "enough", "at most twice", "median"], rows)
