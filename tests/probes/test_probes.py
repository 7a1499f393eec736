"""covseq.cover, checked by plain Python and against brute force."""

import dataclasses
import itertools
import random
import re
import signal
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from models.probes import Task, mirror

import covseq
from covseq import CovseqError, Rules, cover
from covseq.alphabet import Alphabet
from covseq.probes import exhaustive, trails
from covseq.probes._holes import Holes
from covseq.probes.limits import Limits

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
RULES = ("max_run", "forbid", "gc", "gc_window", "before", "after")


def covered(task, rng=0):
    """What `cover` finds, once the model has checked it."""
    options = dataclasses.asdict(task)
    rules = Rules(**{name: options.pop(name) for name in RULES})
    found = cover(options.pop("ell"), rules=rules, rng=rng, **options)
    assert all(map(task.obeys, found.sequences))
    assert task.is_covered(found.sequences, set(task.asked()) - set(found.excluded))
    assert (
        {len(word) for word in found.sequences} == {task.length} if task.length else len(found.sequences) == 1
    )
    assert found.lower_bound <= size(task, found)
    assert found.is_optimal is (found.lower_bound == size(task, found))
    return found


def size(task, found):
    return len(found.sequences if task.length else found.sequences[0])


def forbidden(task):
    return [window for window in task.asked() if not task.keeps_clear(window)]


def random_tuples(ell, count, alphabet="ACGT"):
    draw = random.Random(ell)
    return tuple("".join(draw.choices(alphabet, k=ell)) for _ in range(count))


def both(ell, **options):
    return Task(ell, both_strands=True, **options)


def named(value):
    """A short name for a test."""
    if isinstance(value, Task):
        fields = {
            name: field for name, field in vars(value).items() if field and field != getattr(Task, name, 0)
        }
        return ",".join(
            f"{name}={len(field) if name == 'tuples' else field}" for name, field in fields.items()
        )
    return None


