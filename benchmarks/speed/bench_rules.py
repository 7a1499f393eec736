"""What `Rules.violations` costs, beside `is_covering` on the same words."""

from functools import partial

import numpy as np
import pytest
from measure import duration, ratio, scaled

import covseq

USUAL = {"max_run": 3, "gc": (0.45, 0.55)}
RULES = {"usual": USUAL, "all": {**USUAL, "gc_window": (50, 0.3, 0.7), "forbid": ["GGTCTC", "GCCNNNNNGGC"]}}


@pytest.mark.parametrize("name", RULES)
def test_violations(bench, name):
    rules, count, rng = covseq.Rules(**RULES[name]), scaled(10_000, 10), np.random.default_rng(0)
    code = covseq.design(200, 3, rules=rules, direct=True, effort=256, alphabet="ACGT")

    def texts(length):
        return ["".join(row) for row in rng.choice(list("ACGT"), (count, length)).tolist()]

    calls = {
        "is_covering": partial(covseq.is_covering, ell=3, alphabet="ACGT"),
        "violations": partial(rules.violations, alphabet="ACGT"),
    }
    rows = []
    for kind, words in (("that obey", code.encode(texts(code.k))), ("at random", texts(200))):
        for way, run in (
            ("in a list", lambda call, words: call(words)),
            ("singly", lambda *job: list(map(*job))),
        ):
            jobs = {label: partial(run, call, words) for label, call in calls.items()}
            times = bench.time(jobs, seconds=0.1, rules=name, words=kind, way=way)
            found = sum(map(len, times.results["violations"])) / count
            each = [duration(time / count) for time in times.values()]
            rows.append(
                [f"{kind}, {way}", f"{found:.1f}", *each, ratio(times["violations"] / times["is_covering"])]
            )
    bench.table(f"violations-{name}", ["words of 200 letters", "places a word", *calls, "ratio"], rows)
