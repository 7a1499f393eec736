"""Finds what fitted pools survive in the published benchmark, and draws it beside the published codecs.

`make bench-docs` then copies the tables and the plot into the manual.
"""

import argparse
import functools

from benchmarks.studies.trials import comes_back, hardest, remembered, some_file
from measure import Bench

# isort: split
from published import LENGTH, SIZE, published_reads

import covseq
from covseq.figures import BLUE, ORANGE, new_figure

RATES = (0.5, 1.0, 1.5)
KINDS = {"ℓ = 3, default rules": {}, "ℓ = 1, no rules": {"ell": 1, "rules": None}}
# In percent, as is all below.
ERRORS, LIKELY_ERRORS = 26, 32
DROPOUTS = dict(zip(KINDS, [(67, 36, 7), (69, 40, 12)], strict=True))
# Our fit to the trials that Gimpel and others published, with each codec's best clustering.
PUBLISHED_ERRORS = {
    "HEDGES": {0.63: 13.3, 1.07: 12.0},
    "DNA-RS": {0.5: 12.0, 1.0: 11.9, 1.5: 10.3},
    "DNA-Aeon": {0.5: 6.6, 1.0: 7.4, 1.5: 7.8},
    "DNA Fountain": {0.5: 4.5, 1.0: 4.2, 1.5: 5.1},
}
DNA_RS_CEILING = (70, 43, 14)


@functools.cache
def pool_for(rate, kind):
    return covseq.Pool.fit(SIZE, rate=rate, length=LENGTH, check=16, effort=1024, **KINDS[kind])


@remembered
def trial(pool, test, percent, seed):
    data = some_file(SIZE, seed)
    return comes_back(pool, published_reads(pool.encode(data), seed, **{test: percent / 100}), data)


def benchmark(bench, trials, max_errors):
    rows, edges = [], {}
    for kind in KINDS:
        for rate, dropout in zip(RATES, DROPOUTS[kind], strict=True):
            pool = pool_for(rate, kind)
            errors, drops = (functools.partial(trial, pool, test) for test in ("errors", "dropout"))
            edges[kind, rate] = (
                hardest(range(ERRORS, max_errors + 1, 2), LIKELY_ERRORS, errors, trials),
                hardest(range(1, 100), dropout, drops, trials),
            )
            passed = [
                f"{sum(test(percent, seed) for seed in range(trials))} of {trials} at {percent}%"
                for test, percent in ((errors, ERRORS), (drops, dropout))
            ]
            most = [f"{edge}%" if edge else "less" for edge in edges[kind, rate]]
            most[0] += " or more" * (edges[kind, rate][0] == max_errors)
            rows.append([rate, kind, passed[0], most[0], passed[1], most[1]])
            print(rows[-1], flush=True)
    bench.table("published", ["bits/nt", "pool", "errors", "the most", "dropout", "the most"], rows)
    bench.plot("thresholds", drawn(edges, max_errors))


def drawn(edges, max_errors):
    figure = new_figure((10, 4.4), None)
    errors, dropout = figure.subplots(1, 2)
    for kind, color, size in zip(KINDS, (BLUE, ORANGE), (10, 5), strict=True):
        for test, axes in enumerate((errors, dropout)):
            most = [edges[kind, rate][test] for rate in RATES]
            axes.plot(RATES, most, color=color, marker="o", ms=size, label=f"covseq, {kind}")
    if any(most == max_errors for most, _ in edges.values()):
        errors.annotate("at least: the search ended here", (0.55, max_errors - 3), color=BLUE)
    grey = {"color": "0.45", "ls": "--", "lw": 1, "fillstyle": "none"}
    for (name, most), marker in zip(PUBLISHED_ERRORS.items(), "^sDv", strict=True):
        errors.plot(list(most), list(most.values()), marker=marker, label=name, **grey)
    dropout.plot(RATES, DNA_RS_CEILING, marker="s", **grey)
    dropout.annotate("the most that DNA-RS's\nparameters allow", (1.03, DNA_RS_CEILING[1]), color="0.3")
    for axes, label in ((errors, "errors a letter, %"), (dropout, "strands lost, %")):
        axes.set(xlabel="bits/nt", ylabel=label, xticks=RATES, ylim=(0, 1.08 * axes.get_ylim()[1]))
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*errors.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(
        "The most that a file survives in 95% of the trials. Grey: from the published trials, not rerun"
    )
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trials", type=int, default=40)
    parser.add_argument("--max-errors", type=int, default=48, help="where the search ends: 32 or more")
    arguments = parser.parse_args()
    benchmark(Bench(argparse.Namespace(), print), arguments.trials, arguments.max_errors)
