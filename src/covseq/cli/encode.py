"""`covseq encode`."""

import argparse
import os

from covseq.cli.arguments import Commands, add_command, add_force, add_threads
from covseq.cli.output import is_standard_output, open_output
from covseq.cli.pool_flags import add_pool_flags, pool_from_flags
from covseq.cli.terminal import Bar, counted, say
from covseq.errors import CovseqError
from covseq.pool import plan_of
from covseq.seqfile import open_binary, output_format, total_size, write_numbered


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "encode",
        run,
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
    add_threads(parser)
    add_pool_flags(parser, "the pool")


def run(arguments: argparse.Namespace) -> int:
    if os.path.isdir(arguments.file) and arguments.file != "-":
        raise CovseqError(
            f"{arguments.file} is a folder, and a pool holds one file: pack it first, as with tar"
        )
    total_size([arguments.file])
    form = output_format(arguments.output)
    with (
        open_output(arguments.output, force=arguments.force, inputs=[arguments.file]) as output,
        open_binary(arguments.file) as source,
    ):
        pool = pool_from_flags(arguments)
        strands = pool.encode(source, threads=arguments.threads)
        with Bar(output) as bar:
            bar.start("encoding", len(strands), " strands")
            write_numbered(output, form, strands, note=pool.spec, progress=bar.advance)
    plan = plan_of(strands)
    say(
        f"Encoded {counted(plan.size, 'byte')} as {plan.strands:,} strands of {plan.strand_length:,} letters "
        f"({plan.bits_per_letter:.2f} bits a letter). To decode sequencing reads, keep this spec:"
    )
    (say if is_standard_output(arguments.output) else print)(pool.spec)
    return 0
