"""The counts that decoding reports, on success and on failure."""

import dataclasses
from typing import Any, NamedTuple

from covseq.errors import DecodeError


@dataclasses.dataclass(frozen=True, kw_only=True)
class PoolReport:
    """What `Pool.decode_to` found. As a str, it is one line with the counts.

    `reads` is all that were seen, a pair counting once. `usable_reads` held an oligo of the file, and
    `stray_reads` one of another file with the same parameters. `strands_found` counts distinct oligos, and
    `strands_needed` is the least number that can suffice. Without the file's header, `size` is None and
    `strands_needed` is an estimate, or None if there is nothing to go by. If a fitted pool fails, `size`
    is the greatest that it holds. `repaired_strands` counts the oligos found of which no read was exact.

    `more_reads` is 0 on success. After a failure it estimates the further reads with which nine of ten runs
    decode. It is None where depth cannot help, or where there is nothing to go by. Comparisons ignore it.

    >>> import io
    >>> pool = covseq.Pool()
    >>> print(pool.decode_to([*pool.encode(b"a note"), "ACGT"], io.BytesIO()))
    15 reads seen, 14 usable; 14 strands found, 2 needed
    """

    reads: int
    usable_reads: int
    stray_reads: int
    strands_found: int
    strands_needed: int | None
    size: int | None
    repaired_strands: int = 0
    # Reports of earlier releases lack it, and must still equal those of the same reads.
    more_reads: int | None = dataclasses.field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        strays = f", {self.stray_reads:,} of other files" if self.stray_reads else ""
        repaired = f"; {self.repaired_strands:,} repaired" if self.repaired_strands else ""
        if self.strands_needed is None:
            needed = "an unknown number"
        else:
            needed = f"{'about ' if self.size is None else ''}{self.strands_needed:,}"
        return (
            f"{_counted(self.reads, 'read')} seen, {self.usable_reads:,} usable{strays}; "
            f"{_counted(self.strands_found, 'strand')} found, {needed} needed{repaired}"
        )


class Salvage(NamedTuple):
    """What `Decoder.salvage` could make out. The file's hash does not vouch for it.

    `data` has zeros where bytes are unknown, and `missing` lists those ranges as (start, stop), in order.
    """

    data: bytes
    missing: list[tuple[int, int]]


class NotEnoughReads(DecodeError):
    """The reads do not give the file. The message names the likely cause, and `report` has the counts.

    >>> pool = covseq.Pool()
    >>> try:
    ...     pool.decode(list(pool.encode(bytes(1000)))[:10])
    ... except covseq.NotEnoughReads as error:
    ...     print(error.report.strands_found, error.report.strands_needed)
    10 27
    """

    def __init__(self, message: str, report: PoolReport) -> None:
        super().__init__(message)
        self.report = report

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.report), self.__dict__


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
