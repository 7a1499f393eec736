"""covseq.cover(within=…), checked by plain Python, brute force and SciPy's exact solver."""

import dataclasses
import random

import numpy as np
import pytest
from families import AMINO_ACIDS, family, optimum
from models.probes import Task, mirror

import covseq
from covseq import CovseqError, Rules, cover
from covseq.probes.within import setcover
from covseq.probes.within._setcover import Incidence, Search

RULES = ("max_run", "forbid", "gc", "gc_window", "before", "after")
PEPTIDES = Task(9, AMINO_ACIDS, length=30)


def demands_of(task, sources):
    """The tuples that are asked for, and how many probes must hold those that some stretch has."""
    windows = {text[i : i + task.ell] for text in sources for i in range(len(text) - task.ell + 1)}
    asked = sorted(set(task.tuples or (word for word in windows if set(word) <= set(task.alphabet))))
    supplies = task.holders(task.stretches(sources))
    names = [name for name in map(task.name, asked) if supplies[name]]
    return asked, {name: min(task.times, supplies[name]) for name in names}


def covered(task, sources, rng=0):
    """What `cover` finds, once the model has checked it."""
    options = dataclasses.asdict(task)
    rules = Rules(**{name: options.pop(name) for name in RULES})
    found = cover(options.pop("ell"), within=sources, rules=rules, rng=rng, **options)
    stretches, (asked, demands) = task.stretches(sources), demands_of(task, sources)
    assert found.origins == [stretches[probe] for probe in found.sequences] == sorted(set(found.origins))
    holders = task.holders(found.sequences)
    assert all(holders[name] >= demand for name, demand in demands.items())
    assert found.excluded == [word for word in asked if task.name(word) not in demands]
    assert found.short_sources == [i for i, source in enumerate(sources) if len(source) < task.length]
    assert found.lower_bound <= len(found.sequences)
    assert found.is_optimal is (found.lower_bound == len(found.sequences))
    return found


def random_dna(draw, size):
    return "".join(draw.choices("ACGT", k=size))


def small_job(seed):
    draw = random.Random(seed)
    ell = draw.randint(1, 3)
    options = {
        "tuples": tuple(random_dna(draw, ell) for _ in range(12)),
        "times": draw.randint(2, 3),
        "both_strands": True,
        "max_run": draw.randint(1, 3),
        "forbid": (draw.choice(["GAT", "CNG", "ACGTAC", "TA"]),),
        "gc": (0.25, 0.75),
        "gc_window": (draw.choice([3, 4, 50]), 0.2, 0.8),
        "before": random_dna(draw, 3),
        "after": random_dna(draw, 3),
    }
    options = {name: value for name, value in options.items() if draw.random() < 0.3}
    sources = ["".join(draw.choices("ACGTN", [9, 9, 9, 9, 1], k=draw.randint(0, 12))) for _ in range(3)]
    return Task(ell, length=draw.randint(max(ell, 2), 6), **options), sources


@pytest.mark.kernel
def test_small_jobs_get_the_fewest_probes_that_brute_force_finds():
    solved = 0
    for task, sources in map(small_job, range(250)):
        _, demands = demands_of(task, sources)
        if demands:
            found = covered(task, sources)
            assert (
                len(found.sequences) == found.lower_bound == task.fewest_of(task.stretches(sources), demands)
            )
            solved += 1
        else:
            with pytest.raises(CovseqError, match=r"no probe to take|nothing to cover"):
                covered(task, sources)
    assert 180 < solved < 250


def test_the_poxvirus_proteins_take_106_peptides(outside_data):
    proteins = [record.sequence for record in covseq.read_sequences(outside_data / "poxvirus.fasta")]
    found = covered(PEPTIDES, proteins)
    assert (len(found.sequences), found.lower_bound, found.excluded) == (106, 106, [])


@pytest.mark.kernel
@pytest.mark.parametrize(("members", "change", "times"), [(12, 0.1, 1), (40, 0.03, 1), (15, 0.05, 2)])
def test_families_are_within_two_percent_of_the_optimum_and_so_is_the_bound(members, change, times):
    draw = random.Random(members)
    proteins = family(draw, members, change, 200) + family(draw, 3, change, 100)
    found = covered(dataclasses.replace(PEPTIDES, times=times), proteins)
    best = optimum(proteins, 9, 30, times)
    assert 0.98 * best <= found.lower_bound <= best <= len(found.sequences) <= 1.02 * best


def test_the_local_search_gains_on_the_sweep_that_it_starts_from(monkeypatch):
    task, genome = Task(6, length=30), [random_dna(random.Random(6), 3000)]
    monkeypatch.setattr(setcover, "_MAX_ROUNDS", 4)
    searched = covered(task, genome)
    monkeypatch.setattr(setcover, "_SEARCH_WORK_PER_OCCURRENCE", 0)
    assert len(searched.sequences) < len(covered(task, genome).sequences)


def test_branch_and_bound_closes_a_gap_that_the_relaxation_leaves(monkeypatch):
    # A hub joins three triangles. Halves of their sides and of the spokes would make 5, but it takes 6.
    task, sources = Task(1, AMINO_ACIDS, length=2), ["AC", "CD", "DA", "EF", "FG", "GE", "HI", "IK", "KH"]
    sources += ["AY", "EY", "HY"]
    found = covered(task, sources)
    assert (len(found.sequences), found.lower_bound) == (6, 6)
    monkeypatch.setattr(setcover, "_MAX_EXACT_SETS", 0)
    assert covered(task, sources).lower_bound == 5


