"""A decoder that follows a run: the reads and the time that it takes, and `more_reads`. See docs/pools.md."""

import pytest
from following import CHANNELS, feed, least_reads, run_of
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
