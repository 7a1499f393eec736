"""Splits a cluster whose reads come from oligos that differ in a few places only.

Errors seldom strike two reads alike. So reads that share k-mers which the consensus lacks belong together.
"""

import numpy as np

from covseq.alphabet import ByteArray
from covseq.reads import options
from covseq.reads._read_batch import ReadBatch
from covseq.reads.batch import Integers, chain, from_rows, kmers_of
from covseq.reads.linking import is_reversed, row_of
from covseq.reads.words import WordShape


def groups_of(shape: WordShape, reads: ReadBatch, members: Integers, consensus: ByteArray) -> list[Integers]:
    """For each member, itself and those most like it, unless an earlier group has it already."""
    own = reads.take(row_of(members))
    letters = own.letters.copy()
    for place in np.flatnonzero(is_reversed(members)):
        read = letters[own.ends[place] : own.ends[place + 1]]
        read[:] = shape.reverse_complement(read)
    together = chain([ReadBatch(letters, own.ends, own.numbers), from_rows(consensus[None])])

    rows, kmers = kmers_of(together, options.GROUP_KMER_BITS // shape.width, shape.width)
    distinct, columns = np.unique(kmers, return_inverse=True)
    holds = np.zeros((len(together), len(distinct)), np.bool_)
    holds[rows, columns] = True
    telling = ~holds[-1] & (holds.sum(axis=0) > 1)
    variants = holds[:-1, telling].astype(np.int32)
    shared = variants @ variants.T

    groups = []
    grouped = np.zeros(len(members), np.bool_)
    for seed in np.argsort(-shared.diagonal(), kind="stable"):
        best = np.argsort(-shared[seed], kind="stable")[: options.GROUP_READS]
        best = np.sort(best[shared[seed, best] >= options.GROUP_KMERS])
        if not grouped[seed] and 1 < len(best) < len(members):
            groups.append(members[best])
            grouped[best] = True
    return groups
