"""What one call on one short sequence costs, beside its share of a batch. Also names the machine."""

import os
import platform
from datetime import date
from functools import partial

import numpy as np
from measure import duration, ratio, scaled
from pytest_benchmark.plugin import get_cpu_info

import covseq
from covseq import _core


def test_machine(bench):
    row = [
        f"{get_cpu_info().get('brand_raw', platform.processor())}, {os.cpu_count()} cores",
        _core.vector_path(),
        f"{platform.system()} {platform.machine()}",
        platform.python_version(),
        np.__version__,
        date.today(),
    ]
    bench.table("machine", ["processor", "path", "system", "Python", "NumPy", "date"], [row])


def each(call, rows):
    return lambda: list(map(call, rows))


def test_single_calls(bench):
    rules, count = covseq.Rules(max_run=3, gc=(0.45, 0.55)), scaled(2000, 10)
    code = covseq.design(200, 3, rules=rules, direct=True, alphabet="ACGT")
    messages = np.random.default_rng(0).integers(4, size=(count, code.k), dtype=np.uint8)
    words, rows = code.encode(messages), []
    # A lambda passes keywords as a program does. Through functools.partial they would cost more.
    calls = {
        "encode": (messages, code.encode, lambda x: code.encode(x, packed=True)),
        "decode": (words, code.decode, lambda x: code.decode(x, packed=True)),
        "is_codeword": (words, code.is_codeword, lambda x: code.is_codeword(x, packed=True)),
        "is_covering": (
            words,
            lambda x: covseq.is_covering(x, 3, alphabet="ACGT"),
            lambda x: covseq.is_covering(x, 3, alphabet="ACGT", packed=True),
        ),
        "rfind": (
            words,
            lambda x: covseq.rfind(x, "GGTCTC", alphabet="ACGT"),
            lambda x: covseq.rfind(x, "GGTCTC", alphabet="ACGT", packed=True),
        ),
        "period": (
            words,
            lambda x: covseq.period(x, alphabet="ACGT"),
            lambda x: covseq.period(x, alphabet="ACGT", packed=True),
        ),
    }
    for name, (symbols, call, packed_call) in calls.items():
        texts = [row.tobytes().decode() for row in np.frombuffer(b"ACGT", np.uint8)[symbols]]
        packed = np.packbits(np.unpackbits(symbols[..., None], axis=2)[..., 6:].reshape(count, -1), axis=1)
        jobs = {
            "`str`": each(call, texts),
            "`uint8`": each(call, list(symbols)),
            "`int64`": each(call, list(symbols.astype(np.int64))),
            "packed": each(packed_call, list(packed)),
            "`str`, in a batch": partial(call, texts),
        }
        times = bench.time(jobs, seconds=0.1, call=name, n=code.n, words=count)
        assert times.results["`str`"] == list(times.results["`str`, in a batch"])
        rows.append([f"`{name}`", *(duration(time / count) for time in times.values())])
    bench.table("single-calls", ["200 letters", *times], rows)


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
