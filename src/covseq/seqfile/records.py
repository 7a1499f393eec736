"""The records of one sequence file, and its faults in words."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from covseq.alphabet import Alphabet
from covseq.errors import CovseqError
from covseq.seqfile._parse import Parser
from covseq.seqfile.text import Progress, display_name, read_text

PIECE_LETTERS = 1 << 20

_GAPS = "-."
_IUPAC = "NRYSWKMBDHV"
_MARKS = ">@;"
_FAULTS = {
    "odd_letter": "{detail!r} is not a letter of {alphabet}",
    "cut_off": "the file ends inside this FASTQ record",
    "no_quality": "this FASTQ record has no '+' line",
    "quality_length": "this FASTQ record has {detail} letters, but not as many quality scores",
    "no_name": "a FASTQ record must start here, with '@'",
    "mixed": "this line starts with {detail!r}, unlike the first record: give each format its own file",
}


class Batch(NamedTuple):
    """Some records. If `unfinished`, the last sequence goes on in the next batch that has any."""

    names: list[str]
    sequences: list[str]
    unfinished: bool


def check_file_alphabet(alphabet: Alphabet) -> None:
    """Refuses letters that a sequence file cannot hold."""
    for letter in alphabet.letters:
        if letter in _MARKS or letter == " " or not letter.isprintable():
            raise CovseqError(
                f"{letter!r} cannot be a letter in a sequence file: "
                f"choose an alphabet of visible characters other than {' '.join(_MARKS)}"
            )


class SequenceFile:
    """A file that is read once. It is opened when its first text is needed."""

    def __init__(self, path: str, progress: Progress) -> None:
        self.name = display_name(path)
        self._ahead: list[str] = []
        self._damage: list[str] = []
        self._chunks = read_text(path, progress, self._damage.append)
        self._letters = ""
        # It has the counts of records, letters and breaks.
        self.parser = Parser("", "", PIECE_LETTERS)

    def close(self) -> None:
        self._chunks.close()

    def preview(self) -> Batch:
        """The first records, which `batches` will give again. Their names can tell the alphabet."""
        self._ahead += itertools.islice(self._chunks, 2)
        parser = Parser("", "", PIECE_LETTERS)
        head, last = Batch(*parser.feed("".join(self._ahead))), Batch(*parser.finish())
        return Batch(head.names + last.names, head.sequences + last.sequences, False)

    def batches(self, alphabet: Alphabet, window: int) -> Iterator[Batch]:
        """All records, as far as they can be made out. Ask `faults` whether they are sound.

        The pieces of a long sequence overlap so that each window of this length lies in exactly one.
        """
        check_file_alphabet(alphabet)
        self._letters = alphabet.letters
        breaks = _GAPS if alphabet.complement is None else _GAPS + _IUPAC + _IUPAC.lower()
        self.parser = Parser(_spellings(alphabet), breaks, PIECE_LETTERS)
        overlap = ""
        for text in itertools.chain(self._ahead, self._chunks, [None]):
            batch = Batch(*(self.parser.finish() if text is None else self.parser.feed(text)))
            if batch.sequences:
                batch.sequences[0] = overlap + batch.sequences[0]
                overlap = batch.sequences[-1][1 - window :] if batch.unfinished and window > 1 else ""
            yield batch
        self._ahead.clear()

    def faults(self) -> list[str]:
        """The first fault of each kind so far, with file and line."""
        found = sorted(self.parser.faults.items(), key=lambda fault: fault[1])
        return self._damage + [
            f"{self.name}, line {line}: {_FAULTS[kind].format(detail=detail, alphabet=self._letters)}"
            for kind, (line, detail) in found
            if not (self._damage and kind == "cut_off")
        ]


def _spellings(alphabet: Alphabet) -> str:
    """Every character that reads as a letter of the alphabet."""
    candidates = alphabet.letters + alphabet.letters.swapcase() + "TtUu"
    _, unknown = alphabet.symbols_of(candidates)
    return candidates if unknown is None else "".join(itertools.compress(candidates, ~unknown))
