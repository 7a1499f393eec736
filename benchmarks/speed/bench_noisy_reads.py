"""Repair of noisy reads: what it recovers, how fast, and in how much memory.

The seeds here start at 100. The search was tuned on others.
"""

import hashlib
import io
import random
import subprocess
import sys
import time
from pathlib import Path

import measure
import noisy_cases as cases
import numpy as np
import pytest
from measure import duration, figure, peer, program, ratio, scaled
from published import SIZE
from sequencing import OTHER_PRIMERS as PRIMERS
from sequencing import some_bytes

import covseq
from covseq.figures import BLUE, GREEN, ORANGE, PURPLE, new_figure
from covseq.pool.decode.decoder import gather
from covseq.pool.qc.sampling import NeverWhole
from covseq.reads import _noisy

POOL = covseq.Pool()
OUTSIDE_DATA = measure.ROOT.parent / "shared" / "data"


def test_speed(bench):
    """The peers get the true clusters, already turned, and do no more than their consensus."""
    data, spoa, abpoa = some_bytes(scaled(300_000, 300), 100), peer("spoa"), peer("pyabpoa")
    strands = list(POOL.encode(data))
    reads = cases.noisy_reads(strands, 10, 0.05, 100)
    clusters = [cases.with_errors([strand] * 10, 0.05, seed) for seed, strand in enumerate(strands[:300])]
    jobs = {
        "covseq, the whole decoding": lambda: POOL.decode(reads) == data,
        "covseq, two threads": lambda: POOL.decode(reads, threads=2) == data,
        "pyspoa, consensus only": spoa
        and (lambda: [spoa.poa(c, algorithm=1, genmsa=False) for c in clusters]),
        "pyabpoa, consensus only": abpoa
        and (lambda: [abpoa.msa_aligner().msa(c, True, False) for c in clusters]),
    }
    times = bench.time(jobs, seconds=0, rounds=7, reads=len(reads), path=_noisy.vector_path())
    assert all(times.results.values())
    rates = {name: (len(reads) if "covseq" in name else 10 * len(clusters)) / times[name] for name in times}
    ours = next(iter(rates.values()))
    rows = [[name, figure(rate), ratio(rate / ours)] for name, rate in rates.items()]
    bench.table("noisy-speed", ["", "reads a second", "against the first row"], rows)


def test_reads_that_need_no_repair(bench):
    """A tenth of the reads has an error, and is kept for a repair that never comes."""
    data = some_bytes(scaled(1_000_000, 300), 100)
    reads = cases.noisy_reads(POOL.encode(data), 10, 0.0005, 100)
    jobs = {f"repair={on}": lambda on=on: POOL.decode(reads, repair=on) for on in (False, True)}
    times = bench.time(jobs, seconds=0, rounds=4, same=bytes.__eq__)
    bench.table("noisy-idle", list(times), [measure.against(times)])


def recovered_fraction(strands, reads, *, repair=True):
    framing = POOL._parameters.framing
    store = NeverWhole(framing)
    gather(store, reads, 2, repair=repair)
    return len(set(framing.text(store.found_words())) & set(strands)) / len(strands)


def test_strands_recovered(bench):
    peer("matplotlib") or pytest.skip("needs matplotlib")
    strands = list(POOL.encode(some_bytes(scaled(4000, 1), 100)))[: scaled(None, 3)]
    curves = {
        1: ("black", [0.5, 1, 1.5, 2, 3, 4]),
        2: (PURPLE, [2, 3, 4, 5, 6, 8]),
        3: (ORANGE, [6, 8, 10, 12, 15]),
        5: (GREEN, [12, 15, 18, 20, 22, 25]),
        10: (BLUE, [22, 26, 30, 33, 36, 39]),
        30: ("#56B4E9", [36, 40, 43, 46, 49]),
    }
    drawing = new_figure((7.5, 4), None)
    axes = drawing.subplots()

    def draw(depth, percents, repair, **style):
        percents = percents[: scaled(None, 1)]
        reads = (cases.noisy_reads(strands, depth, percent / 100, 100) for percent in percents)
        recovered = [100 * recovered_fraction(strands, some, repair=repair) for some in reads]
        axes.plot([0, *percents], [100, *recovered], marker=".", **style)

    for depth, (colour, percents) in curves.items():
        draw(depth, percents, True, color=colour, label=f"{depth} read{'s' * (depth > 1)} per oligo")
    draw(30, [1, 1.5, 2, 2.5, 3, 4], False, color="grey", linestyle=":", label="30, exact oligos only")
    axes.set(xlabel="errors per nt (%)", ylabel="oligos recovered (%)", xlim=(0, None))
    axes.grid(alpha=0.3)
    drawing.legend(loc="outside right center", frameon=False)
    bench.plot("noisy-reads", drawing)