@pytest.mark.kernel
@pytest.mark.parametrize(
    ("task", "letters"),
    [
        # Orenstein and Shamir's optima.
        *[(both(ell, cyclic=True), n) for ell, n in {2: 10, 4: 142, 6: 2140, 8: 33_262}.items()],
        pytest.param(both(10, cyclic=True), 526_816, marks=pytest.mark.slow),
        *[(both(ell, cyclic=True), 4**ell // 2) for ell in (1, 3, 5, 7)],
        *[(both(ell), n) for ell, n in {2: 11, 4: 144, 6: 2142, 8: 33_264}.items()],
        (Task(5, max_run=3), 1011),
        (Task(6, max_run=3), 4035),
        (Task(6, forbid=("GGTCTC",)), 4104),
        (Task(7, forbid=("GGTCTC",)), 16_416),
        (Task(3, "012345", max_run=1), 152),
        (Task(5, times=10), 10_244),
        # These have no window to spare, although their rules reach beyond a tuple.
        (Task(5, times=10, forbid=("GATATC", "GGATCC")), 10_244),
        (Task(5, times=3, max_run=5, cyclic=True), 3072),
        (Task(4, forbid=("GANTC", "GGNCC", "CCWGG")), 259),
        (Task(6, gc_window=(50, 0.4, 0.6)), 4101),
    ],
    ids=named,
)
def test_shortest_sequences(task, letters):
    found = covered(task)
    assert (len(found.sequences[0]), found.is_optimal) == (letters, True)
    assert len(found.excluded) == 0 if task.reach() > task.ell else found.excluded == forbidden(task)


@pytest.mark.slow
def test_both_strands_at_twelve():
    found = cover(12, both_strands=True, cyclic=True, alphabet="ACGT")
    [word] = found.sequences
    assert (len(word), found.is_optimal) == (8_400_772, True)
    seen = bytearray(4**12)
    for strand in (word + word[:11], mirror(word + word[:11])):
        number = int(strand[:11].translate(str.maketrans("ACGT", "0123")), 4)
        for symbol in strand[11:].encode().translate(bytes.maketrans(b"ACGT", bytes(range(4)))):
            number = (number << 2 | symbol) & 0xFFFFFF
            seen[number] = 1
    assert all(seen)


@pytest.mark.kernel
@pytest.mark.parametrize(
    ("task", "bound", "most"),
    [
        (both(6, length=15), 208, 208),
        (both(8, length=52), 732, 732),
        (both(8, length=52, gc=(0.4, 0.6)), 732, 740),
        pytest.param(both(10, length=36), 19_438, 19_512, marks=pytest.mark.slow),
        (Task(5, length=12), 128, 128),
        (Task(3, length=3, times=2), 128, 128),
        (Task(2, length=1000), 1, 1),
        (Task(5, times=10, length=2564, forbid=("GATATC", "GGATCC"), gc_window=(50, 0.3, 0.7)), 4, 4),
    ],
    ids=named,
)
def test_fewest_probes(task, bound, most):
    found = covered(task)
    assert found.lower_bound == bound <= len(found.sequences) <= most
    assert found.excluded == []


def small_task(draw):
    alphabet = draw.choice(["01", "01", "012", "ACGT", "ACGT", "ACGT"])
    is_dna = alphabet == "ACGT"
    ell = draw.choice([1, 2, 2, 2, 3] if is_dna else [1, 2, 2, 3, 3, 4])

    def word(least, most):
        return "".join(draw.choices(alphabet, k=draw.randint(least, most)))

    shape = draw.choice([{}, {"cyclic": True}, {"length": ell + draw.randint(0, 2)}])
    choices = [
        (
            1 if len(alphabet) ** ell > 8 else 0.5,
            {"tuples": [word(ell, ell) for _ in range(draw.randint(1, 5))]},
        ),
        (0.2, {"times": 2}),
        (0.5 * is_dna, {"both_strands": True}),
        (0.3, {"max_run": draw.randint(1, 3)}),
        (0.5, {"forbid": [word(2, ell + 2) for _ in range(draw.randint(1, 3))]}),
        (0.2 * is_dna, {"gc": draw.choice([(0.3, 0.7), (0.5, 1), (0, 0.3)])}),
        (
            0.2 * is_dna,
            {"gc_window": draw.choice([(2, 0.5, 1), (3, 0.3, 0.7), (4, 0.25, 0.75), (2, 0.5, 0.5)])},
        ),
        (0.4 * ("cyclic" not in shape), {"before": word(0, 3), "after": word(0, 3)}),
    ]
    for chance, options in choices:
        shape |= options if draw.random() < chance else {}
    return Task(ell, alphabet, **shape)


def compare_with_brute_force(seed, monkeypatch):
    task = small_task(random.Random(seed))
    limit = {2: 9, 3: 6, 4: 5}[len(task.alphabet)]
    excluded = task.in_no_probe() if task.length else forbidden(task)
    if task.gc_window and not task.length:
        # A tuple is also forbidden if every window that holds it is.
        wide = Task(
            task.ell, tuples=task.tuples, length=max(task.gc_window[0], task.ell), gc_window=task.gc_window
        )
        excluded = sorted({*excluded, *wide.in_no_probe()})
    wanted = set(task.asked()) - set(excluded)
    best = wanted and (task.fewest(wanted) if task.length else task.shortest(wanted, limit))
    try:
        found = covered(task, seed)
    except CovseqError as error:
        found = error
    if isinstance(found, CovseqError):
        assert not best, task
        assert re.search("no way|none of the tuples|no whole number", str(found))
        return
    assert found.excluded == excluded, task
    assert size(task, found) == best if best else size(task, found) > limit, task
    # The search of small jobs would hide a wrong bound that happens to be low, or a tour that is not exact.
    with monkeypatch.context() as patch:
        patch.setattr(exhaustive, "MAX_EDGES", 0)
        try:
            alone = covered(task, seed)
        except CovseqError:
            assert not is_postman_problem(task, wanted), task
        else:
            assert alone.lower_bound <= size(task, found), task
            assert alone.is_optimal or not is_postman_problem(task, wanted), task


def is_postman_problem(task, wanted):
    if task.length or task.gc or task.reach() > task.ell or (task.both_strands and task.reach() > 1):
        return False
    edges = [{task.name(window[:-1]), task.name(window[1:])} for window in wanted]
    reached = edges[0]
    for _ in edges:
        reached = reached.union(*(edge for edge in edges if edge & reached))
    return all(edge <= reached for edge in edges)


@pytest.mark.kernel
def test_small_jobs_equal_brute_force(monkeypatch):
    for seed in range(80):
        compare_with_brute_force(seed, monkeypatch)


@pytest.mark.slow
def test_more_small_jobs_equal_brute_force(monkeypatch):
    for seed in range(80, 500):
        compare_with_brute_force(seed, monkeypatch)


@pytest.mark.parametrize("shape", [{}, {"cyclic": True}, {"length": 20}], ids=str)
@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"max_run": 2},
        {"forbid": ("GATC", "GGNCC"), "max_run": 3},
        {"gc": (0.55, 0.7)},
        {"gc_window": (16, 0.3, 0.7)},
        {"gc_window": (4, 0.25, 0.75), "gc": (0.4, 0.6)},
        {"max_run": 3, "forbid": ("GGTCTC",), "before": "GGTCT", "after": "AAA"},
    ],
    ids=str,
)
def test_the_options_combine(shape, rules):
    if "cyclic" in shape:
        rules = {name: rule for name, rule in rules.items() if name not in ("before", "after")}
    for tuples in (None, random_tuples(3, 30)):
        for times, both_strands in ((1, False), (3, False), (2, True)):
            task = Task(
                3, tuples=tuples, times=times + bool(tuples), both_strands=both_strands, **shape, **rules
            )
            found = covered(task)
            assert found.excluded == forbidden(task)
            assert size(task, found) <= 1.25 * found.lower_bound + 1


