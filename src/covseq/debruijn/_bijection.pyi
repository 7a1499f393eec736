from typing import final

from covseq.alphabet import ByteArray

MAX_TUPLES: int
CAUSES: dict[int, str]

@final
class Bijection:
    def __new__(cls, q: int, ell: int) -> Bijection: ...
    @property
    def n(self) -> int: ...
    @property
    def k(self) -> int: ...
    def build(self, tree: ByteArray, digits: ByteArray, word: ByteArray) -> None: ...
    def convert(
        self, source: ByteArray, out: ByteArray, free: int, width: int, status: ByteArray, *, decoding: bool
    ) -> None: ...
