"""The claims of time, the paper's and ours, measured: `make bench-claims`.

Each point is the slowest of several hard inputs, and each exponent is fitted to five lengths or more.
test_counted_work.py counts the same work for the paper's algorithms.
"""

from functools import partial
from typing import NamedTuple

import literal
import numpy as np
from low_entropy import KINDS, message_of, papers_code
from matplotlib.figure import Figure
from measure import duration, growth, scaled
from ranking_chains import masked_to

import covseq
from covseq.codes.compression._shrinking import ShrinkingWords

CLAIMS = {
    "log n": np.log2,
    "n": lambda n: n,
    "n / (log n · log log n)": lambda n: n / (np.log2(n) * np.log2(np.log2(n))),
    "n² / (log n · log log n)": lambda n: n**2 / (np.log2(n) * np.log2(np.log2(n))),
    "n / log n": lambda n: n / np.log2(n),
}
LOGARITHMIC, LINEAR, ROUNDS, NEARLY_SQUARE, RANKING_ROUNDS = CLAIMS


class Point(NamedTuple):
    n: int
    cost: float
    input: str


class Curves(dict):
    """For each (step, claim), the worst point at each length."""

    def note(self, step, claim, n, cost, name):
        points = self.setdefault((step, claim), {})
        points[n] = max(points.get(n, Point(n, 0, "")), Point(n, cost, name))


def avoiding_inputs(ell):
    """Words of 2^(ℓ + 6) bits with a tuple that they lack. Most hold near misses of it everywhere."""
    size, half = 2 ** (ell + 3), ell // 2
    yield "zeros", np.zeros(size, np.uint8), [0] * half + [1] + [0] * (ell - half - 1)
    yield "0101…", np.full(size, 0x55, np.uint8), [0, 1, 0, 1, 1, 1, *[0, 1] * half][:ell]
    yield "random", np.random.default_rng(0).integers(128, size=size, dtype=np.uint8), [1] * ell


def algorithm_1(bench):
    curves = Curves()
    for ell in scaled(range(18, 24), (8, 10, 12)):
        for name, s, v in avoiding_inputs(ell):
            # The marker goes to the front, so the decoder reads everything.
            s[:4] = 0x80, 0, 0, 0
            compressor = covseq.AvoidingCompressor(v)
            x = compressor.compress(s, packed=True)
            jobs = {
                "`compress`": partial(compressor.compress, s, packed=True),
                "`decompress`": partial(compressor.decompress, x, packed=True),
                "a plain copy": s.copy,
            }
            times = bench.time(jobs, seconds=0.05, algorithm=1, n=compressor.n, ell=ell, q=2, input=name)
            assert np.array_equal(times.results["`decompress`"], s)
            for step, seconds in times.items():
                curves.note(step, LINEAR, compressor.n, seconds, name)
    return curves


def run_rounds(x, code):
    """The encoder's rounds alone, on a word that is already in cells. Returns the segments compressed."""
    edits = 0
    while x.length > code.n - code._shape.debruijn_length and (v := x.least_missing()) is not None:
        x.compress_segments(v)
        x.prepend_header(v)
        edits += code._shape.segments
    return edits


def algorithm_1_in_place(bench):
    """`compress` checks and copies its input. The claim of log n is for the edit, as Algorithm 2 makes it."""
    curves = Curves()
    for ell in scaled(range(11, 17), (5, 6, 7)):
        code = papers_code(2, ell)
        for kind in ("ones", "pattern", "text"):
            word = np.packbits(np.append(np.uint8(0), np.unpackbits(message_of(kind, code), count=code.k)))
            # The rounds use up a word, so each run is a job of its own.
            words = [
                ShrinkingWords(word[None].copy(), np.zeros(1, np.int64), 1, code._shape) for _ in range(3)
            ]
            jobs = {f"run {run}": partial(run_rounds, x, code) for run, x in enumerate(words)}
            n = code._shape.segment_length
            times = bench.time(jobs, seconds=0, rounds=1, algorithm=1, n=n, ell=ell, q=2, in_place=kind)
            curves.note(
                "an edit in place", LOGARITHMIC, n, min(times.values()) / max(1, times.results["run 0"]), kind
            )
    return curves


