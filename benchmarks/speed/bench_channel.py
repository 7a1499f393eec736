"""The speed of simulating, measuring and fitting. thresholds, pilots and copies are the long studies."""

import collections
import functools
import random

from measure import duration, scaled

import covseq


def test_channel(bench):
    pool, channel = covseq.Pool(), covseq.Channel.named("nanopore")
    strands = list(pool.encode(random.Random(0).randbytes(scaled(3_640_000, 1000))))
    reads = list(channel.reads(strands, 1))
    jobs = {
        f"simulate {len(reads):,} nanopore reads": lambda: collections.deque(channel.reads(strands, 1), 0),
        "measure them": lambda: pool.measure(strands, reads),
        **{
            f"fit a pool of {name} to that channel": functools.partial(covseq.Pool.fit, size, channel=channel)
            for name, size in scaled({"10 kB": 10**4, "1 GB": 10**9}, {"1 kB": 1000}).items()
        },
    }
    times = bench.time(jobs, seconds=0, rounds=1, strands=len(strands))
    bench.table("channel", ["at 200 nt", "time"], [[job, duration(time)] for job, time in times.items()])
