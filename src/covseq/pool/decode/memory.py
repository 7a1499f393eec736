"""How much memory a decoding may take, and how much of it is left for reads."""

from typing import NamedTuple

from covseq.errors import CovseqError

DEFAULT_BYTES = 4 * 10**9

# Python with NumPy and covseq, the reads on their way in, the start of the spool, and the mask's counts.
_BASE_BYTES = 100 * 10**6
_LEAST_ROOM = 28 * 10**6
# Where nothing is refused, the reads get this much however large the file is.
_DEFAULT_ROOM = 10**9


class MemoryBound(NamedTuple):
    """`limit` is in bytes. Without one, nothing is refused."""

    limit: int | None = None

    def room(self, held: int) -> int:
        """The bytes for reads, beside so many for oligos and the file. Raises if there are too few."""
        if self.limit is None:
            return max(DEFAULT_BYTES - _BASE_BYTES - held, _DEFAULT_ROOM)
        # The report of a failure takes about half as much again as the oligos.
        self.require(held, max(_LEAST_ROOM, held // 2), "for its oligos and the file")
        return self.limit - _BASE_BYTES - held

    def require(self, held: int, room: int, purpose: str) -> None:
        needed = _BASE_BYTES + held + room
        if self.limit is not None and self.limit < needed:
            raise CovseqError(
                f"the decoder cannot keep within {self.limit // 10**6:,} MB of memory: "
                f"it needs at least {-(-needed // 10**6):,} MB {purpose}. Allow more, or set no bound"
            )


UNBOUNDED = MemoryBound()
