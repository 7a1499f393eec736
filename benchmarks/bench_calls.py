"""What one call on one short sequence costs, beside its share of a batch. Also names the machine."""

import os
import platform
import re
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
from measure import best_times, duration, publish

import covseq

BATCH = 10_000


def test_machine():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    row = [
        f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores",
        covseq._core.vector_path(),
        f"{platform.system()} {platform.machine()}",
        platform.python_version(),
        np.__version__,
        date.today(),
    ]
    publish("machine", ["processor", "path", "system", "Python", "NumPy", "date"], [row])


def test_single_calls():
    rules = covseq.Rules(max_run=3, gc=(0.45, 0.55))
    code = covseq.design(200, 3, rules=rules, direct=True, alphabet="ACGT")
    letters = np.random.default_rng(0).choice(list("ACGT"), (BATCH, code.k))
    messages = ["".join(row) for row in letters.tolist()]
    words = code.encode(messages)
    calls = {
        "`encode`": (code.encode, messages),
        "`decode`": (code.decode, words),
        "`is_codeword`": (code.is_codeword, words),
        "`is_covering`": (partial(covseq.is_covering, ell=3, alphabet="ACGT"), words),
        "`rfind`": (partial(covseq.rfind, pattern="GGTCTC", alphabet="ACGT"), words),
        "`period`": (partial(covseq.period, alphabet="ACGT"), words),
    }
    rows = []
    for name, (call, given) in calls.items():
        jobs = {"each": lambda call=call, given=given: list(map(call, given)), "batch": partial(call, given)}
        assert jobs["each"]() == list(jobs["batch"]())
        rows.append([name, *(duration(time / BATCH) for time in best_times(jobs, seconds=0.3).values())])
    publish("single-calls", ["a `str` of 200 letters", "in a call of its own", "in a list of 10,000"], rows)
