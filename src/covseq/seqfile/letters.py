"""The characters that an alphabet allows in a file."""

import itertools
from typing import NamedTuple

from covseq.alphabet import Alphabet
from covseq.errors import CovseqError

_GAPS = "-."
# X masks a repeat or a vector.
_AMBIGUOUS = "NRYSWKMBDHVX"
_MARKS = ">@;"


class FileLetters(NamedTuple):
    """The alphabet, every character that reads as one of its letters, and those that only break windows."""

    alphabet: str
    spellings: str
    breaks: str

    @property
    def is_dna(self) -> bool:
        return set(self.alphabet.upper().replace("U", "T")) == set("ACGT")


DNA = FileLetters("ACGT", "ACGTacgtUu", _GAPS + _AMBIGUOUS + _AMBIGUOUS.lower())


def file_letters(alphabet: Alphabet) -> FileLetters:
    check_file_alphabet(alphabet)
    candidates = alphabet.letters + alphabet.letters.swapcase() + "TtUu"
    _, unknown = alphabet.symbols_of(candidates)
    spellings = candidates if unknown is None else "".join(itertools.compress(candidates, ~unknown))
    return FileLetters(alphabet.letters, spellings, _GAPS if alphabet.complement is None else DNA.breaks)


def check_file_alphabet(alphabet: Alphabet) -> None:
    """Refuses letters that a sequence file cannot hold."""
    for letter in alphabet.letters:
        if letter in _MARKS or letter == " " or not letter.isprintable():
            raise CovseqError(
                f"{letter!r} cannot be a letter in a sequence file: "
                f"choose an alphabet of visible characters other than {' '.join(_MARKS)}"
            )
