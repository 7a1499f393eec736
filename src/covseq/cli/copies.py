"""Tells the reads that another file of a run has given already, for `decode --follow`.

A sequencer may write each read as FASTQ and as BAM, in either order, and a file may be renamed or compressed.
"""

import numpy as np
from numpy.typing import NDArray

from covseq.seqfile import RecordBatch

# The low bits of a read's hash make room for the number of its file.
_FILE_BITS = 16
_FILE_MASK = (1 << _FILE_BITS) - 1
_FIRST_WORD = 0


class Copies:
    """Eight bytes for each read, in sorted arrays of which each is less than half of the one before."""

    def __init__(self) -> None:
        self._arrays: list[NDArray[np.int64]] = []

    def are_new(self, batch: RecordBatch, places: range, file: int) -> NDArray[np.bool_]:
        """For each of these reads: whether no other file had its name and letters. Now this one has."""
        hashes = _hashes(batch, places) & ~_FILE_MASK
        marked = hashes | file & _FILE_MASK
        is_new = np.ones(len(hashes), np.bool_)
        for known in self._arrays:
            nearest = known[known.searchsorted(hashes).clip(max=len(known) - 1)]
            is_new &= (nearest & ~_FILE_MASK != hashes) | (nearest == marked)
        if is_new.any():
            self._add(marked[is_new])
        return is_new

    def _add(self, marked: NDArray[np.int64]) -> None:
        while self._arrays and len(self._arrays[-1]) <= 2 * len(marked):
            marked = np.concatenate([self._arrays.pop(), marked])
        marked.sort()
        self._arrays.append(marked)


def _hashes(batch: RecordBatch, places: range) -> NDArray[np.int64]:
    mates = 1 + batch.paired
    # BAM has neither lower case nor U, and its names lack the description and the number of the mate.
    text = batch.text.upper().replace(b"U", b"T")
    ends = [0, *batch.ends[mates - 1 :: mates].tolist()]
    hashes = []
    for place in places:
        name = batch.key(mates * place, _FIRST_WORD).removesuffix(b"/1").removesuffix(b"/2")
        hashes.append(hash((name, text[ends[place] : ends[place + 1]])))
    return np.array(hashes, np.int64)
