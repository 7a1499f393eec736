"""The best of several tries, and the bound beside it."""

import contextlib
import dataclasses
from collections.abc import Iterator

from covseq.errors import CovseqError
from covseq.probes import exhaustive
from covseq.probes.detours import detours
from covseq.probes.job import Job, Stuck, check_letters
from covseq.probes.joining import join, obeys
from covseq.probes.links import Links, loose_ends, lower_bound, overlapping
from covseq.probes.packing import Packer
from covseq.probes.trails import Piece, Trails

# A job that misses its bound is tried again, up to about so many edges in all. Long rules weigh more.
_EFFORT_IN_ALL = 1 << 14
_MAX_TRIES = 8


def solve(job: Job) -> tuple[list[bytes], int]:
    """The sequences, and a lower bound on the letters of one or on the number of probes."""
    ends = loose_ends(job)
    links = overlapping(job, ends)
    bound, spare_links = lower_bound(job, links.waste), 0 if job.cyclic else 1
    if job.limits.local.rejects and (len(ends.vertices) or job.limits.rules.before or job.limits.rules.after):
        links, spare_links = detours(job, ends), 0
        bound = max(bound, lower_bound(job, links.waste))
    check_letters(bound * (job.length or 1))

    best: list[bytes] = []
    failure = None
    effort = (job.n_edges + len(links.windows)) * (1 + job.limits.reach // 32)
    for _ in range(min(_EFFORT_IN_ALL // effort + 1, _MAX_TRIES)):
        try:
            for found in _tries(job, links, spare_links, bound):
                if not best or size_of(job.length, found) < size_of(job.length, best):
                    best = found
                if size_of(job.length, best) == bound:
                    return best, bound
        except Stuck as stuck:
            failure = stuck
    if not best and job.length is None:
        with contextlib.suppress(Stuck):
            best = [_tuple_by_tuple(job)]
    best, bound = _searched(job, best, bound)
    if failure and not best:
        raise CovseqError(str(failure))
    return best, bound


def size_of(length: int | None, sequences: list[bytes]) -> int:
    return len(sequences) if length else len(sequences[0])


def _tries(job: Job, links: Links, spare_links: int, bound: int) -> Iterator[list[bytes]]:
    if job.length is None:
        yield [join(job, Trails(job, links.without_longest(spare_links)).pieces())]
        return
    # Cutting up one tour suits tuples that seldom branch, and evening out suits those that do.
    for even in (True, False) if job.limits.any or len(links.windows) else (False, True):
        trails = Trails(job, links.without_longest(bound if even else spare_links))
        if even:
            trails.even_out(bound)
        yield Packer(job).pack(trails.pieces())


def _tuple_by_tuple(job: Job) -> bytes:
    """The last resort, for rules under which a longer piece may have no way in or no way out."""
    rows = job.tuples.rows(job.rng.permutation(job.edges), job.tuples.ell)
    careful = dataclasses.replace(job, limits=job.limits.without_traps())
    return join(careful, (Piece(row.tobytes(), b"\1") for row in rows))


def _searched(job: Job, best: list[bytes], bound: int) -> tuple[list[bytes], int]:
    if job.n_edges > exhaustive.MAX_EDGES:
        return best, bound
    search, most = exhaustive.Search(job), exhaustive.MAX_LETTERS // (job.length or 1)
    with contextlib.suppress(exhaustive.OutOfSteps):
        while bound <= most and not (best and bound == size_of(job.length, best)):
            if found := search.within(bound):
                return found if all(obeys(job, text) for text in found) else best, bound
            bound += 1
    return best, bound
