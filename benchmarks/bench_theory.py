"""The time that counts and estimates take, and how near `design` comes to the least redundancy."""

import time

from measure import DOCS, WRITE_DOCS, duration, publish

import covseq
from covseq import theory


def test_times():
    rows = []
    for call in [
        'count_avoiding(10**5, "0100101")',
        "count_covering(100, 4)",
        "count_covering(100, 2, q=4)",
        "count_covering(48, 5)",
        "least_redundancy(200, 3, q=4)",
        "least_redundancy(5000, 10)",
        "least_redundancy(5000, 12)",
        "least_redundancy(5000, 6, q=4)",
    ]:
        # Once only, since a second count would come from a cache.
        start = time.perf_counter()
        eval(call, vars(theory))
        rows.append([f"`{call}`", duration(time.perf_counter() - start)])
    publish("theory-times", ["call", "time"], rows)


def test_redundancy():
    def both_modes(n, ell, **options):
        return " / ".join(
            str(covseq.design(n, ell, direct=mode, **options).redundancy) for mode in (False, True)
        )

    rows = []
    for q, ell, n in [
        *((4, 3, n) for n in (66, 100, 150, 200, 260)),
        *[(4, 4, 600), (4, 4, 1000), (2, 8, 1024), (2, 10, 4096)],
    ]:
        least = theory.least_redundancy(n, ell, q=q)
        plain = [both_modes(n, ell, q=q, effort=effort) for effort in (64, 1024)]
        rows.append([q, ell, f"{n:,}", f"{least.value:.1f}", *plain])
    header = ["q", "ℓ", "n", "least possible", "effort 64", "effort 1,024"]
    publish("redundancy", header, rows)


def least_length(holds, low, high):
    while high - low > max(1, high // 1000):
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def one_symbol_row(q, ell):
    low, high = 3 * q**ell, 12 * q**ell
    lengths = [
        least_length(lambda n: theory.least_redundancy(n, ell, q=q).value <= 1, low, high),
        least_length(lambda n: covseq.design(n, ell, q=q).redundancy == 1, low, high),
        theory.one_symbol_length(ell, q=q),
        covseq.CompressionCode.min_length(ell, q=q),
        theory.one_symbol_encoder_length(ell, q=q),
    ]
    return [q, ell, *(f"{n:,}" for n in lengths)]


def test_one_symbol():
    rows = [one_symbol_row(q, ell) for q, ell in [(2, 6), (2, 8), (2, 12), (4, 3), (4, 5)]]
    header = [
        "q",
        "ℓ",
        "any code, about",
        "`design`",
        "Theorem 15",
        "`CompressionCode`",
        "the paper's Algorithm 2",
    ]
    publish("one-symbol", header, rows)
    if WRITE_DOCS:
        theory.plot_rates(8, file=DOCS / "rates.png")
