from typing import Self, final

from typing_extensions import disjoint_base

from covseq.codes._short import RowKernel
from covseq.codes.slots.layout import Caps, Layout
from covseq.rules import RuleTables

STATUS_NO_SLOT: int
STATUS_INVALID_SLOT: int
STATUS_UNUSED_SLOT: int

@disjoint_base
class Slots:
    def __new__(
        cls,
        layout: Layout,
        tables: RuleTables,
        caps: Caps,
        *,
        for_unmasking: bool = False,
        **own_options: object,
    ) -> Self: ...
    def count_sample(self, start: int, stop: int) -> int: ...

@disjoint_base
class Walk:
    def __new__(cls, slots: Slots) -> Self: ...

@disjoint_base
class SlotKernel(RowKernel):
    def __new__(cls, slots: Slots) -> Self: ...

@final
class Encoder(SlotKernel): ...

@final
class BackWalker(SlotKernel): ...

@final
class Unmasker(SlotKernel): ...
