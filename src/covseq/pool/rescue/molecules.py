"""Spells out some of the molecules that were read, with whatever all reads have around the oligo.

`reads.Clusters` finds a consensus of a given length, and the length is what is sought here. So a molecule
grows from one of its k-mers instead, by the nt that most reads have next.
"""

import collections
from typing import NamedTuple, Self

import numpy as np

from covseq.alphabet import ByteArray
from covseq.pool.arguments import MAX_LENGTH, MAX_PRIMER_LETTERS
from covseq.pool.decode.spool import Spool
from covseq.reads import UNKNOWN, ReadBatch, WordShape
from covseq.reads.batch import Integers, chain, from_rows, kmers_of
from covseq.reads.mates import merge_mates

# Molecules are spelled in ACGT. Their length is open, and so is the greatest.
DNA = WordShape(MAX_LENGTH, 2, (3, 2, 1, 0), 0, (0, MAX_LENGTH))

# Shorter k-mers lead from one oligo into another, and longer ones are seldom free of errors.
_K = 20
# The sample bounds the memory, at about 70 bytes per nt.
_SAMPLE_LETTERS = 1 << 23
# A larger run gives the reads that hold a bait. No bait brings more than so many, since it may be a primer's.
_BAIT_K = 11
_READS_PER_BAIT = 64
# So many walks start. Only the first go on as they grow long, or else a genome's reads would take minutes.
_STARTS = 1 << 14
_WALKED_LETTERS = 1 << 21
# A molecule ends where less than one in so many reads go on alike.
_FALL = 3
# Where two reads confirm one molecule in so many, the others are left out: most keep the errors of a read.
_SOME_CONFIRMED = 20
_LONGEST = MAX_LENGTH + 2 * MAX_PRIMER_LETTERS
_SHORTEST = 24


def molecules_by_length(reads: Spool) -> list[ByteArray]:
    """For each length, the distinct molecules on both strands, the surest first. Some have errors."""
    sample = merge_mates(DNA, _sample(reads), 0).batch
    graph = _Graph.of(sample)
    starts = _middles(sample)
    rightwards = graph.walks(starts)
    leftwards = graph.walks(DNA.reverse_complement(starts))

    support = {
        row: min(walk.support, rightwards[row].support)
        for row, walk in leftwards.items()
        if row in rightwards
    }
    confirmed = {row: count for row, count in support.items() if count > 1}
    if _SOME_CONFIRMED * len(confirmed) >= len(support):
        support = confirmed

    found = collections.defaultdict[int, dict[bytes, None]](dict)
    for row in sorted(support, key=lambda row: (-support[row], row)):
        left = DNA.reverse_complement(leftwards[row].letters)
        molecule = np.concatenate([left, starts[row], rightwards[row].letters])
        if _SHORTEST <= len(molecule) <= _LONGEST:
            found[len(molecule)] |= dict.fromkeys(map(bytes, DNA.both_strands(molecule[None])))
    return [np.frombuffer(b"".join(rows), np.uint8).reshape(-1, n) for n, rows in found.items()]


def _sample(reads: Spool) -> ReadBatch:
    """Most reads of some oligos: an even sample of a large pool would have no two reads of one."""
    if reads.letters <= _SAMPLE_LETTERS:
        return chain(reads)
    mean_length = next(iter(reads)).lengths.mean()
    density = _SAMPLE_LETTERS / reads.letters / mean_length
    count = int(density * 4**_BAIT_K / 2) + 1
    baits = np.random.default_rng(0).integers(4, size=(count, _BAIT_K), dtype=np.uint8)
    room = np.zeros(4**_BAIT_K, np.int32)
    room[_numbers(DNA.both_strands(baits))] = _READS_PER_BAIT

    parts = []
    letters = 0
    for batch in reads:
        rows, kmers = kmers_of(batch, _BAIT_K, DNA.width)
        caught = room[kmers] > 0
        np.subtract.at(room, kmers[caught], 1)
        with_mates = np.isin(batch.numbers, batch.numbers[rows[caught]])
        parts.append(batch.take(np.flatnonzero(with_mates)))
        letters += len(parts[-1].letters)
        if letters > _SAMPLE_LETTERS:
            break
    return chain(parts)


