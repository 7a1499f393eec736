"""Whether a text is a sheet as a spreadsheet saves it, and where its headings, names and sequences are."""

import contextlib
import csv
import io
import itertools
import re
import string
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from covseq.errors import CovseqError
from covseq.seqfile.letters import DNA, FileLetters

_ROWS_LOOKED_AT = 200
# Shorter cells, such as a plate's rows or a batch "A", are often made of letters by chance.
SURE_LETTERS = 10

_WORD = r"(?<![a-z])({})s?(?![a-z])"
_SEQUENCE = re.compile(r"s[eé][cq]uen[cz]|" + _WORD.format("seq"), re.IGNORECASE)
_KINDRED = re.compile(
    _WORD.format(
        "strand|oligo|oligonucleotide|probe|read|dna|rna|ssdna|base|barcode|tag|primer|insert|guide|spacer|word"
        "|codeword|peptide|k-?mer|tuple|data"
    ),
    re.IGNORECASE,
)
_NAME = re.compile(r"name|" + _WORD.format("id|label|nom|nombre"), re.IGNORECASE)
_OTHER = re.compile(_WORD.format("length|number|no|nr|well|row|type|count|note|comment"), re.IGNORECASE)
# The marks of direction, and the apostrophe that keeps a cell from being a formula.
_DECORATION = re.compile(r"^\s*5['′’]-?|-?3['′’]\s*$|^'(?=[-+=@])")
_ANY_LETTERS = FileLetters(string.ascii_uppercase, string.ascii_uppercase, "*-.")


class Sheet(NamedTuple):
    delimiter: str
    sequence_column: int
    name_column: int | None
    # The line on which the headings, or a title, end.
    last_line_above: int
    heading: str | None
    letters: FileLetters


def find_sheet(head: str, letters: FileLetters | None, name: str) -> Sheet | None:
    """How to read a file that starts like this, or None for FASTA, FASTQ and bare lines."""
    first = next(_lines_without_comments(head, letters), "")
    if first.startswith((">", "@")) or is_sequence(first, letters or DNA, exactly=True):
        return None
    # A comma that is a letter too parts cells only under a heading.
    taken = "" if _SEQUENCE.search(first) else (letters or DNA).spellings
    present = [mark for mark in "\t,;" if mark in head and mark not in taken]
    delimiters = present or ["\t", " "]
    tables = {delimiter: _first_rows(head, delimiter) for delimiter in delimiters}
    for tried in [letters] if letters else [DNA, _ANY_LETTERS]:
        columns = {delimiter: _sequence_columns(rows, tried) for delimiter, rows in tables.items()}
        best = max(
            delimiters, key=lambda mark: (max(columns[mark].values(), default=0), _width(tables[mark]))
        )
        if columns[best]:
            sheet = _layout(best, tables[best], list(columns[best]), tried, name)
            # One column is a sheet only under a heading, or in quotes. Another odd line is a fault.
            is_table = _width(tables[best]) > 1 or best in first or '"' in first
            return sheet if is_table or sheet.heading is not None else None
    # The letters are unknown or wrong, or there are no rows: only a heading can tell.
    best = max(delimiters, key=lambda mark: _width(tables[mark]))
    for line, row in tables[best]:
        named = [column for column, cell in enumerate(row) if _rank(cell) == 2]
        if row == [first] and _rank(first) > 0 and _is_word(first, letters or DNA):
            named = [0]
        if len(named) == 1 and _filled(row) == _width(tables[best]) and not row[0].startswith("#"):
            return Sheet(best, named[0], _name_column(row, [], named[0]), line, row[named[0]], letters or DNA)
    return None


def cell_of(row: list[str], column: int | None) -> str:
    if column is None or column >= len(row):
        return ""
    cell = row[column].strip(" \t\r\n\x1a")
    return _DECORATION.sub("", cell) if cell.startswith(("5", "'")) or not cell.isascii() else cell


def row_reader(lines: Iterable[str], delimiter: str, *, strict: bool) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _lines_without_comments(head: str, letters: FileLetters | None) -> Iterator[str]:
    marks = ";" if letters and "#" in letters.spellings else ";#"
    for match in re.finditer(r"[^\r\n]+", head):
        if line := re.split(rf"(?:^|\s)[{marks}]", match[0], maxsplit=1)[0].strip(" \t\f\x1a"):
            yield line


