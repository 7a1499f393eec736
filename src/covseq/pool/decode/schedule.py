"""When a decoder that follows a run looks again, and what it may hope for from the searches.

Each look costs time, and each that comes late costs reads. benchmarks/speed/bench_following.py measures both.
"""

import math

import numpy as np

from covseq.pool.decode.forecast import chance_of_failing, even_size
from covseq.pool.decode.store import SymbolStore
from covseq.reads.batch import Integers

# A look comes at this many times the fewest reads that may give the file,
_SLACK = 1.2
# but after no more growth than this: later reads may be better.
_MOST_GROWTH = 2
# Where searches that were put off may give the file, so many more reads mostly let cheaper ones do.
_GROWTH_WITHIN_REACH = 1.1
# The oligos grow as a power of the reads, which falls as a run goes on. It is taken to be at least the first
# of these at the end and the second at the start, and at most the third.
_FLATTEST_AT_END, _FLATTEST_AT_START, _STEEPEST = 0.35, 1.6, 2.5
# By luck, so many oligos and so many standard deviations of them may come sooner.
_LUCKY_OLIGOS, _LUCK = 3, 0.5
# The size at which half of the clusters fail is taken to this power, so that hope errs upwards.
_OPTIMISM = 0.85
# Without a header, a block likely needs this many times its median number, less the loss. But the smallest
# files need few of their oligos.
_NEEDED_PER_MEDIAN, _SPARE_OF_ANY_FILE = 1.5, 16
# A block that has fewer oligos than the fullest by this factor is none of the file's.
_UNEVEN_BLOCKS = 4


class Schedule:
    def __init__(self) -> None:
        self.next_look = 0
        """A number of reads."""
        self._reads = self._oligos = 0

    def plan(self, reads: int, oligos: int, lacking: int) -> None:
        """After a look at so many reads, which may give these `oligos`, and then still be `lacking` some."""
        growth = _GROWTH_WITHIN_REACH
        if lacking > _LUCKY_OLIGOS or not oligos:
            needed = max(oligos + lacking, 1)
            power = _STEEPEST
            if 0 < self._oligos < oligos and self._reads < reads:
                power = math.log(oligos / self._oligos) / math.log(reads / self._reads)
            flattest = _FLATTEST_AT_END + (_FLATTEST_AT_START - _FLATTEST_AT_END) * lacking / needed
            power = min(max(power, flattest), _STEEPEST)
            with_luck = oligos + _LUCKY_OLIGOS + _LUCK * math.sqrt(oligos)
            growth = min(_SLACK * max(needed / with_luck, 1) ** (1 / power), _MOST_GROWTH)
        self.next_look = int(reads * growth) + 1
        self._reads, self._oligos = reads, oligos


class Delay:
    """Puts off some searches while they cannot give the file, and for one more look if they barely can.

    They are `sure` to give this part of what is hoped of them.
    """

    def __init__(self, sure: float) -> None:
        self._sure = sure
        self._letters_at_reach = 0

    @property
    def has_begun(self) -> bool:
        return self._letters_at_reach > 0

    def is_over(self, hope: int, wanted: int, letters: int) -> bool:
        if hope + _LUCKY_OLIGOS + math.sqrt(hope) < wanted:
            self._letters_at_reach = 0
            return False
        self._letters_at_reach = self._letters_at_reach or letters
        return self._sure * hope + _LUCKY_OLIGOS >= wanted or letters > self._letters_at_reach


def oligos_wanted(store: SymbolStore, seen: int = 0) -> int:
    """The further oligos that the file needs, or without its header likely needs.

    The oligos that the reads seem to hold, `seen`, count only if nothing else tells.
    """
    file = store.file
    if store.oligos_needed:
        return store.oligos_lacking
    guess = seen / 2
    if file.blocks_from(1):
        # A wrong oligo has any block and any number.
        fullest = max(file.oligos[1:])
        blocks = [block for block in file.blocks_from(1) if _UNEVEN_BLOCKS * file.oligos[block] >= fullest]
        numbers = np.concatenate([file.received(block).numbers for block in blocks])
        per_block = _NEEDED_PER_MEDIAN * float(np.median(numbers)) * (1 - store.loss)
        guess = len(blocks) * per_block - len(numbers)
    return store.oligos_lacking + max(round(guess) - _SPARE_OF_ANY_FILE, 0)


def hope_in_clusters(sizes: Integers, error_rate: float | None, length: int) -> float:
    """About the most oligos that the searches find in clusters of these sizes."""
    even = even_size(error_rate, length) ** _OPTIMISM
    return float(np.sum(1 - chance_of_failing(sizes, even)))


def hope_in_lone_reads(reads: int, error_rate: float | None, length: int) -> float:
    """Those that have one or two errors, among reads that have any."""
    if error_rate is None:
        return reads
    errors = error_rate * length
    return reads * (errors + errors**2 / 2) / math.expm1(errors)
