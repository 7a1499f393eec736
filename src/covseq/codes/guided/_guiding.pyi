from typing import Self, final

from covseq.codes.guided.leans import Leans
from covseq.codes.slots._walks import Slots
from covseq.codes.slots.layout import Caps, Layout
from covseq.rules import RuleTables

MAX_TUPLES: int
MAX_WINDOW: int

@final
class GuidedSlots(Slots):
    def __new__(cls, layout: Layout, tables: RuleTables, caps: Caps, *, leans: Leans | None) -> Self: ...
    def sample(self, size: int) -> list[tuple[int, int]]: ...
