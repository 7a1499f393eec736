"""`covseq plan`."""

import argparse
import json

from covseq.cli.commands.bounds import least_redundancy_text
from covseq.cli.flags.arguments import Commands, add_command, add_json, byte_count
from covseq.cli.flags.pool import add_pool_flags, asks_for_fit, fitted_pool, pool_and_payload, pool_from_flags
from covseq.cli.output import refuse_inputs_as_output
from covseq.cli.payload import check_payload
from covseq.cli.specs import read_spec_flag, spec_files
from covseq.cli.summary import fit_facts, fit_text, order_text, plan_facts, rate_text, unit_of, warnings_of
from covseq.cli.terminal import counted, print_facts, warn
from covseq.pool import Pool, PoolPlan
from covseq.rules import Rules
from covseq.theory import Estimate, least_redundancy

_DEFAULT_SIZE = 10**6
_USUAL_OUTPUT = "pool.fasta"


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "plan",
        run,
        "show what a pool would cost",
        "Shows the code that encode would choose with these flags, and the oligos that a file would take.",
        ["photo.jpg --rate 1.4", "--length 150 --size 2.5MB --loss 0.3", "--length 300 --gc 0.4:0.6 --json"],
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("file", nargs="?", metavar="FILE", help="the file, or - for standard input")
    add(
        "--size",
        type=byte_count,
        metavar="BYTES",
        help="the file's size (default 1MB, or that of a fitted --spec)",
    )
    add_json(parser)
    add_pool_flags(parser, "the pool")


def run(arguments: argparse.Namespace) -> int:
    warn(read_spec_flag(arguments))
    refuse_inputs_as_output(spec_files(arguments))
    pool, plan = _for_size(arguments) if arguments.file is None else _for_file(arguments)
    least = least_redundancy(pool.length, pool.ell, alphabet=pool.alphabet)
    if arguments.json:
        facts = {
            "code": pool.code.spec,
            "k": pool.code.k,
            "redundancy": pool.code.redundancy,
            "least_redundancy": least.value,
            "least_redundancy_error": least.error,
        }
        print(json.dumps(plan_facts(pool, plan) | facts))
    else:
        _print(pool, plan, least)
    return 0


def _for_file(arguments: argparse.Namespace) -> tuple[Pool, PoolPlan]:
    check_payload(arguments.file, _USUAL_OUTPUT)
    refuse_inputs_as_output([arguments.file])
    with pool_and_payload(arguments) as (pool, payload):
        plan = pool.plan(payload.size)
        warn(warnings_of(pool, payload, _USUAL_OUTPUT))
    return pool, plan


def _for_size(arguments: argparse.Namespace) -> tuple[Pool, PoolPlan]:
    size = _DEFAULT_SIZE if arguments.size is None else arguments.size
    pool = fitted_pool(arguments, size, "") if asks_for_fit(arguments) else pool_from_flags(arguments)
    if arguments.size is None and fit_facts(pool, empty := pool.plan(0)):
        size = empty.max_size
    warn(warnings_of(pool, None, _USUAL_OUTPUT))
    return pool, pool.plan(size)


def _print(pool: Pool, plan: PoolPlan, least: Estimate) -> None:
    code, unit = pool.code, unit_of(pool)
    fitted = [("fitted", fit_text(pool, plan))] if fit_facts(pool, plan) else []
    fitted += [("channel", pool.assumed)] if pool.assumed else []
    header = f", {plan.header_strands:,} of header" if plan.header_strands else ""
    print_facts(
        [
            (
                "oligo",
                f"{pool.length:,} {unit} of {pool.alphabet}, with every tuple of {pool.ell}",
            ),
            ("constraints", _rules_text(pool.rules or Rules())),
            ("code", f"direct {type(code).__name__}, n = {code.n}, k = {code.k}"),
            (
                "redundancy",
                f"{code.redundancy:,} {unit}; the least possible, without constraints, "
                f"is {least_redundancy_text(least)}",
            ),
            ("payload", f"{counted(plan.bytes_per_strand, 'byte')} per oligo"),
            ("file", f"{counted(plan.size, 'byte')}; the largest is {plan.max_size:,}"),
            (
                "oligos",
                f"{plan.strands:,}: {plan.data_strands:,} of data, {plan.repair_strands:,} redundant for "
                f"{pool.loss * 100:g}% loss{header}",
            ),
            ("in all", f"{plan.letters:,} {unit}, at {rate_text(pool, plan.bits_per_letter)}"),
            *fitted,
            ("to order", order_text(pool, plan)),
            ("spec", pool.spec),
        ]
    )


def _rules_text(rules: Rules) -> str:
    parts = [f"no {motif}" for motif in rules.forbid]
    if rules.gc_window is not None:
        width, low, high = rules.gc_window
        parts.insert(0, f"GC {low * 100:g}% to {high * 100:g}% in every {width} nt")
    if rules.gc is not None:
        parts.insert(0, f"GC {rules.gc[0] * 100:g}% to {rules.gc[1] * 100:g}%")
    if rules.max_run is not None:
        parts.insert(0, f"homopolymers of at most {rules.max_run}")
    return ", ".join(parts) or "none"