def algorithm_2(bench, q, ells, literal_ells=()):
    curves, rounds = Curves(), Curves()
    for ell in ells:
        code = papers_code(q, ell)
        for kind in KINDS:
            message = message_of(kind, code)
            word = code.encode(message, packed=True)
            assert covseq.is_covering(word, ell, packed=True, n=code.n, q=q)

            for way, source, result in (("encode", message, word), ("decode", word, message)):
                jobs = {f"`{way}`": partial(getattr(code, way), source, packed=True)}
                if kind == "zeros" and ell in literal_ells:
                    jobs[f"{way}, literal loop"] = partial(getattr(literal, way), code, source)
                info = {"algorithm": 2, "way": way, "n": code.n, "ell": ell, "q": q, "input": kind}
                times = bench.time(jobs, seconds=0.06, rounds=2, **info)
                for step, seconds in times.items():
                    assert np.array_equal(times.results[step], result)
                    curves.note(step, NEARLY_SQUARE, code.n, seconds, kind)
            rounds.note("rounds", ROUNDS, code.n, code.rounds(message, packed=True), kind)
    return curves, rounds


def ranking_code(bench, ells):
    """At the least n with a bound on the rounds. The mask, as a message, takes at least one."""
    curves, rounds = Curves(), Curves()
    for ell in ells:
        code = covseq.RankingCode(covseq.RankingCode.min_length(ell, bounded=True), ell)
        messages = {kind: message_of(kind, code) for kind in KINDS}
        messages["the mask"] = np.packbits(masked_to(code, np.zeros(code.k, int)))
        for kind, message in messages.items():
            word, taken = code.encode(message, packed=True), code.rounds(message, packed=True)
            jobs = {
                "`encode`": partial(code.encode, message, packed=True),
                "`decode`": partial(code.decode, word, packed=True),
            }
            times = bench.time(jobs, seconds=0.02, code="ranking", n=code.n, ell=ell, q=2, input=kind)
            assert np.array_equal(times.results["`decode`"], message)
            for step, seconds in times.items():
                curves.note(f"{step}, per round", LINEAR, code.n, seconds / max(taken, 1), kind)
            rounds.note("rounds", RANKING_ROUNDS, code.n, taken, kind)
        rounds.note("`max_rounds`", RANKING_ROUNDS, code.n, code.max_rounds, "any message")
    return curves, rounds


def fit(points):
    lengths, costs, _ = zip(*points.values(), strict=True)
    return "{:.3f} ± {:.3f}".format(*growth(lengths, costs)).replace("-", "−")


def table_rows(title, curves):
    for (step, claim), points in curves.items():
        lengths = np.array(list(points), float)
        last = points[max(points)]
        cost = f"{last.cost:,}" if claim in (ROUNDS, RANKING_ROUNDS) else duration(last.cost)
        claimed = f"{claim}: {growth(lengths, CLAIMS[claim](lengths))[0]:.3f}"
        yield [title, step, claimed, fit(points), f"{min(points):,} to {last.n:,}", f"{cost}, {last.input}"]


def draw(axes, title, unit, curves):
    """Each claim is a dotted line through the first point of its last curve."""
    lasts = {claim: step for step, claim in curves}
    for (step, claim), points in curves.items():
        lengths, costs = np.array([point[:2] for point in points.values()], float).T
        label = f"{step.replace('`', '')}: exponent {fit(points)}"
        (line,) = axes.loglog(lengths, costs, "o-", markersize=4, label=label)
        if lasts[claim] == step:
            lengths = np.array(sorted({n for key in curves if key[1] == claim for n in curves[key]}), float)
            shape = CLAIMS[claim](lengths)
            axes.loglog(
                lengths, costs[0] * shape / shape[0], ":", color=line.get_color(), label=f"claim: {claim}"
            )
    axes.set(title=title, xlabel="n", ylabel=unit)
    axes.legend(frameon=False, fontsize="small", ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.16))
    axes.grid(alpha=0.3)


def test_claims(bench):
    binary, rounds = algorithm_2(bench, 2, scaled(range(9, 17), (5, 6, 7)), scaled(range(9, 14), (5, 6, 7)))
    ranking, ranking_rounds = ranking_code(bench, scaled(range(10, 18), (5, 6, 7)))
    panels = [
        ("Algorithm 1", "seconds", algorithm_1_in_place(bench) | algorithm_1(bench)),
        ("Algorithm 2", "rounds", rounds),
        ("Algorithm 2", "seconds", binary),
        ("Algorithm 2, q = 4", "seconds", algorithm_2(bench, 4, scaled(range(4, 9), (2, 3, 4)))[0]),
        ("RankingCode", "rounds", ranking_rounds),
        ("RankingCode", "seconds", ranking),
    ]
    rows = [row for title, _, curves in panels for row in table_rows(title, curves)]
    header = ["", "step", "claim: its exponent here", "measured exponent", "n", "at the greatest n, and on"]
    bench.table("claims", header, rows)

    figure = Figure(figsize=(12, 13.5), layout="constrained")
    for axes, panel in zip(figure.subplots(3, 2).flat, panels, strict=True):
        draw(axes, *panel)
    bench.plot("claims", figure)
