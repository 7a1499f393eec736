"""A decoder that follows a run: the reads and the time that it takes, and `more_reads`. See docs/pools.md."""

import statistics

import pytest
from following import CHANNELS, feed, least_reads, more_reads_after, run_of
from measure import ratio, scaled
from sequencing import some_bytes

import covseq

POOL = covseq.Pool(length=150, loss=0.15)
# The constants were tuned on seeds below 100.
SEED = 300


@pytest.mark.long
def test_reads_and_time_beside_one_decode(bench):
    """The hundred calls share twice the reads that `decode` needs, and that gets all of them too."""
    data = some_bytes(scaled(30_000, 300), SEED)
    rows = []
    for name in scaled(CHANNELS, ["exact"]):
        reads = run_of(POOL, data, CHANNELS[name], SEED)
        least = least_reads(POOL, reads)
        reads = reads[: 2 * least]
        jobs = {"decode": lambda r=reads: POOL.decode(r), "100 calls": lambda r=reads: feed(POOL, r, 100)}
        times = bench.time(jobs, seconds=0, rounds=3, channel=name)
        taken = times.results["100 calls"]
        rows.append([name, f"{least:,}", ratio(taken / least), ratio(times["100 calls"] / times["decode"])])
    bench.table("following", ["reads", "`decode` needs", "`add` needs", "time of 100 calls"], rows)


@pytest.mark.long
def test_more_reads(bench):
    """Each run is stopped at 30%, 50% and 70% of the reads that it needs."""
    data = some_bytes(scaled(20_000, 1000), SEED)
    rows = []
    for name in scaled(["exact", "illumina", "nanopore"], ["exact"]):
        factors = []
        for seed in range(SEED, SEED + scaled(10, 1)):
            reads = run_of(POOL, data, CHANNELS[name], seed)
            least = least_reads(POOL, reads[: len(reads) // 2])
            for stop in (int(part * least) for part in (0.3, 0.5, 0.7)):
                factors.append((more_reads_after(POOL, reads[:stop]) or 0) / (least - stop))
        enough, within = sum(factor >= 1 for factor in factors), sum(factor <= 2 for factor in factors)
        rows.append([name, len(factors), enough, within, ratio(statistics.median(factors))])
    bench.table("more-reads", ["reads", "trials", "enough", "at most twice", "median"], rows)
