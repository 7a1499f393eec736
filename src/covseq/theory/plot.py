"""The picture of rate and redundancy against n: the bounds, the truth between them, and our codes."""

import contextlib
import functools
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex

import numpy as np

from covseq.alphabet import Alphabet, Letters
from covseq.checks import as_ell
from covseq.codes.base import Code
from covseq.codes.compression import CompressionCode
from covseq.codes.debruijn_code import DeBruijnCode
from covseq.codes.design import design
from covseq.codes.ranking import RankingCode
from covseq.debruijn.least import sequence_length
from covseq.errors import CovseqError
from covseq.figures import BLUE, GREEN, ORANGE, PURPLE, new_figure
from covseq.theory.arguments import least_with
from covseq.theory.bounds import (
    log_covering_lower_bound,
    log_covering_upper_bound,
    one_symbol_encoder_length,
    one_symbol_length,
)
from covseq.theory.coupons import log_coupon_upper_bound
from covseq.theory.mean_missing import MeanMissing
from covseq.theory.redundancy import estimate, usual_moves

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_TUPLES = 1 << 12
_POINTS = 24
_LEAST_SHOWN = 0.2


class _Curve(NamedTuple):
    label: str
    redundancy: dict[int, float]
    style: dict[str, Any]


def plot_rates(
    ell: SupportsIndex,
    *,
    file: str | os.PathLike[str] | None = None,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
) -> "Figure":
    """Draws rate and redundancy against n: the bounds, the best possible, and what the codes reach.

    Returns the matplotlib figure, and saves it to `file` if that is given, in the format that its suffix
    names. The paper's upper bound is drawn only for q = 2. Needs the extra `plot`, and q^ℓ ≤ 4,096.

    >>> figure = covseq.theory.plot_rates(3)
    >>> [axes.get_ylabel() for axes in figure.axes]
    ['rate, k / n', 'redundancy, n − k']
    """
    q = Alphabet.of(q, alphabet).q
    ell = as_ell(ell, q, _MAX_TUPLES, "plot_rates")
    figure = new_figure((11, 5.4), file)
    _draw(figure, ell, q)
    if file is not None:
        figure.savefig(file)
    return figure


def _draw(figure: "Figure", ell: int, q: int) -> None:
    first, missing = sequence_length(q, ell), MeanMissing(ell, q)
    # Here the least redundancy has fallen below one symbol.
    easy = least_with(lambda n: missing.mean(n) < 0.1, 2 * first)
    last = 4 * one_symbol_encoder_length(ell, q=q)

    rates, redundancies = figure.subplots(1, 2)
    for curve in _curves(ell, q, easy, last):
        n, redundancy = np.array(sorted(curve.redundancy.items())).T
        rates.plot(n, np.minimum(1 - redundancy / n, 1), label=curve.label, **curve.style)
        redundancies.plot(n, np.maximum(redundancy, _LEAST_SHOWN / 10), **curve.style)
    most = first - log_covering_lower_bound(first, ell, q=q)
    for length, label in (
        (one_symbol_length(ell, q=q), "Theorem 15 proves one symbol enough"),
        (one_symbol_encoder_length(ell, q=q), "the paper's range for Algorithm 2"),
    ):
        redundancies.axvline(length, color="0.5", linewidth=0.8, linestyle=":")
        redundancies.annotate(
            f"{label}\nfrom n = {length:,}",
            (length, 0.55),
            xycoords=("data", "axes fraction"),
            xytext=(3, 0),
            textcoords="offset points",
            rotation=90,
            va="center",
            fontsize=8,
            color="0.3",
        )

    rates.set(xscale="log", xlim=(q**ell / 1.03, easy), ylabel="rate, k / n")
    ticks = [q**ell << doublings for doublings in range((easy // q**ell).bit_length())]
    rates.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    rates.set_xticks([], minor=True)
    redundancies.set(xscale="log", yscale="log", xlim=(first / 1.3, last), ylabel="redundancy, n − k")
    redundancies.set_ylim(_LEAST_SHOWN, 2 * most + 2)
    redundancies.yaxis.set_major_formatter("{x:,g}")
    for axes in (rates, redundancies):
        axes.set_xlabel("word length n")
        axes.grid(color="0.92")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(f"Covering words at q = {q}, ℓ = {ell}")


def _curves(ell: int, q: int, easy: int, last: int) -> list[_Curve]:
    first = sequence_length(q, ell)
    few, many = _lengths(first, easy, _POINTS), [*_lengths(first, easy, 400), last]
    # A picture needs less precision than a call of least_redundancy gives.
    least = {n: estimate(n, ell, q, n, usual_moves(ell, q) // 4).value for n in few}
    lower = {n: n - log_covering_lower_bound(n, ell, q=q) for n in many}
    coupons = {n: n - log_coupon_upper_bound(n, ell, q=q) for n in _lengths(first, easy, 100)}
    ranking = [RankingCode.min_length(ell, q=q), last]
    compressing: list[int] = []
    with contextlib.suppress(CovseqError):
        compressing = [CompressionCode.min_length(ell, q=q), last]

    def reached(make: Callable[..., Code], lengths: list[int]) -> dict[int, float]:
        """Leaves out the lengths that are beyond a code's limits."""
        redundancy: dict[int, float] = {}
        for n in lengths:
            with contextlib.suppress(CovseqError):
                redundancy[n] = make(n, ell, q=q).redundancy
        return redundancy

    newest, everywhere = functools.partial(design, version=2), few + compressing
    dots = {"marker": ".", "lw": 1}
    first_marked = {"marker": "D", "ms": 5, "markevery": [0], "zorder": 2.2}
    squares = {"marker": "s", "ms": 6, "fillstyle": "none", "markevery": 0.025, "ls": ""}
    curves = [
        _Curve("upper bound on the rate (coupons)", coupons, {"color": PURPLE, "ls": "--"}),
        _Curve("best possible rate (least_redundancy)", least, {"color": "black", "lw": 2}),
        _Curve("lower bound on the rate (Lemma 12)", lower, {"color": BLUE, "ls": "--"}),
        _Curve("design, version=2", reached(newest, everywhere), {"color": ORANGE, **dots, "zorder": 2.1}),
        _Curve("design (version=1)", reached(design, everywhere), {"color": "0.55", **dots}),
        _Curve("DeBruijnCode", reached(DeBruijnCode, few), {"color": BLUE, **squares}),
        _Curve("RankingCode", dict.fromkeys(ranking, 1), {"color": GREEN, "lw": 2, **first_marked}),
        _Curve("CompressionCode", reached(CompressionCode, compressing), {"color": BLUE, "lw": 5}),
    ]
    if q == 2:
        upper = {n: n - log_covering_upper_bound(n, ell) for n in many}
        style = {"color": PURPLE, "ls": ":"}
        curves.insert(0, _Curve("upper bound on the rate (Corollary 19)", upper, style))
    return [curve for curve in curves if curve.redundancy]


def _lengths(start: int, stop: int, count: int) -> list[int]:
    return sorted({round(n) for n in np.geomspace(start, stop, count).tolist()})
