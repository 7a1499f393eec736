"""The argument parser, and the values that flags take."""

import argparse
import functools
import logging
import re
import textwrap
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn, TypeAlias

from covseq.cli.terminal import say_always

Commands: TypeAlias = "argparse._SubParsersAction[Parser]"

_WIDTH = 78
_NUMBER = r"(?:[0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})(?:e-?[0-9]{1,2})?"


class BadUsage(SystemExit):
    """The parser's refusal, which it has shown."""

    def __init__(self, message: str) -> None:
        super().__init__(2)
        self.message = message


class Parser(argparse.ArgumentParser):
    """Takes no abbreviated flags, since a later flag would change their meaning."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options)

    def error(self, message: str) -> NoReturn:
        say_always(f"{self.prog}: error: {message}")
        say_always(f"See '{self.prog} --help'.")
        raise BadUsage(message)


def add_command(
    commands: Commands,
    name: str,
    run: Callable[[argparse.Namespace], int],
    summary: str,
    description: str,
    examples: list[str],
) -> Parser:
    epilog = "examples:\n" + "\n".join(f"  covseq {name} {example}" for example in examples)
    parser = commands.add_parser(
        name, help=summary, description=textwrap.fill(description, _WIDTH), epilog=epilog
    )
    group = parser.add_argument_group("messages").add_mutually_exclusive_group()
    add = functools.partial(group.add_argument, action="store_const", dest="log_level")
    add("--verbose", const=logging.INFO, help="also show each step, with its counts and time")
    add("--quiet", const=logging.ERROR, help="show errors only: no summary, warning or progress")
    parser.set_defaults(run=run, log_level=logging.WARNING)
    return parser


def add_force(parser: Parser) -> None:
    parser.add_argument("--force", action="store_true", help="replace the output file if it exists")


def add_json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_threads(parser: Parser) -> None:
    parser.add_argument(
        "--threads", type=positive_number, metavar="N", help="the most threads to use (default: all cores)"
    )


def add_pairing(parser: Parser) -> None:
    """Sets `pairing`, as `seqfile.Reads` takes it."""
    add = functools.partial(
        parser.add_mutually_exclusive_group().add_argument, action="store_const", dest="pairing"
    )
    add("--paired", const="files", help="the files are paired-end reads: R1 R2 [R1 R2 ...]")
    add("--interleaved", const="interleaved", help="in each file, R1 and R2 take turns")


def whole_number(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number") from None


def positive_number(text: str) -> int:
    if (number := whole_number(text)) < 1:
        raise argparse.ArgumentTypeError(f"{number} is too small: it must be at least 1")
    return number


def number_or_none(text: str) -> int | None:
    return None if text.lower() == "none" else whole_number(text)


def fraction(text: str) -> float:
    """0.1 or 10%."""
    match = re.fullmatch(rf"({_NUMBER})(%?)", text)
    value = Fraction(match[1]) / (100 if match[2] else 1) if match else None
    if value is None or value > 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a fraction from 0 to 1, such as 0.1 or 10%")
    return float(value)


def fraction_range(text: str) -> tuple[float, float] | None:
    """0.45:0.55, 45:55 or 45%:55%."""
    if text.lower() == "none":
        return None
    match = re.fullmatch(rf"({_NUMBER})%?:({_NUMBER})%?", text)
    if match:
        low, high = Fraction(match[1]), Fraction(match[2])
        scale = 100 if "%" in text or high > 1 else 1
        if low <= high <= scale and not (scale == 100 and 0 < low < 1):
            return float(low / scale), float(high / scale)
    raise argparse.ArgumentTypeError(f"{text!r} is not a range such as 0.45:0.55 or 45:55, nor none")


def byte_count(text: str) -> int:
    """1500, 1.5kB or 2MiB."""
    match = re.fullmatch(rf"({_NUMBER}) ?(?:([kmgt])(i?))?b?", text.lower())
    if match:
        unit = (1024 if match[3] else 1000) ** ("kmgt".index(match[2]) + 1) if match[2] else 1
        size = Fraction(match[1]) * unit
        if match[2] or size.denominator == 1:
            return round(size)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of bytes, such as 1500, 20kB or 2MiB")
