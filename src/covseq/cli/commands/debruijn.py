"""`covseq debruijn`."""

import argparse
import itertools
from collections.abc import Iterable

from covseq import debruijn
from covseq.alphabet import Alphabet, read_sequence
from covseq.checks import as_int
from covseq.cli.flags.arguments import Commands, add_command, whole_number
from covseq.cli.output import open_output
from covseq.cli.terminal import Bar, say_always
from covseq.debruijn.least import MAX_SYMBOLS
from covseq.debruijn.tiling import tiled_lines
from covseq.errors import CovseqError

# A bar cannot show more, and the total of a longer sequence is no float.
_MAX_TOTAL = 10**18


def add_to(commands: Commands) -> None:
    parser = add_command(
        commands,
        "debruijn",
        run,
        "print a de Bruijn sequence, or find a window in it",
        "Prints the least de Bruijn sequence: the shortest word that holds every tuple of L letters.",
        [
            "--ell 3 --alphabet ACGT",
            "--ell 8 --alphabet ACGT --tile 60 --random 1 > probes.txt",
            "--ell 5 --alphabet 01 --random 7",
            "--ell 4 --alphabet abcdefghijklmnopqrstuvwxyz --locate faab",
        ],
    )
    parser.add_argument("--ell", type=whole_number, required=True, metavar="L", help="letters in a tuple")
    parser.add_argument(
        "--alphabet", default="ACGT", metavar="A", help="the letters, least first (default ACGT)"
    )
    add = parser.add_argument
    add("--tile", type=whole_number, metavar="LENGTH", help="cut it into the fewest oligos of this length")
    add("--random", type=whole_number, metavar="SEED", help="print a uniformly random one instead")
    add("--locate", metavar="WINDOW", help="print where this window starts in it, counted from 0")


def run(arguments: argparse.Namespace) -> int:
    ell, alphabet = arguments.ell, arguments.alphabet
    if not alphabet.isprintable():
        raise CovseqError(f"the alphabet {alphabet!r} has a letter that cannot be printed")
    seed = None if arguments.random is None else as_int(arguments.random, "the seed", 0)
    if arguments.locate is not None:
        if arguments.tile is not None or seed is not None:
            raise CovseqError("--locate is for the least sequence: it is not allowed with --tile or --random")
        return _locate(arguments.locate, ell, alphabet)
    if arguments.tile is not None:
        length = as_int(arguments.tile, "length", 1, MAX_SYMBOLS)
        _write(*tiled_lines(ell, length, Alphabet.of(None, alphabet), seed))
    elif seed is not None:
        sequence = debruijn.sample(ell, rng=seed, alphabet=alphabet)
        _write([sequence, "\n"], len(sequence))
    else:
        chunks = debruijn.stream(ell, alphabet=alphabet)
        _write(itertools.chain(chunks, "\n"), len(alphabet) ** ell + ell)
    return 0


def _locate(window: str, ell: int, alphabet: str) -> int:
    # These two refuse bad input. What can fail after them is a clean "no".
    read_sequence(window, Alphabet.of(None, alphabet))
    debruijn.locate(window[: max(ell, 0)], ell, alphabet=alphabet)
    try:
        print(debruijn.locate(window, ell, alphabet=alphabet))
    except CovseqError:
        say_always(
            f"covseq: the sequence does not hold this window. Its first {ell} letters alone have a position"
        )
        return 1
    return 0


def _write(texts: Iterable[str], letters: int) -> None:
    total = letters if letters < _MAX_TOTAL else None
    with open_output("-") as file, Bar(file) as bar:
        bar.start("writing", total, " letters")
        for text in texts:
            file.write(text.encode())
            bar.advance(len(text))
