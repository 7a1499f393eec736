"""From reads to fragments. Adapters are cut off, but named primers stay: they show where a fragment lies."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from covseq.alphabet import ByteArray
from covseq.reads import options
from covseq.reads._read_batch import UNKNOWN, ReadBatch
from covseq.reads.assembly import _assembly
from covseq.reads.batch import Integers, Stretches, chain, ends_of, from_rows, kmers_of
from covseq.reads.masking import Mask
from covseq.reads.words import WordShape
from covseq.threads import run_in_order


class FragmentCutter(NamedTuple):
    """Keeps the stretches of `shortest` to `longest` letters between masked letters and gaps."""

    mask: Mask
    shortest: int
    longest: int

    @classmethod
    def of(cls, mask: Mask, sample: ReadBatch, primers: list[ByteArray]) -> Self:
        """The mask was learned from the sample."""
        shape = mask.shape
        named = np.unique(_primer_kmers(shape, primers, mask.k))
        if len(named) and mask.solid_kmers:
            seen = kmers_of(sample, mask.k, shape.width)[1]
            counts = np.bincount(seen, minlength=1 << mask.k * shape.width)[named]
            # Illumina's primers end in the adapter that a short molecule's read runs into.
            spared = named[counts <= options.ADAPTER_LEAD * np.median(counts)]
            is_solid = np.unpackbits(mask.solid, bitorder="little")
            is_solid[spared] = 0
            mask = mask._replace(
                solid=np.packbits(is_solid, bitorder="little"), solid_kmers=int(is_solid.sum())
            )
        oligo_length = shape.n + sum(map(len, primers))
        shortest = min(options.SHORTEST_FRAGMENT_BITS // shape.width, shape.n // 2)
        return cls(mask, shortest, min(oligo_length * 5 // 4 + 2 * _assembly.MARGIN, _assembly.LONGEST))

    def cut(self, batch: ReadBatch) -> ReadBatch:
        batch = _without_gaps(batch)
        stretches = self.mask.unmasked(batch, self.shortest, options.FRAGMENT_RUN_BITS)
        return batch.cut(*stretches.only(stretches.lengths <= self.longest))


def gather_fragments(
    cutter: FragmentCutter, batches: Iterator[ReadBatch], letters: int, known: ByteArray, threads: int
) -> ReadBatch:
    """The fragments of batches with at most so many letters in all, and then the known words."""
    # Filled in place, since they may be most of the memory.
    text, lengths = np.empty(letters + known.size, np.uint8), []
    filled = 0

    def add(batch: ReadBatch) -> None:
        nonlocal filled
        text[filled : filled + len(batch.letters)] = batch.letters
        lengths.append(batch.lengths.astype(np.int32))
        filled += len(batch.letters)

    run_in_order(cutter.cut, batches, add, threads)
    add(from_rows(known))
    ends = ends_of(np.concatenate(lengths))
    return ReadBatch(text[:filled], ends, np.zeros(len(ends) - 1, np.int64))


def mark_primers(shape: WordShape, fragments: ReadBatch, primers: list[ByteArray]) -> None:
    k = options.PRIMER_KMER_BITS // shape.width
    in_primer = np.zeros(1 << k * shape.width, np.uint8)
    in_primer[_primer_kmers(shape, primers, k)] = 1
    if in_primer.any():
        _assembly.mark_primers(fragments.letters, in_primer, k, shape.width)


def _primer_kmers(shape: WordShape, primers: list[ByteArray], k: int) -> Integers:
    long_enough = (from_rows(shape.both_strands(primer[None])) for primer in primers if len(primer) >= k)
    return kmers_of(chain(long_enough), k, shape.width)[1]


def _without_gaps(batch: ReadBatch) -> ReadBatch:
    """Mates that were merged across a gap are two fragments again."""
    unknown = np.flatnonzero(batch.letters >= UNKNOWN)
    firsts, lasts = unknown[: 1 - options.GAP_LETTERS], unknown[options.GAP_LETTERS - 1 :]
    gaps = firsts[lasts - firsts == options.GAP_LETTERS - 1]
    if not len(gaps):
        return batch
    borders = np.union1d(batch.ends, np.append(gaps, gaps + options.GAP_LETTERS))
    rows = np.searchsorted(batch.ends, borders[:-1], side="right") - 1
    return batch.cut(*Stretches(rows, borders[:-1] - batch.ends[rows], borders[1:] - batch.ends[rows]))
