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


def covers_in_python(text):
    return len({text[start : start + 3] for start in range(len(text) - 2)}) == 64


def period_in_python(text):
    """Only a place where the first letters come again can be a period, but for the last few."""
    start, head = 0, text[:8]
    while (start := text.find(head, start + 1)) > 0:
        if text.startswith(text[start:]):
            return start
    return next(start for start in range(len(text) - 7, len(text) + 1) if text.startswith(text[start:]))


WITHOUT_COVSEQ = {
    "is_covering": ("a set of slices", covers_in_python),
    "rfind": ("`str.rfind`", lambda text: text.rfind("GGTCTC")),
    "period": ("`str.find` and `startswith`", period_in_python),
}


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
        way, plain_call = WITHOUT_COVSEQ.get(name, (None, None))
        jobs["without"] = plain_call and each(plain_call, texts)
        times = bench.time(jobs, seconds=0.1, call=name, n=code.n, words=count)
        assert times.results["`str`"] == list(times.results["`str`, in a batch"])
        cells = [duration(time / count) for time in times.values()]
        if way:
            assert times.results["`str`"] == times.results["without"]
            cells[-1] += f", {way}"
        rows.append([f"`{name}`", *cells, *([] if way else [""])])
    bench.table("single-calls", ["200 nt", *list(jobs)[:-1], "`str`, without covseq"], rows)


def test_short_records(bench):
    rng, rows = np.random.default_rng(0), []
    records = [rng.bytes(40) for _ in range(scaled(2000, 10))]
    for name, rules in {
        "no constraints": None,
        "the default pool's": covseq.Rules(max_run=3, gc=(0.45, 0.55)),
    }.items():
        code = covseq.design(200, 3, rules=rules, direct=True, alphabet="ACGT")
        packed = [code.encode_bytes(record) for record in records]
        texts = [code.encode_bytes(record, text=True) for record in records]
        jobs = {
            "`encode_bytes`": each(code.encode_bytes, records),
            "with `text=True`": each(lambda record, code=code: code.encode_bytes(record, text=True), records),
            "`decode_bytes`": each(code.decode_bytes, packed),
            "of text": each(code.decode_bytes, texts),
        }
        times = bench.time(jobs, seconds=0.1, rules=name)
        assert times.results["`decode_bytes`"] == times.results["of text"] == records
        rows.append([name, *(duration(time / len(records)) for time in times.values())])
    bench.table("short-records", ["40 bytes", *jobs], rows)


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
