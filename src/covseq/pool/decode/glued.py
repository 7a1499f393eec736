"""The stage for R1 and R2 written as one read, as by `fastq-dump` without splitting, or a joiner of pairs.

R2 follows as it was read or reverse-complemented, perhaps after some Ns. Nothing in a file says so. Each
way of parting a read is therefore tried on a few, and on the others only if that gave a strand.
"""

import functools
import re
from collections.abc import Callable

import numpy as np

from covseq.pool import _gather
from covseq.pool.decode.finding import Found, find_strands
from covseq.pool.decode.reads import Batch
from covseq.pool.format.frames import Framing

_SAMPLE, _COMPARED = 12, 24
_FEW_ERRORS = 0.005
# Two reads of the longest that paired sequencing gives, with room to spare.
_LONGEST_READ = 1300
_SEED_LETTERS = 16
_COMPLEMENT = bytes.maketrans(b"ACGTUacgtu", b"TGCAAtgcaa")
# A search is quick only if the pattern starts with a letter.
_SPACER = re.compile(rb"[Nn](?<=[^Nn].)[Nn]{3,}(?=[^Nn])")

_Pair = tuple[bytes, bytes]


def find_glued(framing: Framing, batch: Batch) -> tuple[list[Found], Batch]:
    """Of single reads: strands that are whole only in two parts of one, and the reads that held nothing."""
    results = []
    for part in _WAYS:
        shortest = framing.span + _SEED_LETTERS * (part.func is _at_the_overlap)
        rows = np.flatnonzero((batch.sizes >= shortest) & (batch.sizes <= _LONGEST_READ))
        if not len(rows):
            break
        found = _search(framing, batch, rows[:: -(-len(rows) // _SAMPLE)].tolist(), part)
        if len(found.reads):
            results.append(found := _search(framing, batch, rows.tolist(), part))
            batch = Batch(*_gather.without(*batch, found.reads))
    return results, batch


def parted(batch: Batch, compare: Callable[[Batch], tuple[int, int]]) -> Batch | None:
    """Single reads as pairs, if that takes away many of their errors.

    `compare` aligns reads with their strands, and gives the errors and the letters that it compared.
    """
    rows = list(range(len(batch.sizes)))
    sample = rows[:: -(-len(rows) // _COMPARED)]
    if batch.has_pairs or np.median(batch.sizes) > _LONGEST_READ:
        return None
    errors, letters = compare(_as_pairs(batch, sample, lambda read: (read, b"")))
    best, rate = None, errors / letters if letters else 1.0
    for part in _WAYS:
        if rate > _FEW_ERRORS:
            errors, compared = compare(_as_pairs(batch, sample, part))
            if 4 * compared > 3 * letters and errors / compared < min(rate * 2 / 3, rate - _FEW_ERRORS):
                best, rate = part, errors / compared
    if best is None:
        return None
    # A read in which no overlap shows is parted in the middle.
    return _as_pairs(
        batch, rows, lambda read: mates if any(mates := best(read)) else _in_the_middle(read, turned=False)
    )


def _search(framing: Framing, batch: Batch, rows: list[int], part: Callable[[bytes], _Pair]) -> Found:
    return find_strands(framing, _as_pairs(batch, rows, part), by_joining=True)[0]


def _as_pairs(batch: Batch, rows: list[int], part: Callable[[bytes], _Pair]) -> Batch:
    ends = np.cumsum(batch.sizes)[rows]
    places = zip((ends - batch.sizes[rows]).tolist(), ends.tolist(), strict=True)
    mates = [mate for start, end in places for mate in part(batch.text[start:end])]
    return Batch(b"".join(mates), np.array(list(map(len, mates)), np.int64), batch.numbers[rows].repeat(2))


def _in_the_middle(read: bytes, *, turned: bool) -> _Pair:
    spacer = _SPACER.search(read)
    end, start = spacer.span() if spacer else (len(read) // 2, (len(read) + 1) // 2)
    return read[:end], _reverse_complement(read[start:]) if turned else read[start:]


def _at_the_overlap(read: bytes, *, turned: bool) -> _Pair:
    """For mates of unequal length. What they share is in the read twice, and each is cut off just past it."""
    other = read if turned else _reverse_complement(read)
    for at in range(0, len(read) - _SEED_LETTERS, _SEED_LETTERS // 2):
        if (place := read.find(other[at : at + _SEED_LETTERS], 0, at if turned else len(read) - at)) >= 0:
            return read[: place + _SEED_LETTERS], _reverse_complement(other[at:])
    return b"", b""


def _reverse_complement(read: bytes) -> bytes:
    return read.translate(_COMPLEMENT)[::-1]


_WAYS = [
    functools.partial(way, turned=turned)
    for way in (_in_the_middle, _at_the_overlap)
    for turned in (False, True)
]
