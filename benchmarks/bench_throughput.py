"""CompressionCode on random data, beside the limit for any encoder: one copy into a new array."""

import numpy as np
import pytest
from measure import best_times, duration, peak_memory, publish, ratio

import covseq

CODE = covseq.CompressionCode(1_333_443, 10)
SIZE = 64 << 20


def random_jobs():
    """(name, input, job) for each way in and out."""
    data = np.random.default_rng(0).integers(256, size=SIZE, dtype=np.uint8)
    stored = CODE.encode_bytes(data)
    packed_words = stored[:-1]
    packed = CODE.decode(packed_words, packed=True)
    symbols = np.unpackbits(packed[: SIZE // CODE.k], axis=1, count=CODE.k)
    words = CODE.encode(symbols)
    assert CODE.decode_bytes(stored) == data.tobytes()
    assert np.array_equal(CODE.decode(words), symbols)
    return [
        ("`encode`, packed", packed, lambda: CODE.encode(packed, packed=True)),
        ("`decode`, packed", packed_words, lambda: CODE.decode(packed_words, packed=True)),
        ("`encode_bytes`", data, lambda: CODE.encode_bytes(data)),
        ("`decode_bytes`", stored, lambda: CODE.decode_bytes(stored)),
        ("`encode`, a symbol a byte", symbols, lambda: CODE.encode(symbols)),
        ("`decode`, a symbol a byte", words, lambda: CODE.decode(words)),
    ]


@pytest.fixture(scope="module")
def jobs():
    return {name: (source, job) for name, source, job in random_jobs()}


@pytest.fixture(scope="module")
def table():
    rows = []
    yield rows
    header = ["64 MiB", "time", "a copy", "time / copy", "peak memory / (input + output)"]
    publish("throughput", header, rows)


@pytest.mark.parametrize("case", range(6))
def test_random_messages(benchmark, jobs, table, case):
    name, (source, job) = list(jobs.items())[case]
    benchmark.group, benchmark.name = "64 MiB of random messages", name
    benchmark.pedantic(job, rounds=40, warmup_rounds=2)
    seconds, copy = benchmark.stats["min"], best_times({"copy": source.copy}, seconds=0.4)["copy"]
    peak, output = peak_memory(job)
    memory = (source.nbytes + peak) / (source.nbytes + output)
    table.append([name, duration(seconds), duration(copy), ratio(seconds / copy), ratio(memory)])
