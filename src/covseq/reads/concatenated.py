"""The ways of parting R1 and R2 that were written as one read, perhaps with some Ns between them."""

import collections
import itertools
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads import options
from covseq.reads._read_batch import UNKNOWN, ReadBatch
from covseq.reads.batch import ends_of, first_mates
from covseq.reads.mates import molecule_lengths
from covseq.reads.words import WordShape

_SEED_LETTERS = 16
_SEAM_LETTERS = 4
# So many letters are in two reads by chance only seldom, and are often free of errors.
_TELLING_LETTERS = 10
# Four unknown letters or more, between known ones. A search is quick only if it starts with a letter.
_SPACER = re.compile(rb"\x04(?<=[^\x04].)\x04{3,}(?=[^\x04])", re.DOTALL)


class Way(NamedTuple):
    """With `same_strand`, R2 was reverse-complemented before it was written."""

    in_the_middle: bool
    same_strand: bool


WAYS = [Way(True, False), Way(True, True), Way(False, False), Way(False, True)]


class _Seam(NamedTuple):
    """R1 stops at one place of the read, and R2 starts at the other."""

    stop: int
    start: int


def parted(
    shape: WordShape, batch: ReadBatch, way: Way, chosen: NDArray[np.bool_] | None = None
) -> ReadBatch:
    """Each chosen read as a pair, with R2 as a sequencer gives it.

    One whose errors hide its seam gets the usual seam of reads of its length, or else stays one row.
    """
    reads = [batch.letters[start:stop] for start, stop in itertools.pairwise(batch.ends.tolist())]
    seams: list[_Seam | None] = [None] * len(reads)
    by_length = collections.defaultdict[int, collections.Counter[_Seam]](collections.Counter)
    for row in range(len(reads)) if chosen is None else np.flatnonzero(chosen).tolist():
        read = reads[row]
        seam = _in_the_middle(read) if way.in_the_middle else _at_the_overlap(shape, read, way.same_strand)
        if seam:
            seams[row] = seam
            by_length[len(read)][seam] += 1
    usual = {length: counts.most_common(1)[0][0] for length, counts in by_length.items()}

    rows: list[ByteArray] = []
    numbers = []
    for read, seam, number in zip(reads, seams, batch.numbers.tolist(), strict=True):
        seam = seam or usual.get(len(read))
        mates = [read]
        if seam:
            second = read[seam.start :]
            mates = [read[: seam.stop], shape.reverse_complement(second) if way.same_strand else second]
        rows += mates
        numbers += [number] * len(mates)
    ends = ends_of(np.array([len(mate) for mate in rows], np.int64))
    return ReadBatch(np.concatenate([batch.letters[:0], *rows]), ends, np.array(numbers, np.int64))


def _in_the_middle(read: ByteArray) -> _Seam:
    spacer = _SPACER.search(read.tobytes())
    if spacer:
        return _Seam(*spacer.span())
    middle = len(read) // 2
    has_one_n = len(read) % 2 and read[middle] == UNKNOWN
    return _Seam(middle, middle + 1 if has_one_n else middle)


def _at_the_overlap(shape: WordShape, read: ByteArray, same_strand: bool) -> _Seam | None:
    """For mates of unequal length. What they share is in the read twice, and R1 ends where that does."""
    other = read if same_strand else shape.reverse_complement(read)
    text, other_text = read.tobytes(), other.tobytes()
    for at in range(0, len(read) - _SEED_LETTERS, _SEED_LETTERS // 2):
        before = at if same_strand else len(read) - at
        place = text.find(other_text[at : at + _SEED_LETTERS], 0, before)
        if place >= 0:
            size = min(before - place, len(read) - at)
            agreeing = read[place : place + size] == other[at : at + size]
            bits = np.where(agreeing, options.AGREEMENT_BITS, options.DISAGREEMENT_BITS)
            stop = place + 1 + int(np.cumsum(bits).argmax())
            # Chance may carry the agreement past the seam, and R2 must not lose its first letters to that.
            return _Seam(stop, stop if same_strand else max(stop - _SEAM_LETTERS, 0))
    return None


def are_molecules(shape: WordShape, reads: ReadBatch, pairs: ReadBatch) -> bool:
    """Whether most of these reads, parted into these pairs, overlap as the two ends of a molecule do."""
    lengths = molecule_lengths(shape, pairs)
    typical = np.sort(np.append([0], lengths))[(len(lengths) + 1) // 2]
    agreeing = np.abs(lengths - typical) <= typical * options.LONGER_BY
    if typical < shape.n - shape.n // 32 or 2 * np.count_nonzero(agreeing) <= len(reads):
        return False

    # Primers and adapters are in a read twice too, but not where R1 ends, or else the same in every read.
    texts = [reads.letters[start:stop].tobytes() for start, stop in itertools.pairwise(reads.ends.tolist())]
    overlapping = 0
    for row in first_mates(pairs).tolist():
        start, seam, stop = pairs.ends[row : row + 3]
        end = pairs.letters[start:seam][-2 * _SEED_LETTERS :].tobytes()
        mate = shape.reverse_complement(pairs.letters[seam:stop]).tobytes()
        holders = [sum(kmer in text for text in texts) for kmer in _kmers(end) if kmer in mate]
        overlapping += 0 < max(holders, default=0) <= max(len(reads) // 3, 2)
    if 2 * overlapping <= len(reads):
        return False

    # In a rolling circle all comes again, even the first letters.
    circles = sum(any(x in text[_SEED_LETTERS:] for x in _kmers(text[:_SEED_LETTERS])) for text in texts)
    return 4 * circles < len(reads)


def _kmers(text: bytes) -> list[bytes]:
    return [text[at : at + _TELLING_LETTERS] for at in range(len(text) - _TELLING_LETTERS + 1)]
