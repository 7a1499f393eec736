"""The decoder: reads → exact strands → joined pairs → shares → blocks → the file's hash."""

import hashlib
from collections.abc import Callable, Iterable
from fractions import Fraction

from covseq.alphabet._convert import build_bytes
from covseq.pool._frames import Store
from covseq.pool.blocks import solve_block
from covseq.pool.diagnosis import Diagnosis
from covseq.pool.finding import Found, find_strands
from covseq.pool.frames import Framing
from covseq.pool.harvest import Tagged
from covseq.pool.reads import Batch, Batches, Read
from covseq.pool.report import PoolReport
from covseq.threads import run_in_order

# The name of a stage, how far it is, and where it ends.
Progress = Callable[[str, int, int], object]


def decode(
    framing: Framing, loss: Fraction, reads: Iterable[Read], threads: int, progress: Progress
) -> tuple[bytes, PoolReport]:
    """The file that most reads belong to. `loss` serves only to estimate its size in an error."""
    batches, store = Batches(reads, framing), Store(framing.key, framing.bits)

    def search(batch: Batch) -> list[Found]:
        whole, rest = find_strands(framing, batch)
        return [whole, find_strands(framing, rest, by_joining=True)[0]] if rest.has_pairs else [whole]

    def take(results: list[Found]) -> None:
        for found in results:
            store.add(*found)

    # A full store turns shares away, so their order must not depend on the threads.
    run_in_order(search, iter(batches), take, threads)
    by_tag = store.reads_by_tag()
    file = Tagged(store, by_tag.index(max(by_tag)), framing.share_bytes)
    diagnosis = Diagnosis(framing, batches.counts, file, loss)
    header, layout = diagnosis.checked_header()

    def fill(out: memoryview) -> None:
        digest = hashlib.sha256()
        for block in range(1, layout.blocks + 1):
            content = solve_block(*store.shares(file.tag, block), layout)
            if content is None:
                raise diagnosis.unsolved(block, layout)
            store.release(file.tag, block)
            start, stop = layout.span(block)
            out[start:stop] = content[: stop - start]
            digest.update(content[: stop - start])
            progress("solving", stop, layout.size)
        if digest.digest() != header.digest:
            raise diagnosis.wrong_hash()

    return build_bytes(layout.size, fill), diagnosis.report
