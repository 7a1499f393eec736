from typing import final

from covseq.alphabet import Bytes
from covseq.codes.rule_tables import RuleTables
from covseq.codes.scrambling.layout import Caps, Layout

STATUS_NO_SLOT: int
STATUS_INVALID_SLOT: int
STATUS_UNUSED_SLOT: int

@final
class Slots:
    def __init__(self, layout: Layout, rules: RuleTables, caps: Caps, direct: bool) -> None: ...
    def encode(self, messages: Bytes, words: Bytes, status: Bytes) -> None: ...
    def decode(self, words: Bytes, messages: Bytes, status: Bytes) -> None: ...
    def count_sample(self, start: int, stop: int) -> int: ...
