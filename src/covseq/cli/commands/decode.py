"""`covseq decode`."""

import argparse
import contextlib
import dataclasses
import json
from typing import Any

from covseq.cli import words
from covseq.cli.flags.arguments import Commands, add_command, add_force, add_json, add_pairing, add_threads
from covseq.cli.flags.pool import add_pool_flags, given_flags, pool_from_flags
from covseq.cli.inputs import FileReads
from covseq.cli.output import open_output, print_result
from covseq.cli.terminal import Bar, counted, say, say_always, warn
from covseq.codes.base import Code
from covseq.errors import CovseqError, DecodeError
from covseq.pool import NotEnoughReads, Pool, PoolReport, decode_with_progress
from covseq.seqfile import expand_folders, total_size


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "decode",
        run,
        "recover a file from strands or sequencing reads",
        "Recovers the file from strands or from reads with errors, in FASTA, FASTQ, BAM or a sheet. It "
        "writes the right bytes or nothing, and exits with 1 if the reads do not suffice. The pool is the "
        "one that --spec or the flags give, or else the one in the record names, or else the default one.",
        [
            "pool.fasta -o photo.jpg",
            "reads.fastq.gz -o photo.jpg --length 150",
            "fastq_pass/ -o photo.jpg --json",
            'R1.fastq.gz R2.fastq.gz --paired -o photo.jpg --spec "$(cat pool.spec)"',
        ],
    )
    add = parser.add_argument
    add("reads", nargs="+", metavar="READS", help="sequence files or folders, or - for standard input")
    add("-o", "--output", required=True, metavar="FILE", help="the recovered file, or - for standard output")
    add_force(parser)
    add_pairing(parser)
    add("--no-repair", dest="repair", action="store_false", help="use only reads that hold an exact strand")
    add_json(parser)
    add_threads(parser)
    add_pool_flags(parser, "instead of --spec, the flags that encode had", fitting=False)


def run(arguments: argparse.Namespace) -> int:
    bar = Bar()
    reads = FileReads(arguments.reads, arguments.pairing, bar.counter("reading", total_size(arguments.reads)))
    try:
        with (
            open_output(
                arguments.output, force=arguments.force, inputs=expand_folders(arguments.reads)
            ) as output,
            contextlib.closing(reads),
            bar,
        ):
            if code := words.code_in_names(arguments, reads):
                size = words.decode(arguments, code, reads, output)
            else:
                given = _given_pool(arguments, reads)
                pool = given or Pool()
                report = decode_with_progress(
                    pool,
                    reads.read(pool),
                    output,
                    threads=arguments.threads,
                    repair=arguments.repair,
                    progress=bar.follow,
                )
    except NotEnoughReads as error:
        if not error.report.strands_found and (fault := reads.odd_throughout()):
            raise CovseqError(
                f"{fault}, and no read is free of odd letters: if these are the right files, "
                "give --spec, or the flags that encode had"
            ) from None
        warn(reads.warnings)
        say_always(f"covseq: {error}")
        _advise(pool, reads, error.report, by_default=given is None)
        _print_json(arguments, pool, reads, dataclasses.asdict(error.report), str(error))
        return 1
    except DecodeError:
        warn(reads.warnings)
        raise
    warn(reads.warnings)
    if code:
        say(f"Recovered {counted(size, 'byte')} from plain words")
        _print_json(arguments, code, reads, {"size": size}, None)
    else:
        say(f"Recovered {counted(report.size or 0, 'byte')}: {report}")
        _print_json(arguments, pool, reads, dataclasses.asdict(report), None)
    return 0


def _print_json(
    arguments: argparse.Namespace,
    used: Pool | Code,
    reads: FileReads,
    counts: dict[str, Any],
    error: str | None,
) -> None:
    if arguments.json:
        facts = {"recovered": error is None, "spec": used.spec, **counts}
        text = json.dumps({**facts, "warnings": reads.warnings, "error": error})
        print_result(text, arguments.output)


def _given_pool(arguments: argparse.Namespace, reads: FileReads) -> Pool | None:
    # Decoding does not depend on the loss, so that flag alone names no pool.
    if arguments.spec is not None or set(given_flags(arguments)) - {"--loss"}:
        return pool_from_flags(arguments)
    return reads.pool_in_names()


def _advise(pool: Pool, reads: FileReads, report: PoolReport, *, by_default: bool) -> None:
    if other := reads.other_pool(pool):
        say_always(f"covseq: the record names give another pool. Try --spec {other.spec}")
    elif by_default and report.reads and report.size is None:
        say_always(
            "covseq: no spec was given or found, so the defaults were tried. "
            "Give --spec, or the flags that encode had"
        )