@pytest.mark.parametrize(
    "task",
    [
        Task(4, max_run=2, before="TAA", after="CCG"),
        Task(4, max_run=3, times=2, cyclic=True),
        Task(5, gc_window=(4, 0.25, 0.75), forbid=("GNNC",)),
        Task(6, "01", forbid=("0110", "000"), before="11", after="00"),
        Task(4, tuples=random_tuples(4, 400), times=2),
        both(4, tuples=random_tuples(4, 200)),
        both(5, tuples=random_tuples(5, 1200), times=3, cyclic=True),
    ],
    ids=named,
)
def test_postman_problems_are_solved_exactly(task):
    assert is_postman_problem(task, set(task.asked()) - set(forbidden(task)))
    assert all(covered(task, seed).is_optimal for seed in range(3))


@pytest.mark.parametrize("task", [both(6, max_run=3), both(5, max_run=2, cyclic=True)], ids=named)
def test_both_strands_under_rules_come_near_the_assignment(task):
    found = covered(task)
    assert size(task, found) <= found.lower_bound + task.ell


@pytest.mark.kernel
@pytest.mark.parametrize("shape", [{}, {"cyclic": True}, {"length": 150}], ids=str)
def test_a_narrow_window_is_bridged(shape):
    covered(
        Task(9, tuples=("G" * 9, "ATATATTAT", "CGGCCGCGA"), times=11, gc_window=(60, 0.48, 0.52), **shape)
    )


@pytest.mark.parametrize(
    "forbid",
    ["111000 01000 11011 00011 011111 10010 101100", "101101 00011 11011 000000 101011 010111 010100"],
)
def test_rules_with_dead_ends(forbid):
    assert covered(Task(4, "01", times=20, forbid=forbid.split())).excluded == []


def test_a_tuple_that_cannot_follow_itself():
    found = covered(Task(3, tuples=("AAA",), times=100, max_run=3))
    assert len(found.sequences[0]) == 399


@pytest.mark.kernel
def test_holes_are_filled_if_and_only_if_they_can_be():
    for seed in range(60):
        draw = random.Random(seed)
        task = Task(1, forbid=(draw.choice(["AGT", "CC", "ANT"]),), gc_window=(5, 0.4, 0.6), after="GT")
        template, most = draw.choices("ACGT.", [1, 1, 1, 1, 3], k=7), (draw.randint(1, 4), draw.randint(1, 4))
        fillings = map(
            "".join, itertools.product(*("ACGT" if letter == "." else letter for letter in template))
        )
        fixed = sum(letter in "GC" for letter in template)
        counts = range(fixed + template.count(".") - most[0], fixed + most[1] + 1)
        good = [word for word in fillings if word.count("G") + word.count("C") in counts and task.obeys(word)]

        dna = Alphabet.of(None, "ACGT")
        judge = Limits(
            Rules(forbid=task.forbid, gc_window=task.gc_window, after="GT"), dna, 1, None
        ).judge_of_parts
        draft, is_hole = bytes("ACGT.".index(x) % 4 for x in template), bytes(x == "." for x in template)
        found = Holes(judge, draft, is_hole, most).fill(0, True, 10**6)
        assert "".join("ACGT"[symbol] for symbol in found) in good if good else found is None


