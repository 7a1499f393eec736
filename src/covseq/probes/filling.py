"""Letters for the holes in a text, so that it obeys the rules."""

import numpy as np

from covseq.probes._holes import Holes
from covseq.probes.job import Job

# The dead ends after which a search gives up: so many, and so many more for each hole.
_DEAD_ENDS = 2000
_DEAD_ENDS_PER_HOLE = 8


class Filler:
    """`gave_up` says whether any failure so far was short of a proof."""

    def __init__(self, job: Job) -> None:
        self._job, self.gave_up = job, False

    def fill(
        self, parts: list[bytes | int], state: int, *, last: bool, most: tuple[int, int] | None = None
    ) -> bytes | None:
        """Joins the parts, with that many random letters for each that is a number.

        They are read from `state`, and if they are the `last`, the flank follows them. The new letters are at
        `most` so many of A and T, and of G and C.
        """
        is_hole = b"".join(bytes(len(part)) if isinstance(part, bytes) else b"\1" * part for part in parts)
        count = is_hole.count(1)
        most = most or (count, count)
        if min(most) < 0 or sum(most) < count:
            return None
        draft = b"".join(part if isinstance(part, bytes) else self._random(part) for part in parts)
        holes = Holes(self._job.limits.judge, draft, is_hole, most)
        text = holes.fill(state, last, _DEAD_ENDS + _DEAD_ENDS_PER_HOLE * count)
        self.gave_up |= holes.gave_up
        return text

    def _random(self, count: int) -> bytes:
        return (
            self._job.rng.integers(self._job.tuples.q, size=count, dtype=np.uint8).tobytes() if count else b""
        )
