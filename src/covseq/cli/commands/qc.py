"""`covseq qc`."""

import argparse
import contextlib
import dataclasses
import json

from covseq.channel import Rates
from covseq.cli.flags.arguments import Commands, add_command, add_force, add_json, add_pairing, add_threads
from covseq.cli.flags.pool import pool_of_spec
from covseq.cli.inputs import FileReads
from covseq.cli.output import open_output, refuse_inputs_as_output
from covseq.cli.specs import add_spec_flag, read_spec_flag, spec_files
from covseq.cli.terminal import Bar, print_facts, warn
from covseq.figures import new_figure, picture_format
from covseq.pool import Pool, Quality, measure
from covseq.pool.qc.plot import facts
from covseq.seqfile import expand_folders, total_size


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "qc",
        run,
        "measure errors and depth in the reads of a pool",
        "Compares reads with the oligos that were ordered, whether or not they decode. What --json prints "
        "is a --channel for encode, plan and simulate. The pool is the one that --spec gives, or else the "
        "one in the names of the oligos or in OLIGOS.spec. Without one, they may be of any codec.",
        [
            "pool.fasta reads.fastq.gz --plot qc.png",
            "order.csv run_folder --spec pool.spec",
            "another_codec.fasta old_run.fastq.gz",
            "pool.fasta R1.fastq.gz R2.fastq.gz --paired --json > pilot.json",
        ],
    )
    add = parser.add_argument
    add("pool", metavar="OLIGOS", help="the oligos that were ordered")
    add("reads", nargs="+", metavar="READS", help="sequence files or folders, or - for standard input")
    add_spec_flag(parser, "the line that encode printed, or a file with it")
    add_pairing(parser)
    add_threads(parser)
    add("--plot", metavar="FILE", help="draw it all on one page, such as qc.png or qc.pdf")
    add_force(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    warn(read_spec_flag(arguments))
    inputs = expand_folders([arguments.pool, *arguments.reads, *spec_files(arguments)])
    refuse_inputs_as_output(inputs)
    with contextlib.ExitStack() as stack:
        if arguments.plot is not None:
            new_figure((1, 1), arguments.plot)
            picture = stack.enter_context(open_output(arguments.plot, force=arguments.force, inputs=inputs))
        quality = _measured(arguments)
        if arguments.plot is not None:
            quality.plot().savefig(picture, format=picture_format(arguments.plot))
    if arguments.json:
        print(json.dumps(_as_json(quality)))
    else:
        print_facts(facts(quality))
    return 0


def _measured(arguments: argparse.Namespace) -> Quality:
    bar, ordered = Bar(), FileReads([arguments.pool], None)
    reads = FileReads(arguments.reads, arguments.pairing, bar.counter("reading", total_size(arguments.reads)))
    with contextlib.closing(ordered), contextlib.closing(reads), bar:
        if arguments.spec is not None:
            pool: Pool | None = pool_of_spec(arguments.spec)
        else:
            pool = ordered.named_pool() or reads.pool_in_names()
        # Without a spec the files hold DNA, as those of the default pool do.
        reader = pool or Pool()
        oligos = [oligo for batch in ordered.read(reader) for oligo in batch.sequences]
        measuring = pool.measure if pool else measure
        quality = measuring(oligos, reads.read(reader), threads=arguments.threads)
    warn(ordered.warnings + reads.warnings)
    return quality


def _as_json(quality: Quality) -> dict[str, object]:
    numbers = "reads", "foreign_reads", "foreign_fraction", "recovered", "shared_loss", "enough_reads"
    return {
        "channel": dataclasses.asdict(quality.channel),
        **{name: getattr(quality, name) for name in numbers},
        "missing": [place + 1 for place in quality.missing],
        "depths": quality.depths.tolist(),
        **{kind: getattr(quality, kind).round(6).tolist() for kind in Rates._fields},
    }
