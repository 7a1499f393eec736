"""Whether a text is a sheet as a spreadsheet saves it, and where its headings, names and sequences are."""

import contextlib
import csv
import io
import itertools
import re
import string
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

from covseq.errors import CovseqError
from covseq.seqfile.cells import cell_of, without_marks
from covseq.seqfile.letters import DNA, FileLetters

_ROWS_LOOKED_AT = 200
# Shorter cells, such as a plate's rows or a batch "A", are often made of letters by chance.
SURE_LETTERS = 10
# What R writes over a vector. It is also the letter that masks a base.
_R_HEADING = "x"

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
# Excel takes the delimiter from such a first line, and may save it with quotes or empty cells.
_DECLARED = re.compile(r""""?sep=(\\t|[^"\r\n])"?[,;\t| ]*(?=[\r\n])""", re.IGNORECASE)
_ANY_LETTERS = FileLetters(string.ascii_uppercase, string.ascii_uppercase, "*-.")

# The cells of each row that is not empty, with its last line.
Rows: TypeAlias = list[tuple[int, list[str]]]


class Sheet(NamedTuple):
    delimiter: str
    sequence_column: int
    name_column: int | None
    # The line on which the headings, or a title, end.
    last_line_above: int
    heading: str | None
    # Those of the alphabet, or else a guess.
    letters: FileLetters
    known_letters: FileLetters | None = None
    # What stands before each name.
    name_mark: str = ""


def find_sheet(head: str, letters: FileLetters | None, name: str) -> Sheet | None:
    """How to read a file that starts like this, or None for FASTA, FASTQ and bare lines."""
    declared = _DECLARED.match(head)
    if declared:
        head = head[declared.end() :]
    lines = _lines_without_comments(head, letters)
    first = next(lines, "")
    if declared:
        delimiters = [declared[1].replace("\\t", "\t")]
    elif first.startswith(">") and all(line.startswith(">") for line in lines):
        return _find_fasta_rows(head, letters)
    elif first.startswith((">", "@")) or (
        first != _R_HEADING and is_sequence(first, letters or DNA, exactly=True)
    ):
        return None
    else:
        delimiters = _likely_delimiters(head, first, letters or DNA)
    tables = {delimiter: _first_rows(head, delimiter, letters) for delimiter in delimiters}
    sheet = _best_sheet(tables, first, letters, name, is_declared=bool(declared))
    if sheet is None:
        return None
    return sheet._replace(known_letters=letters, last_line_above=max(sheet.last_line_above, bool(declared)))


def _likely_delimiters(head: str, first: str, letters: FileLetters) -> list[str]:
    # A comma that is a letter too parts cells only under a heading.
    taken = "" if _SEQUENCE.search(first) else letters.spellings
    present = [mark for mark in "\t,;" if mark in head and mark not in taken]
    # R parts quoted cells by spaces.
    return [*present, " "] if present and '" "' in head else present or ["\t", " "]


def _find_fasta_rows(head: str, letters: FileLetters | None) -> Sheet | None:
    """Every line starts with >, so these are rows such as `>name<TAB>sequence`, or only names."""
    for delimiter, tried in itertools.product("\t,; ", [letters] if letters else [DNA, _ANY_LETTERS]):
        rows = _first_rows(head, delimiter, letters)
        columns = _sequence_columns(rows, tried)
        columns.pop(0, None)
        # After a space there may also be a description.
        is_sure = delimiter == "\t" or (
            tried is not _ANY_LETTERS and min(columns.values(), default=0) > SURE_LETTERS
        )
        if len(columns) == 1 and is_sure:
            return Sheet(delimiter, min(columns), 0, 0, None, tried, letters, ">")
    return None


