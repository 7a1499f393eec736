"""CompressionCode on data of low entropy: memory and threads. bench_claims.py has the growth."""

from functools import partial

import numpy as np
from low_entropy import KINDS, message_of, papers_code
from measure import duration, peak_memory, ratio, scaled

from covseq import CompressionCode


def test_longest_word(bench):
    code, rows = papers_code(2, scaled(16, 6)), []
    for kind in KINDS:
        message = message_of(kind, code)
        word = code.encode(message, packed=True)
        jobs = {
            "encode": partial(code.encode, message, packed=True),
            "decode": partial(code.decode, word, packed=True),
        }
        times = bench.time(
            {**jobs, "unpackbits": partial(np.unpackbits, word)}, rounds=2, n=code.n, message=kind
        )
        memory = [ratio(1 + peak_memory(job)[0] / word.nbytes) for job in jobs.values()]
        rows.append([kind, *(ratio(times[way] / times["unpackbits"]) for way in jobs), *memory])
    header = [
        f"ℓ = {code.ell}",
        "encode / `unpackbits`",
        "decode / `unpackbits`",
        "memory, encode",
        "memory, decode",
    ]
    bench.table("longest-word", header, rows)


def test_threads(bench):
    long, short, rows = papers_code(2, 10), CompressionCode(CompressionCode.min_length(4), 4), []
    for code, kind, count in [
        (long, "random", 12),
        (long, "random", 400),
        (long, "zeros", 48),
        (long, "text", 48),
        (short, "random", 80_000),
        (short, "zeros", 8000),
    ]:
        messages = np.tile(message_of(kind, code), (scaled(count, 2), 1))
        row = [f"{len(messages):,} words of {code.n:,} bits, {kind}"]
        for call, source in ((code.encode, messages), (code.decode, code.encode(messages, packed=True))):
            jobs = {threads: partial(call, source, packed=True, threads=threads) for threads in (1, 2)}
            times = bench.time(
                jobs, same=np.array_equal, call=call.__name__, n=code.n, words=count, message=kind
            )
            row += [duration(times[1]), ratio(times[1] / times[2])]
        rows.append(row)
    bench.table("threads", ["batch", "encode", "gain of 2 threads", "decode", "gain of 2 threads"], rows)
