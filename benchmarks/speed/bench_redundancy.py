"""How near `design` comes to one symbol of redundancy, and to the best rate. Nothing is timed."""

from measure import scaled

import covseq
from covseq import theory


def least_length(holds, low, high):
    while high - low > max(1, high // 1000):
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high


def one_symbol_row(q, ell):
    low, high = 3 * q**ell, 12 * q**ell
    lengths = [
        least_length(lambda n: theory.least_redundancy(n, ell, q=q).value <= 1, low, high),
        least_length(lambda n: covseq.design(n, ell, q=q, version=2).redundancy == 1, low, high),
        covseq.RankingCode.min_length(ell, q=q),
        covseq.RankingCode.min_length(ell, bounded=True, q=q),
        theory.one_symbol_length(ell, q=q),
        covseq.CompressionCode.min_length(ell, q=q),
        theory.one_symbol_encoder_length(ell, q=q),
    ]
    return [q, ell, *(f"{n:,}" for n in lengths)]


def test_one_symbol(bench):
    rows = [one_symbol_row(q, ell) for q, ell in scaled([(2, 6), (2, 8), (2, 12), (4, 3), (4, 5)], [(2, 2)])]
    header = [
        "q",
        "ℓ",
        "any code, about",
        "`design`",
        "`RankingCode`",
        "in bounded rounds",
        "Theorem 15",
        "`CompressionCode`",
        "the paper's Algorithm 2",
    ]
    bench.table("one-symbol", header, rows)


def test_rates(bench):
    bench.plot("rates", theory.plot_rates(scaled(8, 3)))
