from typing import Self

from typing_extensions import disjoint_base

from covseq.alphabet import ByteArray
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
    def encode(self, messages: ByteArray, words: ByteArray, width: int, status: ByteArray) -> None: ...
    def unmask(self, words: ByteArray, messages: ByteArray, width: int, status: ByteArray) -> None: ...
    def walk_back(self, words: ByteArray, messages: ByteArray, width: int, status: ByteArray) -> None: ...
    def count_sample(self, start: int, stop: int) -> int: ...

@disjoint_base
class Walk:
    def __new__(cls, slots: Slots) -> Self: ...
