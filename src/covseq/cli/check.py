"""`covseq check`."""

import argparse
import itertools
import json
import sys
from typing import Any

from covseq.cli.arguments import Commands, add_command, add_json, whole_number
from covseq.cli.terminal import Bar, counted, print_facts, printable
from covseq.seqfile import total_size
from covseq.survey import Survey
from covseq.windows import Coverage

_MISSING_SHOWN = 10


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "check",
        run,
        "tell whether sequences hold every tuple",
        "Tells whether the sequences in FASTA, FASTQ or bare-line files, compressed or not, together "
        "hold every tuple of L letters. Exits with 0 if they do, and with 1 if not. "
        "N, the other IUPAC codes and gaps break windows.",
        [
            "controls.fasta --ell 5",
            "pool.fasta --ell 3 --each",
            "reads.fastq.gz --ell 8 --both-strands --json",
            "bits.txt --ell 10 --alphabet 01",
        ],
    )
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="sequence files, or - for standard input")
    add("--ell", type=whole_number, required=True, metavar="L", help="letters in a tuple")
    add("--alphabet", default="ACGT", metavar="A", help="the letters (default ACGT)")
    add("--each", action="store_true", help="ask it of each record by itself")
    add("--both-strands", action="store_true", help="count the reverse complements too")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    with Bar(sys.stdout if arguments.each and not arguments.json else None) as bar:
        bar.start("reading", total_size(arguments.files), "B")
        survey = Survey(
            arguments.files, arguments.ell, arguments.alphabet, arguments.both_strands, bar.advance
        )
        result = _each(survey, arguments.json) if arguments.each else _together(survey)
    result = {
        "ell": arguments.ell,
        "alphabet": arguments.alphabet,
        "both_strands": arguments.both_strands,
        "records": survey.records,
        "letters": survey.letters,
        "skipped_letters": survey.skipped_letters,
        **result,
    }
    if arguments.json:
        print(json.dumps(result))
    else:
        _print(result)
    return 0 if result["is_covering"] else 1


def _verdict(report: Coverage) -> dict[str, Any]:
    return {"is_covering": report.is_covering, "n_missing": report.n_missing, "min_count": report.min_count}


def _together(survey: Survey) -> dict[str, Any]:
    report = survey.together()
    return {**_verdict(report), "first_missing": list(itertools.islice(report.missing, _MISSING_SHOWN))}


def _each(survey: Survey, keep_rows: bool) -> dict[str, Any]:
    """The verdict on the worst record. The others are kept or printed."""
    rows = []
    for name, report in survey.each():
        if keep_rows:
            rows.append({"name": name.strip(), **_verdict(report)})
        else:
            state = "covering" if report.is_covering else f"lacks {report.n_missing}"
            print(printable(" ".join(name.split()[:1])), state, sep="\t")
    assert survey.worst is not None
    return {**_verdict(survey.worst), "covering_records": survey.covering_records, "each": rows}


def _print(result: dict[str, Any]) -> None:
    tuples = f"{len(result['alphabet']) ** result['ell']:,} tuples of {counted(result['ell'], 'letter')}"
    if "each" in result:
        print()
        detail = f"{result['covering_records']:,} of {counted(result['records'], 'record')} hold all {tuples}"
    elif result["is_covering"]:
        detail = f"all {tuples} occur, each at least {counted(result['min_count'], 'time')}"
    else:
        detail = f"missing {result['n_missing']:,} of the {tuples}"
    facts = [("covering", f"{'yes' if result['is_covering'] else 'no'}: {detail}")]
    if shown := result.get("first_missing"):
        facts.append(("missing", " ".join(shown) + (" …" if result["n_missing"] > len(shown) else "")))
    skipped = (
        f", of which {result['skipped_letters']:,} ambiguous or gaps" if result["skipped_letters"] else ""
    )
    facts += [
        ("strands", "both strands" if result["both_strands"] else "the given strand only"),
        ("records", f"{result['records']:,}"),
        ("letters", f"{result['letters']:,}{skipped}"),
    ]
    print_facts(facts)
