"""`covseq encode`."""

import argparse
import json
import os

from covseq.cli import words
from covseq.cli.flags.arguments import Commands, add_command, add_force, add_json, add_threads
from covseq.cli.flags.pool import add_pool_flags, pool_and_payload
from covseq.cli.output import is_standard_output, open_output
from covseq.cli.payload import check_payload
from covseq.cli.specs import print_with_spec, read_spec_flag, spec_files, write_spec_beside
from covseq.cli.summary import fit_facts, fit_text, order_text, plan_facts, rate_text, unit_of, warnings_of
from covseq.cli.terminal import Bar, counted, say, warn
from covseq.pool import Pool, PoolPlan, plan_of
from covseq.seqfile import Kind, output_format, write_numbered

_FORMATS: tuple[Kind, ...] = ("fasta", "fastq", "csv", "tsv", "lines")
# The others have the spec in each name.
_WITHOUT_SPEC = ("csv", "tsv", "lines")


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "encode",
        run,
        "turn a file into a pool of DNA oligos",
        "Writes a file as oligos that each hold every tuple (k-mer) of L letters, and that "
        "together survive loss. Prints the pool's spec: keep it, since decode needs it for sequencing reads. "
        "A sheet NAME gets it in NAME.spec too.",
        [
            "photo.jpg -o pool.fasta",
            "photo.jpg -o pool.fasta.gz --length 150 --loss 0.3",
            "photo.jpg -o words.fasta --words --length 5000 --ell 5",
            "photo.jpg -o order.csv --channel nanopore --depth 8",
            "photo.jpg -o pool.fasta --forbid GGTCTC --primers ACACGACGCTCTTCCGATCT AGACGTGTGCTCTTCCGATCT",
        ],
    )
    parser.add_argument("file", metavar="FILE", help="any file, or - for standard input")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="POOL.fasta",
        help="FASTA, a .csv or .tsv sheet, or - for standard output; .gz, .bz2, .xz or .zst compresses it",
    )
    parser.add_argument(
        "--format", choices=_FORMATS, type=str.lower, help="the format, whatever the name after -o says"
    )
    parser.add_argument(
        "--words",
        action="store_true",
        help="write the plain words of a code, not a pool: they survive no loss",
    )
    add_force(parser)
    add_json(parser)
    add_threads(parser)
    add_pool_flags(parser, "the pool")


def run(arguments: argparse.Namespace) -> int:
    warnings = read_spec_flag(arguments)
    check_payload(arguments.file, arguments.output)
    if arguments.words:
        return words.encode(arguments, warnings)
    form = output_format(arguments.output, allowed=_FORMATS, chosen=arguments.format)
    inputs = [arguments.file, *filter(os.path.isfile, [arguments.channel or ""])]
    with (
        open_output(arguments.output, force=arguments.force, inputs=inputs + spec_files(arguments)) as output,
        pool_and_payload(arguments) as (pool, payload),
    ):
        warnings += warnings_of(
            pool, payload, arguments.output, force=not is_standard_output(arguments.output)
        )
        oligos = pool.encode(payload.file, threads=arguments.threads)
        with Bar(output) as bar:
            bar.start("encoding", len(oligos), " oligos")
            write_numbered(output, form, oligos, note=pool.spec, progress=bar.advance)
    spec_file = None
    if form.kind in _WITHOUT_SPEC:
        spec_file, failures = write_spec_beside(arguments.output, pool.spec, inputs)
        warnings += failures
    warn(warnings)
    plan = plan_of(oligos)
    _summarise(pool, plan)
    if arguments.json:
        facts = {"format": form.kind, "spec_file": spec_file, "warnings": warnings}
        print_with_spec(json.dumps(plan_facts(pool, plan) | facts), pool.spec, arguments.output)
        return 0
    where = f" (the output does not hold it, so it is also in {spec_file})" if spec_file else ""
    say(f"To decode sequencing reads, keep this spec{where}:")
    print_with_spec(pool.spec, pool.spec, arguments.output)
    return 0


def _summarise(pool: Pool, plan: PoolPlan) -> None:
    say(
        f"Encoded {counted(plan.size, 'byte')} as {plan.strands:,} oligos of {plan.strand_length:,} "
        f"{unit_of(pool)} ({rate_text(pool, plan.bits_per_letter, 2)})."
    )
    if pool.primers:
        say(f"To order: {order_text(pool, plan)}.")
    if fit_facts(pool, plan):
        say(f"Fitted: {fit_text(pool, plan)}.")
    if pool.assumed:
        say(pool.assumed)
