"""The oligos that come back from what real runs hold, and what masking costs. See docs/noisy-reads.md."""

import pytest
from measure import ROOT, ratio, scaled
from real_runs import CASES, POOL, REAL_CASES, Run, oligos_of, recovered_fraction
from sequencing import some_bytes

OUTSIDE_DATA = ROOT.parent / "shared" / "data"
# The constants were tuned on seeds up to 200.
SEED = 300


def _cases():
    return scaled(CASES | (REAL_CASES if OUTSIDE_DATA.is_dir() else {}), dict([next(iter(CASES.items()))]))


def _percent(make_reads, count, depth, seeds=(SEED,)):
    fractions = []
    for seed in seeds:
        oligos = oligos_of(scaled(count, 3), seed)
        reads = make_reads(Run(oligos, seed, scaled(depth, 3), outside_data=OUTSIDE_DATA))
        fractions.append(recovered_fraction(oligos, reads))
    return f"{100 * sum(fractions) / len(fractions):.1f}%"


@pytest.mark.long
def test_oligos_recovered(bench):
    rows = []
    for name, (make_reads, _) in _cases().items():
        tiny = _percent(make_reads, 20, 5, range(SEED, SEED + scaled(5, 1)))
        rows.append([name, _percent(make_reads, 1000, 5), tiny, _percent(make_reads, 50, 100)])
    bench.table("real-runs", ["reads", "1,000 oligos", "20 oligos", "50 oligos, 100 reads each"], rows)


@pytest.mark.long
def test_a_large_pool(bench):
    names = [
        "bare reads",
        "15% all G, the others through the adapter",
        "96 barcodes",
        "oligos ligated in twos",
    ]
    rows = [[name, _percent(CASES[name][0], 30_000, 5)] for name in names[: scaled(None, 1)]]
    bench.table("real-runs-large", ["reads", "30,000 oligos"], rows)


def test_time_beside_bare_reads(bench):
    data = some_bytes(scaled(23_000, 1), SEED)
    run = Run(list(POOL.encode(data)), SEED, outside_data=OUTSIDE_DATA)
    runs = {name: make_reads(run) for name, (make_reads, _) in _cases().items()}
    jobs = {name: lambda reads=reads: POOL.decode(reads) for name, reads in runs.items()}
    times = bench.time(jobs, seconds=0, rounds=2, same=bytes.__eq__)
    rows = [[name, ratio(time / times["bare reads"])] for name, time in times.items()]
    bench.table("real-runs-time", ["reads", "time to decode, against bare reads"], rows)
