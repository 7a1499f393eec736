"""The rows of a sheet as records."""

import csv
import io
import re
from collections.abc import Iterator
from typing import Any

from covseq.seqfile._parse import Parser
from covseq.seqfile.cells import cell_of, without_marks
from covseq.seqfile.compression import Damage
from covseq.seqfile.layout import SURE_LETTERS, Sheet, is_sequence, row_reader
from covseq.seqfile.letters import FileLetters

_LONGEST_LINE = 1 << 20


def read_sheet(
    chunks: Iterator[bytes | Damage], sheet: Sheet, parser: Parser, comments: list[int]
) -> Iterator[Damage | None]:
    """Gives the rows to the parser. Yields now and then, so that they can be taken, and at each damage.

    `comments` gets the lines that are skipped as such, but hold a sequence in its place.
    """
    stretch, above = _Stretch(chunks), sheet.last_line_above
    while not stretch.at_end:
        with io.TextIOWrapper(io.BufferedReader(stretch), "utf-8", newline="") as text:
            rows = row_reader(_whole_lines(text), sheet.delimiter, strict=True)
            while True:
                line = rows.line_num + 1
                try:
                    _take_row(next(rows), line, line <= above, sheet, parser, comments)
                except StopIteration:
                    break
                except csv.Error as error:
                    parser.faults.setdefault("row", (line, str(error)))
                if stretch.moved_on():
                    yield None
        if stretch.damage:
            yield stretch.damage
        stretch, above = stretch.following(), 0


def _take_row(
    row: list[str], line: int, above: bool, sheet: Sheet, parser: Parser, comments: list[int]
) -> None:
    if not row:
        return
    cell = cell_of(row, sheet.sequence_column)
    sequence = without_marks(cell, sheet.known_letters)
    if _is_comment(row, sheet.letters):
        if sequence != sheet.heading and is_sequence(sequence, sheet.letters):
            comments.append(line)
    elif above or not cell or sequence == sheet.heading:
        # Below the headings this is a remark, a sum or an empty well, unless the row has slipped.
        for other in [cell] if above else row:
            letters = without_marks(other, sheet.known_letters)
            if len(letters) > SURE_LETTERS and is_sequence(letters, sheet.letters, exactly=True):
                parser.faults.setdefault("misplaced", (line, ""))
    else:
        name = cell_of(row, sheet.name_column).removeprefix(sheet.name_mark).lstrip()
        parser.add(name or f"line {line}", sequence, None, line)


def _is_comment(row: list[str], letters: FileLetters) -> bool:
    # #2 is a name, and #REF! is what a spreadsheet leaves of a broken cell.
    mark = re.match(r"\s*(;|#(?![0-9]|[A-Z/]+[?!]|N/A))", row[0])
    return mark is not None and mark[1] not in letters.spellings


def _whole_lines(text: io.TextIOWrapper) -> Iterator[str]:
    while line := text.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            raise csv.Error("it is too long")
        yield line


class _Stretch(io.RawIOBase):
    """The chunks up to the next damage, as a binary file."""

    def __init__(self, chunks: Iterator[bytes | Damage]) -> None:
        self._chunks, self._ahead, self._moved = chunks, memoryview(b""), False
        self.damage: Damage | None = None
        self.at_end = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (self._ahead or self.damage or self.at_end):
            chunk = next(self._chunks, None)
            if isinstance(chunk, bytes):
                self._ahead, self._moved = memoryview(chunk), True
            else:
                self.damage, self.at_end = chunk, chunk is None
        size = min(len(buffer), len(self._ahead))
        buffer[:size], self._ahead = self._ahead[:size], self._ahead[size:]
        return size

    def moved_on(self) -> bool:
        """Whether a chunk was begun since the last call."""
        moved, self._moved = self._moved, False
        return moved

    def following(self) -> "_Stretch":
        """From the next chunk on."""
        return self if self.at_end else _Stretch(self._chunks)
