"""What a sequencing run did to a pool, from its reads and the strands that were ordered."""

import bisect
import dataclasses
import math
import os
import statistics
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Form
from covseq.alphabet.types import Foreign
from covseq.channel import MAX_DEPTH, Channel, ErrorCounter, fit_depths, listed_strands, rates_by_position
from covseq.errors import CovseqError
from covseq.pool.decode.exact import ExactOligos
from covseq.pool.decode.inputs import Batches, Read
from covseq.pool.decode.mates import ConcatenatedMates
from covseq.pool.decode.stage import Run
from covseq.pool.decode.store import SymbolStore
from covseq.pool.format.framing import Framing
from covseq.pool.qc.sampling import USEFUL_DEPTH, Outcome, affordable, least_depth, recover, simulate
from covseq.pool.spec import Parameters
from covseq.reads import ReadBatch
from covseq.threads import run_in_order

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIRST_SAMPLE, _GREATEST_SAMPLE = 128, 8000
_KEPT_LETTERS = 1 << 28
# Enough reads give the file back but for this chance.
_RISK = 0.01
_OTHER_POOL = "use the spec that they were encoded with"


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Quality:
    """What `Pool.measure` found.

    `channel` has the measured figures, for `Pool.fit`. `reads` is all that were seen, a pair counting once,
    and `foreign_reads` those that came from no strand. `depths` has the reads of each strand.
    `substitutions`, `deletions` and `insertions` are the rates at each position between the primers.
    `recovered` is the fraction of the strands that the decoder finds in these reads. `shared_loss` is the
    fraction that it would find besides if errors were independent, and is part of the channel's dropout. With
    about `enough_reads`, a run like this gives the file 99 times in 100; it is None if no number does.

    >>> pool = covseq.Pool(length=120)
    >>> strands = list(pool.encode(bytes(2000)))
    >>> quality = pool.measure(strands, strands[2:] * 3)
    >>> quality.missing, quality.channel.deletions
    ([0, 1], 0.0)
    """

    channel: Channel
    reads: int
    foreign_reads: int
    depths: NDArray[np.int64] = dataclasses.field(repr=False)
    substitutions: NDArray[np.float64] = dataclasses.field(repr=False)
    deletions: NDArray[np.float64] = dataclasses.field(repr=False)
    insertions: NDArray[np.float64] = dataclasses.field(repr=False)
    recovered: float
    shared_loss: float
    enough_reads: int | None

    @property
    def missing(self) -> list[int]:
        """The places in the list of strands, from 0, of those without a read."""
        return [int(place) for place in np.flatnonzero(self.depths == 0)]

    @property
    def foreign_fraction(self) -> float:
        """The fraction of the reads that came from no strand."""
        return self.foreign_reads / self.reads

    def plot(self, file: str | os.PathLike[str] | None = None) -> "Figure":
        """Draws all this on one page, and saves it to `file` if that is given. Needs the extra `plot`."""
        from covseq.pool.qc.quality_page import draw

        return draw(self, file)


