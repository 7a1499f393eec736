"""`covseq check`."""

import argparse
import contextlib
import json
import sys
import tempfile
from typing import IO, Any

from covseq.alphabet import Alphabet, ByteArray
from covseq.cli.flags.arguments import Commands, add_command, add_force, add_json, add_threads, whole_number
from covseq.cli.output import is_standard_output, open_output, refuse_inputs_as_output
from covseq.cli.terminal import Bar, counted, print_facts, printable
from covseq.errors import CovseqError
from covseq.seqfile import expand_folders, output_format, total_size, write_table
from covseq.survey import Survey, Verdict, tuples_in_file
from covseq.threads import thread_count

_TUPLES_SHOWN = 10
_ROWS_IN_MEMORY = 1 << 20


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "check",
        run,
        "tell whether sequences hold every tuple",
        "Tells whether the sequences in FASTA, FASTQ, unaligned BAM, sheets or bare lines, compressed or "
        "not, together hold every tuple of L letters. Exits with 0 if they do, and with 1 if not. "
        "N, X, the other IUPAC codes, gaps and a protein's * break windows.",
        [
            "controls.fasta --ell 5",
            "pool.fasta --ell 3 --each",
            "reads.fastq.gz --ell 8 --both-strands --json",
            "order.csv --ell 5 --min-count 10 --counts counts.tsv",
            "bits.txt --ell 10 --alphabet 01",
            "peptides.csv --ell 9 --alphabet ACDEFGHIKLMNPQRSTVWY --tuples proteins.fasta",
        ],
    )
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="sequence files or folders, or - for standard input")
    add("--ell", type=whole_number, required=True, metavar="L", help="letters in a tuple")
    add("--alphabet", default="ACGT", metavar="A", help="the letters (default ACGT)")
    add("--tuples", metavar="FILE", help="only the windows of this sequence file, or - for standard input")
    add("--each", action="store_true", help="ask it of each record by itself")
    add("--both-strands", action="store_true", help="count the reverse complements too")
    add("--min-count", type=whole_number, metavar="M", help="ask for every tuple at least M times")
    add("--counts", metavar="FILE", help="write each tuple and its count to this .tsv or .csv file, or -")
    add_force(parser)
    add_threads(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.counts is not None and arguments.each:
        raise CovseqError("--counts is for all records together: leave out --each")
    if arguments.tuples == "-" and "-" in arguments.files:
        raise CovseqError("standard input can be read only once: give --tuples or the sequences as a file")
    bar, threads = (
        Bar(sys.stdout if arguments.each and not arguments.json else None),
        thread_count(arguments.threads),
    )
    refuse_inputs_as_output(_inputs(arguments))
    size = total_size(arguments.files)
    survey = Survey(
        arguments.files,
        arguments.ell,
        arguments.alphabet,
        tuples=_wanted_tuples(arguments),
        both_strands=arguments.both_strands,
        min_count=1 if arguments.min_count is None else arguments.min_count,
        progress=bar.advance,
    )
    # The rows of JSON wait in a file, so that an error leaves no half of an object.
    with tempfile.SpooledTemporaryFile(_ROWS_IN_MEMORY, "w+", encoding="ascii") as rows:
        with bar:
            bar.start("reading", size, "B")
            details = (
                _each(survey, arguments, rows) if arguments.each else _together(survey, arguments, threads)
            )
        result = {
            "ell": arguments.ell,
            "alphabet": arguments.alphabet,
            "both_strands": arguments.both_strands,
            **({} if arguments.min_count is None else {"required_count": arguments.min_count}),
            **({} if arguments.tuples is None else {"n_tuples": survey.tuples}),
            "records": survey.reads.records_read,
            "letters": survey.reads.letters,
            "skipped_letters": survey.reads.breaks,
            **_fields(survey.verdict, arguments),
            **details,
        }
        counts_are_out = arguments.counts is not None and is_standard_output(arguments.counts)
        with contextlib.redirect_stdout(sys.stderr if counts_are_out else sys.stdout):
            if not arguments.json:
                _print(result, survey.tuples)
            elif arguments.each:
                rows.seek(0)
                print(json.dumps(result)[:-1], '"each": [', sep=", ", end="")
                while text := rows.read(_ROWS_IN_MEMORY):
                    print(text, end="")
                print("]}")
            else:
                print(json.dumps(result))
    return 0 if survey.verdict.is_covering else 1


def _inputs(arguments: argparse.Namespace) -> list[str]:
    if arguments.tuples is None:
        return expand_folders(arguments.files)
    return expand_folders([*arguments.files, arguments.tuples])


def _wanted_tuples(arguments: argparse.Namespace) -> ByteArray | None:
    if arguments.tuples is None:
        return None
    with Bar() as bar:
        bar.start("reading", total_size([arguments.tuples]), "B")
        return tuples_in_file(
            arguments.tuples, arguments.ell, Alphabet.of(None, arguments.alphabet), bar.advance
        )


def _fields(verdict: Verdict, arguments: argparse.Namespace) -> dict[str, Any]:
    fields = {
        "is_covering": verdict.is_covering,
        "n_missing": verdict.n_missing,
        "min_count": verdict.min_count,
    }
    return fields if arguments.min_count is None else {**fields, "n_rare": verdict.n_rare}


def _together(survey: Survey, arguments: argparse.Namespace, threads: int) -> dict[str, Any]:
    if arguments.counts is None:
        survey.together(threads)
    else:
        form = output_format(arguments.counts, "tsv", ["csv"])
        with open_output(arguments.counts, force=arguments.force, inputs=_inputs(arguments)) as file:
            survey.together(threads)
            write_table(file, form, survey.counted_tuples())
    details = {"first_missing": survey.first_tuples(1, min(_TUPLES_SHOWN, survey.verdict.n_missing))}
    if arguments.min_count is not None:
        details["first_rare"] = survey.first_tuples(
            arguments.min_count, min(_TUPLES_SHOWN, survey.verdict.n_rare)
        )
    return details


def _each(survey: Survey, arguments: argparse.Namespace, rows: IO[str]) -> dict[str, Any]:
    separator = ""
    for some in survey.each(first_words=not arguments.json):
        if not arguments.json:
            print("".join([f"{printable(name)}\t{_state(verdict)}\n" for name, verdict in some]), end="")
        elif some:
            objects = [{"name": name, **_fields(verdict, arguments)} for name, verdict in some]
            rows.write(separator + json.dumps(objects)[1:-1])
            separator = ", "
    return {"covering_records": survey.covering_records}


def _state(verdict: Verdict) -> str:
    return "covering" if verdict.is_covering else f"lacks {verdict.n_rare}"


def _print(result: dict[str, Any], n_tuples: int) -> None:
    tuples = f"{counted(n_tuples, 'tuple')} of {counted(result['ell'], 'letter')}"
    times = result.get("required_count", 1)
    if "covering_records" in result:
        print()
        detail = f"{result['covering_records']:,} of {counted(result['records'], 'record')} hold all {tuples}"
        detail += f" at least {times:,} times" if times > 1 else ""
    elif result["is_covering"]:
        least = result["min_count"]
        detail = f"all {tuples} occur, each at least {'once' if least == 1 else f'{least:,} times'}"
    elif times > 1:
        detail = f"{result['n_rare']:,} of the {tuples} occur fewer than {times:,} times"
        detail += f", and {result['n_missing']:,} of them never" if result["n_missing"] else ""
    else:
        detail = f"missing {result['n_missing']:,} of the {tuples}"
    facts = [("covering", f"{'yes' if result['is_covering'] else 'no'}: {detail}")]
    for kind in ["missing", "rare"] if times > 1 else ["missing"]:
        if shown := result.get(f"first_{kind}"):
            facts.append((kind, " ".join(shown) + (" …" if result[f"n_{kind}"] > len(shown) else "")))
    skipped = (
        f", of which {result['skipped_letters']:,} ambiguous or gaps" if result["skipped_letters"] else ""
    )
    facts += [
        ("strands", "both strands" if result["both_strands"] else "the given strand only"),
        ("records", f"{result['records']:,}"),
        ("letters", f"{result['letters']:,}{skipped}"),
    ]
    print_facts(facts)
