"""Finds what fitted pools survive in the published benchmark, and draws it beside the published codecs.

python -m benchmarks.studies.thresholds published
python -m benchmarks.studies.thresholds megabyte [--trials 1] [--max-errors 40]

`make bench-docs` then copies the tables and the plot into the manual.
"""

import argparse
import functools

from benchmarks.studies.trials import comes_back, confirmation, remembered, some_file, threshold
from measure import Bench

# isort: split
from published import LENGTH, SIZE, published_reads

import covseq
from covseq.figures import BLUE, ORANGE, new_figure

RATES = (0.5, 1.0, 1.5)
DEFAULT, PLAIN = "ℓ = 3, default constraints", "ℓ = 1, no constraints"
KINDS = {DEFAULT: {}, PLAIN: {"ell": 1, "rules": None}}
# In percent, as is all below.
LEVELS = {"errors": range(2, 100, 2), "dropout": range(1, 100)}
# The searches, and where each starts for each rate. Any start will do, and a near one saves trials.
STARTS = {
    ("errors", DEFAULT): (36, 36, 34),
    ("dropout", DEFAULT): (69, 37, 9),
    ("dropout", PLAIN): (70, 40, 14),
}
# The trials that choose a level and that confirm it. One with errors takes seconds.
TRIALS = {"errors": (1, 20), "dropout": (40, 100)}
# Here a trial takes five to ten minutes.
MEGABYTE, MEGABYTE_RATE, MEGABYTE_START = 1_000_000, 1.0, 30
# Our fit to the trials that Gimpel and others published, with each codec's best clustering.
PUBLISHED_ERRORS = {
    "HEDGES": {0.63: 13.3, 1.07: 12.0},
    "DNA-RS": {0.5: 12.0, 1.0: 11.9, 1.5: 10.3},
    "DNA-Aeon": {0.5: 6.6, 1.0: 7.4, 1.5: 7.8},
    "DNA Fountain": {0.5: 4.5, 1.0: 4.2, 1.5: 5.1},
}
DNA_RS_CEILING = (70, 43, 14)


def pool_for(size, rate, kind):
    return covseq.Pool.fit(size, rate=rate, length=LENGTH, check=16, effort=1024, **KINDS[kind])


@remembered
def trial(pool, size, test, percent, seed):
    data = some_file(size, seed)
    return comes_back(pool, published_reads(pool.encode(data), seed, **{test: percent / 100}), data)


def cells(tallies):
    return [f"{tallies[-1].level}%", confirmation(tallies, "%")]


def published(bench):
    rows, edges = [], {}
    for (test, kind), starts in STARTS.items():
        for rate, start in zip(RATES, starts, strict=True):
            run = functools.partial(trial, pool_for(SIZE, rate, kind), SIZE, test)
            tallies = threshold(LEVELS[test], start, run, *TRIALS[test])
            edges.setdefault((test, kind), []).append(tallies[-1].level)
            rows.append([test, kind, rate, *cells(tallies)])
            print(rows[-1], flush=True)
    bench.table("published", ["test", "pool", "bits/nt", "the most", "came back in fresh trials"], rows)
    bench.plot("thresholds", drawn(edges))


def megabyte(bench, trials, max_errors):
    run = functools.partial(trial, pool_for(MEGABYTE, MEGABYTE_RATE, DEFAULT), MEGABYTE, "errors")
    levels = [percent for percent in LEVELS["errors"] if percent <= max_errors]
    tallies = threshold(levels, min(MEGABYTE_START, levels[-1]), run, 1, trials)
    errors, came_back = cells(tallies)
    if tallies[-1].level == levels[-1]:
        errors += ", where the search ended"
    row = ["1 MB", MEGABYTE_RATE, DEFAULT, errors, came_back]
    bench.table(
        "published-megabyte", ["file", "bits/nt", "pool", "errors", "came back in fresh trials"], [row]
    )


def drawn(edges):
    figure = new_figure((10, 4.4), None)
    errors, dropout = figure.subplots(1, 2)
    styles = {DEFAULT: {"color": BLUE, "ms": 10}, PLAIN: {"color": ORANGE, "ms": 5}}
    for (test, kind), most in edges.items():
        axes = errors if test == "errors" else dropout
        axes.plot(RATES, most, marker="o", label=f"covseq, {kind}", **styles[kind])
    grey = {"color": "0.45", "ls": "--", "lw": 1, "fillstyle": "none"}
    for (name, most), marker in zip(PUBLISHED_ERRORS.items(), "^sDv", strict=True):
        errors.plot(list(most), list(most.values()), marker=marker, label=name, **grey)
    dropout.plot(RATES, DNA_RS_CEILING, marker="s", **grey)
    dropout.annotate("the most that DNA-RS's\nparameters allow", (1.03, DNA_RS_CEILING[1]), color="0.3")
    for axes, label in ((errors, "errors per nt, %"), (dropout, "oligos lost, %")):
        axes.set(xlabel="bits/nt", ylabel=label, xticks=RATES, ylim=(0, 1.08 * axes.get_ylim()[1]))
        axes.spines[["top", "right"]].set_visible(False)
    lines = {line.get_label(): line for line in [*dropout.lines, *errors.lines]}
    named = [line for label, line in lines.items() if not label.startswith("_")]
    figure.legend(handles=named, loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle("The most that a file of 19 kB survives in 95% of the trials. Grey: published, not rerun")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["published", "megabyte"])
    parser.add_argument("--trials", type=int, default=1, help="the fresh trials for 1 MB")
    parser.add_argument("--max-errors", type=int, default=40, help="where the search for 1 MB ends")
    arguments, results = parser.parse_args(), Bench(argparse.Namespace(), print)
    if arguments.part == "published":
        published(results)
    else:
        megabyte(results, arguments.trials, arguments.max_errors)
