"""The flags that set rules, and the spelling of advice in flags."""

import argparse
import re
from typing import Any

from covseq.cli.flags.arguments import fraction_range, number_or_none

RULES = ("max_run", "gc", "gc_window", "forbid")

_AS_FLAGS = {
    r"a length of (\d+)": r"--length \1",
    r"leaving out (max_run|gc)\b": r"--\1 none",
    r"leaving out (gc_window|forbid)": r"leaving out --\1",
    r"leaving out all rules": "--max-run none --gc none as the only rule flags",
    r"\b(effort|ell|max_run|rate|loss|check|depth)=([\d.e-]*\d)": r"--\1 \2",
    r"(--[a-z]+)_": r"\1-",
}


def add_rule_flags(group: "argparse._ActionsContainer", *, defaults: bool) -> None:
    """With `defaults`, the help names those of a pool. A flag not given stays out of the namespace."""

    def add(flag: str, text: str, default: str = "", **options: Any) -> None:
        text += f" (default for DNA: {default})" if defaults and default else ""
        group.add_argument(flag, help=text, default=argparse.SUPPRESS, **options)

    add(
        "--max-run",
        "the longest run of one letter",
        "3, or L if that is more",
        type=number_or_none,
        metavar="R|none",
    )
    add("--gc", "the fraction of G and C", "0.45:0.55", type=fraction_range, metavar="LO:HI|none")
    add(
        "--gc-window",
        "the same in every window of W letters, such as 50:0.3:0.7",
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


def in_flags(message: str) -> str:
    """A refusal of the library, with the settings that it suggests as they are typed here."""
    parts = re.split(r"(What works: |that works is )", message, maxsplit=1)
    if len(parts) > 1:
        for pattern, flag in _AS_FLAGS.items():
            parts[2] = re.sub(pattern, flag, parts[2])
    return "".join(parts)