def test_each_independent_part_rounds_its_bound_up(monkeypatch):
    monkeypatch.setattr(setcover, "_MAX_EXACT_SETS", 0)
    triangles = ["AC", "CD", "DA", "EF", "FG", "GE"]
    assert covered(Task(1, "ACDEFG", length=2), triangles).lower_bound == 4


@pytest.mark.parametrize(("ell", "length"), [(20, 120), (40, 41), (32, 60)])
def test_dna_is_tiled_once_if_both_strands_are_given(ell, length):
    genome = random_dna(random.Random(ell), 600)
    found = covered(Task(ell, length=length, both_strands=True), [genome, mirror(genome)])
    assert len(found.sequences) == found.lower_bound == -(-(600 - ell + 1) // (length - ell + 1))


def test_dna_tiles_obey_the_rules_between_their_primers():
    rules = {"max_run": 4, "forbid": ("GAATTC",), "gc": (0.4, 0.6), "gc_window": (20, 0.25, 0.75)}
    task = Task(12, length=40, both_strands=True, before="CCGAA", after="TTCAA", **rules)
    found = covered(task, family(random.Random(2), 4, 0.03, 300, "ACGT"))
    assert found.excluded
    assert len(found.sequences) <= 1.02 * found.lower_bound


def test_repeats_count_once_in_a_probe():
    found = covered(PEPTIDES, ["Q" * 200 + "MKV" * 50, "MKV" * 20 + "Q" * 31])
    assert (len(found.sequences), found.lower_bound) == (2, 2)


def test_the_result_has_the_form_of_the_sources():
    expected = cover(3, within=["GATTACA"], length=5, alphabet="ACGT")
    assert expected.sequences == ["GATTA", "TTACA"]
    for given in ("gauuaca", iter(["GATTACA"]), [covseq.Record("name", "GATTACA")], np.array(["GATTACA"])):
        assert cover(3, within=given, length=5, alphabet="ACGT") == expected
    assert cover(3, within=[b"GATTACA-N"], length=5, alphabet="ACGT").sequences == [b"GATTA", b"TTACA"]
    found = cover(3, within=[[2, 0, 3, 3, 0, 1, 0], [255]], length=5, q=256)
    assert (found.sequences.tolist(), found.origins) == ([[2, 0, 3, 3, 0], [3, 3, 0, 1, 0]], [(0, 0), (0, 2)])
    assert repr(found) == "<CoveringSet: 2 sequences of 5 letters, which is optimal; 1 source too short>"
    assert (cover(3).origins, cover(3).short_sources) == (None, None)


def test_the_same_seed_gives_the_same_probes():
    genome = random_dna(random.Random(5), 1500)
    first, again = (cover(5, within=genome, length=20, rng=1, alphabet="ACGT") for _ in range(2))
    assert first == again


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"length": None}, "needs their length"),
        ({"cyclic": True}, "not both"),
        ({"within": []}, "no sequence of within has 5 letters"),
        ({"within": ["ACGTNACGT"]}, "5 letters in a row"),
        ({"within": ["ACGTA", "MKVLA"]}, "in sequence 1 of within, 'L' at position 3"),
        ({"within": [[0, 1, 2, 3, 4]]}, "in sequence 0 of within"),
        ({"alphabet": None}, "neither a letter of q=2"),
        ({"tuples": ["CCC"]}, "no stretch of 5 letters that holds one"),
        ({"rules": Rules(forbid=["TT"])}, "obeys the constraints"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(CovseqError, match=cause):
        cover(3, **{"within": ["GATTACA"], "length": 5, "alphabet": "ACGT", **options})


def numbers(*values):
    return np.array(values, np.int32)


@pytest.mark.kernel
@pytest.mark.parametrize(
    "call",
    [
        lambda _: Incidence(numbers(0), numbers(0, 0), numbers(1)),
        lambda _: Incidence(numbers(0), numbers(-1), numbers(1)),
        lambda _: Incidence(numbers(0, 1), numbers(0, 0), numbers(2, 1)),
        lambda _: Incidence(numbers(1), numbers(0), numbers(1)),
        lambda matrix: matrix.relax(np.ones(1), np.ones(1), np.ones(1), 1),
        lambda matrix: Search(matrix, np.ones(2), np.ones(2), 0),
        lambda matrix: Search(matrix, np.full(1, np.nan), np.ones(2), 0),
    ],
)
def test_the_kernels_refuse_what_would_reach_out_of_bounds(call):
    with pytest.raises(ValueError, match=r"each|must"):
        call(Incidence(numbers(0), numbers(0), numbers(2)))


@pytest.mark.kernel
def test_the_long_loops_look_for_an_interrupt(monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    places = np.arange(100, dtype=np.int32)
    matrix = Incidence(places, places, places + 3)
    monkeypatch.setattr(covseq.threads, "stop_if_cancelled", interrupt)
    with pytest.raises(KeyboardInterrupt):
        matrix.relax(np.ones(100), np.zeros(102), np.zeros(100), 10**12)
    with pytest.raises(KeyboardInterrupt):
        Search(matrix, np.ones(100), np.zeros(102), 0).improve(1, 10**15, 1)
