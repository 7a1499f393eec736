"""The flags that describe a pool, which `encode`, `decode` and `plan` share."""

import argparse
import contextlib
from collections.abc import Iterator
from typing import Any

from covseq.alphabet import Alphabet
from covseq.cli.flags.arguments import Parser, fraction, whole_number
from covseq.cli.flags.channel import add_channel_flags, channel_from_flags
from covseq.cli.flags.rules import RULES, add_rule_flags, advice_in_flags, flag_of, rule_changes
from covseq.cli.payload import Payload, open_payload
from covseq.cli.specs import add_spec_flag
from covseq.errors import CovseqError
from covseq.pool import Pool, auto_rules
from covseq.pool.arguments import checked_length
from covseq.pool.format.v2 import max_fitted_size
from covseq.rules import Rules, rules_version
from covseq.seqfile import check_file_alphabet

_POOL = ("length", "ell", "alphabet", "primers", "loss", "effort")
_FIT = ("fit", "rate", "channel", "depth", "breaks", "copies", "check", "label")


def add_pool_flags(parser: Parser, title: str, *, fitting: bool = True) -> None:
    """Without `fitting`, the flags for it are hidden, and taken only to say why they do not help."""
    add_spec_flag(parser, "the line that encode printed, or a file with it; in place of the flags below")
    # A flag that is not given stays out of the namespace, so that the defaults are Pool's own.
    group = parser.add_argument_group(title, argument_default=argparse.SUPPRESS)
    add = group.add_argument
    add("--length", type=whole_number, metavar="N", help="nt per oligo, without primers (default 200)")
    add("--ell", type=whole_number, metavar="L", help="every oligo holds all k-mers with k = L (default 3)")
    add("--alphabet", metavar="A", help="4 or 2 letters (default ACGT)")
    add_rule_flags(group, defaults=True)
    add("--primers", nargs=2, metavar=("FWD", "REV"), help="primers, both 5' to 3', on top of the length")
    add(
        "--loss",
        type=fraction,
        metavar="FRACTION",
        help="the fraction of oligos that may be lost (default 0.1)",
    )
    add(
        "--effort",
        type=whole_number,
        metavar="E",
        help="mean tries per oligo; more is slower and denser (default 64, or what the constraints need)",
    )
    if not fitting:
        parser.add_argument("--fit", action="store_const", const=True, help=argparse.SUPPRESS)
        for name in _FIT[1:]:
            parser.add_argument(f"--{name}", help=argparse.SUPPRESS)
        return
    group = parser.add_argument_group(
        "a fitted pool (each of these implies --fit, as do --gc-window and IUPAC motifs)"
    )
    add = group.add_argument
    add(
        "--fit",
        action="store_const",
        const=True,
        help="fit the pool to the file: fewer nt, but only its spec decodes it",
    )
    add(
        "--rate",
        type=float,
        metavar="R",
        help="bits/nt of the file, without primers; in place of --loss",
    )
    add_channel_flags(group)
    add(
        "--check",
        type=whole_number,
        metavar="BITS",
        help="the least CRC of an oligo, 16 to 64 (default 32)",
    )
    add(
        "--label",
        metavar="TEXT",
        help="keeps files in one tube apart (default: the start of the file's hash)",
    )


def given_flags(arguments: argparse.Namespace) -> list[str]:
    given = [name for name in _POOL + RULES if name in arguments]
    given += [name for name in _FIT if getattr(arguments, name) is not None]
    return [flag_of(name) for name in given]


def pool_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `Pool` that the flags give. Each flag changes only its own constraint."""
    options = {name: getattr(arguments, name) for name in _POOL if name in arguments}
    alphabet = options.get("alphabet", "ACGT")
    check_file_alphabet(Alphabet.of(None, alphabet))
    if changes := rule_changes(arguments):
        usual = auto_rules(options.get("ell", 3), alphabet) or Rules()
        options["rules"] = Rules(**{"max_run": usual.max_run, "gc": usual.gc, **changes})
    return options


def asks_for_fit(arguments: argparse.Namespace) -> bool:
    if arguments.spec is not None:
        return False
    options = pool_options(arguments)
    newer_rules = rules_version(options.get("rules"), Alphabet.of(None, options.get("alphabet", "ACGT"))) > 1
    return newer_rules or any(getattr(arguments, name) is not None for name in _FIT)


def pool_from_flags(arguments: argparse.Namespace) -> Pool:
    """The pool of --spec, or of flags that fit none."""
    if arguments.spec is not None:
        if flags := given_flags(arguments):
            raise CovseqError(f"the spec holds all that encode had: give --spec or {flags[0]}, not both")
        return pool_of_spec(arguments.spec)
    if asks_for_fit(arguments):
        raise CovseqError(
            "flags do not name a fitted pool, which depends on its file too: give --spec, with the line that "
            "encode printed and wrote into the names of a FASTA file"
        )
    with advice_in_flags():
        return Pool(**pool_options(arguments))


def fitted_pool(
    arguments: argparse.Namespace, size: int, label: str, fitting: dict[str, Any] | None = None
) -> Pool:
    """`label` serves where no flag gives one. With `fitting`, a piped --channel is not read again."""
    options = pool_options(arguments) | (fitting or _fit_options(arguments))
    with advice_in_flags(keep_fit=all(getattr(arguments, name) is None for name in _FIT)):
        return Pool.fit(size, label=label if arguments.label is None else arguments.label, **options)


@contextlib.contextmanager
def pool_and_payload(arguments: argparse.Namespace) -> Iterator[tuple[Pool, Payload]]:
    """A pipe cannot be read twice, so a pool that does not depend on the file is made, or refused, first."""
    if asks_for_fit(arguments):
        fitting = _fit_options(arguments)
        widest = checked_length(getattr(arguments, "length", 200)) // 4 + 1
        with open_payload(arguments.file, max_fitted_size(widest)) as payload:
            yield fitted_pool(arguments, payload.size, payload.label(), fitting), payload
    else:
        pool = pool_from_flags(arguments)
        with open_payload(arguments.file, pool.plan(0).max_size) as payload:
            yield pool, payload


def pool_of_spec(text: str) -> Pool:
    pool = Pool.from_spec(text)
    check_file_alphabet(Alphabet.of(None, pool.alphabet))
    return pool


def _fit_options(arguments: argparse.Namespace) -> dict[str, Any]:
    if (
        len(setters := [flag for flag in given_flags(arguments) if flag in ("--loss", "--rate", "--channel")])
        > 1
    ):
        raise CovseqError(f"{' and '.join(setters)} each set the number of oligos: give only one of them")
    options = {"rate": arguments.rate, "check": arguments.check, "channel": channel_from_flags(arguments)}
    return {name: value for name, value in options.items() if value is not None}
