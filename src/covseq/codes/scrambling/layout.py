"""The parts of a scrambled word, and the caps on the walk to its slot. docs/formats.md fixes both."""

import math
from typing import NamedTuple, Self

MAX_SLOTS = 1 << 24
MAX_TUPLES = 1 << 28


def max_length(q: int) -> int:
    """The limit on n. It is lower where a symbol takes a byte."""
    return 1 << 32 if q in (2, 4) else 1 << 28


class Layout(NamedTuple):
    """A word is a seed, the masked message and a tail."""

    n: int
    ell: int
    q: int
    seed_length: int
    tail_length: int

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
