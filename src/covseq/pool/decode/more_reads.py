"""A report's `more_reads`: what the store and the stages know, in the terms of `forecast`."""

import math
from fractions import Fraction

import numpy as np

from covseq.pool.decode.forecast import Counts, Needs, even_size, growth_for_fragments, growth_needed
from covseq.pool.decode.recovery import Fault, Outcome
from covseq.pool.decode.stage import Run
from covseq.pool.decode.store import places_of
from covseq.pool.format.base import Indices
from covseq.pool.format.layout import NUMBER_BITS, Layout, header_pieces
from covseq.reads.batch import Integers

# A few wrong oligos have any number, so this quantile of the numbers tells how many were written.
_QUANTILE = 0.9


def more_reads(run: Run, outcome: Outcome, needed: int, lacking: int) -> int | None:
    """For a decoding that lacks so many of the `needed` oligos. Both may be estimates."""
    file, form = run.store.file, run.framing.format
    if not file.blocks_from(1):
        return None
    layout = outcome.layout or _estimated_layout(run, needed)
    coded, headers = form.oligo_counts(layout, Fraction(repr(run.store.loss)))
    places, reads = _read_counts(run)
    found = np.array(file.oligos[1 : layout.blocks + 1], np.int64)
    written = coded // layout.blocks
    # Decoding does not depend on `loss`, which may well be another than at encoding.
    usual_number = float(np.quantile(places % (1 << NUMBER_BITS), _QUANTILE))
    if not form.size_in_spec and usual_number > written:
        written = math.ceil(usual_number / _QUANTILE)
    written = max(written, int(found.max()))

    short = layout.source_symbols - found
    if outcome.fault is Fault.UNSOLVED:
        short[outcome.unsolved_block - 1] = lacking
    pieces = np.ones(file.missing_pieces, np.int64)
    copies = headers // max(layout.header_pieces, 1)
    needs = Needs(np.append(written - found, copies * pieces), np.append(short, pieces))
    evidence = run.evidence
    if evidence.is_mostly_fragments:
        # The exact oligos are among the fragments that assembly uses, and not among those that it is given.
        exact = max(sum(file.oligos) - run.store.reconstructed, 0)
        used = evidence.assembled_fragments / (evidence.fragments + exact)
        growth = growth_for_fragments(int(found.sum()), used, needs, written * layout.blocks)
    else:
        growth = growth_needed(_counts(run, reads), needs, written * layout.blocks)
    if growth is None:
        return None
    return math.ceil(growth * evidence.reads)


def _estimated_layout(run: Run, needed: int) -> Layout:
    symbol_bytes, blocks = run.framing.format.symbol_bytes, run.store.file.blocks_from(1)[-1]
    pieces = header_pieces(symbol_bytes)
    return Layout(0, symbol_bytes, blocks, max((needed - pieces) // blocks, 1), pieces, 0)


def _read_counts(run: Run) -> tuple[Indices, Integers]:
    """The block and number of each oligo with data, and its reads, with those that it absorbed later."""
    blocks = {block: run.store.file.received(block) for block in run.store.file.blocks_from(1)}
    places = np.concatenate([places_of(block, found.numbers) for block, found in blocks.items()])
    reads = np.concatenate([found.reads for found in blocks.values()]).astype(np.int64)
    order = np.argsort(places)
    for absorbed in run.evidence.absorbed:
        rows = order[places.searchsorted(absorbed.places, sorter=order).clip(max=len(places) - 1)]
        is_held = places[rows] == absorbed.places
        np.add.at(reads, rows[is_held], absorbed.reads[is_held])
    return places, reads


def _counts(run: Run, reads: Integers) -> Counts:
    evidence = run.evidence
    even = even_size(evidence.error_rate, run.framing.code.n)
    return Counts(reads, evidence.open_sizes, evidence.lone_reads, even, not run.expects_more)