def _best_sheet(
    tables: dict[str, Rows], first: str, letters: FileLetters | None, name: str, *, is_declared: bool
) -> Sheet | None:
    """`tables` has the first rows as each delimiter parts them, and `first` is the first line."""
    delimiters = list(tables)
    for tried in [letters] if letters else [DNA, _ANY_LETTERS]:
        columns = {delimiter: _sequence_columns(rows, tried) for delimiter, rows in tables.items()}
        best = max(
            delimiters, key=lambda mark: (max(columns[mark].values(), default=0), _width(tables[mark]))
        )
        if columns[best]:
            sheet = _layout(best, tables[best], list(columns[best]), tried, name)
            # One column is a sheet only under a heading, or in quotes. Another odd line is a fault.
            is_table = is_declared or _width(tables[best]) > 1 or best in first or '"' in first
            return sheet if is_table or sheet.heading is not None else None
    # The letters are unknown or wrong, or there are no rows: only a heading can tell.
    best = max(delimiters, key=lambda mark: _width(tables[mark]))
    for at, (line, row) in enumerate(tables[best]):
        if _is_one_short(row, tables[best][at + 1 :]):
            row = ["row", *row]
        named = [column for column, cell in enumerate(row) if _rank(cell) == 2]
        if row == [first] and _rank(first) > 0 and _is_word(first, letters or DNA):
            named = [0]
        if len(named) == 1 and _filled(row) == _width(tables[best]) and not row[0].startswith("#"):
            return Sheet(best, named[0], _name_column(row, [], named[0]), line, row[named[0]], letters or DNA)
    return None


def row_reader(lines: Iterable[str], delimiter: str, *, strict: bool) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _lines_without_comments(head: str, letters: FileLetters | None) -> Iterator[str]:
    marks = ";" if letters and "#" in letters.spellings else ";#"
    for match in re.finditer(r"[^\r\n]+", head):
        if line := re.split(rf"(?:^|\s)[{marks}]", match[0], maxsplit=1)[0].strip(" \t\f\x1a"):
            yield line


def _first_rows(head: str, delimiter: str, letters: FileLetters | None) -> Rows:
    reader, rows = row_reader(io.StringIO(head, newline=""), delimiter, strict=False), []
    with contextlib.suppress(csv.Error):
        for row in reader:
            cells = [without_marks(cell_of(row, column), letters) for column in range(len(row))]
            if any(cells) and not (cells[0].startswith("#") and _filled(cells) == 1):
                rows.append((reader.line_num, cells))
            if len(rows) == _ROWS_LOOKED_AT:
                break
    return rows


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _width(rows: Rows) -> int:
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


def _sequence_columns(rows: Rows, letters: FileLetters) -> dict[int, int]:
    """The columns that from some row on hold mostly sequences, each with the letters of those."""
    found = {}
    for column, cells in enumerate(itertools.zip_longest(*(row for _, row in rows), fillvalue="")):
        sizes = [len(cell) * is_sequence(cell, letters) for cell in cells if cell and not _rank(cell) > 0]
        below = list(itertools.dropwhile(lambda size: not size, sizes))
        if below and 2 * below.count(0) <= len(below):
            found[column] = max(below)
    sure = max(found.values(), default=0) > 3
    return {column: size for column, size in found.items() if size > 3 or not sure}


def _layout(delimiter: str, rows: Rows, columns: list[int], letters: FileLetters, name: str) -> Sheet:
    at = _row_of_headings([[cell_of(row, column) for column in columns] for _, row in rows], letters)
    line, headings = rows[at] if at >= 0 else (0, [])
    if headings and _lacks_first_heading(headings, rows[at + 1 :], columns):
        headings = ["", *headings]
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


def _lacks_first_heading(headings: list[str], below: Rows, columns: list[int]) -> bool:
    """R writes no heading over its row names, so that each heading stands one column too early.

    But rows may as well end in a cell that has no heading. The headings over the sequences tell which it is.
    """
    if not _is_one_short(headings, below):
        return False
    as_written = sum(_rank(cell_of(headings, column)) for column in columns)
    shifted = sum(_rank(cell_of(["", *headings], column)) for column in columns)
    return shifted > as_written or (shifted == as_written and len(headings) in columns)


def _is_one_short(headings: list[str], below: Rows) -> bool:
    # The last row may be cut off.
    whole = [row for _, row in below[:-1] or below]
    return all(len(row) == len(headings) + 1 for row in whole) and any(row[-1] for row in whole)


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
