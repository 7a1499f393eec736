"""What is to be covered, and how."""

from dataclasses import dataclass

import numpy as np

from covseq.checks import shown
from covseq.errors import CovseqError
from covseq.probes.limits import Limits
from covseq.probes.tuples import TupleNumbers, Tuples

# The tuples to cover, each counted `times`.
MAX_WINDOWS = 1 << 26
# The letters of the result.
MAX_LETTERS = 1 << 28


@dataclass(frozen=True)
class Job:
    """`wanted` has each tuple once, and on both strands only the lesser of a pair."""

    tuples: Tuples
    wanted: TupleNumbers
    times: int
    limits: Limits
    length: int | None
    cyclic: bool
    rng: "np.random.Generator"

    @property
    def edges(self) -> TupleNumbers:
        return self.wanted if self.times == 1 else self.wanted.repeat(self.times)

    @property
    def n_edges(self) -> int:
        return len(self.wanted) * self.times

    @property
    def windows(self) -> int:
        """The windows of a probe."""
        assert self.length
        return self.length - self.tuples.ell + 1

    def seed(self) -> int:
        return int(self.rng.integers(1 << 63))

    def strands(self, text: bytes) -> list[bytes]:
        """The ways to write a text that cover the same."""
        return [text] if self.tuples.complement is None else [text, self.tuples.mirrored_text(text)]


def check_windows(tuples: int, times: int) -> None:
    if tuples * times > MAX_WINDOWS:
        each = f", each {shown(times)} times," if times > 1 else ""
        raise CovseqError(
            f"{shown(tuples)} tuples{each} are too many for cover: the limit is {MAX_WINDOWS} windows "
            "in all. Lower ell or times, or list only the tuples that you need"
        )


def check_letters(letters: int) -> None:
    if letters > MAX_LETTERS:
        raise CovseqError(f"the result would have {letters} letters or more, and the limit is {MAX_LETTERS}")


class Stuck(Exception):
    """One try found no way on. That does not prove that there is none."""


class Unplaceable(Exception):
    """It is proved that no probe which obeys the rules holds one of these tuples."""

    def __init__(self, tuples: list[bytes]) -> None:
        self.tuples = tuples