def _first_rows(head: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """The rows that are not empty, each with its last line."""
    reader, rows = row_reader(io.StringIO(head, newline=""), delimiter, strict=False), []
    with contextlib.suppress(csv.Error):
        for row in reader:
            cells = [cell_of(row, column) for column in range(len(row))]
            if any(cells) and not (cells[0].startswith("#") and _filled(cells) == 1):
                rows.append((reader.line_num, cells))
            if len(rows) == _ROWS_LOOKED_AT:
                break
    return rows


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _width(rows: list[tuple[int, list[str]]]) -> int:
    """The filled cells of a usual row, and of the wider where two kinds are as common."""
    return sorted(_filled(row) for _, row in rows)[len(rows) // 2] if rows else 0


def _rank(cell: str) -> int:
    """2 for a heading such as Sequence, 1 for one such as Oligo, and -1 for one such as Oligo name."""
    if _NAME.search(cell) or _OTHER.search(cell):
        return -1
    return 2 if _SEQUENCE.search(cell) else 1 if _KINDRED.search(cell) else 0


def _is_word(cell: str, letters: FileLetters) -> bool:
    """Whether this is a word of some language, although its letters may all stand for bases, as in Strand."""
    if not (cell.isalpha() and 2 < len(cell) <= 15):
        return False
    is_heading = any(words.fullmatch(cell) for words in (_KINDRED, _NAME)) or cell.lower() == "sequence"
    if not cell.strip(letters.spellings):
        return is_heading and (cell.istitle() or letters is _ANY_LETTERS)
    return is_heading or (cell.istitle() and _share(cell, letters.spellings + "Nn") < 0.75)


def is_sequence(cell: str, letters: FileLetters, *, exactly: bool = False) -> bool:
    """Unless `exactly`, a long one may have some odd letters: those are faults, and make it no heading."""
    text = "".join(cell.split())
    if not text or "\t" in cell or _is_word(text, letters):
        return False
    if not text.strip(letters.spellings + letters.breaks):
        return exactly or _share(text, letters.spellings + "NnXx") >= 0.5
    if exactly or len(text) <= SURE_LETTERS or re.search("[,; ]", cell):
        return False
    return _share(text, letters.spellings) >= 0.8


def _share(text: str, letters: str) -> float:
    return sum(letter in letters for letter in text) / len(text)


def _sequence_columns(rows: list[tuple[int, list[str]]], letters: FileLetters) -> dict[int, int]:
    """The columns that from some row on hold mostly sequences, each with the letters of those."""
    found = {}
    for column, cells in enumerate(itertools.zip_longest(*(row for _, row in rows), fillvalue="")):
        sizes = [len(cell) * is_sequence(cell, letters) for cell in cells if cell and not _rank(cell) > 0]
        below = list(itertools.dropwhile(lambda size: not size, sizes))
        if below and 2 * below.count(0) <= len(below):
            found[column] = max(below)
    sure = max(found.values(), default=0) > 3
    return {column: size for column, size in found.items() if size > 3 or not sure}


def _layout(
    delimiter: str, rows: list[tuple[int, list[str]]], columns: list[int], letters: FileLetters, name: str
) -> Sheet:
    at = _row_of_headings([[cell_of(row, column) for column in columns] for _, row in rows], letters)
    line, headings = rows[at] if at >= 0 else (0, [])
    chosen = (
        [column for column in columns if _rank(cell_of(headings, column)) == 2]
        # Bad sequences are faults, and no reason to read the barcodes.
        or [column for column, cell in enumerate(headings) if cell.lower() in ("seq", "sequence")]
        or [column for column in columns if _rank(cell_of(headings, column)) >= 0]
        or columns
    )
    if len(chosen) > 1:
        labels = [
            repr(cell_of(headings, c)) if cell_of(headings, c) else f"number {c + 1}" for c in chosen[:5]
        ]
        raise CovseqError(
            f"{name}, line {rows[at + 1][0]}: the sequence column is ambiguous, since the columns "
            f"{' and '.join(labels)} each hold sequences. Give just one of them the heading Sequence"
        )
    heading = cell_of(headings, chosen[0])
    is_heading = _filled(headings) > 1 or _rank(heading) > 0 or _is_word(heading, letters)
    name_column = _name_column(headings, rows[at + 1][1], chosen[0])
    return Sheet(delimiter, chosen[0], name_column, line, heading if is_heading else None, letters)


def _row_of_headings(rows: list[list[str]], letters: FileLetters) -> int:
    """Of rows cut down to the columns with sequences, the last that is no data, or -1."""
    is_data = [any(is_sequence(cell, letters) for cell in row) for row in rows]
    # A title may look like headings, and settings above them like data. The headings are just above data.
    for at, row in enumerate(rows[:-1]):
        if is_data[at + 1] and not is_data[at] and max(map(_rank, row)) > 0:
            return at
    # Headings that are not known are at least words. A first row with a bad sequence is still a row.
    run = f"[{re.escape(letters.spellings)}]{{4}}"
    for at in reversed(range(is_data.index(True))):
        if all(_rank(cell) or not re.search(rf"^\W|{run}", cell) or cell.istitle() for cell in rows[at]):
            return at
    return -1


def _name_column(headings: list[str], row: list[str], sequence_column: int) -> int | None:
    """The one with a heading such as Name, but rather not Pool name, or else a first that is filled."""
    others = [column for column in range(max(len(headings), len(row))) if column != sequence_column]
    named = [column for column in others if _NAME.search(cell_of(headings, column))]
    named.sort(key=lambda column: bool(re.search("pool|plate|order", headings[column], re.IGNORECASE)))
    filled = [
        column for column in others if cell_of(row, column) and (column < sequence_column or not headings)
    ]
    return next(iter(named + filled), None)
