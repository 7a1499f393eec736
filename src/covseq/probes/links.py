"""The cheapest windows to add between the wanted ones, and the lower bound that they prove.

In any solution, mark `times` windows for each wanted tuple: N in all. From one marked window to the next in
its sequence, the end of one edge is paired with the start of another, and the windows between them are
wasted. So p sequences pair N − p ends with as many others, and a cycle pairs N. They waste at least what the
cheapest such pairing wastes, where it is left open whether the pairs form p walks, or cycles besides.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.probes._tour import Tour
from covseq.probes.job import Job, check_letters
from covseq.probes.limits import FAR
from covseq.probes.tuples import Indices, Mask, TupleNumbers


class Ends(NamedTuple):
    """The ends that are left when all have been paired that can be without waste.

    `vertices` has their ℓ − 1 letters, and `starts` says which need a window before them.
    """

    vertices: TupleNumbers
    starts: Mask


class Links(NamedTuple):
    """Walks between loose ends: their windows, and the number of the link that each belongs to.

    No p sequences waste less than waste[p] windows, and no cycle less than waste[0]. Further on, it is 0.
    """

    windows: TupleNumbers
    owners: Indices
    waste: NDArray[np.int64]

    def without_longest(self, count: int) -> TupleNumbers:
        sizes = np.bincount(self.owners)
        kept = np.ones(len(sizes), np.bool_)
        kept[np.argsort(-sizes, kind="stable")[:count]] = False
        return self.windows[kept[self.owners]]


def loose_ends(job: Job) -> Ends:
    vertices, starts = job.tuples.ends(job.edges)
    loose = Tour(*job.tuples.ports(vertices, starts, job.tuples.ell - 1), job.seed()).mates < 0
    return Ends(vertices[loose], starts[loose])


def overlapping(job: Job, ends: Ends) -> Links:
    """The cheapest links where no rule bars any: pair the ends that overlap most, then the next, and so on.

    Two ends that overlap in k letters waste ℓ − 1 − k windows. Let a and b overlap most. If a pairing has a
    with c and d with b, then what c shares with a and what d shares with b both lie within what a shares with
    b, so overlap(d, c) ≥ overlap(a, c) + overlap(d, b) − overlap(a, b). Pairing a with b and d with c is no
    worse. Hence the first pairs are the cheapest of their number. That holds on both strands too, where any
    two ends can be paired.
    """
    tuples, (vertices, starts) = job.tuples, ends
    q, size = tuples.q, tuples.ell - 1
    windows, owners, sizes = [vertices[:0]], [np.empty(0, np.intp)], [np.zeros(1, np.int64)]
    count = letters = 0
    for overlap in reversed(range(size)):
        shared = np.where(starts, vertices // q ** (size - overlap), vertices % q**overlap)
        mates = Tour(*tuples.ports(shared, starts, overlap), job.seed()).mates
        left = np.flatnonzero(mates > np.arange(len(mates)))
        right = mates[left]
        left, right = np.where(starts[left], (right, left), (left, right))
        source, target = vertices[left], vertices[right]
        if tuples.complement is not None:
            source = np.where(starts[left], tuples.mirrored(source, size), source)
            target = np.where(starts[right], target, tuples.mirrored(target, size))
        letters += len(left) * (size - overlap)
        check_letters(letters)
        for after in reversed(range(size - overlap if len(left) else 0)):
            source = source % q**size * q + target // q**after % q
            windows.append(source)
            owners.append(count + np.arange(len(left)))
        sizes.append(np.full(len(left), size - overlap))
        count += len(left)
        vertices, starts = vertices[mates < 0], starts[mates < 0]
    return Links(np.concatenate(windows), np.concatenate(owners), np.concatenate(sizes).cumsum()[::-1])


def lower_bound(job: Job, waste: NDArray[np.int64]) -> int:
    """The letters that one sequence needs, or the probes."""
    ell, limits = job.tuples.ell, job.limits
    # A letter lies in at most ℓ windows, and a tuple has as many G and C as its reverse complement.
    gc = job.times * int(limits.is_gc[job.tuples.rows(job.wanted, ell)].sum()) if limits.rules.gc else 0
    least = math.ceil((job.n_edges * ell - gc) / ell), math.ceil(gc / ell)
    if job.length is None:
        waste = np.append(waste, [0])
        extra = waste[0] if job.cyclic else waste[1] + ell - 1
        return limits.least_length(job.n_edges + int(extra), *least)
    counts = np.arange(len(waste))
    too_few = (waste >= FAR) | (counts * job.windows < job.n_edges + waste)
    bounds = [int(too_few.sum()), math.ceil(job.n_edges / job.windows)]
    if limits.rules.gc:
        most = limits.whole(job.length).most
        bounds += [math.ceil(letters / room) for letters, room in zip(least, most, strict=True) if letters]
    return max(bounds)
