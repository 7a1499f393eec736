"""Bytes through the codes, beside the limit for any encoder: one copy into a new array."""

from functools import partial

import numpy as np
from measure import duration, peak_memory, ratio, scaled

import covseq

SIZE = scaled(64 << 20, 200_000)
LONG = covseq.CompressionCode(1_333_443, 10)
RULES = covseq.Rules(max_run=3, gc=(0.45, 0.55))


def random_bytes():
    return np.random.default_rng(0).integers(256, size=SIZE, dtype=np.uint8)


def test_bytes(bench):
    data, rows = random_bytes(), []
    strands = partial(covseq.design, 200, 3, rules=RULES, alphabet="ACGT")
    for name, code in {
        "`CompressionCode(1_333_443, 10)`": LONG,
        "`design(2048, 8)`": covseq.design(2048, 8),
        "`design(2048, 8, direct=True)`": covseq.design(2048, 8, direct=True),
        "`design(200, 3, direct=True)`, DNA with constraints": strands(direct=True),
    }.items():
        words = code.encode_bytes(data)
        jobs = {"copy": data.copy}
        for threads in (1, 2):
            jobs["encode", threads] = partial(code.encode_bytes, data, threads=threads)
            jobs["decode", threads] = partial(code.decode_bytes, words, threads=threads)
        times = bench.time(jobs, seconds=0.7, rounds=1, code=code.spec, n=code.n, size=SIZE)
        assert times.results["decode", 1] == times.results["decode", 2] == data.tobytes()
        row = [name, code.redundancy]
        for way in ("encode", "decode"):
            row += [f"{duration(times[way, 1])} ({ratio(times[way, 1] / times['copy'])})"]
            row += [ratio(times[way, 1] / times[way, 2])]
        rows.append(row)
    header = [
        "code",
        "redundancy",
        "`encode_bytes`",
        "gain of 2 threads",
        "`decode_bytes`",
        "gain of 2 threads",
    ]
    bench.table("throughput", header, rows)


def test_forms_of_long_words(bench):
    data, rows = random_bytes(), []
    stored = LONG.encode_bytes(data)
    packed = LONG.decode(stored[:-1], packed=True)
    symbols = np.unpackbits(packed[: max(1, SIZE // LONG.k)], axis=1, count=LONG.k)
    words = LONG.encode(symbols)
    assert np.array_equal(LONG.decode(words), symbols)
    for name, (call, source) in {
        "`encode`, packed": (partial(LONG.encode, packed=True), packed),
        "`decode`, packed": (partial(LONG.decode, packed=True), stored[:-1]),
        "`encode_bytes`": (LONG.encode_bytes, data),
        "`decode_bytes`": (LONG.decode_bytes, stored),
        "`encode`, a symbol a byte": (LONG.encode, symbols),
        "`decode`, a symbol a byte": (LONG.decode, words),
    }.items():
        job = partial(call, source)
        ours, copy = bench.time({"covseq": job, "copy": source.copy}, call=name, n=LONG.n, size=SIZE).values()
        peak, output = peak_memory(job)
        memory = (source.nbytes + peak) / (source.nbytes + output)
        rows.append([name, duration(ours), duration(copy), ratio(ours / copy), ratio(memory)])
    bench.table(
        "long-words", ["call", "time", "a copy", "time / copy", "peak memory / (input + output)"], rows
    )