class _Census:
    """Goes through the reads once. It keeps some of those of a random sample of the strands."""

    def __init__(self, framing: Framing, strands: list[str], reads: Iterable[Read], threads: int) -> None:
        start = len(framing.primers[0])
        self.counter = ErrorCounter(strands, slice(start, start + framing.code.n), framing.alphabet)
        self.depths = np.zeros(len(strands), np.int64)
        self.tally = np.zeros((4, framing.code.n), np.int64)
        size = min(_GREATEST_SAMPLE, _KEPT_LETTERS // (USEFUL_DEPTH * framing.oligo_length))
        sample = np.random.default_rng(0).permutation(len(strands))[:size]
        self.kept: dict[int, list[Read]] = {strand: [] for strand in sample.tolist()}
        self._last_found = 0
        self._exact = ExactOligos(Run(SymbolStore(framing)))
        self._parter = ConcatenatedMates(Run(SymbolStore(framing)))
        self._text = np.frombuffer(framing.alphabet.letters.encode().ljust(8, b"\xff"), np.uint8)
        batches = Batches(reads, framing.alphabet, framing.oligo_length)
        run_in_order(self._count, iter(batches), lambda counted: self._take(*counted), threads)
        self.reads: int = batches.counts.reads

    def _count(self, batch: ReadBatch) -> tuple[ReadBatch, NDArray[np.int64], NDArray[np.int64]]:
        """Where R1 and R2 are written as one read, each is compared by itself: their seam is no error."""
        if 4 * len(self._exact.process(batch).rest) >= 3 * len(batch):
            batch = self._parter.process(batch).rest
        return batch, *self.counter.count(self._text[batch.letters].tobytes(), batch.lengths)

    def _take(self, batch: ReadBatch, origins: NDArray[np.int64], tally: NDArray[np.int64]) -> None:
        self.tally += tally
        # A read counts once, for the strand of its first part that has one.
        found = np.flatnonzero(origins >= 0)
        found = found[np.diff(batch.numbers[found], prepend=self._last_found) > 0]
        self._last_found = batch.numbers[found].max(initial=self._last_found)
        np.add.at(self.depths, origins[found], 1)
        bounds, text = batch.ends.tolist(), self._text[batch.letters].tobytes()
        firsts, stops = batch.numbers.searchsorted(batch.numbers[found] + [[0], [1]])
        for strand, first, stop in zip(origins[found].tolist(), firsts.tolist(), stops.tolist(), strict=True):
            if (kept := self.kept.get(strand)) is not None and len(kept) < USEFUL_DEPTH:
                parts = [text[bounds[part] : bounds[part + 1]] for part in range(first, stop)]
                kept.append(parts if parts[1:] else parts[0])


def measure(
    pool: Parameters, ordered: Iterable[str | Foreign], reads: Iterable[Read], threads: int
) -> Quality:
    framing = pool.framing
    places: dict[str, int] = {}
    place_of = [places.setdefault(strand, len(places)) for strand in _checked_strands(framing, ordered)]
    strands = list(places)
    census = _Census(framing, strands, reads, threads)
    own_reads = int(census.depths.sum())
    if not own_reads:
        raise CovseqError(
            f"none of the {census.reads:,} reads resembles one of these strands"
            if census.reads
            else "there are no reads"
        )
    rates = census.counter.true_rates(census.tally)
    depth, spread, dropout = fit_depths(census.depths)
    channel = Channel(*rates, min(depth, MAX_DEPTH), spread, dropout)
    recovered, gap, tried = _yield_and_gap(framing, strands, census.kept, channel, threads)
    read = float(np.mean(census.depths > 0))
    dropping, tried = dropout + (1 - dropout) * gap, max(round(tried / read), 1)
    channel = dataclasses.replace(channel, dropout=dropping, pilot_strands=tried)
    sample = [strands[place] for place in census.kept]
    enough = least_depth(framing, sample, channel, _fraction_needed(pool, len(strands)), threads)
    by_position = rates_by_position(census.tally, rates)
    return Quality(
        channel=channel,
        reads=census.reads,
        foreign_reads=census.reads - own_reads,
        depths=census.depths[place_of],
        substitutions=by_position[0],
        deletions=by_position[1],
        insertions=by_position[2],
        recovered=read * recovered,
        shared_loss=channel.dropout - dropout,
        enough_reads=None if enough is None else math.ceil(census.reads * enough / depth),
    )


def _yield_and_gap(
    framing: Framing, strands: list[str], kept: dict[int, list[Read]], channel: Channel, threads: int
) -> tuple[float, float, int]:
    """Of strands with reads: the fraction that come back, its gap to the channel's, and the number tried."""
    sample = [strands[place] for place, reads in kept.items() if reads]
    clusters = [reads for reads in kept.values() if reads]
    if not sample:
        return 0.0, 0.0, 0
    depths = np.array(list(map(len, clusters)))

    def really(count: int) -> Outcome:
        reads = [read for cluster in clusters[:count] for read in cluster]
        order = np.random.default_rng(0).permutation(len(reads))
        return recover(framing, sample[:count], (reads[place] for place in order), threads)

    count = max(_FIRST_SAMPLE, affordable(framing, channel, depths[:_FIRST_SAMPLE], really(_FIRST_SAMPLE)))
    real = really(count).recovered
    model = simulate(framing, sample[:count], depths[:count], channel, threads).recovered
    lacking = int(model.sum()) - int(real.sum())
    # Chance alone parts the two by about the root of the number of strands on which they differ.
    certain = lacking > 2 * math.sqrt(np.sum(real != model))
    return float(real.mean()), lacking / int(model.sum()) if certain else 0.0, len(real)


def _checked_strands(framing: Framing, strands: Iterable[str | Foreign]) -> list[str]:
    """The strands in the pool's own letters, if they are the pool's."""
    ordered = listed_strands(strands)
    if not ordered:
        raise CovseqError("there are no strands to compare the reads with")
    alphabet, length = framing.alphabet, framing.oligo_length
    for number, strand in enumerate(ordered, 1):
        if len(strand) != length:
            raise CovseqError(
                f"strand {number} of {len(ordered)} has {len(strand)} letters, and those of this pool have "
                f"{length}, primers included: {_OTHER_POOL}"
            )
    symbols, unknown = alphabet.symbols_of("".join(ordered))
    if unknown is not None:
        number = int(unknown.argmax()) // length + 1
        raise CovseqError(
            f"strand {number} of {len(ordered)} has a letter that is none of {alphabet.letters}"
        )
    rows = symbols.reshape(-1, length)
    if framing.genuine(rows[:_FIRST_SAMPLE, len(framing.primers[0]) :]).mean() < 0.5:
        raise CovseqError(f"the strands fail this pool's check: {_OTHER_POOL}")
    spelled: list[str] = Form.STR.write_rows(rows, alphabet)
    return spelled


def _fraction_needed(pool: Parameters, strands: int) -> float:
    """The chance to come back that each strand must have. In format 1, their number tells the file's size."""
    size = pool.plan(0).max_size
    if not pool.format.size_in_spec:
        sizes = range(1, min(size, strands * pool.framing.format.symbol_bytes))
        size = 1 + bisect.bisect_left(sizes, strands, key=lambda size: pool.plan(size).strands)
    plan, blocks = pool.plan(size), pool.layout(size).blocks
    count = (plan.strands - plan.header_strands) / blocks
    fraction, z = plan.data_strands / blocks / count, statistics.NormalDist().inv_cdf(1 - _RISK / blocks)
    # Wilson's bound.
    margin = z * math.sqrt(fraction * (1 - fraction) / count + (z / count / 2) ** 2)
    return min((fraction + z * z / count / 2 + margin) / (1 + z * z / count), 1 - _RISK / plan.strands)