def test_proteins_need_no_memory_for_the_other_tuples():
    proteins = random_tuples(200, 10, AMINO_ACIDS)
    tuples = [protein[i : i + 7] for protein in proteins for i in range(194)]
    tracemalloc.start()
    found = covered(Task(7, AMINO_ACIDS, tuples=tuples))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
    assert len(found.sequences[0]) <= 2000
    assert len(covered(Task(7, AMINO_ACIDS, tuples=tuples, length=30)).sequences) <= 84


@pytest.mark.parametrize("ell", [16, 31, 32, 50])
@pytest.mark.parametrize("options", [{"both_strands": True}, {"max_run": 4}, {"length": 80}], ids=str)
def test_long_tuples(ell, options):
    task = Task(ell, tuples=random_tuples(ell, 34), **options)
    assert covered(task).excluded == forbidden(task)


def test_a_palindrome_counts_once():
    found = cover(4, tuples=["ACGT"], times=2, both_strands=True, alphabet="ACGT")
    assert found.sequences == ["ACGTACGT"]
    assert len(cover(4, tuples=["ACGA", "TCGT"], both_strands=True, alphabet="ACGT").sequences[0]) == 4


def test_probes_leave_out_what_none_can_hold():
    task = Task(4, length=5, gc=(0.4, 0.6), max_run=2, before="CC", after="GG")
    excluded = covered(task).excluded
    assert excluded == task.in_no_probe()
    assert {"ATAT", "AAAC"} < set(excluded)


@pytest.mark.parametrize("options", [{}, {"both_strands": True, "length": 20}, {"rules": Rules(max_run=3)}])
def test_the_seed_decides(options):
    def found(**rng):
        return cover(5, alphabet="ACGT", **rng, **options).sequences

    assert found() == found(rng=0) == found(rng=np.random.default_rng(0)) != found(rng=1)
    assert found(rng=None) != found(rng=None)


def test_the_order_of_the_tuples_does_not_matter():
    tuples = random_tuples(6, 100)
    results = [
        cover(6, tuples=given, alphabet="ACGT") for given in (tuples, set(tuples), reversed(tuples * 2))
    ]
    assert results[0] == results[1] == results[2]


def test_a_random_tour_holds_the_gapped_tuples_too():
    [word] = cover(8, alphabet="ACGT").sequences
    assert len({word[i : i + 3] + word[i + 7 : i + 10] for i in range(len(word) - 9)}) == 4**6


def test_forms():
    arrays = cover(2, rules=Rules(max_run=1), q=3)
    assert (arrays.sequences.shape, arrays.sequences.dtype) == ((1, 7), np.uint8)
    assert arrays == cover(2, rules=Rules(max_run=1), q=3) != cover(2, q=3)
    assert arrays.excluded.tolist() == [[0, 0], [1, 1], [2, 2]]
    assert cover(2, rules=Rules(max_run=1), alphabet=b"ab").excluded == [b"aa", b"bb"]
    assert cover(2, tuples=["01", "11"]).sequences == ["011"]
    assert cover(2, tuples="gu", alphabet="ACGT").sequences == ["GT"]
    assert cover(2, tuples=[b"01", b"11"]).sequences == [b"011"]
    assert cover(2, tuples=np.array(["01", "11"])).sequences == ["011"]
    for values in ([(200, 7), (7, 9)], np.array([[200, 7], [7, 9]]), {(200, 7), (7, 9)}):
        assert cover(np.int64(2), tuples=values, q=256).sequences.tolist() == [[200, 7, 9]]
    missing = covseq.coverage("AACAGATCCGCT", 2, alphabet="ACGT").missing
    assert len(cover(2, tuples=missing, alphabet="ACGT").sequences[0]) == 6


