"""RankingCode at ℓ = 8, beside the unproved code that `design` takes. bench_claims.py has the growth."""

from functools import partial

import numpy as np
from low_entropy import KINDS, message_of
from measure import duration, ratio, scaled

import covseq


def random_messages(code, count):
    return np.packbits(
        np.random.default_rng(code.n).integers(2, size=(count, code.k), dtype=np.uint8), axis=1
    )


def one_by_one(call, rows):
    return [call(row, packed=True) for row in rows]


def test_random_messages(bench):
    codes = {
        "`design(2048, 8)`": covseq.design(2048, 8),
        "`RankingCode(2094, 8)`": covseq.RankingCode(2094, 8),
        "`RankingCode(1636, 8)`": covseq.RankingCode(1636, 8),
    }
    count, cells = scaled(4000, 10), {name: [] for name in codes}
    messages = {name: random_messages(code, count) for name, code in codes.items()}
    words = {name: code.encode(messages[name], packed=True) for name, code in codes.items()}
    for batch in (True, False):
        for way, sources, results in (("encode", messages, words), ("decode", words, messages)):
            jobs = {}
            for name, code in codes.items():
                jobs[name] = partial(getattr(code, way), sources[name], packed=True)
                if not batch:
                    jobs[name] = partial(one_by_one, getattr(code, way), sources[name])
            times = bench.time(jobs, way=way, batch=batch)
            for name, seconds in times.items():
                assert np.array_equal(times.results[name], results[name])
                cells[name].append(
                    f"{duration(seconds / count)} ({ratio(seconds / times['`design(2048, 8)`'])})"
                )
    header = ["per random word", "encode, in a batch", "decode, in a batch", "encode one", "decode one"]
    bench.table("ranking", header, [[name, *row] for name, row in cells.items()])


def at_every_length(way, codes, batches):
    return [getattr(code, way)(batch, packed=True) for code, batch in zip(codes, batches, strict=True)]


def test_plain_messages(bench):
    """At one length a fixed message may be unlucky, so each job takes many lengths."""
    codes, count = [covseq.RankingCode(n, 8) for n in range(1636, 2300, scaled(3, 300))], 16
    messages = {"random": [random_messages(code, count) for code in codes]}
    for kind in KINDS:
        messages[kind] = [np.tile(message_of(kind, code), (count, 1)) for code in codes]
    for byte in (0x55, 0x33, 0x11):
        bits = np.unpackbits(np.full((count, 300), byte, np.uint8), axis=1)
        messages[f"{byte:08b}…"] = [np.packbits(bits[:, : code.k], axis=1) for code in codes]
    words = {kind: at_every_length("encode", codes, batches) for kind, batches in messages.items()}

    rounds = [np.mean(at_every_length("rounds", codes, batches)) for batches in messages.values()]
    rows = [["mean rounds", *(f"{mean:.2f}" for mean in rounds)]]
    for way, sources in (("encode", messages), ("decode", words)):
        jobs = {kind: partial(at_every_length, way, codes, batches) for kind, batches in sources.items()}
        times = bench.time(jobs, seconds=0.1, way=way)
        rows.append([way, *(ratio(seconds / times["random"]) for seconds in times.values())])
    bench.table("ranking-plain", ["", *messages], rows)
