"""cover(within=…): beside the exact optimum on families of proteins, and at the size of a large study."""

import random
import tracemalloc
from functools import partial

import pytest
from families import AMINO_ACIDS, family, optimum
from measure import against, duration, figure, scaled

import covseq

# Not the seeds on which the search was tuned.
SEED = 2020


def peptides(proteins, ell=9):
    return covseq.cover(ell, within=proteins, length=30, rng=SEED, alphabet=AMINO_ACIDS)


def test_families(bench):
    """SciPy's solver gets the whole matrix, and its time includes making that."""
    rng, rows = random.Random(SEED), []
    for members, change in scaled([(10, 0.1), (50, 0.01), (50, 0.05), (200, 0.03)], [(3, 0.05)]):
        proteins = family(rng, members, change, scaled(400, 100))
        jobs = {"covseq": partial(peptides, proteins), "milp": partial(optimum, proteins, 9, 30)}
        times = bench.time(jobs, seconds=0, rounds=2, members=members, change=change)
        found, best = times.results.values()
        assert found.lower_bound <= best <= len(found.sequences) <= 1.02 * best
        sizes = [f"{size:,}" for size in (len(found.sequences), found.lower_bound, best)]
        rows.append([f"{members} proteins, {change:.0%} per step", *sizes, *against(times)])
    bench.table(
        "within-families", ["family", "peptides", "lower bound", "optimum", "covseq", "`milp` alone"], rows
    )


@pytest.mark.long
def test_ten_thousand_proteins(bench):
    """At ℓ = 7, chance matches link nearly all families into one part."""
    rng, count, rows = random.Random(SEED), scaled(10_000, 10), []
    for members, ell in scaled([(1, 9), (50, 9), (50, 7), (10_000, 9)], [(5, 9)]):
        proteins = [protein for _ in range(count // members) for protein in family(rng, members, 0.05)]
        tracemalloc.start()
        times = bench.time(
            {"covseq": partial(peptides, proteins, ell)}, seconds=0, rounds=1, members=members, ell=ell
        )
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        found = times.results["covseq"]
        size, bound = len(found.sequences), found.lower_bound
        assert bound <= size <= 1.02 * bound
        cells = f"{size:,}", f"{size / bound - 1:.2%}", duration(times["covseq"]), f"{figure(peak / 1e6)} MB"
        rows.append([f"{members:,}", ell, *cells])
    header = ["proteins per family", "ℓ", "peptides", "above the bound", "time", "memory"]
    bench.table("within-large", header, rows)
