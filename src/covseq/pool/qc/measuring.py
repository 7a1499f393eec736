"""From a run's reads, and the oligos that were ordered, to a `Quality`."""

import dataclasses
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray, Form
from covseq.alphabet.types import Foreign
from covseq.channel import MAX_DEPTH, Channel, ErrorCounter, fit_depths, listed_strands, rates_by_position
from covseq.errors import CovseqError
from covseq.pool.decode.decoder import gather
from covseq.pool.decode.inputs import Read
from covseq.pool.format.framing import Framing
from covseq.pool.qc.census import Census
from covseq.pool.qc.enough import least_depth
from covseq.pool.qc.sampling import FIRST_SAMPLE, NeverWhole, Outcome, affordable, simulate
from covseq.pool.quality import Quality
from covseq.pool.spec import Parameters
from covseq.reads.batch import Integers

_GREATEST_SAMPLE = 8000
_OTHER_POOL = "use the spec that they were encoded with"


class Pilot(NamedTuple):
    """The oligos that were ordered, as the aligner and as the decoder know them.

    Line i of the order is row `rows[i]` of the counter. The decoder looks for `sought`, which are the oligos
    of the rows `sought_rows` or else stand in for them, with the words `stand_ins`.
    """

    counter: ErrorCounter
    rows: list[int]
    framing: Framing
    sought: list[str]
    sought_rows: Integers
    stand_ins: ByteArray | None = None


def measure_pool(
    pool: Parameters, strands: Iterable[str | Foreign], reads: Iterable[Read], threads: int
) -> Quality:
    framing = pool.framing
    oligos, rows = distinct(_checked_oligos(framing, listed_strands(strands)))
    start = len(framing.primers[0])
    counter = ErrorCounter(oligos, slice(start, start + framing.code.n), framing.alphabet)
    quality = measure_pilot(Pilot(counter, rows, framing, oligos, np.arange(len(oligos))), reads, threads)

    depth = least_depth(pool, oligos, quality.channel, threads)
    if depth is None:
        return quality
    return dataclasses.replace(quality, enough_reads=math.ceil(quality.reads * depth / quality.channel.depth))


def measure_pilot(pilot: Pilot, reads: Iterable[Read], threads: int) -> Quality:
    """All but `enough_reads`."""
    census = Census(pilot.counter, pilot.framing, pilot.stand_ins)
    store = NeverWhole(pilot.framing)
    all_reads = gather(store, reads, threads, repair=True, prepare=census.take).evidence.reads
    if not all_reads:
        raise CovseqError("there are no reads")
    if not census.own_reads:
        raise CovseqError(f"none of the {all_reads:,} reads resembles one of these oligos")
    recovered = store.outcome_for(pilot.sought).recovered

    rates = pilot.counter.true_rates(census.tally)
    depth, spread, dropout = fit_depths(census.depths)
    channel = Channel(*rates, spread=spread, breaks=census.breaks)
    recognised = 1.0
    if channel.breaks:
        recognised = pilot.counter.recognised_fraction(channel)
    depths = np.rint(census.depths[pilot.sought_rows] / recognised).astype(np.int64)
    unexplained, pilot_oligos = _unexplained_loss(pilot, depths, recovered, channel, threads)
    shared_loss = (1 - dropout) * unexplained
    channel = dataclasses.replace(
        channel,
        depth=min(depth / recognised, MAX_DEPTH),
        dropout=dropout + shared_loss,
        pilot_strands=pilot_oligos,
    )
    substitutions, deletions, insertions = rates_by_position(census.tally, rates)
    return Quality(
        channel=channel,
        reads=all_reads,
        foreign_reads=all_reads - census.own_reads,
        depths=census.depths[pilot.rows],
        substitutions=substitutions,
        deletions=deletions,
        insertions=insertions,
        recovered=float(recovered.mean()),
        shared_loss=shared_loss,
        enough_reads=None,
    )


def distinct(ordered: list[str]) -> tuple[list[str], list[int]]:
    """Each oligo once, and the place among those of each line of the order."""
    if not ordered:
        raise CovseqError("there are no oligos to compare the reads with")
    places: dict[str, int] = {}
    rows = [places.setdefault(oligo, len(places)) for oligo in ordered]
    return list(places), rows


def are_of(framing: Framing, oligos: list[str]) -> bool:
    """Whether oligos of the pool's length and letters pass its CRC."""
    sample = oligos[:FIRST_SAMPLE]
    rows = framing.alphabet.symbols_of("".join(sample))[0].reshape(len(sample), -1)
    return bool(framing.genuine(rows[:, len(framing.primers[0]) :]).mean() >= 0.5)


def _unexplained_loss(
    pilot: Pilot, depths: Integers, recovered: NDArray[np.bool_], channel: Channel, threads: int
) -> tuple[float, int]:
    """Of the oligos that simulated reads give, the fraction that the real ones did not.

    Also the number of oligos on which that rests.
    """
    with_reads = np.random.default_rng(0).permutation(np.flatnonzero(depths))
    if not len(with_reads):
        return 0.0, 1
    sample = with_reads[:_GREATEST_SAMPLE]
    size = affordable(pilot.framing, channel, depths[sample], Outcome(recovered[sample], 0))
    sample = sample[: max(size, FIRST_SAMPLE)]
    load = len(with_reads) / len(sample)
    oligos = [pilot.sought[place] for place in sample]
    simulated = simulate(pilot.framing, oligos, depths[sample], channel, threads, load).recovered
    real = recovered[sample]

    pilot_oligos = round(len(depths) / load)
    lacking = int(simulated.sum()) - int(real.sum())
    # Chance alone parts the two by about the root of the number of oligos on which they differ.
    if lacking <= 2 * math.sqrt(np.sum(real != simulated)):
        return 0.0, pilot_oligos
    return lacking / int(simulated.sum()), pilot_oligos


def _checked_oligos(framing: Framing, ordered: list[str]) -> list[str]:
    """The oligos in the pool's own letters, if they are the pool's."""
    alphabet, length = framing.alphabet, framing.oligo_length
    for number, oligo in enumerate(ordered, 1):
        if len(oligo) != length:
            raise CovseqError(
                f"oligo {number} of {len(ordered)} has {len(oligo)} nt, and those of this pool have "
                f"{length}, primers included: {_OTHER_POOL}"
            )
    symbols, unknown = alphabet.symbols_of("".join(ordered))
    if unknown is not None:
        number = int(unknown.argmax()) // length + 1
        raise CovseqError(f"oligo {number} of {len(ordered)} has a letter that is none of {alphabet.letters}")
    if ordered and not are_of(framing, ordered):
        raise CovseqError(f"the oligos fail this pool's CRC: {_OTHER_POOL}")
    spelled: list[str] = Form.STR.write_rows(symbols.reshape(-1, length), alphabet)
    return spelled
