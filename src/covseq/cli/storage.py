"""`covseq encode` and `covseq decode`."""

import argparse
import contextlib
import os

from covseq.cli.arguments import Commands, add_command, add_force
from covseq.cli.output import is_standard_output, open_output
from covseq.cli.pool_flags import add_pool_flags, given_flags, pool_from_flags
from covseq.cli.terminal import Bar, counted, say
from covseq.errors import CovseqError
from covseq.pool import NotEnoughReads, Pool, PoolReport, decode_with_progress, plan_of
from covseq.pool.files import FileReads
from covseq.seqfile import open_binary, total_size, write_fasta


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "encode",
        encode,
        "turn a file into a pool of DNA strands",
        "Writes a file as a FASTA file of strands that each hold every tuple of L letters, and that "
        "together survive loss. Prints the pool's spec: keep it, since decode needs it for sequencing reads.",
        [
            "photo.jpg -o pool.fasta",
            "photo.jpg -o pool.fasta.gz --length 150 --loss 0.3",
            "photo.jpg -o pool.fasta --forbid GGTCTC --primers ACACGACGCTCTTCCGATCT AGACGTGTGCTCTTCCGATCT",
        ],
    )
    parser.add_argument("file", metavar="FILE", help="any file, or - for standard input")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="POOL.fasta",
        help="where the strands go, or - for standard output; .gz, .bz2, .xz or .zst compresses them",
    )
    add_force(parser)
    add_pool_flags(parser, "the pool")

    parser = add_command(
        commands,
        "decode",
        decode,
        "recover a file from strands or sequencing reads",
        "Recovers the file from FASTA, FASTQ or bare-line files, compressed or not. It writes the right "
        "bytes or nothing, and exits with 1 if the reads do not suffice. The pool is the one that --spec "
        "or the flags give, or else the one in the record names, or else the default one.",
        [
            "pool.fasta -o photo.jpg",
            "reads.fastq.gz -o photo.jpg --length 150",
            'R1.fastq.gz R2.fastq.gz --paired -o photo.jpg --spec "$(cat pool.spec)"',
        ],
    )
    add = parser.add_argument
    add("reads", nargs="+", metavar="READS", help="sequence files, or - for standard input")
    add("-o", "--output", required=True, metavar="FILE", help="the recovered file, or - for standard output")
    add_force(parser)
    add("--paired", action="store_true", help="the files are paired-end reads: R1 R2 [R1 R2 ...]")
    add_pool_flags(parser, "instead of --spec, the flags that encode had")


def encode(arguments: argparse.Namespace) -> int:
    if os.path.isdir(arguments.file) and arguments.file != "-":
        raise CovseqError(
            f"{arguments.file} is a folder, and a pool holds one file: pack it first, as with tar"
        )
    total_size([arguments.file])
    with (
        open_output(arguments.output, force=arguments.force, inputs=[arguments.file]) as output,
        open_binary(arguments.file) as source,
    ):
        pool = pool_from_flags(arguments)
        strands = pool.encode(source, threads=None)
        with Bar(output) as bar:
            bar.start("encoding", len(strands), " strands")
            write_fasta(output, arguments.output, strands, pool.spec, bar.advance)
    plan = plan_of(strands)
    say(
        f"Encoded {counted(plan.size, 'byte')} as {plan.strands:,} strands of {plan.strand_length:,} letters "
        f"({plan.bits_per_letter:.2f} bits a letter). To decode sequencing reads, keep this spec:"
    )
    (say if is_standard_output(arguments.output) else print)(pool.spec)
    return 0


def decode(arguments: argparse.Namespace) -> int:
    size, bar = total_size(arguments.reads), Bar()
    reads = FileReads(arguments.reads, "files" if arguments.paired else None, bar.advance)
    try:
        with (
            open_output(arguments.output, force=arguments.force, inputs=arguments.reads) as output,
            contextlib.closing(reads),
            bar,
        ):
            bar.start("reading", size, "B")
            given = _given_pool(arguments, reads)
            pool = given or Pool()
            report = decode_with_progress(pool, reads.read(pool), output, threads=None, progress=bar.follow)
    except NotEnoughReads as error:
        if not error.report.usable_reads and (fault := reads.odd_throughout()):
            raise CovseqError(
                f"{fault}, and no read is free of odd letters: if these are the right files, "
                "give --spec, or the flags that encode had"
            ) from None
        _warn(reads)
        say(f"covseq: {error}")
        _advise(pool, reads, error.report, by_default=given is None)
        return 1
    _warn(reads)
    say(f"Recovered {counted(report.size or 0, 'byte')}: {report}")
    return 0


def _given_pool(arguments: argparse.Namespace, reads: FileReads) -> Pool | None:
    # Decoding does not depend on the loss, so that flag alone names no pool.
    if arguments.spec is not None or set(given_flags(arguments)) - {"--loss"}:
        return pool_from_flags(arguments)
    return reads.pool_in_names()


def _warn(reads: FileReads) -> None:
    for warning in reads.warnings:
        say(f"covseq: warning: {warning}")


def _advise(pool: Pool, reads: FileReads, report: PoolReport, *, by_default: bool) -> None:
    if other := reads.other_pool(pool):
        say(f"covseq: the record names give another pool. Try --spec {other.spec}")
    elif by_default and report.reads and report.size is None:
        say(
            "covseq: no spec was given or found, so the defaults were tried. "
            "Give --spec, or the flags that encode had"
        )
