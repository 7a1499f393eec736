"""`covseq decode`."""

import argparse
import contextlib
import dataclasses
import itertools
import json
from typing import Any, BinaryIO

from covseq.cli import BAD_INPUT, words
from covseq.cli.arrivals import Arrivals, files_so_far
from covseq.cli.flags.arguments import (
    Commands,
    add_command,
    add_force,
    add_json,
    add_pairing,
    add_threads,
    byte_count,
)
from covseq.cli.flags.pool import add_pool_flags, given_flags, pool_from_flags
from covseq.cli.flags.rules import flag_of
from covseq.cli.following import Follower
from covseq.cli.inputs import FileReads
from covseq.cli.output import OutputIsInput, open_output, print_result, refuse_inputs_as_output
from covseq.cli.salvage import check_salvage_output, remove_missing, write_missing
from covseq.cli.specs import read_spec_flag, spec_files
from covseq.cli.terminal import FAILURES, Bar, counted, describe, is_closed_pipe, say, say_always, warn
from covseq.errors import CovseqError, message_of
from covseq.pool import NotEnoughReads, Pool, PoolReport, decode_with_progress
from covseq.pool.decode.incremental import Decoder
from covseq.pool.decode.writing import write_all
from covseq.pool.pool import decoder_with_progress
from covseq.pool.report import Salvage
from covseq.seqfile import expand_folders, total_size

# As shells report Ctrl-C.
_INTERRUPTED = 130


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "decode",
        run,
        "recover a file from oligos or sequencing reads",
        "Recovers the file from oligos or from reads with errors, in FASTA, FASTQ, BAM or a sheet. It "
        "writes the right bytes or nothing, and exits with 1 if the reads do not suffice. The pool is the "
        "one that --spec or the flags give, or else the one in the record names or in NAME.spec beside a "
        "sheet, or else the default one.",
        [
            "pool.fasta -o photo.jpg",
            "reads.fastq.gz -o photo.jpg --length 150",
            "fastq_pass/ -o photo.jpg --json",
            "fastq_pass/ -o photo.jpg --follow --spec pool.spec",
            "R1.fastq.gz R2.fastq.gz --paired -o photo.jpg --spec pool.spec",
        ],
    )
    add = parser.add_argument
    add("reads", nargs="+", metavar="READS", help="sequence files or folders, or - for standard input")
    add("-o", "--output", required=True, metavar="FILE", help="the recovered file, or - for standard output")
    add_force(parser)
    add_pairing(parser)
    add("--no-repair", dest="repair", action="store_false", help="use only reads that hold an exact oligo")
    add("--follow", action="store_true", help="wait for more reads, and end once the file is whole")
    add(
        "--salvage",
        action="store_true",
        help="on failure, write the bytes that are known, and the missing ranges to FILE.missing",
    )
    add(
        "--memory",
        type=byte_count,
        metavar="SIZE",
        help="a bound such as 500MB; further reads wait on disk (by default from 4GB on, with no bound)",
    )
    add_json(parser)
    add_threads(parser)
    add_pool_flags(parser, "instead of --spec, the flags that encode had", fitting=False)


class _Interrupted(NotEnoughReads):
    """Ctrl-C has ended --follow."""


@dataclasses.dataclass
class _Outcome:
    """What --json prints. It is filled in as the work goes, so that a failure finds all that is known."""

    spec: str | None = None
    counts: dict[str, Any] = dataclasses.field(
        default_factory=lambda: {field.name: None for field in dataclasses.fields(PoolReport)}
    )
    warnings: list[str] = dataclasses.field(default_factory=list)
    error: str | None = None
    salvage: Salvage | None = None
    # For people.
    lines: list[str] = dataclasses.field(default_factory=list)

    def succeed(self, report: PoolReport) -> None:
        self.counts = dataclasses.asdict(report)
        self.lines.append(f"Recovered {counted(report.size or 0, 'byte')}: {report}")

    def as_json(self) -> str:
        facts = {"recovered": self.error is None, "spec": self.spec, **self.counts}
        return json.dumps({**facts, "warnings": self.warnings, "error": self.error})


def run(arguments: argparse.Namespace) -> int:
    outcome, code, output = _Outcome(), 0, arguments.output
    try:
        _decode(arguments, outcome)
    except NotEnoughReads as error:
        outcome.error, code = message_of(error, lambda name, _: flag_of(name)), 1
        outcome.counts = dataclasses.asdict(error.report)
        outcome.lines.insert(0, f"covseq: {outcome.error}")
        if error.report.more_reads:
            outcome.lines.insert(
                1, f"covseq: about {counted(error.report.more_reads, 'more read')} should do"
            )
        if isinstance(error, _Interrupted):
            code = _INTERRUPTED
    except FAILURES as error:
        if is_closed_pipe(error):
            raise
        outcome.error, code = describe(error), BAD_INPUT
        outcome.lines = [f"covseq: error: {outcome.error}"]
        if isinstance(error, OutputIsInput):
            output = "-"
    warn(outcome.warnings)
    for line in outcome.lines:
        (say_always if code else say)(line)
    if arguments.json:
        print_result(outcome.as_json(), output)
    return code


