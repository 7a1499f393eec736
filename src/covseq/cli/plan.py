"""`covseq plan`."""

import argparse
import dataclasses
import json

from covseq.cli.arguments import Commands, add_command, add_json, byte_count
from covseq.cli.bounds import least_redundancy_text
from covseq.cli.pool_flags import add_pool_flags, pool_from_flags
from covseq.cli.terminal import counted, print_facts
from covseq.pool import Pool, PoolPlan
from covseq.rules import Rules
from covseq.theory import Estimate, least_redundancy

_DEFAULT_SIZE = 10**6


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "plan",
        run,
        "show what a pool would cost",
        "Shows the code that encode would choose with these flags, and the strands that a file would take.",
        ["--length 200 --ell 3", "--length 150 --size 2.5MB --loss 0.3", "--length 300 --gc 0.4:0.6 --json"],
    )
    parser.add_argument(
        "--size",
        type=byte_count,
        default=_DEFAULT_SIZE,
        metavar="BYTES",
        help="the file's size (default 1MB)",
    )
    add_json(parser)
    add_pool_flags(parser, "the pool")


def run(arguments: argparse.Namespace) -> int:
    pool = pool_from_flags(arguments)
    plan = pool.plan(arguments.size)
    least = least_redundancy(pool.length, pool.ell, alphabet=pool.alphabet)
    if arguments.json:
        facts = {
            "spec": pool.spec,
            "code": pool.code.spec,
            "length": pool.length,
            "ell": pool.ell,
            "alphabet": pool.alphabet,
            "k": pool.code.k,
            "redundancy": pool.code.redundancy,
            "least_redundancy": least.value,
            "least_redundancy_error": least.error,
            "loss": pool.loss,
        }
        print(json.dumps(facts | dataclasses.asdict(plan)))
    else:
        _print(pool, plan, least)
    return 0


def _print(pool: Pool, plan: PoolPlan, least: Estimate) -> None:
    code = pool.code
    primers = f" ({plan.strand_length:,} with the primers)" if pool.primers else ""
    print_facts(
        [
            (
                "strand",
                f"{pool.length:,} letters of {pool.alphabet}{primers}, with every tuple of {pool.ell}",
            ),
            ("rules", _rules_text(pool.rules or Rules())),
            ("code", f"direct {type(code).__name__}, n = {code.n}, k = {code.k}"),
            (
                "redundancy",
                f"{counted(code.redundancy, 'letter')}; the least possible, without rules, "
                f"is {least_redundancy_text(least)}",
            ),
            ("payload", f"{counted(plan.bytes_per_strand, 'byte')} a strand"),
            ("file", f"{counted(plan.size, 'byte')}; the largest is {plan.max_size:,}"),
            (
                "strands",
                f"{plan.strands:,}: {plan.data_strands:,} of data, {plan.repair_strands:,} of repair for "
                f"{pool.loss * 100:g}% loss, {plan.header_strands:,} of header",
            ),
            ("letters", f"{plan.letters:,}, at {plan.bits_per_letter:.3f} bits a letter"),
            ("spec", pool.spec),
        ]
    )


def _rules_text(rules: Rules) -> str:
    parts = [f"no {motif}" for motif in rules.forbid]
    if rules.gc is not None:
        parts.insert(0, f"GC {rules.gc[0] * 100:g}% to {rules.gc[1] * 100:g}%")
    if rules.max_run is not None:
        parts.insert(0, f"runs of at most {rules.max_run}")
    return ", ".join(parts) or "none"
