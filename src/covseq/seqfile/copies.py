"""A sequencer's folder may hold each read twice, as FASTQ and as BAM. This tells the second copy."""

import array
import bisect
import re

import numpy as np

from covseq.seqfile._batch import RecordBatch

# What a BAM record's name lacks.
_NAME_END = re.compile(r"(/[12])?(\s.*)?$", re.DOTALL)


class SeenReads:
    """Two hashes of 64 bits for each read: of its name, and of its name and letters."""

    def __init__(self) -> None:
        self._hashes, self._is_sorted = array.array("q"), True

    def add(self, batch: RecordBatch) -> None:
        names = [_NAME_END.sub("", name, count=1) for name in batch.names]
        self._hashes.extend(map(hash, names))
        self._hashes.extend(map(_hash_of_read, names, batch.sequences))
        self._is_sorted = False

    def has_name(self, name: str) -> bool:
        return self._has(hash(name))

    def has_read(self, name: str, sequence: str) -> bool:
        """The letters count too, since names such as read_1 recur in other runs."""
        return self._has(_hash_of_read(name, sequence))

    def _has(self, value: int) -> bool:
        if not self._is_sorted:
            np.frombuffer(self._hashes, np.int64).sort()
            self._is_sorted = True
        place = bisect.bisect_left(self._hashes, value)
        return place < len(self._hashes) and self._hashes[place] == value


def _hash_of_read(name: str, sequence: str) -> int:
    # BAM has neither lower case nor U.
    return hash(f"{name} {sequence.upper().replace('U', 'T')}")
