"""The real decoder on some oligos: which of them it recovers, whatever file they belong to."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.channel import Channel, reads_at_depths
from covseq.pool.decode.decoder import gather
from covseq.pool.decode.inputs import Read
from covseq.pool.decode.store import SymbolStore
from covseq.pool.format.framing import Framing

# The decoder gains nothing from more reads of a whole oligo.
USEFUL_DEPTH = 48
# A sample this small shows what a larger one will cost.
FIRST_SAMPLE = 128

# A sample may cost this much. Work is counted and not timed, so that every machine draws the same sample.
_READ_LETTERS = 20_000_000
_FAILED_LETTERS = 350_000
# The widest search looks at no more reads of a cluster than about this.
_SEARCHED_READS = 16
# Reads with so many errors take twice as long.
_NOISY = 0.12


class Outcome(NamedTuple):
    """Whether each oligo came back, and the number of other oligos that came with them."""

    recovered: NDArray[np.bool_]
    wrong: int


class NeverWhole(SymbolStore):
    """Keeps the decoder going, although the oligos may hold a whole file."""

    def is_whole(self) -> bool:
        return False

    def has_plenty(self) -> bool:
        return False

    def outcome_for(self, oligos: list[str]) -> Outcome:
        found = set(self.framing.text(self.found_words()))
        return Outcome(np.array([oligo in found for oligo in oligos], bool), len(found - set(oligos)))


def recover(
    framing: Framing, oligos: list[str], reads: Iterable[Read], threads: int, load: float = 1
) -> Outcome:
    """The oligos are a sample of a pool that has `load` times as many."""
    store = NeverWhole(framing)
    gather(store, reads, threads, repair=True, load=load)
    return store.outcome_for(oligos)


def simulate(
    framing: Framing,
    oligos: list[str],
    depths: NDArray[np.int64],
    channel: Channel,
    threads: int,
    load: float = 1,
) -> Outcome:
    """The outcome if the oligos have so many reads each, with the channel's errors and breaks."""
    depths = np.minimum(depths, useful_depth(framing, channel))
    return recover(framing, oligos, reads_at_depths(channel, oligos, depths, len(oligos)), threads, load)


def pieces_per_strand(framing: Framing, channel: Channel) -> float:
    """About so many reads of a broken oligo hold as many nt as one read of a whole one."""
    return 1 + channel.breaks * framing.oligo_length


def useful_depth(framing: Framing, channel: Channel) -> int:
    return round(USEFUL_DEPTH * pieces_per_strand(framing, channel))


def affordable(framing: Framing, channel: Channel, depths: NDArray[np.int64], outcome: Outcome) -> int:
    """How many oligos like these take some seconds. A cluster that fails has had the longest search."""
    errors = channel.substitutions + channel.deletions + channel.insertions
    whole_reads = np.minimum(depths / pieces_per_strand(framing, channel), USEFUL_DEPTH)
    letters = whole_reads.mean() * framing.oligo_length * (1 + (errors / _NOISY) ** 2)
    has_failed = ~outcome.recovered & (depths > 1)
    failed_letters = np.mean(has_failed * np.minimum(whole_reads, _SEARCHED_READS)) * framing.code.n
    return int(1 / (letters / _READ_LETTERS + failed_letters / _FAILED_LETTERS))
