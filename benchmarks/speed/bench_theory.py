"""The time that counts and estimates take."""

from functools import partial

from measure import duration, scaled

from covseq import theory

CALLS = [
    "least_redundancy(200, 3, q=4)",
    'count_avoiding(10**5, "0100101")',
    "count_covering(100, 4)",
    "count_covering(100, 2, q=4)",
    "count_covering(48, 5)",
    "least_redundancy(5000, 10)",
    "least_redundancy(5000, 12)",
    "least_redundancy(5000, 6, q=4)",
]


def test_times(bench):
    jobs = {call: partial(eval, call, vars(theory)) for call in scaled(CALLS, CALLS[:2])}
    # Once only, since a second count would come from a cache.
    times = bench.time(jobs, seconds=0, rounds=1)
    bench.table("theory-times", ["call", "time"], [[f"`{call}`", duration(t)] for call, t in times.items()])
