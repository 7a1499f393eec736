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
from covseq.probes import CoveringSet, cover, windows_in
from covseq.rules import Rules
from covseq.seqfile import (
    OutputFormat,
    Reads,
    check_file_alphabet,
    expand_folders,
    file_letters,
    output_format,
    total_size,
    write_numbered,
)

_TUPLES_SHOWN = 8
# In proteins: a stop, and the residues that are unknown, ambiguous or rare.
_OTHER_RESIDUES = "*XBZJUOxbzjuo"


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "cover",
        run,
        "design the shortest sequence or the fewest probes that hold every tuple",
        "Prints the shortest sequence that holds every tuple of L letters, or the fewest probes of one "
        "length, one a line. The summary, on standard error, gives a proved lower bound. No rule holds "
        "unless it is asked for, and the tuples that the rules forbid are left out.",
        [
            "--ell 8 --both-strands --length 52 --gc 40:60 -o array.csv",
            "--ell 5 --times 10 --forbid GATATC --forbid GGATCC -o control.fasta",
            "--ell 7 --alphabet ACDEFGHIKLMNPQRSTVWY --tuples proteins.fasta --length 30",
            "--ell 3 --alphabet 123456 --max-run 1 --seed 7",
        ],
    )
    add = parser.add_argument
    add("--ell", type=whole_number, required=True, metavar="L", help="letters in a tuple")
    add("--alphabet", default="ACGT", metavar="A", help="the letters (default ACGT)")
    add("--tuples", metavar="FILE", help="only the windows of this sequence file, or - for standard input")
    add("--times", type=whole_number, default=1, metavar="M", help="each tuple at least M times")
    add("--both-strands", action="store_true", help="a tuple's reverse complement will do")
    add("--length", type=whole_number, metavar="N", help="probes of N letters, in place of one sequence")
    add("--cyclic", action="store_true", help="one sequence that goes on from its end to its start")
    add("--seed", type=whole_number, default=0, metavar="S", help="picks the random order (default 0)")
    add("-o", "--output", metavar="FILE", help="write FASTA, or a .csv or .tsv sheet, to this file or -")
    add_force(parser)
    rules = parser.add_argument_group("the rules")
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
    inputs = [] if arguments.tuples is None else expand_folders([arguments.tuples])
    with open_output("-" if name is None else name, force=arguments.force, inputs=inputs) as output:
        tuples = None if arguments.tuples is None else _tuples_of(arguments.tuples, arguments.ell, letters)
        found = cover(
            arguments.ell,
            tuples=tuples,
            times=arguments.times,
            both_strands=arguments.both_strands,
            rules=rules,
            length=arguments.length,
            cyclic=arguments.cyclic,
            rng=seed,
            alphabet=letters.letters,
        )
        texts = (f"{rules.before}{text}{rules.after}" for text in _texts(found.sequences, letters))
        write_numbered(output, form, texts, prefix="probe" if arguments.length else "sequence")
    say(_summary(found, arguments.length, len(rules.before) + len(rules.after)))
    if count := len(found.excluded):
        shown = " ".join(_texts(found.excluded[:_TUPLES_SHOWN], letters)) + " …" * (count > _TUPLES_SHOWN)
        say(f"Left out {counted(count, 'tuple')} that the rules forbid: {shown}")
    return 0


def _tuples_of(path: str, ell: int, alphabet: Alphabet) -> ByteArray:
    letters = file_letters(alphabet)
    if alphabet.complement is None:
        letters = letters._replace(breaks=letters.breaks + _OTHER_RESIDUES)
    with Bar() as bar:
        bar.start("reading", total_size([path]), "B")
        batches = Reads([path], progress=bar.advance).batches(letters)
        rows = windows_in(("\n".join(batch.sequences) for batch in batches), ell, alphabet)
    if not len(rows):
        raise CovseqError(f"{path} has no window of {counted(ell, 'letter')}, so there is nothing to cover")
    return rows


def _texts(batch: list[str] | ByteArray, letters: Alphabet) -> list[str]:
    texts: list[str] = batch if isinstance(batch, list) else Form.STR.write_rows(batch, letters)
    return texts


def _summary(found: CoveringSet[list[str] | ByteArray], length: int | None, flanks: int) -> str:
    n = len(found.sequences[0])
    what = f"{counted(len(found.sequences), 'probe' if length else 'sequence')} of {counted(n, 'letter')}"
    what += f" ({n + flanks:,} with the primers)" if flanks else ""
    if found.is_optimal:
        return f"{what}. That is optimal."
    return f"{what}. The lower bound is {counted(found.lower_bound, 'probe' if length else 'letter')}."
