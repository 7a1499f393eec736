"""The parts of a slot, and the caps on the walk to its slot. docs/formats.md fixes both."""

import math
from typing import NamedTuple, Self, SupportsIndex

from covseq.checks import as_ell, as_int, floor_log, shown
from covseq.errors import CovseqError

MAX_N = 1 << 36
MAX_SLOTS = 1 << 24
MAX_TUPLES = 1 << 28
# `design` must choose alike on every machine, so a fraction of the slots is an integer in units of 1/ONE.
ONE = 1 << 64
# The valid slots that a message has on average, at least, if it cannot borrow one and is not replaced.
DIRECT_SUPPLY = 48


class Layout(NamedTuple):
    """A slot is a seed and the masked message. Its word is `tail_length` symbols longer."""

    n: int
    ell: int
    q: int
    seed_length: int
    tail_length: int = 0

    @property
    def k(self) -> int:
        return self.n - self.seed_length - self.tail_length

    @property
    def slots(self) -> int:
        return int(self.q**self.seed_length)

    @property
    def tuples(self) -> int:
        return int(self.q**self.ell)

    @property
    def width(self) -> int:
        """The bits a symbol in the kernels, which always pack q = 2 and 4."""
        return self.q // 2 if self.q in (2, 4) else 8

    @property
    def seed_line(self) -> tuple[int, int]:
        """The a and b of seed(j) = (a·j + b) mod S. With a near S/φ, any few slots in a row start unlike."""
        factor = self.slots * 0x9E3779B9 >> 32
        while math.gcd(factor, self.q) != 1:
            factor += 1
        return factor, self.slots * 0x6A09E667 >> 32


class Caps(NamedTuple):
    """Where a walk gives up: its open brackets, the messages that it visits, and the slots that it tries."""

    depth: int
    messages: int
    tries: int

    @classmethod
    def of(cls, n: int, *, direct: bool) -> Self:
        # Without a cap on tries, 4096 messages of 2^24 slots each could keep a decoder busy for hours.
        tries = max((1 << 32) // n, 1 << 14)
        return cls(1, 1, min(tries, 1 << 20)) if direct else cls(128, 4096, min(tries, 1 << 24))


def safe_fraction(n: int, slots: int, *, direct: bool, supply: int = DIRECT_SUPPLY) -> int:
    """The least p at which a message all but surely finds a slot, if masks behave as random."""
    tries = Caps.of(n, direct=direct).tries
    if direct:
        return supply * ONE // min(slots, tries)
    # By Chernoff's bound, a walk outlasts its tries with a chance below e^(−tries·p·(1 − 1/pS)² / 2).
    # That is e^−61, or 2^−88, where (pS − 1)² = excess·pS.
    excess = 122 * slots * ONE // tries
    supply = ONE + (excess + math.isqrt(excess * (excess + 4 * ONE))) // 2
    return max(supply, 5 * ONE // 4) // slots


def check_room(n: int, ell: int, q: int) -> None:
    """Refuses an n that is too short for any covering word."""
    least = q**ell + ell - 1
    if n < least:
        fitting = [shorter for shorter in range(1, ell) if q**shorter + shorter - 1 <= n]
        other = f", or ell ≤ {fitting[-1]} at this length" if fitting else ""
        raise CovseqError(
            f"n = {n} is too short to hold all {q**ell} tuples at ell = {ell}, q = {q}: "
            f"a covering word needs n ≥ {least}{other}"
        )


def checked_layout(
    name: str, n: SupportsIndex, ell: SupportsIndex, q: int, seed: SupportsIndex, max_tuples: int
) -> Layout:
    """A layout without a tail, for the code of this name."""
    n, ell = as_int(n, "n", 1, MAX_N), as_ell(ell, q, max_tuples, name)
    layout = Layout(n, ell, q, as_int(seed, "seed_length", 1))
    check_room(n, ell, q)
    if layout.seed_length > (longest := floor_log(MAX_SLOTS, q)):
        raise CovseqError(
            f"seed_length = {shown(layout.seed_length)} is too large at q = {q}: "
            f"a message has at most {MAX_SLOTS} slots, so seed_length ≤ {longest}"
        )
    return layout
