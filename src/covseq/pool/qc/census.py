"""Counts what the reads hold of the oligos that were ordered: depths, errors and breaks."""

import threading

import numpy as np

from covseq.alphabet import ByteArray
from covseq.channel import MAX_BREAKS, ErrorCounter, Hits
from covseq.pool.decode.exact import ExactOligos
from covseq.pool.decode.mates import ConcatenatedMates, MergeMates
from covseq.pool.decode.stage import Run
from covseq.pool.decode.store import SymbolStore
from covseq.pool.format.framing import Framing
from covseq.reads import ReadBatch
from covseq.reads._read_batch import UNKNOWN
from covseq.reads.batch import Integers, chain

# So much of an oligo counts as one more copy in a read that holds it already.
_WHOLE_COPY = 0.75
# Errors may hide so many nt at an oligo's end, so a piece that stops there is not taken for broken.
_HIDDEN_END = 8
# Shorter pieces are not always recognised, so only the nt beyond these say how often strands break.
_SURE_PIECE = 32
# A length that this fraction of the reads has is the sequencer's number of cycles.
_FULL_LENGTH_READS = 0.25
# With fewer broken ends per piece the DNA is not old: some reads of any run are cut short.
_FEW_BROKEN_ENDS = 0.05


class Census:
    """Threads may call `take` at once. It only adds up, so their order changes nothing.

    With `stand_ins`, a word of `framing` for each row of the counter's words, it replays the reads on those.
    """

    def __init__(self, counter: ErrorCounter, framing: Framing, stand_ins: ByteArray | None = None) -> None:
        self._counter = counter
        run = Run(SymbolStore(framing))
        self._exact = ExactOligos(run)
        self._concatenated = ConcatenatedMates(run)
        self._merge = MergeMates(run)
        self._differences = None if stand_ins is None else (stand_ins ^ counter.words).reshape(-1)
        self._lock = threading.Lock()
        self.depths = np.zeros(len(counter.words), np.int64)
        self.tally = np.zeros((4, counter.words.shape[1]))
        self._inner_reads = 0
        # A very long read goes on in the next batch.
        self._outer_reads: set[int] = set()
        self._pieces = 0
        self._broken_ends = 0
        self._unbroken_letters = 0

    @property
    def own_reads(self) -> int:
        """The reads that hold an oligo."""
        return self._inner_reads + len(self._outer_reads)

    @property
    def breaks(self) -> float:
        """The chance per nt that a piece ends."""
        if self._broken_ends <= _FEW_BROKEN_ENDS * self._pieces:
            return 0.0
        return min(self._broken_ends / (self._broken_ends + self._unbroken_letters), MAX_BREAKS)

    def take(self, batch: ReadBatch) -> ReadBatch:
        """Counts a batch, and returns the reads that the decoder is to see."""
        molecules = self._molecules(batch)
        hits, tally, places = self._counter.align(molecules)
        with self._lock:
            self.tally += tally
            self._count(molecules, hits)
        if self._differences is None:
            return batch
        # By ⊕ a match stays a match and a substitution a substitution, on either strand.
        letters = molecules.letters.copy()
        aligned = (places >= 0) & (letters < UNKNOWN)
        letters[aligned] ^= self._differences[places[aligned]]
        return ReadBatch(letters, molecules.ends, molecules.numbers)

    def _molecules(self, batch: ReadBatch) -> ReadBatch:
        """The reads with their mates merged, also where those were written as one read."""
        inexact = self._exact.process(batch).rest
        if len(inexact):
            both = chain([batch.without(inexact.numbers), self._concatenated.process(inexact).rest])
            batch = both.take(np.argsort(both.numbers, kind="stable"))
        return self._merge.process(batch).rest

    def _count(self, molecules: ReadBatch, hits: Hits) -> None:
        if not len(hits.rows):
            return
        numbers = molecules.numbers[hits.rows]
        reads = np.unique(numbers)
        self._inner_reads += len(reads[1:-1])
        self._outer_reads.update(reads[[0, -1]].tolist())

        # The two mates of a pair are one copy of their oligo, and the turns of a rolling circle several.
        keys, groups, sizes = np.unique(
            numbers * len(self.depths) + hits.oligos, return_inverse=True, return_counts=True
        )
        oligos = keys % len(self.depths)
        turns = np.bincount(groups, hits.stops - hits.starts) / self._counter.lengths[oligos]
        copies = np.maximum(turns + 1 - _WHOLE_COPY, 1).astype(np.int64)
        np.add.at(self.depths, oligos, copies)

        is_one_piece = sizes[groups] == 1
        self._count_breaks(Hits._make(column[is_one_piece] for column in hits), molecules.lengths)

    def _count_breaks(self, hits: Hits, read_lengths: Integers) -> None:
        """Each piece is followed in both directions, until it ends or nothing more can be seen."""
        last = self._counter.lengths[hits.oligos] - _HIDDEN_END
        seen = np.minimum(hits.stops, last) - np.maximum(hits.starts, _HIDDEN_END)
        is_sure = seen >= _SURE_PIECE
        self._pieces += int(is_sure.sum())
        self._unbroken_letters += 2 * int((seen[is_sure] - _SURE_PIECE).sum())

        is_cut = np.bincount(read_lengths)[read_lengths[hits.rows]] > _FULL_LENGTH_READS * len(read_lengths)
        sides = (hits.starts > _HIDDEN_END, hits.letters_before), (hits.stops < last, hits.letters_after)
        for ends_early, letters_beyond in sides:
            ends_with_the_cycles = is_cut & (letters_beyond < _HIDDEN_END)
            self._broken_ends += int(np.count_nonzero(is_sure & ends_early & ~ends_with_the_cycles))
