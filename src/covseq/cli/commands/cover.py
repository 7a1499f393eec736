"""`covseq cover`."""

import argparse

from covseq.alphabet import Alphabet, ByteArray, Form
from covseq.checks import as_int
from covseq.cli.flags.arguments import Commands, add_command, add_force, whole_number
from covseq.cli.flags.rules import add_rule_flags, rule_changes
from covseq.cli.output import open_output
from covseq.cli.terminal import Bar, counted, say
from covseq.errors import CovseqError
from covseq.pool.arguments import checked_primers, with_primers
from covseq.probes import CoveringSet, cover, windows_outside
from covseq.rules import Rules
from covseq.seqfile import (
    OutputFormat,
    Reads,
    Record,
    check_file_alphabet,
    expand_folders,
    output_format,
    total_size,
    write_numbered,
    write_records,
)
from covseq.survey import letters_with_breaks, tuples_in_file

_EXAMPLES_SHOWN = 8

_Found = CoveringSet[list[str] | ByteArray]


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "cover",
        run,
        "design the shortest sequence or the fewest probes that hold every tuple",
        "Prints the shortest sequence that holds every tuple of L letters, or the fewest probes of one "
        "length, one a line. The summary, on standard error, gives a proved lower bound. No constraint holds "
        "unless it is asked for, and the tuples that the constraints forbid are left out.",
        [
            "--ell 8 --both-strands --length 52 --gc 40:60 -o array.csv",
            "--ell 5 --times 10 --forbid GATATC --forbid GGATCC -o control.fasta",
            "--ell 9 --alphabet ACDEFGHIKLMNPQRSTVWY --within proteins.fasta --length 30 -o peptides.csv",
            "--ell 3 --alphabet 123456 --max-run 1 --seed 7",
        ],
    )
    add = parser.add_argument
    add("--ell", type=whole_number, required=True, metavar="L", help="letters in a tuple")
    add("--alphabet", default="ACGT", metavar="A", help="the letters (default ACGT)")
    add("--tuples", metavar="FILE", help="only the windows of this sequence file, or - for standard input")
    add("--within", metavar="FILE", help="take the probes from the sequences of this file, for their tuples")
    add("--times", type=whole_number, default=1, metavar="M", help="each tuple at least M times")
    add("--both-strands", action="store_true", help="a tuple's reverse complement will do")
    add("--length", type=whole_number, metavar="N", help="probes of N letters, in place of one sequence")
    add("--cyclic", action="store_true", help="one sequence that goes on from its end to its start")
    add("--seed", type=whole_number, default=0, metavar="S", help="picks the random order (default 0)")
    add("-o", "--output", metavar="FILE", help="write FASTA, or a .csv or .tsv sheet, to this file or -")
    add_force(parser)
    rules = parser.add_argument_group("the constraints")
    add_rule_flags(rules, defaults=False)
    rules.add_argument(
        "--primers", nargs=2, metavar=("FWD", "REV"), help="primers, both 5' to 3', on top of the length"
    )


def run(arguments: argparse.Namespace) -> int:
    letters = Alphabet.of(None, arguments.alphabet)
    check_file_alphabet(letters)
    primers = checked_primers(arguments.primers, letters)
    rules = with_primers(Rules(**rule_changes(arguments)), primers, letters) or Rules()
    seed, name = as_int(arguments.seed, "the seed", 0), arguments.output
    form = OutputFormat("lines", None) if name is None else output_format(name)
    paths = [path for path in (arguments.tuples, arguments.within) if path is not None]
    _check_within(arguments)
    with open_output(
        "-" if name is None else name, force=arguments.force, inputs=expand_folders(paths)
    ) as output:
        tuples = None if arguments.tuples is None else _tuples_of(arguments.tuples, arguments.ell, letters)
        sources = None if arguments.within is None else _records_of(arguments.within, letters)
        found = cover(
            arguments.ell,
            tuples=tuples,
            within=sources,
            times=arguments.times,
            both_strands=arguments.both_strands,
            rules=rules,
            length=arguments.length,
            cyclic=arguments.cyclic,
            rng=seed,
            alphabet=letters.letters,
        )
        texts = (f"{rules.before}{text}{rules.after}" for text in _texts(found.sequences, letters))
        if sources is None:
            write_numbered(output, form, texts, prefix="probe" if arguments.length else "sequence")
        else:
            names = _source_names(sources)
            write_records(output, form, zip(_probe_names(found, names), texts, strict=True))

    say(_summary(found, arguments.length, len(rules.before) + len(rules.after)))
    excluded = _texts(found.excluded[:_EXAMPLES_SHOWN], letters)
    if sources is None:
        _say_if_any(len(found.excluded), "Left out {} that the constraints forbid", "tuple", excluded)
        if tuples is not None:
            _say_other_windows(found, tuples, letters, arguments)
    else:
        short = [names[number] for number in found.short_sources or ()]
        _say_if_any(len(short), "No probe comes from {} with fewer letters than a probe", "sequence", short)
        _say_if_any(len(found.excluded), "Left out {} that no allowed stretch holds", "tuple", excluded)
        if arguments.times > 1:
            say(f"A tuple that fewer than {arguments.times:,} different stretches hold is in all of those.")
    return 0


