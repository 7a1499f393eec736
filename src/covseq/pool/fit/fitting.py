"""The code, the widths and the oligos of a fitted pool.

All of it is in integers, and frozen: the same arguments give the same pool on every machine.
"""

import bisect
import functools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction

from covseq.codes.choice import Request
from covseq.codes.scrambling import ScramblingCode
from covseq.codes.scrambling.choose import Chooser
from covseq.codes.scrambling.fractions import least_fraction
from covseq.codes.slots.layout import ONE
from covseq.codes.slots.layout import Layout as SlotLayout
from covseq.pool.format.base import symbol_bytes_of
from covseq.pool.format.layout import NUMBER_BITS, Layout
from covseq.pool.format.v2 import MAX_CRC_BITS, MAX_INDEX_BITS, Format2, fitted_layout, max_fitted_size
from covseq.pool.planning import MAX_LOSS, has_room, suffice
from covseq.pool.spec import MAX_SEED_BITS
from covseq.rules import RuleTables

# A frame has this many valid slots on average, at least. One without any is replaced.
_SUPPLY = 2
# The chance that a frame is skipped is rounded up to a multiple of this, and counts as none from there.
_SKIP_UNIT = Fraction(1, 1 << 12)
_LOSS_STEPS = 1000
# More effort must widen the symbol by one of this many parts.
_WORTHWHILE = 32


def fit(
    efforts: list[Request], size: int, check: int, block_oligos: Callable[[Layout], int]
) -> tuple[ScramblingCode, Format2] | None:
    """The pool at the first of these efforts, or at a later one where that pays. None if there is none."""
    best, width = None, 0
    for request in efforts:
        found = _fit_code(request, size, check, block_oligos)
        if found and _WORTHWHILE * (found[1].symbol_bytes - width) >= max(width, 1):
            best, width = found, found[1].symbol_bytes
    return best


def _fit_code(
    request: Request, size: int, check: int, block_oligos: Callable[[Layout], int]
) -> tuple[ScramblingCode, Format2] | None:
    """Letters that the symbol cannot use go to the seed while frames are skipped, and then to the CRC."""
    best = None
    for code, skip in _codes(request):
        fitted = _fit_widths(code, skip, size, check, block_oligos)
        if not fitted or (best and fitted.symbol_bytes < best[1].symbol_bytes):
            break
        best = code, fitted
    return best


def greatest_loss(layout: Layout, strands: int) -> float:
    """The loss that a pool of so many oligos is safe against, to three decimals."""

    def fails(steps: int) -> bool:
        loss = Fraction(steps, _LOSS_STEPS)
        return not suffice(strands // layout.blocks, layout.source_symbols, layout.blocks, loss)

    return bisect.bisect_left(range(1, round(MAX_LOSS * _LOSS_STEPS) + 1), True, key=fails) / _LOSS_STEPS


def _codes(request: Request) -> Iterator[tuple[ScramblingCode, Fraction]]:
    """The code with the longest message, then those with longer seeds, each with its chance of a skip."""
    lengths = _shortest_seed_and_tail(request)
    if lengths is None:
        return
    for seed in range(
        lengths[0], min(MAX_SEED_BITS // (request.alphabet.packed_width) + 1, request.n - lengths[1])
    ):
        code, skip = _code(request, seed, lengths[1])
        yield code, skip
        if skip == _SKIP_UNIT:
            return


@functools.lru_cache(maxsize=32)
def _shortest_seed_and_tail(request: Request) -> tuple[int, int] | None:
    chooser = Chooser(
        request.n,
        request.ell,
        request.alphabet,
        request.rules,
        effort=request.effort,
        direct=True,
        supply=_SUPPLY,
    )
    layout = chooser.best(most_redundancy=request.n - 1)
    return layout and (layout.seed_length, layout.tail_length)


@functools.lru_cache(maxsize=128)
def _code(request: Request, seed: int, tail: int) -> tuple[ScramblingCode, Fraction]:
    n, ell, letters, rules, q = request.n, request.ell, request.alphabet, request.rules, request.alphabet.q
    code = ScramblingCode(
        n, ell, seed_length=seed, tail_length=tail, direct=True, rules=rules, alphabet=letters.given
    )
    valid = least_fraction(
        SlotLayout(n, ell, q, seed, tail), RuleTables(rules, n, ell, letters), request.effort
    )
    # (1 − p)^S, where S is a power of two. `Chooser` has shown that p·S ≥ 2, which puts it below 1/7.
    invalid = ONE - valid
    for _ in range(seed * (q // 2)):
        invalid = -(-invalid * invalid // ONE)
    # The slots of one frame are not quite independent.
    skip = min(Fraction(invalid, ONE), Fraction(1, 7)) * Fraction(5, 4)
    return code, max(math.ceil(skip / _SKIP_UNIT), 1) * _SKIP_UNIT


def _fit_widths(
    code: ScramblingCode, skip: Fraction, size: int, check: int, block_oligos: Callable[[Layout], int]
) -> Format2 | None:
    """The narrowest index that has room for the oligos."""
    for index_bits in range(1, MAX_INDEX_BITS + 1):
        width = symbol_bytes_of(code, index_bits + check)
        if width < 1 or size > max_fitted_size(width):
            return None
        layout = fitted_layout(size, width)
        numbers = min((1 << index_bits) // layout.blocks, 1 << NUMBER_BITS)
        if numbers > layout.source_symbols and has_room(
            numbers, count := block_oligos(layout), layout.blocks, skip
        ):
            spare_bits = code.k * (code.q // 2) - 8 * width - index_bits
            return Format2(layout, layout.blocks * count, index_bits, min(spare_bits, MAX_CRC_BITS))
    return None
