from typing import final

from covseq.alphabet import Bytes

@final
class Cursor:
    def __new__(cls, q: int, ell: int) -> Cursor: ...
    def fill(self, out: Bytes) -> None: ...
