"""ScramblingCode on DNA strands, beside the plain-Python model and a copy; the cost and gain of design."""

import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
from measure import best_times, duration, figure, publish, ratio

import covseq
from covseq.codes import design as design_module

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from models.scrambling import Model, rule_check

DNA = {"alphabet": "ACGT"}
RULES = covseq.Rules(max_run=3, gc=(0.45, 0.55))


def packed_messages(code, count):
    bits = np.random.default_rng(0).integers(2, size=(count, code.k * code.q // 2), dtype=np.uint8)
    return np.packbits(bits, axis=1)


def strand_column(direct):
    code = covseq.design(200, 3, rules=RULES, direct=direct, **DNA)
    obeys = rule_check(max_run=3, gc=(Fraction(9, 20), Fraction(11, 20)), letters="ACGT")
    model = Model(200, 3, 4, code.seed_length, code.tail_length, direct=direct, obeys=obeys)
    few = np.random.default_rng(1).integers(4, size=(100, code.k)).tolist()
    assert [model.encode(message) for message in few] == code.encode(few).tolist()

    messages = packed_messages(code, 100_000)
    words = code.encode(messages, packed=True)
    assert np.array_equal(code.decode(words, packed=True), messages)
    # Spill decodes as slowly as it encodes, so it gets fewer words.
    stored = np.resize(words, ((64 << 20) // words.shape[1], words.shape[1])) if direct else words
    times = best_times(
        {
            "model": lambda: [model.encode(message) for message in few],
            "encode": lambda: code.encode(messages, packed=True),
            "two threads": lambda: code.encode(messages, packed=True, threads=2),
            "decode": lambda: code.decode(stored, packed=True),
            "copy": stored.copy,
        }
    )
    each = times["encode"] / len(messages)
    return {
        "seed + tail": f"{code.seed_length} + {code.tail_length}",
        "encode, a word": duration(each),
        "encode, words a second": figure(1 / each),
        "encode, speed against the Python model": ratio(times["model"] / len(few) / each),
        "encode, gain from two threads": ratio(times["encode"] / times["two threads"]),
        "decode, a word": duration(times["decode"] / len(stored)),
        "decode of 64 MiB, time against a copy": ratio(times["decode"] / times["copy"]) if direct else "",
    }


def test_strands():
    direct, spill = strand_column(True), strand_column(False)
    publish(
        "scrambling-strands", ["", "direct", "spill"], [[name, direct[name], spill[name]] for name in direct]
    )


def test_redundancy_against_effort():
    def cell(n, effort):
        codes = [
            covseq.design(n, 3, rules=RULES, effort=effort, direct=mode, **DNA) for mode in (False, True)
        ]
        messages = packed_messages(codes[1], 2000)
        seconds = best_times({"": lambda: codes[1].encode(messages, packed=True)}, seconds=0.1)[""]
        return f"{codes[0].redundancy} / {codes[1].redundancy} ({duration(seconds / len(messages))})"

    lengths = (100, 150, 200, 260)
    rows = [
        [f"{effort:,}", *(cell(n, effort) for n in lengths)] for effort in (32, 64, 256, 1024, 4096, 16384)
    ]
    publish("scrambling-effort", ["effort", *(f"n = {n}" for n in lengths)], rows)


def test_design():
    rows = []
    for n, ell, q, options in [
        (200, 3, 4, {"rules": RULES, "direct": True, **DNA}),
        (1000, 4, 4, {}),
        (4096, 10, 2, {}),
        (10**4, 6, 4, {}),
        (10**4, 12, 2, {}),
        (10**4, 13, 2, {"direct": True}),
        (10**4, 2, 64, {}),
        (10**6, 16, 2, {}),
        (10**6, 17, 2, {}),
        (10**6, 19, 2, {"direct": True}),
        (10**9, 25, 2, {}),
    ]:
        design_module._best_code.cache_clear()
        start = time.perf_counter()
        code = covseq.design(n, ell, q=q, **options)
        seconds = time.perf_counter() - start
        again = best_times({"": lambda code=code: covseq.from_spec(code.spec)}, seconds=0.05)[""]
        asked = ", ".join(name for name in options if name != "alphabet")
        rows.append([q, ell, f"{n:,}", asked, f"{code.redundancy:,}", duration(seconds), duration(again)])
    publish("design-times", ["q", "ℓ", "n", "with", "redundancy", "`design`", "`from_spec`"], rows)
