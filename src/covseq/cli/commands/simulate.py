"""`covseq simulate`."""

import argparse
import math
import os
from collections.abc import Iterator

from covseq.channel import Channel
from covseq.checks import as_int
from covseq.cli.flags.arguments import Commands, add_command, add_force, whole_number
from covseq.cli.flags.channel import add_channel_flags, channel_from_flags
from covseq.cli.output import open_output
from covseq.cli.terminal import Bar, counted, say
from covseq.errors import CovseqError
from covseq.seqfile import expand_folders, output_format, read_sequences, write_records

_BEST_QUALITY = 40


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "simulate",
        run,
        "turn a pool's oligos into noisy reads",
        "Writes the reads that a channel makes of the oligos: shuffled, from both strands, and with "
        "independent errors. As from a sequencer, their names do not hold the spec.",
        [
            "pool.fasta --channel nanopore --depth 5 -o reads.fastq.gz",
            "pool.fasta --channel 1%:2%:0.5% --seed 1 -o reads.fastq",
            "pool.fasta --channel illumina --breaks 2% --copies 10 --depth 30 -o reads.fastq",
            "pool.fasta --channel pilot.json -o reads.fastq",
        ],
    )
    add = parser.add_argument
    add("pool", metavar="POOL", help="the oligos, or - for standard input")
    add_channel_flags(parser, required=True)
    add("--seed", type=whole_number, metavar="S", help="gives the same reads again (default: a random one)")
    add("-o", "--output", required=True, metavar="READS.fastq", help="the reads, or - for standard output")
    add_force(parser)


def run(arguments: argparse.Namespace) -> int:
    channel = channel_from_flags(arguments)
    assert channel is not None
    seed = int.from_bytes(os.urandom(3)) if arguments.seed is None else as_int(arguments.seed, "--seed", 0)
    form = output_format(arguments.output, default="fastq", allowed=("fastq", "fasta"))
    inputs, count = [*expand_folders([arguments.pool]), arguments.channel], 0
    with open_output(arguments.output, force=arguments.force, inputs=inputs) as output, Bar(output) as bar:
        oligos = [record.sequence for record in read_sequences(arguments.pool)]
        if not any(oligos):
            raise CovseqError(f"{arguments.pool} holds no oligos")

        def records(quality: str) -> Iterator[tuple[str, str, str]]:
            nonlocal count
            for count, read in enumerate(channel.reads(oligos, seed), 1):
                yield f"read_{count}", read, quality * len(read)

        bar.start("simulating", round(len(oligos) * channel.depth * (1 - channel.dropout)), " reads")
        write_records(output, form, records(_quality(channel)), bar.advance)
    say(f"Made {counted(count, 'read')} of {counted(len(oligos), 'oligo')} with --seed {seed}: {channel}")
    return 0


def _quality(channel: Channel) -> str:
    """The Phred score of the channel's errors, for every letter alike."""
    errors = channel.substitutions + channel.deletions + channel.insertions
    return chr(ord("!") + round(-10 * math.log10(min(max(errors, 10 ** (-_BEST_QUALITY / 10)), 1))))