def _middles(sample: ReadBatch) -> ByteArray:
    """From the middle of a read, a walk leads out to the primers. From a primer it would find no way in."""
    long = np.flatnonzero(sample.lengths >= _K)
    rows = np.random.default_rng(0).permutation(long)[:_STARTS]
    firsts = sample.ends[rows] + (sample.lengths[rows] - _K) // 2
    middles: ByteArray = sample.letters[firsts[:, None] + np.arange(_K)]
    return middles[(middles < UNKNOWN).all(axis=1)]


def _numbers(kmers: ByteArray) -> Integers:
    return kmers_of(from_rows(kmers), kmers.shape[1], DNA.width, kmers.shape[1])[1]


class _Walk(NamedTuple):
    """`support` is the fewest reads that had one of its k-mers."""

    letters: ByteArray
    support: int


class _Graph(NamedTuple):
    """The (k − 1)-mers of both strands in rising order, the commonest next nt, and its read count."""

    contexts: Integers
    letters: ByteArray
    reads: Integers

    @classmethod
    def of(cls, sample: ReadBatch) -> Self:
        # Every search ends at this k-mer, if at no other.
        parts = [np.array([4**_K], np.int64)]
        for rows in np.array_split(np.arange(len(sample), dtype=np.int64), 1 + (len(sample.letters) >> 16)):
            batch = sample.take(rows)
            letters = np.where(batch.letters < UNKNOWN, 3 - batch.letters, batch.letters)[::-1].copy()
            other_strand = ReadBatch(letters, len(letters) - batch.ends[::-1], batch.numbers)
            parts += [kmers_of(strand, _K, DNA.width)[1] for strand in (batch, other_strand)]
        # `windows.counter` has an entry for every k-mer there is, and so cannot count those of this length.
        kmers, counts = np.unique(np.concatenate(parts), return_counts=True)
        parts.clear()
        firsts = np.flatnonzero(np.diff(kmers // 4, prepend=-1))
        best = np.maximum.reduceat(4 * counts + kmers % 4, firsts)
        return cls(kmers[firsts] // 4, (best % 4).astype(np.uint8), best // 4)

    def walks(self, starts: ByteArray) -> dict[int, _Walk]:
        """The nt that follow each of these k-mers, by its row. Walks that are given up are left out."""
        kmers = milestones = _numbers(starts)
        rows = np.arange(len(starts))
        counts = np.ones(len(starts), np.int64)
        support = np.full(len(starts), np.iinfo(np.int64).max)
        paths = np.zeros((len(starts), 1), np.uint8)
        walks: dict[int, _Walk] = {}
        for step in range(_LONGEST):
            if step == paths.shape[1]:
                milestones = kmers
                paths = np.pad(paths[: _WALKED_LETTERS // step], ((0, 0), (0, step)))
            contexts = kmers % 4 ** (_K - 1)
            places = self.contexts.searchsorted(contexts)
            letters = self.letters[places]
            most = self.reads[places] * (self.contexts[places] == contexts)
            kmers = 4 * contexts + letters

            has_room = rows < len(paths)
            # A walk that meets its milestone again goes in a circle (Brent's method).
            goes_on = has_room & (_FALL * most >= counts) & (kmers != milestones)
            for row in rows[has_room & ~goes_on].tolist():
                walks[row] = _Walk(paths[row, :step].copy(), int(support[row]))
            rows, kmers, counts, milestones = (part[goes_on] for part in (rows, kmers, most, milestones))
            if not len(rows):
                break
            paths[rows, step] = letters[goes_on]
            support[rows] = np.minimum(support[rows], counts)
        return walks
