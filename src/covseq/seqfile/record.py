"""One entry of a sequence file."""

from typing import NamedTuple


class Record(NamedTuple):
    """An entry of a sequence file, as `read_sequences` yields it.

    `name` is the whole line after `>` or `@`, a sheet's name cell, or `line N`. `qualities` has one character
    for each letter, as in FASTQ, and is None where the file has none.

    >>> covseq.Record("read 7", "ACGT")
    Record(name='read 7', sequence='ACGT', qualities=None)
    """

    name: str
    sequence: str
    qualities: str | None = None