@pytest.mark.long
def test_targets(bench):
    seeds, outside = range(100, scaled(120, 101)), scaled(OUTSIDE_DATA.is_dir(), False)
    rows = [
        [name, cases.successes(case, scaled(SIZE, 1), seeds, OUTSIDE_DATA), len(seeds)]
        for name, case in (cases.SIMULATED | (cases.REPLAYED if outside else {})).items()
    ]
    for accuracy, depth in cases.BADREAD if outside else []:
        pool, digest, reads = cases.badread(OUTSIDE_DATA, accuracy, depth)
        right = hashlib.sha256(pool.decode(reads)).hexdigest() == digest
        rows.append([f"Badread at {accuracy}% accuracy, {depth} reads", int(right), 1])
    bench.table("noisy-targets", ["pool and reads", "came back", "trials"], rows)
    assert all(20 * back >= 19 * trials for _, back, trials in rows)


@pytest.mark.long
def test_no_wrong_byte(bench):
    pools, seeds = cases.hostile_pools(), range(1000, scaled(4000, 1003))
    back = sum(cases.hostile_trial(pools, seed) for seed in seeds)
    bench.table("noisy-hostile", ["came back", "refused"], [[back, len(seeds) - back]])


@pytest.mark.long
@pytest.mark.parametrize(
    ("scenario", "arguments"),
    [("worst-case", {"length": 117, "loss": 0.3}), ("best-case -c 30 -a 0 -s 30", {"primers": PRIMERS})],
)
def test_dt4dds(bench, tmp_path, scenario, arguments):
    """Pairs of 150 nt, 30 a strand. The worst case has 10 copies of each, and takes no other arguments.

    dt4dds is under the GPL, so it runs as a program. It draws its own random numbers.
    """
    simulator = program("dt4dds-scenario") or pytest.skip("needs dt4dds")
    (name, *flags), pool, data = scenario.split(), covseq.Pool(**arguments), some_bytes(scaled(SIZE, 9), 100)
    strands, design, file = list(pool.encode(data)), tmp_path / "strands.txt", io.BytesIO()
    design.write_text("\n".join(strands))
    subprocess.run([simulator, name, design, tmp_path, *flags], check=True, capture_output=True)
    pairs = list(covseq.read_sequences(tmp_path / "R1.fq.gz", tmp_path / "R2.fq.gz", paired=True))
    report = pool.decode_to(random.Random(100).sample(pairs, min(30 * len(strands), len(pairs))), file)
    assert file.getvalue() == data
    bench.table(f"noisy-dt4dds-{name}", ["oligos written", "report"], [[len(strands), report]])


def decode_here(strands, depth):
    """Prints the seconds of decoding alone, and the peak memory. A depth of 0 stands for foreign reads."""
    import resource

    rng, data, simulating = np.random.default_rng(100), some_bytes(35 * strands * bool(depth), 100), [0.0]
    pool = np.array(list(POOL.encode(data)), bytes)

    def reads():
        order = rng.permutation(len(pool) * depth or strands).astype(np.int32) % len(pool)
        for start in range(0, len(order), 5000):
            began, chosen = time.process_time(), order[start : start + 5000]
            texts = (
                pool[chosen]
                if depth
                else rng.choice([*b"ACGT"], (len(chosen), 200)).astype("u1").view("S200")
            )
            some = cases.noisy_reads(texts.ravel().astype(str).tolist(), 1, 0.05, start)
            simulating[0] += time.process_time() - began
            yield from some

    began = time.process_time()
    assert cases.comes_back(POOL, data, reads()) == bool(depth)
    print(
        time.process_time() - began - simulating[0], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss << 10
    )


@pytest.mark.long
def test_scale(bench):
    """Each in a process of its own, whose memory includes the simulation's."""
    rows, few = [], scaled(10**4, 10)
    for strands, depth in [(few, 10), (few, 100), (10 * few, 10), (100 * few, 10), (100 * few, 0)][
        : scaled(None, 1)
    ]:
        script = f"import sys; sys.path[:0] = {sys.path}; import {Path(__file__).stem} as b"
        command = [sys.executable, "-c", f"{script}; b.decode_here({strands}, {depth})"]
        seconds, memory = map(float, subprocess.check_output(command).split())
        name = f"{strands:,} oligos, {depth} reads of each" if depth else f"{strands:,} foreign reads"
        rows.append([name, duration(seconds), f"{figure(memory / 1e6)} MB"])
    bench.table("noisy-scale", ["reads", "decoding", "peak memory"], rows)
