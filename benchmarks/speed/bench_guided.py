"""GuidedCode and version 2 of design: redundancy against the limit, and speed against ScramblingCode."""

import functools
import itertools
import operator
import subprocess
import sys

import measure
import numpy as np
import pytest
from measure import duration, figure, ratio, scaled

import covseq
from covseq import theory
from covseq.alphabet import Alphabet
from covseq.codes import choice
from covseq.codes.guided import choose

DNA = {"alphabet": "ACGT"}


def usual_rules(ell):
    return covseq.Rules(max_run=max(3, ell), gc=(0.45, 0.55))


def messages_for(code, letters):
    count = max(2, scaled(letters, 1) // code.n)
    return np.random.default_rng(code.n).integers(code.q, size=(count, code.k), dtype=np.uint8)


def designed_anew(*arguments, **options):
    choice.best_code.cache_clear()
    choose.sample_of.cache_clear()
    return covseq.design(*arguments, version=2, **options)


def test_redundancy(bench):
    def both_modes(n, ell, **options):
        requests = (choice.Request(n, ell, effort=64, direct=mode, **options) for mode in (False, True))
        return " / ".join(
            str(code.redundancy) if code else "none" for code in map(choice.best_code, requests)
        )

    plain = [(4, 3, n) for n in (66, 100, 150, 260)] + [(4, 4, 350), (4, 4, 600), (4, 5, 2000), (4, 6, 8000)]
    plain += [(2, 8, 1024), (2, 10, 2048), (20, 2, 600)]
    ruled = [(4, 3, n) for n in (100, 200, 340, 1000)] + [(4, 4, 600)]
    cases = [(*case, None) for case in plain] + [(*case, usual_rules(case[1])) for case in ruled]
    rows = []
    for q, ell, n, rules in scaled(cases, [(2, 3, 20, None)]):
        options = {"alphabet": Alphabet.of(q, "ACGT" if q == 4 else None), "rules": rules}
        least = "" if rules else f"{theory.least_redundancy(n, ell, q=q).value:.1f}"
        versions = [both_modes(n, ell, version=version, **options) for version in (2, 1)]
        code = choice.best_code(choice.Request(n, ell, effort=64, direct=False, version=2, **options))
        messages = messages_for(code, 20_000)
        [seconds] = bench.time(
            {"encode": functools.partial(code.encode, messages)}, n=n, q=q, rules=bool(rules)
        ).values()
        kind = type(code).__name__.removesuffix("Code")
        rows.append(
            [
                q,
                ell,
                f"{n:,}",
                "DNA" if rules else "",
                least,
                *versions,
                kind,
                duration(seconds / len(messages)),
            ]
        )
    header = [
        "q",
        "ℓ",
        "n",
        "constraints",
        "least possible",
        "version 2",
        "version 1",
        "code",
        "to encode a word",
    ]
    bench.table("redundancy", header, rows)


def test_speed(bench):
    """A try is one word of the sample, whether it turns out valid or not."""
    rows = []
    for (n, ell), direct in itertools.product(scaled([(100, 3), (600, 4)], [(20, 2)]), (False, True)):
        guided = covseq.design(n, ell, direct=direct, version=2, **DNA)
        rival = covseq.design(n, ell, direct=direct, effort=scaled(1024, 8), **DNA)
        ours, theirs = messages_for(guided, 100_000), messages_for(rival, 100_000)
        words = guided.encode(ours)
        jobs = {
            "guided": functools.partial(guided.encode, ours),
            "scrambling": functools.partial(rival.encode, theirs),
            "decode": functools.partial(guided.decode, words),
            "try": functools.partial(guided._slots.sample, len(ours)),
        }
        times = {name: seconds / len(ours) for name, seconds in bench.time(jobs, n=n, direct=direct).items()}
        assert measure.TINY or times["guided"] < times["scrambling"]
        assert measure.TINY or not direct or times["decode"] < 2 * times["try"]
        rows.append(
            [
                *(n, "direct" if direct else "spill", f"{guided.redundancy} / {rival.redundancy}"),
                *(duration(times["guided"]), ratio(times["scrambling"] / times["guided"])),
                *(figure(times["try"] / n * 1e9), figure(times["decode"] / times["try"])),
            ]
        )
    header = ["n", "mode", "redundancy, guided / scrambling", "encode", "scrambling at effort 1,024"]
    bench.table("guided-speed", [*header, "ns a letter of a try", "tries to decode"], rows)


def test_a_letter(bench):
    windows = covseq.Rules(max_run=3, gc_window=(50, 0.3, 0.7))
    cases = [
        ("DNA, ℓ = 6", 8000, 6, DNA),
        ("DNA, ℓ = 8", 140_000, 8, DNA),
        ("DNA constraints, ℓ = 4", 600, 4, {**DNA, "rules": usual_rules(4)}),
        ("DNA constraints, long after covering", 5000, 3, {**DNA, "rules": usual_rules(3)}),
        ("gc_window", 5000, 3, {**DNA, "rules": windows}),
        ("bits, ℓ = 10", 2048, 10, {}),
        ("q = 3, ℓ = 4", 130, 4, {"q": 3}),
        ("q = 20, ℓ = 2", 600, 2, {"q": 20}),
    ]
    rows = []
    for name, n, ell, options in scaled(cases, cases[-2:]):
        slots, count = (
            covseq.GuidedCode(n, ell, seed_length=1, k=1, **options)._slots,
            scaled(300_000 // n, 1),
        )
        [seconds] = bench.time({"try": functools.partial(slots.sample, count)}, case=name).values()
        rows.append([name, figure(seconds / count / n * 1e9)])
    bench.table("guided-letters", ["words", "ns a letter"], rows)


def test_design_answers_within_two_seconds(bench):
    rules = covseq.Rules(max_run=6, gc=(0.45, 0.55), gc_window=(50, 0.3, 0.7), forbid=["GCCNNNNNGGC"])
    cases = [
        (2, 13, None),
        (2, 10, None),
        (3, 8, None),
        (4, 6, None),
        (4, 6, rules),
        (20, 3, None),
        (90, 2, None),
    ]
    rows = []
    for q, ell, rules in scaled(cases, [(2, 4, None)]):
        n, letters = scaled(10_000, 30), "ACGT" if q == 4 else None
        job = functools.partial(designed_anew, n, ell, q=q, alphabet=letters, rules=rules)
        [seconds] = bench.time({"design": job}, seconds=0, rounds=1, q=q, ell=ell, rules=bool(rules)).values()
        assert measure.TINY or seconds < 2
        rows.append([q, ell, "yes" if rules else "", duration(seconds)])
    bench.table("design-time", ["q", "ℓ", "constraints", "design at n = 10,000"], rows)


def test_a_process_that_designs_one_code(bench):
    """Both versions give the same code here, so version 2 should cost little more."""

    def process(version):
        program = f"import covseq; print(covseq.design(2048, 8, version={version}).spec)"
        return lambda: subprocess.check_output([sys.executable, "-c", program])

    times = bench.time(
        {f"version={version}": process(version) for version in (1, 2)}, rounds=7, same=operator.eq
    )
    bench.table("design-process", list(times), [measure.against(times)])


@pytest.mark.long
def test_k_has_no_cliffs(bench):
    """The greatest fall of k from one n to the next, from the shortest covering length on."""
    rows = []
    cases = [(2, 6, 400), (2, 8, 600), (3, 3, 200), (4, 3, 400), (4, 4, 500), (4, 5, 150), (20, 2, 100)]
    for (q, ell, count), ruled, direct in itertools.product(
        scaled(cases, [(2, 2, 5)]), (False, True), (False, True)
    ):
        rules = (usual_rules(ell) if q == 4 else covseq.Rules(max_run=max(3, ell))) if ruled else None
        letters, first = Alphabet.of(q, "ACGT" if q == 4 else None), q**ell + ell - 1
        codes = [
            choice.best_code(choice.Request(n, ell, letters, rules, 64, direct, 2))
            for n in range(first, first + count)
        ]
        falls = [(a.k - (b.k if b else 0), a.redundancy) for a, b in itertools.pairwise(codes) if a]
        assert all(fall <= max(2, redundancy / 100) for fall, redundancy in falls)
        rows.append([q, ell, ruled, direct, max(falls, default=[0])[0]])
    bench.table("cliffs", ["q", "ℓ", "constraints", "direct", "greatest fall"], rows)
