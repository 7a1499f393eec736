from typing import final

from covseq.alphabet import Bytes

MAX_TUPLES: int
CAUSES: dict[int, str]

@final
class Bijection:
    def __new__(cls, q: int, ell: int) -> Bijection: ...
    @property
    def n(self) -> int: ...
    @property
    def k(self) -> int: ...
    def build(self, tree: Bytes, digits: Bytes, word: Bytes) -> None: ...
    def convert(
        self, source: Bytes, out: Bytes, free: int, width: int, status: Bytes, *, decoding: bool
    ) -> None: ...
