from typing import Self, final

from covseq.probes._tour import Judge

@final
class Holes:
    def __new__(cls, judge: Judge, draft: bytes, is_hole: bytes, most: tuple[int, int]) -> Self: ...
    @property
    def gave_up(self) -> bool: ...
    def fill(self, state: int, last: bool, max_dead_ends: int) -> bytes | None: ...
