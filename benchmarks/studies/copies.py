"""Finds the fewest physical copies per oligo that give the file back, in the published benchmark's workflows.

python -m benchmarks.studies.copies CHECKOUT [--trials 40]

CHECKOUT is a clone of fml-ethz/dt4dds-benchmark. `make bench-docs` then copies the table into the manual.
"""

import argparse
import functools
from pathlib import Path

from benchmarks.studies.trials import (
    comes_back,
    confirmation,
    dt4dds_pairs,
    published_workflow,
    remembered,
    some_file,
    threshold,
)
from measure import Bench

# isort: split
from published import DEPTH, LENGTH, SIZE

import covseq

# The bits/nt, the check, the copies from easy to hard, where the search starts, and the record.
# A lone molecule with errors needs a long check to be repaired, and the worst case has many.
CASES = {
    "best": (0.5, 24, [hundredths / 100 for hundredths in range(100, 0, -2)], 0.4, 0.48),
    "worst": (1.0, 32, [tenths / 10 for tenths in range(100, 0, -2)], 3.4, 6.7),
}
CHOOSING_TRIALS = 5


def study(checkout, case, count):
    rate, check, levels, start, record = CASES[case]
    pool = covseq.Pool.fit(SIZE, rate=rate, length=LENGTH, check=check, effort=1024)

    @remembered
    def copies_trial(case, pool, copies, seed):
        data, command = some_file(SIZE, seed), published_workflow(checkout, case)
        return comes_back(pool, dt4dds_pairs(pool.encode(data), command, "-c", copies, "-s", DEPTH), data)

    trial = functools.partial(copies_trial, case, pool)
    tallies = threshold(levels, start, trial, CHOOSING_TRIALS, count)
    return [f"{case} case", rate, check, tallies[-1].level, confirmation(tallies), record]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--trials", type=int, default=40, help="the fresh trials that confirm a figure")
    arguments = parser.parse_args()
    rows = [study(arguments.checkout, case, arguments.trials) for case in CASES]
    header = ["workflow", "bits/nt", "check", "copies per oligo", "came back", "published record"]
    Bench(argparse.Namespace(), print).table("copies", header, rows)
