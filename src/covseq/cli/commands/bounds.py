"""`covseq bounds`."""

import argparse
import contextlib
import os

from covseq import theory
from covseq.cli.flags.arguments import Commands, add_command, add_force, whole_number
from covseq.cli.output import is_standard_output, open_output
from covseq.cli.terminal import print_facts
from covseq.codes.compression import CompressionCode
from covseq.codes.ranking import RankingCode
from covseq.debruijn.least import sequence_length
from covseq.errors import CovseqError

_PLOT_FORMATS = ("png", "pdf", "svg")


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "bounds",
        run,
        "show the paper's bounds for binary words",
        'Shows the bounds of "Covering Sequences for ℓ-tuples" (arXiv:2206.03711) for binary words that '
        "hold every tuple of L bits, and a better upper bound from coupon collecting. "
        "With --length, also the least redundancy that any code can have.",
        ["--ell 10", "--ell 8 --length 1024", "--ell 6 --plot rates.png"],
    )
    add = parser.add_argument
    add("--ell", type=whole_number, required=True, metavar="L", help="bits in a tuple")
    add("--length", type=whole_number, metavar="N", help="bits in a word")
    add("--plot", metavar="FILE", help="draw rate against length, as .png, .pdf or .svg (needs matplotlib)")
    add_force(parser)


def run(arguments: argparse.Namespace) -> int:
    ell, path = arguments.ell, arguments.plot
    facts = _lengths(ell)
    if arguments.length is not None:
        facts += _at_length(arguments.length, ell)
    if path is not None:
        _plot(ell, path, arguments.force)
        if is_standard_output(path):
            return 0
    print_facts(facts)
    if arguments.length is None:
        print("\nThe rate for large ℓ, at n = (1 + α)·2^ℓ:")
        print_facts(
            [("alpha", "at least  at most (paper)  at most (coupons)"), *map(_rates, theory.rate_table())]
        )
    return 0


def least_redundancy_text(least: theory.Estimate) -> str:
    if least.value < 0.005:
        return "below 0.01"
    return f"{least.value:,.2f}" + (f" ± {least.error:.2f}" if least.error >= 0.005 else "")


def _rates(row: theory.RateBounds) -> tuple[str, str]:
    coupons = theory.rate_coupon_upper_bound(row.alpha)
    return f"{row.alpha:g}", f"{row.lower:<8.4f}  {row.upper:<15.4f}  {coupons:.4f}"


def _lengths(ell: int) -> list[tuple[str, str]]:
    # This call checks ell, so it comes before any power.
    proved = theory.one_symbol_length(ell)
    facts = [
        ("shortest covering word", f"n = {sequence_length(2, ell):,}"),
        ("redundancy 1 exists (Theorem 15)", f"n ≥ {proved:,}"),
        ("redundancy 1 by Algorithm 2", f"n ≥ {theory.one_symbol_encoder_length(ell):,}"),
    ]
    with contextlib.suppress(CovseqError):
        facts.append(("redundancy 1 by CompressionCode", f"n ≥ {CompressionCode.min_length(ell):,}"))
        facts.append(("redundancy 1 by RankingCode", f"n ≥ {RankingCode.min_length(ell):,}"))
        facts.append(("the same in bounded rounds", f"n ≥ {RankingCode.min_length(ell, bounded=True):,}"))
    return facts


def _at_length(n: int, ell: int) -> list[tuple[str, str]]:
    lower = theory.log_covering_lower_bound(n, ell)
    try:
        least = f"{least_redundancy_text(theory.least_redundancy(n, ell))} bits"
    except CovseqError:
        least = "not estimated for so many tuples"
    condition = "holds" if theory.one_symbol_condition(n, ell) else "does not hold"
    return [
        ("length", f"n = {n:,}"),
        ("covering words (Lemma 12)", f"at least 2^{lower:.2f}, rate {lower / n:.4f}"),
        ("covering words (Corollary 19)", _at_most(theory.log_covering_upper_bound(n, ell), n)),
        ("covering words (coupons)", _at_most(theory.log_coupon_upper_bound(n, ell), n)),
        ("the condition of Theorem 15", condition),
        ("least possible redundancy", least),
    ]


def _at_most(bits: float, n: int) -> str:
    if round(bits, 2) >= n:
        return f"at most 2^{bits:.2f}, which says nothing here"
    return f"at most 2^{bits:.2f}, rate {bits / n:.4f}"


def _plot(ell: int, path: str, force: bool) -> None:
    kind = os.path.splitext(path)[1][1:].lower() or "png"
    if kind not in _PLOT_FORMATS:
        raise CovseqError(f"cannot draw a .{kind} file: the formats are {', '.join(_PLOT_FORMATS)}")
    with open_output(path, force=force) as file:
        theory.plot_rates(ell).savefig(file, format=kind)
