"""A channel's figures, and the channels that have names."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator
from typing import Self, SupportsFloat, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet.types import Foreign
from covseq.channel import decay
from covseq.channel.simulation import (
    MAX_DEPTH,
    MAX_ERRORS,
    MAX_SPREAD,
    Rates,
    StrandSet,
    draw_abundances,
    shuffled_reads,
)
from covseq.checks import Seed, as_fraction, as_generator, as_int
from covseq.errors import CovseqError
from covseq.threads import SharedIterator

# Measured on real reads: docs/fitting.md credits them. Uneven depth and dropout come from synthesis and PCR,
# and only the Illumina set shows them.
_ARRAY_SYNTHESIS = {"spread": 0.66, "dropout": 0.023}
NAMED = {
    "illumina": {"substitutions": 0.0027, "deletions": 0.0106, "insertions": 0.0007, **_ARRAY_SYNTHESIS},
    "nanopore": {"substitutions": 0.0126, "deletions": 0.0196, "insertions": 0.0093, **_ARRAY_SYNTHESIS},
}


@dataclasses.dataclass(frozen=True, init=False)
class Channel:
    """A model of synthesis and sequencing, in which all errors are independent.

    Each letter of a read is substituted, deleted, or has a letter put before it, with the first three
    chances. An oligo vanishes with the chance `dropout`. Each other oligo has a log-normal abundance with
    σ = `spread` and mean `depth`, and a Poisson number of reads around that. If these figures were measured
    on `pilot_strands` oligos, `Pool.fit` allows for their error.

    Old DNA has `breaks`: the chance per nucleotide that an oligo is broken there, which loses that
    nucleotide. `copies` is the mean number of molecules per oligo, or None for plenty. The two strands of a
    molecule break independently, and pieces under 20 nt are lost. Reads are drawn evenly from the remaining
    pieces, with replacement, and `depth` counts them per oligo.

    >>> channel = covseq.Channel(substitutions=0.01, deletions=0.02, depth=5)
    >>> print(channel)
    1% substitutions, 2% deletions, 0% insertions; 5 reads per oligo, spread 0, 0% dropout
    """

    substitutions: float
    deletions: float
    insertions: float
    depth: float
    spread: float
    dropout: float
    pilot_strands: int | None
    # Old pickles lack these two, and get them from the class.
    breaks: float = 0.0
    copies: float | None = None

    def __init__(
        self,
        substitutions: SupportsFloat = 0.0,
        deletions: SupportsFloat = 0.0,
        insertions: SupportsFloat = 0.0,
        depth: SupportsFloat = 10,
        spread: SupportsFloat = 0.0,
        dropout: SupportsFloat = 0.0,
        *,
        pilot_strands: SupportsIndex | None = None,
        breaks: SupportsFloat = 0.0,
        copies: SupportsFloat | None = None,
    ) -> None:
        for name, given, limit in (
            ("substitutions", substitutions, MAX_ERRORS),
            ("deletions", deletions, MAX_ERRORS),
            ("insertions", insertions, MAX_ERRORS),
            ("depth", depth, MAX_DEPTH),
            ("spread", spread, MAX_SPREAD),
            ("dropout", dropout, 1),
            ("breaks", breaks, decay.MAX_BREAKS),
        ):
            object.__setattr__(self, name, _figure(given, name, limit))
        if copies is not None:
            copies = _figure(copies, "copies", decay.MAX_COPIES)
            if not copies:
                raise CovseqError("copies must be above 0: leave it out for plenty")
        object.__setattr__(self, "copies", copies)
        strands = None if pilot_strands is None else as_int(pilot_strands, "pilot_strands", 1, 1 << 40)
        object.__setattr__(self, "pilot_strands", strands)

    @classmethod
    def named(cls, name: str, *, depth: SupportsFloat = 10) -> Self:
        """The channel "illumina" or "nanopore", with figures from real reads of array-made DNA.

        >>> covseq.Channel.named("nanopore", depth=5).deletions
        0.0196
        """
        if not isinstance(name, str):
            raise TypeError(f"name must be a str, such as 'illumina', not {type(name).__name__}")
        if name.lower() not in NAMED:
            raise CovseqError(f"no channel is named {name[:40]!r}: there are {' and '.join(NAMED)}")
        return cls(**NAMED[name.lower()], depth=depth, pilot_strands=None)

    def __str__(self) -> str:
        kinds = ", ".join(f"{percent(getattr(self, kind))} {kind}" for kind in Rates._fields)
        reads = f"{self.depth:,.4g} read{'' if self.depth == 1 else 's'} per oligo"
        text = f"{kinds}; {reads}, spread {self.spread:.2g}, {percent(self.dropout)} dropout"
        if self.breaks:
            text += f", {percent(self.breaks)} breaks"
        if self.copies is not None:
            text += f", {self.copies:,.4g} cop{'y' if self.copies == 1 else 'ies'} per oligo"
        return text

    def reads(self, strands: Iterable[str | Foreign], rng: Seed = None) -> Iterator[str]:
        """The reads of these oligos, shuffled. Of DNA, about half are reverse complements.

        `rng` is a NumPy generator, or a seed for `np.random.default_rng`. The oligos are held in memory, and
        the reads are made as they are taken.

        >>> sorted(set(covseq.Channel(depth=20).reads(["GATTACA"], rng=1)))
        ['GATTACA', 'TGTAATC']
        """
        generator, ordered = as_generator(rng), StrandSet(strands)
        return SharedIterator(itertools.chain.from_iterable(read_batches(self, ordered, generator)))


def read_batches(channel: Channel, ordered: StrandSet, rng: "np.random.Generator") -> Iterator[list[str]]:
    """The reads of `Channel.reads`, a batch at a time."""
    abundances = draw_abundances(len(ordered), channel.spread, channel.dropout, rng)
    pieces = decay.mean_pieces(ordered.lengths, channel.breaks)
    if not pieces.any():
        return iter(())
    if channel.copies is None or decay.is_plenty(channel.copies, pieces, channel.depth):
        depths = rng.poisson(channel.depth * abundances * (pieces / pieces.mean()))
        return _reads_of_plenty(channel, ordered, depths, rng)
    molecules = rng.poisson(channel.copies * abundances)
    reads_per_piece = channel.depth / (2 * channel.copies * pieces.mean())
    return _reads_of_molecules(channel, ordered, molecules, reads_per_piece, rng)


def reads_at_depths(
    channel: Channel, strands: list[str], depths: NDArray[np.int64], seed: int
) -> Iterator[str]:
    """As `Channel.reads` with plenty of copies, and a given number of reads for each strand."""
    batches = _reads_of_plenty(channel, StrandSet(strands), depths, np.random.default_rng([seed, 1]))
    return itertools.chain.from_iterable(batches)


def depths_of_read_strands(channel: Channel, count: int, seed: int) -> NDArray[np.int64]:
    """The depths of so many oligos that have a read. It takes long if hardly any has."""
    rng, depths = np.random.default_rng([seed, 2]), np.empty(0, np.int64)
    while len(depths) < count:
        drawn = rng.poisson(channel.depth * draw_abundances(count, channel.spread, 0, rng))
        depths = np.append(depths, drawn[drawn > 0])
    return depths[:count]


def _reads_of_plenty(
    channel: Channel, ordered: StrandSet, depths: NDArray[np.int64], rng: "np.random.Generator"
) -> Iterator[list[str]]:
    """Each read comes from a molecule of its own."""

    def exact(oligos: NDArray[np.int64]) -> Iterator[bytes]:
        for sources in ordered.batches(oligos + len(ordered) * rng.integers(0, 2, len(oligos))):
            lengths = ordered.lengths_of(sources)
            if channel.breaks:
                yield ordered.lines(*decay.fresh_pieces(sources, lengths, channel.breaks, rng))
            else:
                yield ordered.lines(sources, np.zeros_like(lengths), lengths)

    return shuffled_reads(ordered, depths, exact, _rates(channel), rng)


def _reads_of_molecules(
    channel: Channel,
    ordered: StrandSet,
    molecules: NDArray[np.int64],
    reads_per_piece: float,
    rng: "np.random.Generator",
) -> Iterator[list[str]]:
    pieces, depths = decay.read_pieces(molecules, ordered.lengths, channel.breaks, reads_per_piece, rng)

    def exact(numbers: NDArray[np.int64]) -> Iterator[bytes]:
        return (ordered.lines(*pieces.only(batch)) for batch in ordered.batches(numbers))

    return shuffled_reads(ordered, depths, exact, _rates(channel), rng)


def _figure(given: SupportsFloat, name: str, limit: float) -> float:
    value = as_fraction(given, name)
    if not 0 <= value <= limit:
        hint = ": write 1% as 0.01" if limit <= 1 else ""
        raise CovseqError(f"{name} must be from 0 to {limit:,g}, not {value:g}{hint}")
    return abs(value)


def _rates(channel: Channel) -> Rates:
    return Rates(channel.substitutions, channel.deletions, channel.insertions)


def percent(fraction: float) -> str:
    return f"{100 * fraction:.3g}%"
