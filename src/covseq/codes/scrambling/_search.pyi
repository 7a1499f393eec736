from typing import Self, final

from covseq.alphabet import Bytes
from covseq.codes.rule_tables import RuleTables
from covseq.codes.scrambling.layout import Caps, Layout

STATUS_NO_SLOT: int
STATUS_INVALID_SLOT: int
STATUS_UNUSED_SLOT: int

@final
class Slots:
    def __new__(cls, layout: Layout, rules: RuleTables, caps: Caps, *, for_unmasking: bool) -> Self: ...
    def encode(self, messages: Bytes, words: Bytes, status: Bytes) -> None: ...
    def unmask(self, words: Bytes, messages: Bytes, status: Bytes) -> None: ...
    def walk_back(self, words: Bytes, messages: Bytes, status: Bytes) -> None: ...
    def count_sample(self, start: int, stop: int) -> int: ...
