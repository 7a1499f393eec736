"""The decoder: reads → exact strands → joined pairs → repair of the rest → blocks → the file's hash."""

import contextlib
import itertools
from collections.abc import Iterable

from covseq.pool.decode.diagnosis import Diagnosis, Evidence
from covseq.pool.decode.finding import Found, find_strands
from covseq.pool.decode.glued import find_glued
from covseq.pool.decode.harvest import Harvest, no_progress
from covseq.pool.decode.reads import Batch, Batches, Read
from covseq.pool.decode.recovery import Progress
from covseq.pool.decode.repair import Repair
from covseq.pool.report import PoolReport
from covseq.threads import run_in_order

_BATCHES_A_LOOK = 8


def decode(
    harvest: Harvest, reads: Iterable[Read], threads: int, *, repair: bool, progress: Progress
) -> tuple[bytes, PoolReport]:
    """The file that most reads belong to."""
    evidence = gather(harvest, reads, threads, repair=repair, progress=progress)
    outcome = harvest.finish()
    diagnosis = Diagnosis(harvest, outcome, evidence)
    if outcome.data is None:
        raise diagnosis.error()
    return outcome.data, diagnosis.report


def gather(
    harvest: Harvest, reads: Iterable[Read], threads: int, *, repair: bool, progress: Progress = no_progress
) -> Evidence:
    """Puts the exact strands into the harvest, and then repaired ones until its file is whole."""
    framing = harvest.framing
    batches = Batches(reads, framing)
    evidence = Evidence(batches.counts)
    wanted, turns = repair, itertools.count(1)

    def search(batch: Batch) -> tuple[list[Found], Batch]:
        whole, rest = find_strands(framing, batch)
        if rest.has_pairs:
            joined, rest = find_strands(framing, rest, by_joining=True)
            return [whole, joined], rest
        # Where many reads hold a whole strand, the others are damaged rather than glued.
        glued, rest = find_glued(framing, rest) if 4 * len(whole.reads) < len(batch.sizes) else ([], rest)
        return [whole, *glued], rest

    def take(result: tuple[list[Found], Batch]) -> None:
        nonlocal wanted
        results, rest = result
        for found in results:
            harvest.add(found)
        if rest.text:
            evidence.sample = evidence.sample or rest
            # A deep run of good reads would fill a disk with the few bad ones, for nothing.
            if repair and next(turns) % _BATCHES_A_LOOK == 0:
                wanted = not harvest.has_plenty() or harvest.may_be_outnumbered(int(rest.numbers[-1]))
            if wanted:
                mender.keep(*rest)

    with contextlib.closing(Repair(framing)) as mender:
        # A full store turns shares away, so their order must not depend on the threads.
        run_in_order(search, iter(batches), take, threads)
        if repair and evidence.sample and not harvest.is_whole():
            mender.run(harvest, threads, progress)
            evidence.repair = mender
        elif repair and harvest.may_be_outnumbered(batches.counts.reads) and harvest.is_whole():
            # A small file with exact reads must not stand for a large one with noisy reads.
            mender.run(twin := harvest.empty_twin(), threads, progress)
            harvest.weigh_against(twin)
    return evidence