@pytest.mark.parametrize(
    ("ell", "options", "cause"),
    [
        (0, {}, "at least 1"),
        (257, {"tuples": ["A" * 257]}, "the limit is 256"),
        (14, {}, "268435456 tuples are too many"),
        (200, {}, "too many"),
        (2, {"times": 10**30}, "too many"),
        (2, {"times": 0}, "at least 1"),
        (3, {"length": 2}, "length ≥ ell = 3"),
        (3, {"length": 1 << 21}, "the limit is"),
        (3, {"length": 9, "cyclic": True}, "length or cyclic"),
        (3, {"cyclic": True, "rules": Rules(before="A")}, "flanks or cyclic"),
        (3, {"both_strands": True, "alphabet": "01"}, "has no complement"),
        (3, {"rules": Rules(gc=(0.4, 0.6)), "alphabet": "01"}, "needs a DNA alphabet"),
        (3, {"rules": Rules(forbid=["AXA"])}, "AXA"),
        (3, {"tuples": []}, "nothing to cover"),
        (3, {"tuples": ["ACG", "ACGT"]}, "row 1: a tuple has 3 symbols, not 4"),
        (3, {"tuples": ["ACG", "ANG"]}, "row 1"),
        (3, {"tuples": ["AAA"], "rules": Rules(max_run=2)}, "none of the tuples"),
        (3, {"length": 7, "rules": Rules(gc=(0.45, 0.55))}, "no whole number of G and C"),
        (2, {"rules": Rules(forbid=["01"]), "times": 2, "alphabet": "01"}, "ends in '0', they leave no way"),
        (2, {"rules": Rules(forbid=["01"]), "cyclic": True, "alphabet": "01"}, "no cyclic sequence"),
        (2, {"rules": Rules(forbid=["01", "10"]), "alphabet": "01"}, "no way from '(00' to '11|11' to '00)'"),
        (2, {"rules": Rules(forbid=["01"], before="0"), "alphabet": "01"}, "flank"),
        (1, {"rules": Rules(forbid=["00", "01"], after="1"), "alphabet": "01"}, "no way"),
    ],
)
def test_refusals(ell, options, cause):
    with pytest.raises(CovseqError, match=cause):
        cover(ell, **{"alphabet": "ACGT", **options})


@pytest.mark.parametrize(
    "options",
    [
        {"times": 1.0},
        {"cyclic": "no"},
        {"both_strands": "no"},
        {"rules": "GATC"},
        {"rng": "1"},
    ],
    ids=str,
)
def test_wrong_types(options):
    with pytest.raises(TypeError):
        cover(2, **options)


def test_a_result_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("covseq.probes.job.MAX_LETTERS", 1000)
    for options in ({"tuples": ["AAAAAAAAAC"], "times": 200}, {"length": 10}):
        with pytest.raises(CovseqError, match="the limit is 1000"):
            cover(10 if "tuples" in options else 5, alphabet="ACGT", **options)


def test_scipy_is_loaded_only_for_a_flow():
    program = "import covseq, sys; covseq.cover(4, both_strands=True, alphabet='ACGT'); print(*sys.modules)"
    assert "scipy" not in subprocess.check_output([sys.executable, "-c", program], text=True).split()


def test_ctrl_c_ends_the_search_for_probes(monkeypatch):
    """The signal comes once the kernel is at work, and the kernel itself must raise."""
    evener, finished = trails.Evener, []

    class Interrupted:
        def __init__(self, *arguments):
            self.evener = evener(*arguments)

        def run(self, *arguments):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            # One call from C, in which Python has no turn to look for the signal.
            finished.extend(map(self.evener.run, *zip(arguments)))

    monkeypatch.setattr(trails, "Evener", Interrupted)
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            cover(8, length=52, rules=Rules(gc=(0.5, 0.5)), alphabet="ACGT")
    finally:
        signal.signal(signal.SIGVTALRM, previous)
    assert not finished


@pytest.mark.parametrize("width", [9, 30, 10**9])
def test_a_gc_window_wider_than_the_result_excludes_nothing_and_costs_nothing(width):
    task = Task(4, tuples=("AAAA", "GGGG"), gc_window=(width, 0.9, 1))
    tracemalloc.start()
    found = covered(task)
    probes = covered(dataclasses.replace(task, length=8))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(found.sequences[0]), found.is_optimal, found.excluded) == (8, True, [])
    assert (len(probes.sequences), probes.excluded) == (1, [])
    assert peak < 10**7


def test_a_gc_window_that_fits_the_result_holds():
    assert covered(Task(4, tuples=("AAAA", "GGGG"), gc_window=(8, 0.8, 1))).excluded == ["AAAA"]


def test_a_gc_window_goes_round_a_cycle_only_up_to_a_limit():
    with pytest.raises(CovseqError, match="use gc for the sequence as a whole"):
        cover(3, cyclic=True, rules=Rules(gc_window=(10**9, 0.4, 0.6)), alphabet="ACGT")
