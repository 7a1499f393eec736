"""The flags that set constraints, and the spelling of advice in flags."""

import argparse
import contextlib
import re
from collections.abc import Iterator
from typing import Any

from covseq.cli.flags.arguments import fraction_range, number_or_none
from covseq.errors import CovseqError, message_of

RULES = ("max_run", "gc", "gc_window", "forbid")


def add_rule_flags(group: "argparse._ActionsContainer", *, defaults: bool) -> None:
    """With `defaults`, the help names those of a pool. A flag not given stays out of the namespace."""

    def add(flag: str, text: str, default: str = "", **options: Any) -> None:
        text += f" (default for DNA: {default})" if defaults and default else ""
        group.add_argument(flag, help=text, default=argparse.SUPPRESS, **options)

    add(
        "--max-run",
        "the longest homopolymer",
        "3, or L if that is more",
        type=number_or_none,
        metavar="R|none",
    )
    add("--gc", "the GC content", "0.45:0.55", type=fraction_range, metavar="LO:HI|none")
    add(
        "--gc-window",
        "the same in every window of W nt, such as 50:0.3:0.7",
        type=window,
        metavar="W:LO:HI",
    )
    add(
        "--forbid",
        "a motif to avoid on both strands, such as GGNCC; can be repeated",
        action="append",
        metavar="MOTIF",
    )


def rule_changes(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `Rules` that the flags give."""
    return {name: getattr(arguments, name) for name in RULES if name in arguments}


def window(text: str) -> tuple[int, float, float] | None:
    """50:0.3:0.7, 50:30:70 or 50:30%:70%."""
    if text.lower() == "none":
        return None
    if match := re.fullmatch(r"([0-9]{1,20}):(.*:.*)", text):
        bounds = fraction_range(match[2])
        assert bounds
        return int(match[1]), *bounds
    raise argparse.ArgumentTypeError(f"{text!r} is not a width and a range, such as 50:0.3:0.7 or 50:30:70")


def flag_of(name: str) -> str:
    """The flag for an argument of the library."""
    return "--length" if name == "n" else f"--{name.replace('_', '-')}"


@contextlib.contextmanager
def advice_in_flags(*, keep_fit: bool = False) -> Iterator[None]:
    """Spells the library's suggestions as they are typed here. A flag to leave out may have implied --fit."""

    def spell(name: str, value: Any) -> str:
        if value is not None:
            return f"{flag_of(name)} {value}".removesuffix(".0")
        if name == "rules":
            return "--max-run none --gc none as the only constraint flags"
        if name in ("max_run", "gc"):
            return f"{flag_of(name)} none"
        return f"{'--fit, ' if keep_fit else ''}leaving out {flag_of(name)}"

    try:
        yield
    except CovseqError as error:
        raise CovseqError(message_of(error, spell)) from None