def _check_within(arguments: argparse.Namespace) -> None:
    if arguments.within is not None and arguments.length is None:
        raise CovseqError("--within takes probes from the file's sequences, so it needs their --length")
    if arguments.within == arguments.tuples == "-":
        raise CovseqError("standard input can be read only once: give --tuples or --within a file")


def _records_of(path: str, alphabet: Alphabet) -> list[Record]:
    with Bar() as bar:
        bar.start("reading", total_size([path]), "B")
        batches = Reads([path], progress=bar.advance).batches(letters_with_breaks(alphabet))
        return [batch[place] for batch in batches for place in range(len(batch))]


def _tuples_of(path: str, ell: int, alphabet: Alphabet) -> ByteArray:
    with Bar() as bar:
        bar.start("reading", total_size([path]), "B")
        return tuples_in_file(path, ell, alphabet, bar.advance)


def _texts(batch: list[str] | ByteArray, letters: Alphabet) -> list[str]:
    texts: list[str] = batch if isinstance(batch, list) else Form.STR.write_rows(batch, letters)
    return texts


def _source_names(sources: list[Record]) -> list[str]:
    """The shortest that tell them apart: a name's first word, or all its words, or else with a number."""
    words = [source.name.split() or ["sequence"] for source in sources]
    for kept in (1, None):
        names = ["_".join(name[:kept]) for name in words]
        if len(set(names)) == len(names):
            return names
    return [f"{name[0]}.{number}" for number, name in enumerate(words, 1)]


def _probe_names(found: _Found, source_names: list[str]) -> list[str]:
    """The source, and the first and the last position there, from 1."""
    length = len(found.sequences[0])
    return [f"{source_names[number]}_{start + 1}_{start + length}" for number, start in found.origins or ()]


def _say_if_any(count: int, sentence: str, noun: str, examples: list[str]) -> None:
    if count:
        more = " …" if count > _EXAMPLES_SHOWN else ""
        say(f"{sentence.format(counted(count, noun))}: {' '.join(examples[:_EXAMPLES_SHOWN])}{more}")


def _say_other_windows(
    found: _Found, tuples: ByteArray, letters: Alphabet, arguments: argparse.Namespace
) -> None:
    assert not isinstance(found.sequences, list)
    others, windows = windows_outside(
        found.sequences, tuples, letters, both_strands=arguments.both_strands, cyclic=arguments.cyclic
    )
    say(
        f"Windows that are not among the tuples: {others:,} of {windows:,}. "
        "For probes that are true stretches of your sequences, use --within."
    )


def _summary(found: _Found, length: int | None, flanks: int) -> str:
    n = len(found.sequences[0])
    what = f"{counted(len(found.sequences), 'probe' if length else 'sequence')} of {counted(n, 'letter')}"
    what += f" ({n + flanks:,} with the primers)" if flanks else ""
    if found.is_optimal:
        return f"{what}. That is optimal."
    return f"{what}. The lower bound is {counted(found.lower_bound, 'probe' if length else 'letter')}."
