"""What the kernels take and give. c/pileup.h, c/contig.h and c/choice.h explain the fields."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.reads.assembly._assembly import QUARTERS
from covseq.reads.batch import Integers, ends_of

MEMBER = np.dtype(
    [
        *[(name, np.int32) for name in ("fragment", "flipped", "at", "column", "start", "stop", "aligned")],
        ("edits", np.int32, 3),
    ]
)


def quarters(bits: float) -> int:
    return round(QUARTERS * bits)


def as_numbers(rows: ByteArray, width: int) -> Integers:
    """Each row of symbols as a number, with the first on top."""
    return rows.astype(np.int64) @ (1 << width * np.arange(rows.shape[1], dtype=np.int64)[::-1])


class Piling(NamedTuple):
    weights: list[int]
    substitution: int
    deletion: int
    insertion: int
    sharp_end: int
    soft_end: int
    duplicate: int
    edit: int
    least_score: int
    cover: int
    tries: int
    longest: int


class Choosing(NamedTuple):
    seed_chances: NDArray[np.float64]
    before: ByteArray
    after: ByteArray
    overhang: int
    surest_end: int
    least_odds: float
    ample_odds: float
    least_chance: float
    misfit: float
    work: int


class Contigs(NamedTuple):
    """Contig i is columns[ends[i] : ends[i + 1]]. It grew from seeds[i], and has sizes[i] members."""

    columns: ByteArray
    ends: Integers
    cores: NDArray[np.int32]
    seeds: Integers
    sizes: Integers

    @classmethod
    def of(
        cls, columns: ByteArray, lengths: Integers, cores: NDArray[np.int32], seeds: Integers, sizes: Integers
    ) -> Self:
        return cls(columns, ends_of(lengths), cores, seeds, sizes)

    @classmethod
    def chained(cls, parts: Sequence[Self]) -> Self:
        fields = ((part.columns, part.lengths, part.cores, part.seeds, part.sizes) for part in parts)
        return cls.of(*map(np.concatenate, zip(*fields, strict=True)))

    @property
    def lengths(self) -> Integers:
        return np.diff(self.ends)

    def only(self, chosen: NDArray[np.bool_]) -> Self:
        columns = np.compress(np.repeat(chosen, self.lengths), self.columns, axis=0)
        return self.of(
            columns, self.lengths[chosen], self.cores[chosen], self.seeds[chosen], self.sizes[chosen]
        )

    def alone(self) -> Integers:
        """The jobs that try each contig by itself."""
        jobs = np.zeros((len(self.seeds), 3), np.int64)
        jobs[:, 0], jobs[:, 1] = 2 * np.arange(len(jobs)), -1
        return jobs


class Piles(NamedTuple):
    """Contigs, and their members in the same order."""

    contigs: Contigs
    members: NDArray[np.void]

    @classmethod
    def of(
        cls, seeds: Integers, columns: ByteArray, members: NDArray[np.int32], sizes: NDArray[np.int32]
    ) -> Self:
        lengths, counts = sizes[:, 0].astype(np.int64), sizes[:, 3].astype(np.int64)
        contigs = Contigs.of(columns, lengths, sizes[:, 1:3].copy(), seeds, counts)
        return cls(contigs, members.view(MEMBER).reshape(-1))

    @classmethod
    def chained(cls, parts: Sequence[Self]) -> Self:
        return cls(
            Contigs.chained([part.contigs for part in parts]),
            np.concatenate([part.members for part in parts]),
        )

    def only(self, chosen: NDArray[np.bool_]) -> "Piles":
        return Piles(self.contigs.only(chosen), self.members[chosen[self.owners]])

    @property
    def owners(self) -> Integers:
        """The pile of each member."""
        return np.repeat(np.arange(len(self.contigs.sizes)), self.contigs.sizes)
