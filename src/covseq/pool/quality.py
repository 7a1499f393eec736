"""What a sequencing run did to a pool. Old pickles name this module; the measuring is in qc/."""

import dataclasses
import os
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from covseq.channel import Channel

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Quality:
    """What `measure` or `Pool.measure` found.

    `channel` has the measured figures, for `Pool.fit`. `reads` is all that were seen, a pair counting once,
    and `foreign_reads` those that hold no oligo. `depths` has the copies of each oligo in the reads.
    `substitutions`, `deletions` and `insertions` are the rates at each position between the primers.
    `recovered` is the fraction of the oligos that the decoder finds in these reads. `shared_loss` is the
    fraction that it would find besides in the channel's own reads, and is part of the channel's dropout. With
    about `enough_reads`, a run like this gives the file 99 times in 100. It is None if no number does, and
    for the oligos of another codec.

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
        """The places in the list of oligos, from 0, of those without a read."""
        return [int(place) for place in np.flatnonzero(self.depths == 0)]

    @property
    def foreign_fraction(self) -> float:
        """The fraction of the reads that hold no oligo."""
        return self.foreign_reads / self.reads

    def plot(self, file: str | os.PathLike[str] | None = None) -> "Figure":
        """Draws all this on one page, and saves it to `file` if that is given. Needs the extra `plot`."""
        from covseq.pool.qc.plot import draw

        return draw(self, file)
