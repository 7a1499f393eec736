"""The flags that describe a pool, which `encode`, `decode` and `plan` share."""

import argparse
import os

from covseq.alphabet import Alphabet
from covseq.cli.arguments import Parser, fraction, whole_number
from covseq.cli.rule_flags import RULES, add_rule_flags, rule_changes
from covseq.errors import CovseqError
from covseq.pool import Pool, auto_rules
from covseq.rules import Rules
from covseq.seqfile import check_file_alphabet

_POOL = ("length", "ell", "alphabet", "primers", "loss", "effort")


def add_pool_flags(parser: Parser, title: str) -> None:
    parser.add_argument(
        "--spec", metavar="SPEC", help="the line that encode printed, in place of the flags below"
    )
    # A flag that is not given stays out of the namespace, so that the defaults are Pool's own.
    group = parser.add_argument_group(title, argument_default=argparse.SUPPRESS)
    add = group.add_argument
    add("--length", type=whole_number, metavar="N", help="letters in a strand, without primers (default 200)")
    add(
        "--ell", type=whole_number, metavar="L", help="every strand holds all tuples of L letters (default 3)"
    )
    add("--alphabet", metavar="A", help="4 or 2 letters (default ACGT)")
    add_rule_flags(group, defaults=True)
    add("--primers", nargs=2, metavar=("FWD", "REV"), help="primers, both 5' to 3', on top of the length")
    add(
        "--loss",
        type=fraction,
        metavar="FRACTION",
        help="the fraction of strands that may be lost (default 0.1)",
    )
    add(
        "--effort",
        type=whole_number,
        metavar="E",
        help="mean tries a strand; more is slower and denser (default 64, or what the rules need)",
    )


def given_flags(arguments: argparse.Namespace) -> list[str]:
    return [f"--{name.replace('_', '-')}" for name in _POOL + RULES if name in arguments]


def pool_from_flags(arguments: argparse.Namespace) -> Pool:
    """The pool of --spec, or of the flags. A rule flag changes that one rule."""
    if arguments.spec is not None:
        return _pool_of_spec(arguments.spec, given_flags(arguments))
    options = {name: getattr(arguments, name) for name in _POOL if name in arguments}
    alphabet = options.get("alphabet", "ACGT")
    check_file_alphabet(Alphabet.of(None, alphabet))
    if changes := rule_changes(arguments):
        usual = auto_rules(options.get("ell", 3), alphabet) or Rules()
        options["rules"] = Rules(**{"max_run": usual.max_run, "gc": usual.gc, **changes})
    return Pool(**options)


def _pool_of_spec(spec: str, flags: list[str]) -> Pool:
    if flags:
        raise CovseqError(f"the spec holds all that encode had: give --spec or {flags[0]}, not both")
    if ":" not in spec and os.path.isfile(spec):
        raise CovseqError(f'--spec takes the line itself, not a file: write --spec "$(cat {spec})"')
    pool = Pool.from_spec(spec)
    check_file_alphabet(Alphabet.of(None, pool.alphabet))
    return pool
