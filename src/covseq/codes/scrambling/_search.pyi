from typing import Self, final

from covseq.alphabet import ByteArray
from covseq.codes.scrambling.layout import Caps, Layout
from covseq.rules import RuleTables

STATUS_NO_SLOT: int
STATUS_INVALID_SLOT: int
STATUS_UNUSED_SLOT: int

@final
class Slots:
    def __new__(cls, layout: Layout, rules: RuleTables, caps: Caps, *, for_unmasking: bool) -> Self: ...
    def encode(self, messages: ByteArray, words: ByteArray, status: ByteArray) -> None: ...
    def unmask(self, words: ByteArray, messages: ByteArray, status: ByteArray) -> None: ...
    def walk_back(self, words: ByteArray, messages: ByteArray, status: ByteArray) -> None: ...
    def count_sample(self, start: int, stop: int) -> int: ...