def report_bad_usage(given: list[str], message: str) -> None:
    """--json prints its object also if the parser refuses the words."""
    if "--json" in given:
        to_standard_output = {("-o", "-"), ("--output", "-")} & set(itertools.pairwise(given))
        print_result(_Outcome(error=message).as_json(), "-" if to_standard_output else "")


def _decode(arguments: argparse.Namespace, outcome: _Outcome) -> None:
    if arguments.follow:
        inputs = [source.name for path in arguments.reads for source in files_so_far(path)]
    else:
        inputs = expand_folders(arguments.reads)
    inputs += expand_folders(spec_files(arguments))
    refuse_inputs_as_output(inputs)
    outcome.warnings = read_spec_flag(arguments)
    if arguments.salvage:
        check_salvage_output(arguments.output, force=arguments.force, inputs=inputs)
    bar, failure = Bar(), None
    with open_output(arguments.output, force=arguments.force, inputs=inputs) as output, bar:
        try:
            if arguments.follow:
                _follow(arguments, output, outcome)
            else:
                _read(arguments, output, bar, outcome)
        except NotEnoughReads as error:
            if not outcome.salvage:
                raise
            failure = error
            write_all(outcome.salvage.data, output)
            outcome.lines.append(write_missing(outcome.salvage, arguments.output))
    if failure:
        raise failure
    if arguments.salvage:
        remove_missing(arguments.output)


def _read(arguments: argparse.Namespace, output: BinaryIO, bar: Bar, outcome: _Outcome) -> None:
    reads = FileReads(arguments.reads, arguments.pairing, bar.counter("reading", total_size(arguments.reads)))
    try:
        if code := words.code_in_names(arguments, reads):
            outcome.spec, outcome.counts = code.spec, {"size": None}
            size = outcome.counts["size"] = words.decode(arguments, code, reads, output)
            outcome.lines.append(f"Recovered {counted(size, 'byte')} from plain words")
        else:
            _decode_pool(arguments, reads, output, bar, outcome)
    finally:
        reads.close()
        outcome.warnings += reads.warnings


def _decode_pool(
    arguments: argparse.Namespace, reads: FileReads, output: BinaryIO, bar: Bar, outcome: _Outcome
) -> None:
    given = _flagged_pool(arguments) or reads.named_pool()
    pool = given or Pool()
    outcome.spec = pool.spec
    options = {**_decoder_options(arguments), "progress": bar.follow}
    try:
        if arguments.salvage:
            with decoder_with_progress(pool, **options) as decoder:
                decoder.add(reads.read(pool))
                _finish(arguments, decoder, output, outcome)
        else:
            outcome.succeed(decode_with_progress(pool, reads.read(pool), output, **options))
    except NotEnoughReads as error:
        if not error.report.strands_found and (fault := reads.odd_throughout()):
            outcome.counts = dataclasses.asdict(error.report)
            raise CovseqError(
                f"{fault}, and no read is free of odd letters: if these are the right files, "
                "give --spec, or the flags that encode had"
            ) from None
        outcome.lines += _advice(pool, reads, error.report, by_default=given is None)
        raise


def _follow(arguments: argparse.Namespace, output: BinaryIO, outcome: _Outcome) -> None:
    def decoder_for(pool: Pool) -> Decoder:
        outcome.spec = pool.spec
        return decoder_with_progress(pool, **_decoder_options(arguments))

    with contextlib.closing(Arrivals(arguments.reads, arguments.pairing)) as arrivals:
        follower = Follower(arrivals, _flagged_pool(arguments), decoder_for)
        try:
            follower.run()
        except KeyboardInterrupt:
            report = follower.decoder.report
            is_whole = report.more_reads == 0
            if not (is_whole or arguments.salvage):
                raise _Interrupted(f"stopped before the file was whole ({report})", report) from None
        finally:
            outcome.warnings += arrivals.warnings
    with follower.decoder as decoder:
        _finish(arguments, decoder, output, outcome)


def _finish(arguments: argparse.Namespace, decoder: Decoder, output: BinaryIO, outcome: _Outcome) -> None:
    try:
        write_all(decoder.finish(), output)
    except NotEnoughReads as error:
        if arguments.salvage and error.report.strands_found:
            with contextlib.suppress(NotEnoughReads):
                outcome.salvage = decoder.salvage()
        if arguments.salvage and not outcome.salvage:
            outcome.lines.append("covseq: nothing can be salvaged")
        raise
    outcome.succeed(decoder.report)


def _decoder_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {"threads": arguments.threads, "repair": arguments.repair, "memory": arguments.memory}


def _flagged_pool(arguments: argparse.Namespace) -> Pool | None:
    # Decoding does not depend on the loss, so that flag alone names no pool.
    if arguments.spec is not None or set(given_flags(arguments)) - {"--loss"}:
        return pool_from_flags(arguments)
    return None


def _advice(pool: Pool, reads: FileReads, report: PoolReport, *, by_default: bool) -> list[str]:
    if other := reads.other_pool(pool):
        return [f"covseq: the record names give another pool. Try --spec {other.spec}"]
    if reads.spec_file and not report.strands_found:
        return [f"covseq: the spec was that of {reads.spec_file}. If the pool has another, give --spec"]
    if by_default and report.reads and report.size is None:
        return [
            "covseq: no spec was given or found, so the defaults were tried. "
            "Give --spec, or the flags that encode had"
        ]
    return []
