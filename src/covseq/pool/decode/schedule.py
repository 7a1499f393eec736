"""When a decoder that follows a run looks again. Each look costs time, and each that comes late costs reads.

benchmarks/speed/bench_following.py measures both.
"""

import math

# A look comes at this many times the fewest reads that may give the file,
_SLACK = 1.12
# but after no more growth than this: later reads may be better. The second is for an unknown size.
_MOST_GROWTH = 2
_BLIND_GROWTH = 1.25
# So few oligos say nothing yet. From this part of those needed on, the looks come closer together.
_FEW_OLIGOS = 8
_NEAR, _NEAR_GROWTH = 0.75, 1.25
# The oligos grow as a power of the reads, which falls as a run goes on. It is taken to lie between these.
_FLATTEST, _STEEPEST = 0.3, 2


class Schedule:
    def __init__(self) -> None:
        self.next_look = 0
        """A number of reads."""
        self._reads = self._oligos = 0

    def plan(self, reads: int, needed: int, lacking: int) -> None:
        """After a look at so many reads, which left `lacking` of the `needed` oligos out of reach."""
        growth = _BLIND_GROWTH
        oligos = 0
        if needed - lacking >= _FEW_OLIGOS:
            oligos = max(needed - max(lacking, 0), 1)
            power: float = _STEEPEST
            if 0 < self._oligos < oligos and self._reads < reads:
                power = math.log(oligos / self._oligos) / math.log(reads / self._reads)
            power = min(max(power, _FLATTEST), _STEEPEST)
            growth = min(_SLACK * max(needed / oligos, 1) ** (1 / power), _MOST_GROWTH)
            if oligos >= _NEAR * needed:
                growth = min(growth, _NEAR_GROWTH)
        self.next_look = int(reads * growth) + 1
        self._reads, self._oligos = reads, oligos
