"""ScramblingCode on DNA strands, beside the plain-Python model; the cost and gain of design."""

from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure
from measure import duration, ratio, scaled
from models.scrambling import Model, rule_check

import covseq

DNA = {"alphabet": "ACGT"}
RULES = covseq.Rules(max_run=3, gc=(0.45, 0.55))


def packed_messages(code, count):
    bits = np.random.default_rng(0).integers(2, size=(count, code.k * code.q // 2), dtype=np.uint8)
    return np.packbits(bits, axis=1)


def strand_row(bench, direct):
    code = covseq.design(200, 3, rules=RULES, direct=direct, **DNA)
    obeys = rule_check(max_run=3, gc=(Fraction(9, 20), Fraction(11, 20)), letters="ACGT")
    model = Model(200, 3, 4, code.seed_length, code.tail_length, direct=direct, obeys=obeys)
    few = np.random.default_rng(1).integers(4, size=(scaled(50, 1), code.k)).tolist()
    assert [model.encode(message) for message in few] == code.encode(few).tolist()

    messages = packed_messages(code, scaled(100_000, 10))
    words = code.encode(messages, packed=True)
    assert np.array_equal(code.decode(words, packed=True), messages)
    jobs = {
        "encode": partial(code.encode, messages, packed=True),
        "decode": partial(code.decode, words, packed=True),
        "model": lambda: [model.encode(message) for message in few],
    }
    times = bench.time(jobs, n=code.n, words=len(words), direct=direct)
    encode, decode = times["encode"] / len(words), times["decode"] / len(words)
    lead = ratio(times["model"] / len(few) / encode)
    return ["direct" if direct else "spill", code.redundancy, duration(encode), duration(decode), lead]


def test_strands(bench):
    header = ["200 letters", "redundancy", "encode", "decode", "the Python model encodes in"]
    bench.table("scrambling-strands", header, [strand_row(bench, direct) for direct in (True, False)])


def test_redundancy_against_effort(bench):
    lengths = scaled((100, 150, 200, 260), [200])
    figure, cells = Figure(figsize=(7.5, 4.4), layout="constrained"), {}
    axes = figure.subplots()
    for colour, n in enumerate(lengths):
        points = {False: [], True: []}
        for effort in scaled((32, 64, 256, 1024, 4096, 16384), [64]):
            for direct, line in points.items():
                code = covseq.design(n, 3, rules=RULES, effort=effort, direct=direct, **DNA)
                messages = packed_messages(code, scaled(1000, 10))
                jobs = {"encode": partial(code.encode, messages, packed=True)}
                times = bench.time(jobs, seconds=0.03, rounds=1, n=n, effort=effort, direct=direct)
                line.append((times["encode"] / len(messages), code.redundancy))
            cell = " / ".join(f"{line[-1][1]} ({duration(line[-1][0])})" for line in points.values())
            cells.setdefault(effort, []).append(cell)
        for direct, line in points.items():
            style, name = ("s--", "direct") if direct else ("o-", "spill")
            axes.semilogx(*zip(*line, strict=True), style, color=f"C{colour}", label=f"n = {n}, {name}")
    axes.set(xlabel="seconds to encode a word", ylabel="redundancy, in letters", ylim=(0, None))
    axes.set_title(f"Efforts from {min(cells)} to {max(cells):,}, left to right")
    axes.set_yticks(range(0, int(axes.get_ylim()[1]) + 1, 2))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    bench.plot("effort", figure)
    header = ["effort: spill / direct", *(f"n = {n}" for n in lengths)]
    bench.table("scrambling-effort", header, [[f"{effort:,}", *row] for effort, row in cells.items()])


def time_designs(bench, table, cases):
    rows = []
    for n, ell, q, options in scaled(cases, [(100, 2, 4, {})]):
        info = {"n": n, "ell": ell, "q": q}
        # Once only, since a second design would come from a cache. The other tests ask for other designs.
        jobs = {"design": partial(covseq.design, n, ell, q=q, **options)}
        first = bench.time(jobs, seconds=0, rounds=1, **info)
        code = first.results["design"]
        again = bench.time({"from_spec": partial(covseq.from_spec, code.spec)}, seconds=0.02, **info)
        asked = ", ".join(name for name in options if name != "alphabet")
        times = duration(first["design"]), duration(again["from_spec"])
        rows.append([q, ell, f"{n:,}", asked, f"{code.redundancy:,}", *times])
    bench.table(table, ["q", "ℓ", "n", "with", "redundancy", "`design`", "`from_spec`"], rows)


def test_design(bench):
    cases = [
        (201, 3, 4, {"rules": RULES, "direct": True, **DNA}),
        (1001, 4, 4, {}),
        (4097, 10, 2, {}),
        (10**4, 6, 4, {}),
        (10**4, 12, 2, {}),
        (10**4, 13, 2, {"direct": True}),
        (10**4, 2, 64, {}),
        (10**6, 16, 2, {}),
        (10**9, 25, 2, {}),
    ]
    time_designs(bench, "design-times", cases)


@pytest.mark.long
def test_dearest_designs(bench):
    time_designs(bench, "dearest-designs", [(10**6, 17, 2, {}), (10**6, 19, 2, {"direct": True})])
