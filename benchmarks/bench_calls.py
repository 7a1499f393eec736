"""What one call on one short sequence costs, beside its share of a batch. Also names the machine."""

import os
import platform
from datetime import date
from functools import partial

import numpy as np
from measure import duration, ratio, scaled
from pytest_benchmark.plugin import get_cpu_info

import covseq


def test_machine(bench):
    row = [
        f"{get_cpu_info().get('brand_raw', platform.processor())}, {os.cpu_count()} cores",
        covseq._core.vector_path(),
        f"{platform.system()} {platform.machine()}",
        platform.python_version(),
        np.__version__,
        date.today(),
    ]
    bench.table("machine", ["processor", "path", "system", "Python", "NumPy", "date"], [row])


def test_single_calls(bench):
    rules, count = covseq.Rules(max_run=3, gc=(0.45, 0.55)), scaled(10_000, 10)
    code = covseq.design(200, 3, rules=rules, direct=True, alphabet="ACGT")
    letters = np.random.default_rng(0).choice(list("ACGT"), (count, code.k))
    messages = ["".join(row) for row in letters.tolist()]
    words = code.encode(messages)
    calls = {
        "encode": (code.encode, messages),
        "decode": (code.decode, words),
        "is_codeword": (code.is_codeword, words),
        "is_covering": (partial(covseq.is_covering, ell=3, alphabet="ACGT"), words),
        "rfind": (partial(covseq.rfind, pattern="GGTCTC", alphabet="ACGT"), words),
        "period": (partial(covseq.period, alphabet="ACGT"), words),
    }
    rows = []
    for name, (call, given) in calls.items():
        jobs = {"each": lambda call=call, given=given: list(map(call, given)), "batch": partial(call, given)}
        times = bench.time(jobs, same=lambda a, b: list(a) == list(b), call=name, n=200, words=count)
        rows.append([f"`{name}`", *(duration(time / count) for time in times.values())])
    header = ["a `str` of 200 letters", "in a call of its own", f"in a list of {count:,}"]
    bench.table("single-calls", header, rows)


def test_short_calls(bench):
    rng = np.random.default_rng(0)
    bits, zeros, bases = (
        rng.integers(0, 2, 200, np.uint8),
        np.zeros(200, np.uint8),
        rng.integers(0, 4, 200, np.uint8),
    )
    strand = "".join("ACGT"[base] for base in bases)
    times = bench.time(
        {
            "`x.copy()`": lambda: bits.copy(),
            "random bits, ℓ = 3": lambda: covseq.is_covering(bits, 3),
            "random bits, ℓ = 7": lambda: covseq.is_covering(bits, 7),
            "zeros, ℓ = 3": lambda: covseq.is_covering(zeros, 3),
            "q = 4, ℓ = 3": lambda: covseq.is_covering(bases, 3, q=4),
            "q = 5, ℓ = 3": lambda: covseq.is_covering(bases, 3, q=5),
            "DNA as `str`, ℓ = 3": lambda: covseq.is_covering(strand, 3, alphabet="ACGT"),
        },
        seconds=0.1,
        n=200,
    )
    rows = [[name, duration(time), ratio(time / times["`x.copy()`"])] for name, time in times.items()]
    bench.table("is-covering-short", ["200 symbols", "a call", "against the copy"], rows)
