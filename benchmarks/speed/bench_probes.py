"""cover: each result beside its lower bound and its target, with time and memory per tuple."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
from measure import TINY, duration, figure, scaled

import covseq
from covseq import Rules

BOTH = {"both_strands": True}
CYCLE = {"both_strands": True, "cyclic": True}
CONTROL = Rules(forbid=["GATATC", "GGATCC"], max_run=5, gc_window=(50, 0.3, 0.7))
# Not the seed on which the search was tuned.
SEED = 2013


def proteins(count):
    """The 7-mers of random proteins of 400 residues."""
    residues = np.random.default_rng(SEED).integers(20, size=(count, 400), dtype=np.uint8)
    rows = np.lib.stride_tricks.sliding_window_view(residues, 7, axis=1).reshape(-1, 7)
    return {"tuples": rows, "alphabet": "ACDEFGHIKLMNPQRSTVWY"}


def jobs():
    """The name, ℓ, the options, the most that is good enough, and whether that is a published figure."""
    yield "both strands, cyclic", 6, CYCLE, 2140, True
    yield "both strands, probes of 15", 6, {**BOTH, "length": 15}, 208, True
    yield "the control above", 5, {"times": 10, "length": 2564, "rules": CONTROL}, 4, False
    yield "homopolymers of at most 3", 6, {"rules": Rules(max_run=3)}, 4035, False
    if TINY:
        return
    for ell, optimum in {8: 33_262, 10: 526_816, 12: 8_400_772}.items():
        yield "both strands, cyclic", ell, CYCLE, optimum, True
    yield "both strands, probes of 52", 8, {**BOTH, "length": 52}, 740, False
    yield (
        "both strands, probes of 52, GC 40–60%",
        8,
        {**BOTH, "length": 52, "rules": Rules(gc=(0.4, 0.6))},
        770,
        False,
    )
    yield "both strands, probes of 36", 10, {**BOTH, "length": 36}, 19_512, False
    for ell in (9, 11):
        yield "homopolymers of at most 3", ell, {"rules": Rules(max_run=3)}, None, False
    for count in (100, 1000):
        yield f"{count:,} random proteins, peptides of 30", 7, {**proteins(count), "length": 30}, None, False


def peak_of(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def test_cover(bench):
    # Its first flow would pay for the import of SciPy.
    covseq.cover(5, rules=Rules(max_run=3), alphabet="ACGT")
    rows = []
    for name, ell, options, target, is_published in sorted(jobs(), key=lambda job: job[0].replace(",", "")):
        job = partial(covseq.cover, ell, rng=SEED, **{"alphabet": "ACGT", **options})
        times = bench.time({"covseq": job}, seconds=scaled(0.2, 0), rounds=1, job=name, ell=ell)
        found = times.results["covseq"]
        size = len(found.sequences if "length" in options else found.sequences[0])
        assert found.lower_bound <= size <= (target or size)
        tuples = len(options["tuples"]) if "tuples" in options else 4**ell * options.get("times", 1)
        rows.append(
            [
                f"ℓ = {ell}, {name}",
                f"{size:,}",
                f"{found.lower_bound:,}",
                f"{target:,}" if is_published else "",
                duration(times["covseq"]),
                duration(times["covseq"] / tuples),
                figure(peak_of(job) / tuples),
            ]
        )
    header = ["job", "letters or probes", "lower bound", "published", "time", "per tuple", "bytes per tuple"]
    bench.table("probes", header, rows)


@pytest.mark.long
def test_the_smallest_library_of_6_mers_does_not_hang_on_the_seed():
    sizes = {
        len(covseq.cover(6, length=15, rng=seed, alphabet="ACGT", **BOTH).sequences) for seed in range(200)
    }
    assert sizes == {208}
