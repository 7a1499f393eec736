"""Everyday calls against what a user would do otherwise, or against their limit. DNA at ℓ = 3, and 200 nt."""

import collections
import operator
import pickle
import subprocess
import sys

import numpy as np
from measure import against, duration, peer, ratio, scaled

import covseq

RULES = covseq.Rules(max_run=3, gc=(0.45, 0.55))
MOTIF = "GGTCTC"


def random_reads(lengths, rng):
    letters = np.frombuffer(b"ACGT", np.uint8)
    return [letters[rng.integers(4, size=length)].tobytes().decode() for length in lengths]


def is_covering(reads, **options):
    return covseq.is_covering(reads, 3, alphabet="ACGT", **options)


def batches(rng):
    """Each case is a call, its rival, a job for each, and how to compare results that must agree."""
    reads = random_reads(rng.integers(150, 601, scaled(6000, 20)), rng)
    yield (
        f"`is_covering`, {len(reads):,} reads of 150 to 600 nt",
        "a loop of its own single calls",
        lambda: is_covering(reads),
        lambda: [covseq.is_covering(read, 3, alphabet="ACGT") for read in reads],
        np.array_equal,
    )
    yield (
        "`rfind` on those reads",
        "a loop of `str.rfind`",
        lambda: covseq.rfind(reads, MOTIF, alphabet="ACGT"),
        lambda: [read.rfind(MOTIF) for read in reads],
        np.array_equal,
    )
    for name, make in {"pyarrow": "array", "polars": "Series"}.items():
        if library := peer(name):
            column = getattr(library, make)(reads)
            yield (
                f"`is_covering`, those reads as a `{name}.{make}`",
                "the same as a list",
                lambda column=column: is_covering(column),
                lambda: is_covering(reads),
                np.array_equal,
            )
    with_n = [f"{read[:70]}N{read[71:]}" for read in reads]
    yield (
        "`is_covering` of both strands, with an N in each read",
        "one strand, and no N",
        lambda: is_covering(with_n, both_strands=True, unknown="skip"),
        lambda: is_covering(reads),
        None,
    )


def packed_rows(rng):
    rows = rng.integers(256, size=(scaled(400_000, 20), 50), dtype=np.uint8)
    yield (
        f"`is_covering`, {len(rows):,} packed rows",
        "a copy",
        lambda: is_covering(rows, packed=True),
        rows.copy,
        None,
    )
    some = rows[: len(rows) // 10]
    symbols = (some[:, :, None] >> np.array([6, 4, 2, 0], np.uint8) & 3).reshape(len(some), -1)
    texts = [row.tobytes().decode() for row in np.frombuffer(b"ACGT", np.uint8)[symbols]]
    yield (
        f"`coverage`, {len(some):,} packed rows",
        "the same rows as text",
        lambda: covseq.coverage(some, 3, alphabet="ACGT", packed=True).counts,
        lambda: covseq.coverage(texts, 3, alphabet="ACGT").counts,
        np.array_equal,
    )


def tuples_of_a_few(rng):
    [read] = random_reads([200], rng)
    yield (
        "`coverage` of one read at ℓ = 12",
        "a set of slices",
        lambda: covseq.coverage(read, 12, alphabet="ACGT").n_missing,
        lambda: 4**12 - len({read[start : start + 12] for start in range(189)}),
        operator.eq,
    )
    residues = "ACDEFGHIKLMNPQRSTVWY"
    proteins = ["".join(row) for row in rng.choice(list(residues), (scaled(500, 4), 400))]
    wanted = [protein[start : start + 9] for protein in proteins[::2] for start in range(0, 392, 4)]

    def count_slices():
        counts = collections.Counter(one[start : start + 9] for one in proteins for start in range(392))
        return [counts[window] for window in wanted]

    yield (
        f"`coverage` of {len(wanted):,} chosen 9-mers in {len(proteins)} proteins",
        "a `Counter` of slices",
        lambda: covseq.coverage(proteins, 9, tuples=wanted, alphabet=residues).counts,
        count_slices,
        np.array_equal,
    )


def text_and_streams(rng):
    data, long_code = rng.bytes(scaled(4 << 20, 50_000)), covseq.design(100_000, 3, alphabet="ACGT")
    encoded = [word.encode() for word in long_code.encode_bytes(data, text=True)]
    yield (
        "`encode_bytes(text=True)`, 4 MiB, n = 100,000",
        "`bytes.decode` of each word",
        lambda: long_code.encode_bytes(data, text=True),
        lambda: [word.decode() for word in encoded],
        operator.eq,
    )
    code = covseq.design(200, 3, direct=True, alphabet="ACGT")
    words = code.encode_bytes(data[: len(data) // 4])
    rows = list(words)
    yield (
        "`decode_stream` over single packed rows",
        "`decode_bytes` of all",
        lambda: b"".join(code.decode_stream(rows)),
        lambda: code.decode_bytes(words),
        operator.eq,
    )


def unpickling(rng):
    code = covseq.GuidedCode(200, 3, seed_length=4, k=191, direct=True, rules=RULES, alphabet="ACGT")
    stored, [message] = pickle.dumps(code), random_reads([code.k], rng)
    yield (
        "unpickling a `GuidedCode` with constraints again",
        "one `encode`",
        lambda: pickle.loads(stored),
        lambda: code.encode(message),
        None,
    )


def test_everyday_calls(bench):
    rng, rows = np.random.default_rng(1), []
    for cases in (batches, packed_rows, tuples_of_a_few, text_and_streams, unpickling):
        for call, rival, ours, theirs, same in cases(rng):
            times = bench.time({"covseq": ours, "rival": theirs}, same=same, seconds=0.1, call=call)
            rows.append([call, duration(times["covseq"]), rival, ratio(times["covseq"] / times["rival"])])
    bench.table("everyday-calls", ["call", "time", "against", "ratio"], rows)


def test_a_new_process(bench):
    def process(version):
        program = f"import covseq; print(covseq.design(2048, 8, version={version}).spec)"
        return lambda: subprocess.check_output([sys.executable, "-c", program])

    times = bench.time(
        {"version 2": process(2), "version 1": process(1)}, same=operator.eq, seconds=0, rounds=7
    )
    bench.table("first-design", ["a process that calls", *times], [["`design(2048, 8)`", *against(times)]])
