"""Fitted pools beside format 1, and decoding under every kind of trouble."""

import random

import pytest
from measure import TINY, scaled
from sequencing import some_bytes
from troubled_tubes import outcomes_of_trials

import covseq

FOUNTAIN = {"length": 152, "loss": 0.013}
CASES = [
    ("100 bytes, 200 nt", 100, {}, 32),
    ("10 KB, 81 nt", 10**4, {"length": 81}, 32),
    ("10 KB, 200 nt", 10**4, {}, 32),
    *((f"1 MB, {length} nt", 10**6, {"length": length}, 32) for length in (120, 150, 200, 300)),
    ("DNA Fountain's case", 2_146_816, FOUNTAIN, 16),
]


def relative_speeds(bench, name, size, arguments, check):
    """How fast the fitted pool encodes, and decodes at a loss of 5%, with format 1 as 1."""
    data, same = some_bytes(size), {**arguments, "loss": 0.1, "effort": 256}
    pools = {"format 1": covseq.Pool(**same), "fitted": covseq.Pool.fit(size, check=check, **same)}
    jobs = {kind: lambda pool=pool: list(pool.encode(data)) for kind, pool in pools.items()}
    encode = bench.time(jobs, rounds=2, case=name, way="encode")
    jobs = {}
    for kind, strands in encode.results.items():
        reads = random.Random(size).sample(strands, len(strands) * 19 // 20)
        jobs[kind] = lambda pool=pools[kind], reads=reads: pool.decode(reads)
    decode = bench.time(jobs, rounds=2, case=name, way="decode")
    assert set(decode.results.values()) == {data}
    return [times["format 1"] / times["fitted"] for times in (encode, decode)]


def test_formats(bench):
    rows = []
    for name, size, arguments, check in scaled(CASES, CASES[:2]):
        plans = (
            covseq.Pool(**arguments).plan(size),
            covseq.Pool.fit(size, check=check, **arguments).plan(size),
        )
        speeds = relative_speeds(bench, name, size, arguments, check)
        rows.append(
            [
                name,
                *(f"{plan.strands:,} ({plan.bits_per_letter:.3f})" for plan in plans),
                *(f"{speed:.2f}×" for speed in speeds),
            ]
        )
    header = ["", "`Pool`: oligos (bits/nt)", "`Pool.fit`", "its speed: encoding", "decoding"]
    bench.table("pool-formats", header, rows)


@pytest.mark.skipif(TINY, reason="the tests do the same on a small scale")
def test_every_strand_of_dna_fountains_case_covers_and_obeys():
    pool = covseq.Pool.fit(2_146_816, check=16, **FOUNTAIN)
    strands = list(pool.encode(some_bytes(2_146_816)))
    assert 8 * 2_146_816 / sum(map(len, strands)) >= 1.59
    assert covseq.is_covering(strands, 3, alphabet="ACGT").all()
    assert not any(covseq.Rules(max_run=3, gc=(0.45, 0.55)).violations(strands))
    assert pool.decode(random.Random(1).sample(strands, len(strands) * 987 // 1000)) == some_bytes(2_146_816)


@pytest.mark.long
def test_no_wrong_byte_in_thousands_of_troubled_tubes(bench):
    counts = outcomes_of_trials(range(10_000, scaled(12_000, 10_005)))
    bench.table(
        "pool-trouble", ["the file", "the other file in the tube", "an error"], [list(map(str, counts))]
    )
