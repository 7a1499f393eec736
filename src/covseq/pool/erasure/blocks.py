"""One block from its encoding symbols, some of which may be wrong."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.pool.erasure import raptorq, wrong
from covseq.pool.erasure.raptorq import Esis
from covseq.pool.format.layout import Layout, block_check
from covseq.threads import stop_if_cancelled

# Guessing solves a block until so many symbols have gone through the solver, and at most so many times.
_GUESSED_SYMBOLS = 1 << 21
_MAX_GUESSES = 1024
# With these to spare, a guess lacks the rank once in a million times.
_SPARE_SYMBOLS = 2

_Positions = NDArray[np.intp]
_Mask = NDArray[np.bool_]


class Received(NamedTuple):
    """The distinct symbols of one block, with the number of reads that showed each and the start of its word.

    A doubt is 0 if some read was exact, and else about log2 of the candidates that reconstruction tried.
    """

    numbers: Esis
    reads: NDArray[np.uint32]
    doubts: ByteArray
    starts: ByteArray
    symbols: ByteArray

    def only(self, chosen: _Mask) -> "Received":
        return Received._make(column[chosen] for column in self)


class Solution(NamedTuple):
    """The source symbols. `is_undisputed` says that no symbol was seen to disagree with them."""

    source: ByteArray
    is_undisputed: bool


Sieve = Callable[[Received], _Mask]


def solve_block(
    received: Received, layout: Layout, *, thorough: bool, sieve: Sieve | None = None
) -> Solution | None:
    """The block, if some choice among the symbols matches its check.

    `sieve` knows most symbols that passed the CRC by chance, at a price. `thorough` adds guesses.
    """
    needed = layout.source_symbols
    for attempt, chosen in enumerate(_choices(received, needed, thorough, sieve)):
        source = raptorq.decode(received.numbers[chosen], received.symbols.take(chosen, axis=0), needed)
        if source is not None and _matches_its_check(source, layout):
            return Solution(source, attempt == 0 and len(chosen) == len(received.numbers))
        stop_if_cancelled()
    return None


def _matches_its_check(source: ByteArray, layout: Layout) -> bool:
    block = source.reshape(-1).data
    return block_check(block[: layout.block_bytes]) == block[layout.block_bytes :]


def _choices(received: Received, needed: int, thorough: bool, sieve: Sieve | None) -> Iterator[_Positions]:
    """Lists of symbols to solve from, the most promising first."""
    esis = received.numbers
    has_rivals = not np.diff(np.sort(esis)).all()
    if not has_rivals:
        # This is the usual end, and needs no sorting.
        yield np.arange(len(esis))
    suspicion = _suspicion(received)
    by_esi = np.lexsort((suspicion, esis))
    leaders, _ = _leaders_and_rivals(by_esi, esis)
    if has_rivals:
        yield leaders

    # Chance hits and the symbols of a larger file mostly have high IDs.
    lowest = _sufficient_start(leaders, esis, needed)
    if lowest is None:
        return
    yield lowest

    if sieve:
        by_esi = by_esi[sieve(received)[by_esi]]
    leaders, rivals = _leaders_and_rivals(by_esi, esis)
    is_contested = np.isin(esis[leaders], esis[rivals])
    by_trust = leaders[np.lexsort((suspicion[leaders], is_contested))]
    most_trusted = _sufficient_start(by_trust, esis, needed)
    if most_trusted is None:
        return
    yield most_trusted

    # A rival is a further check, and may be the right one.
    rivals = rivals[np.argsort(suspicion[rivals], kind="stable")]
    everyone = np.concatenate([by_trust, rivals])
    suspected = np.zeros(len(esis), np.bool_)
    for examined, errors, positions in wrong.search(esis[everyone], received.symbols[everyone], needed):
        if len(positions) >= errors:
            suspected[everyone[positions]] = True
            # Where not all suspects can be spared, the most trusted of them stay.
            dispensable = max(errors, examined - needed - 1)
            yield np.delete(everyone[:examined], positions[::-1][:dispensable])
    if thorough:
        suspects_last = by_trust[np.argsort(suspected[by_trust], kind="stable")]
        yield from _guesses(suspects_last, rivals, esis, needed)


def _suspicion(received: Received) -> NDArray[np.int64]:
    """A wrong symbol is mostly seen once, or was picked from many candidates. The read count breaks ties."""
    _, doublings = np.frexp(received.reads)
    bits_of_doubt = received.doubts - 3 * doublings.astype(np.int64)
    suspicion: NDArray[np.int64] = (bits_of_doubt << 16) - received.reads
    return suspicion


def _leaders_and_rivals(by_esi: _Positions, esis: Esis) -> tuple[_Positions, _Positions]:
    """The first symbol with each ID, and the others."""
    leads = np.diff(esis[by_esi].astype(np.int64), prepend=-1) != 0
    return by_esi[leads], by_esi[~leads]


def _sufficient_start(order: _Positions, esis: Esis, needed: int) -> _Positions | None:
    """About the shortest start of the list that determines the block. None if the whole list does not."""
    count = needed
    while count <= len(order):
        lacking = raptorq.symbols_lacking(esis[order[:count]], needed)
        if not lacking:
            return order[:count]
        # The surplus doubles, so that a run of useless symbols takes few solves.
        count = max(count + lacking, min(2 * count - needed, len(order)))
    return None


def _guesses(by_trust: _Positions, rivals: _Positions, esis: Esis, needed: int) -> Iterator[_Positions]:
    """For a lone wrong symbol where too few are spare to find it."""
    limit = min(_GUESSED_SYMBOLS // needed, _MAX_GUESSES)
    surplus = len(by_trust) - needed
    if surplus <= _SPARE_SYMBOLS:
        # A rival takes the place of the symbol that beat it.
        for rival in rivals[:limit]:
            yield np.where(esis[by_trust] == esis[rival], rival, by_trust)
    if surplus > 0:
        # Each stretch is left out in turn, the least trusted first.
        stretch = max(surplus - _SPARE_SYMBOLS, 1)
        for stop in range(len(by_trust), 0, -stretch)[:limit]:
            yield np.delete(by_trust, slice(max(stop - stretch, 0), stop))
