"""`covseq rescue`."""

import argparse
import hashlib
import os
from pathlib import Path

from covseq.cli.flags.arguments import Commands, add_command, add_force, add_pairing, add_threads
from covseq.cli.inputs import FileReads
from covseq.cli.output import open_output, refuse_inputs_as_output
from covseq.cli.terminal import Bar, counted, print_facts, say, say_always, warn
from covseq.errors import CovseqError
from covseq.pool import Pool
from covseq.pool.rescue.layouts import Rescued
from covseq.pool.rescue.search import NO_POOL, failure_of, rescue_each
from covseq.seqfile import expand_folders, total_size
from covseq.threads import thread_count


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "rescue",
        run,
        "recover the files in some reads without their spec",
        "Finds the length, the primers and each file in reads of DNA, exact or with errors, and prints what "
        "it learned. Each file has matched its SHA-256, and is named by it. The reads must still hold the "
        "primers. It exits with 1 if no file shows, or if one that shows cannot be recovered.",
        ["fastq_pass/ -o rescued", "R1.fastq.gz R2.fastq.gz --paired -o rescued", "oligos.csv -o rescued"],
    )
    add = parser.add_argument
    add("reads", nargs="+", metavar="READS", help="sequence files or folders, or - for standard input")
    add(
        "-o",
        "--output",
        required=True,
        metavar="FOLDER",
        help="the folder for the files; it is made if need be",
    )
    add_force(parser)
    add_pairing(parser)
    add_threads(parser)


def run(arguments: argparse.Namespace) -> int:
    inputs = expand_folders(arguments.reads)
    refuse_inputs_as_output(inputs)
    folder = arguments.output
    if folder in ("", "-") or (os.path.lexists(folder) and not os.path.isdir(folder)):
        raise CovseqError(f"{folder!r} is no folder: the reads may hold several files, so give one to -o")

    with Bar() as bar:
        progress = bar.counter("reading", total_size(arguments.reads))
        reads = FileReads(arguments.reads, arguments.pairing, progress)
        try:
            # Before the work, so that a refusal comes first.
            os.makedirs(folder, exist_ok=True)
            # The default pool stands for any of DNA.
            results = list(rescue_each(reads.read(Pool()), thread_count(arguments.threads), bar.follow))
        finally:
            reads.close()
    warn(reads.warnings)

    paths = set()
    for result in results:
        facts = _facts(result)
        if result.data is not None:
            path = _save(result.data, folder, arguments.force, inputs)
            paths.add(path)
            facts = [("file", path), ("size", counted(len(result.data), "byte")), *facts]
        else:
            facts = [("file", "lost"), *facts]
        print_facts(facts)
        print(flush=True)

    failures = [failure_of(result) for result in results if result.data is None]
    if not results:
        failures = [NO_POOL]
    for failure in failures:
        say_always(f"covseq: {failure}")
    if paths:
        say(f"Rescued {counted(len(paths), 'file')}, proved by SHA-256")
    return int(bool(failures))


def _save(data: bytes, folder: str, force: bool, inputs: list[str]) -> str:
    """A second rescue into one folder finds some of its files there, which is no fault."""
    path = os.path.join(folder, hashlib.sha256(data).hexdigest())
    if not os.path.isfile(path) or Path(path).read_bytes() != data:
        with open_output(path, force=force, inputs=inputs) as file:
            file.write(data)
    return path


def _facts(result: Rescued) -> list[tuple[str, str]]:
    stamp = result.stamp
    primers = " ".join(primer or "-" for primer in result.primers) if any(result.primers) else "none"
    # Only the key of format 2 tells a primer from an adapter.
    if any(result.primers) and (result.data is None or stamp.check.version == 1):
        primers += " (as read, with any adapters)"
    return [
        ("format", str(stamp.check.version)),
        ("length", f"{result.length} nt"),
        ("primers", primers),
        ("alphabet", stamp.alphabet),
        ("seed", f"{stamp.seed_length} nt"),
        ("CRC", f"{stamp.check.bits} bits"),
        ("oligos found", f"{result.oligos:,}"),
    ]
