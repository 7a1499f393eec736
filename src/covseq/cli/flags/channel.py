"""The flags that name a channel."""

import argparse
import dataclasses
import json
import os

from covseq.channel import NAMED, Channel
from covseq.cli.flags.arguments import fraction
from covseq.errors import CovseqError

_FORMS = f"{', '.join(NAMED)}, three rates SUB:DEL:INS such as 1%:2%:0.5%, or a file from covseq qc --json"


def add_channel_flags(parser: "argparse._ActionsContainer", *, required: bool = False) -> None:
    add = parser.add_argument
    add("--channel", required=required, metavar="NAME|SUB:DEL:INS|QC.json", help=_FORMS.replace("%", "%%"))
    add(
        "--depth",
        type=float,
        metavar="D",
        help="sequencing depth: mean reads per oligo (default: 10, or as measured)",
    )
    add(
        "--breaks",
        type=fraction,
        metavar="RATE",
        help="for old DNA: the chance of a break per nt, such as 2%%",
    )
    add("--copies", type=float, metavar="N", help="mean molecules per oligo that are left (default: plenty)")


def channel_from_flags(arguments: argparse.Namespace) -> Channel | None:
    figures = {name: getattr(arguments, name) for name in ("depth", "breaks", "copies")}
    given = {name: value for name, value in figures.items() if value is not None}
    if arguments.channel is not None:
        return dataclasses.replace(_channel(arguments.channel), **given)
    if given:
        raise CovseqError(f"--{next(iter(given))} needs --channel, which is {_FORMS}")
    return None


def _channel(text: str) -> Channel:
    if text.lower() in NAMED:
        return Channel.named(text)
    if os.path.exists(text):
        return _measured(text)
    if text.count(":") != 2:
        raise CovseqError(f"--channel {text} is no file and no channel: give {_FORMS}")
    try:
        return Channel(*(fraction(rate.strip()) for rate in text.split(":")))
    except (argparse.ArgumentTypeError, CovseqError) as error:
        raise CovseqError(f"in --channel {text}, {error}") from None


def _measured(path: str) -> Channel:
    with open(path, "rb") as file:
        content = file.read()
    try:
        return Channel(**json.loads(content)["channel"])
    except CovseqError as error:
        raise CovseqError(f"in {path}, {error}") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        raise CovseqError(
            f'{path} is not what covseq qc --json prints: its "channel" has the arguments of Channel'
        ) from None
