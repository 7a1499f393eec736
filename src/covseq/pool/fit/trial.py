"""A trial of the real decoder on a sample of a pool's oligos, and the risk to the file that it shows.

The fraction of oligos without a read follows from the channel. What becomes of the others, the sample shows,
which the decoder finds as hard to cluster as the full pool. The sample's own error is counted by averaging
the file's risk over every yield that might have given it, and so is the error of a pilot.
"""

import dataclasses
import math
from typing import Self

import numpy as np

from covseq.channel import Channel, depth_chances, depths_of_read_strands
from covseq.pool.format.v2 import Format2
from covseq.pool.planning import MAX_LOSS
from covseq.pool.qc.sampling import affordable, recover, simulate, useful_depth
from covseq.pool.spec import Parameters
from covseq.reads import options

# Together, the chance of 10^-6 that the file is lost.
_LOSS_RISK = 8e-7
_WRONG_RISK = 1e-7
# With so many encoding symbols to spare, RaptorQ fails once in 10^8 times, and a block can tell wrong ones.
_SPARE_SYMBOLS = 3


@dataclasses.dataclass(frozen=True)
class Trial:
    """Of all oligos, the fraction `read` may come back. Of `tried` such oligos, `recovered` did.

    A sample of `affordable` oligos would take some seconds.
    """

    read: float
    tried: int
    recovered: int
    wrong: int
    pilot_strands: int | None = None
    affordable: int = 0

    @classmethod
    def run(cls, pool: Parameters, channel: Channel, size: int, oligos: float) -> Self:
        """On a sample of `size`, under the load of a pool of so many `oligos`."""
        read = 1 - channel.dropout
        if not is_aged(channel):
            read *= 1 - float(depth_chances([0], channel.depth, channel.spread)[0])
        if read < 1 - MAX_LOSS:
            return cls(read, size, 0, 0)
        framing = pool.framing
        sample = framing.text(framing.samples(size, size))
        load = max(read * oligos / size, 1)
        if is_aged(channel):
            # Which oligos are left without a read depends on their molecules, so the sample shows that too.
            depth = min(channel.depth, useful_depth(framing, channel))
            reads = dataclasses.replace(channel, dropout=0, depth=depth).reads(sample, size)
            outcome = recover(framing, sample, reads, 1, load)
            depths = np.full(size, math.ceil(depth) + 1)
        else:
            depths = depths_of_read_strands(channel, size, size)
            outcome = simulate(framing, sample, depths, channel, 1, load)
        recovered = int(outcome.recovered.sum())
        larger = affordable(framing, channel, depths, outcome)
        return cls(read, size, recovered, outcome.wrong, channel.pilot_strands, larger)

    @property
    def fraction(self) -> float:
        """Of all oligos, those that came back."""
        return self.read * self.recovered / self.tried

    def enlarged(self, size: int) -> Self:
        """What a sample of this size would show if it fared alike."""
        return dataclasses.replace(self, tried=size, recovered=self.recovered * size // self.tried)

    def risk(self, oligos: int, needed: int) -> float:
        """The chance that fewer than `needed` of so many oligos come back."""
        if not self.recovered or oligos < needed:
            return 1.0
        # The yield follows a beta law, as in Clopper and Pearson's bound. The steps are even in its log odds.
        read, hits, misses = self._evidence()
        odds = math.log(hits / misses) + math.sqrt(1 / hits + 1 / misses) * np.linspace(-20, 20, 2001)
        logs = hits * odds - (hits + misses) * np.logaddexp(0, odds)
        weights = np.exp(logs - logs.max())
        lose = np.clip(1 - read / (1 + np.exp(-odds)), 1e-15, 1 - 1e-15)
        # A binomial tail is at most its first term, continued as a geometric series.
        kept, lost = needed - 1, oligos - needed + 1
        ways = math.lgamma(oligos + 1) - math.lgamma(kept + 1) - math.lgamma(lost + 1)
        first = np.exp(ways + kept * np.log1p(-lose) + lost * np.log(lose))
        fall = 1 - kept * lose / ((lost + 1) * (1 - lose))
        tails = np.divide(first, fall, out=np.ones_like(first), where=fall > first)
        return float(weights @ tails / weights.sum())

    def _evidence(self) -> tuple[float, float, float]:
        """The fraction of the oligos that is exact, and the counts that stand for what becomes of them."""
        hits, misses = self.recovered, self.tried - self.recovered + 1
        if self.pilot_strands is None:
            return self.read, hits, misses
        # The oligos without a read are in doubt too. This one sample has the variance of the two together.
        own = hits / (hits + misses)
        whole = self.read * own
        count = 1 / (1 / self.pilot_strands + self.read * (1 - own) / (1 - whole) / self.tried)
        return 1, count * whole, count * (1 - whole) + 1

    def most_wrong(self, pool: Parameters) -> int:
        """A bound on the wrong oligos in one block."""
        form = fitted(pool)
        blocks = form.largest.blocks
        # A sample is too small to show the rare wrong oligos of a long CRC.
        unseen = (self.tried - self.recovered + 1) * _wrong_per_failure(form.crc_bits)
        mean = form.oligos / blocks * self.read * (self.wrong + unseen) / self.tried
        if not mean:
            return 0
        # From twice the mean on, a Poisson tail is at most twice its first term.
        count = math.ceil(2 * mean)
        while _log_poisson(count + 1, mean) > math.log(_WRONG_RISK / 2 / blocks):
            count += 1
        return count

    def suffices(self, pool: Parameters) -> bool:
        form = fitted(pool)
        layout = form.largest
        # A wrong symbol may take the place of a true one, and finding it takes another.
        needed = layout.source_symbols + _SPARE_SYMBOLS + 2 * self.most_wrong(pool)
        return layout.blocks * self.risk(form.oligos // layout.blocks, needed) < _LOSS_RISK


def is_aged(channel: Channel) -> bool:
    return bool(channel.breaks) or channel.copies is not None


def fitted(pool: Parameters) -> Format2:
    assert isinstance(pool.format, Format2)
    return pool.format


def _log_poisson(count: int, mean: float) -> float:
    return count * math.log(mean) - mean - math.lgamma(count + 1)


def _wrong_per_failure(crc_bits: int) -> float:
    if crc_bits < options.SHORT_CRC_BITS:
        return options.WRONG_PER_FAILURE_SHORT_CRC
    return options.WRONG_PER_FAILURE / 2.0 ** max(crc_bits - 32, 0)
