"""The text of a sheet's cell, without the marks that spreadsheets and vendors put around it."""

import re

from covseq.seqfile.letters import FileLetters

# The apostrophe that keeps a cell from being a formula.
_FORMULA_GUARD = re.compile(r"^'(?=[-+=@])")
_DIRECTION = re.compile(r"^5['′’]-?|-?3['′’]$")
# A modification at the 5′ end, at the 3′ end or inside, as in /5Phos/.
_SLASHED = re.compile(r"/[53i][\w+-]+/", re.ASCII)
# Some stand for a nucleotide, as /iBiodT/, /3ddC/ and /ideoxyI/ do.
_MODIFIED_BASE = re.compile(r"(?:d|r|deoxy|2F|C6)([ACGTUI])/$")
# Other vendors write [Phos] at an end. [ACG] is a choice of letters.
_BRACKET = r"\[(?![ACGTUacgtu]*\])[\w+-]{3,}\]"
_BRACKETED = re.compile(rf"^(?:{_BRACKET})+|(?:{_BRACKET})+$", re.ASCII)


def cell_of(row: list[str], column: int | None) -> str:
    if column is None or column >= len(row):
        return ""
    cell = row[column].strip(" \t\r\n\x1a")
    return _FORMULA_GUARD.sub("", cell) if cell.startswith("'") else cell


def without_marks(cell: str, letters: FileLetters | None) -> str:
    """The letters of a sequence as it is ordered. `letters` are None unless the alphabet is known."""
    if cell.isalpha():
        return cell
    spellings = letters.spellings if letters else ""
    cell = _DIRECTION.sub("", cell).strip()
    if "/" not in spellings:
        cell = _SLASHED.sub(_base_in, cell)
    if "[" not in spellings:
        cell = _BRACKETED.sub("", cell)
    # In DNA it marks a phosphorothioate bond, but in a protein a stop.
    return cell.replace("*", "") if letters and letters.is_dna else cell


def _base_in(mark: re.Match[str]) -> str:
    base = _MODIFIED_BASE.search(mark[0])
    return base[1].replace("I", "N") if base else ""
