"""The ways of parting R1 and R2 that were written as one read, perhaps with some Ns between them."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads._read_batch import UNKNOWN, ReadBatch
from covseq.reads.batch import ends_of
from covseq.reads.words import WordShape

_SEED_LETTERS = 16
# Four unknown letters or more, between known ones. A search is quick only if it starts with a letter.
_SPACER = re.compile(rb"\x04(?<=[^\x04].)\x04{3,}(?=[^\x04])", re.DOTALL)


class Way(NamedTuple):
    """With `same_strand`, R2 was reverse-complemented before it was written."""

    in_the_middle: bool
    same_strand: bool


WAYS = [Way(True, False), Way(True, True), Way(False, False), Way(False, True)]


def parted(
    shape: WordShape, batch: ReadBatch, way: Way, chosen: NDArray[np.bool_] | None = None
) -> ReadBatch:
    """Each chosen read as a pair, with R2 as a sequencer gives it. One that shows no seam stays one row."""
    part = _in_the_middle if way.in_the_middle else _at_the_overlap
    rows: list[ByteArray] = []
    numbers = []
    for row, number in enumerate(batch.numbers.tolist()):
        read = batch.letters[batch.ends[row] : batch.ends[row + 1]]
        mates = [read]
        if chosen is None or chosen[row]:
            mates = part(shape, read, way.same_strand)
        rows += mates
        numbers += [number] * len(mates)
    ends = ends_of(np.array([len(mate) for mate in rows], np.int64))
    return ReadBatch(np.concatenate([batch.letters[:0], *rows]), ends, np.array(numbers, np.int64))


def _in_the_middle(shape: WordShape, read: ByteArray, same_strand: bool) -> list[ByteArray]:
    stop = start = len(read) // 2
    spacer = _SPACER.search(read.tobytes())
    if spacer:
        stop, start = spacer.span()
    elif len(read) % 2 and read[stop] == UNKNOWN:
        start += 1
    second = shape.reverse_complement(read[start:]) if same_strand else read[start:]
    return [read[:stop], second]


def _at_the_overlap(shape: WordShape, read: ByteArray, same_strand: bool) -> list[ByteArray]:
    """For mates of unequal length. What they share is in the read twice, and each is cut off just past it."""
    other = read if same_strand else shape.reverse_complement(read)
    text, other_text = read.tobytes(), other.tobytes()
    for at in range(0, len(read) - _SEED_LETTERS, _SEED_LETTERS // 2):
        before = at if same_strand else len(read) - at
        place = text.find(other_text[at : at + _SEED_LETTERS], 0, before)
        if place >= 0:
            return [read[: place + _SEED_LETTERS], shape.reverse_complement(other[at:])]
    return [read]
