"""`covseq simulate`."""

import argparse
import itertools
import math
import os
from collections.abc import Iterator

import numpy as np

from covseq.channel import Channel, StrandSet, read_batches
from covseq.checks import as_int
from covseq.cli.flags.arguments import Commands, add_command, add_force, whole_number
from covseq.cli.flags.channel import add_channel_flags, channel_from_flags
from covseq.cli.output import open_output
from covseq.cli.terminal import Bar, counted, say
from covseq.errors import CovseqError
from covseq.seqfile import Reads, expand_folders, output_format, write_records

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
    inputs = [*expand_folders([arguments.pool]), arguments.channel]
    with open_output(arguments.output, force=arguments.force, inputs=inputs) as output, Bar(output) as bar:
        pool = Reads([arguments.pool])
        ordered = StrandSet(itertools.chain.from_iterable(batch.sequences for batch in pool.batches()))
        if not ordered:
            raise CovseqError(f"{arguments.pool} holds no oligos")
        oligos, count, quality = pool.records_read, 0, _quality(channel)

        def records(reads: list[str]) -> Iterator[tuple[str, str, str]]:
            nonlocal count
            names = [f"read_{number}" for number in range(count + 1, count + 1 + len(reads))]
            count += len(reads)
            qualities = {length: quality * length for length in set(map(len, reads))}
            return zip(names, reads, map(qualities.__getitem__, map(len, reads)), strict=True)

        bar.start("simulating", round(oligos * channel.depth * (1 - channel.dropout)), " reads")
        batches = read_batches(channel, ordered, np.random.default_rng(seed))
        write_records(output, form, itertools.chain.from_iterable(map(records, batches)), bar.advance)
    say(f"Made {counted(count, 'read')} of {counted(oligos, 'oligo')} with --seed {seed}: {channel}")
    return 0


def _quality(channel: Channel) -> str:
    """The Phred score of the channel's errors, for every letter alike."""
    errors = channel.substitutions + channel.deletions + channel.insertions
    return chr(ord("!") + round(-10 * math.log10(min(max(errors, 10 ** (-_BEST_QUALITY / 10)), 1))))
