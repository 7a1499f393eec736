from typing import Any, final

from covseq.alphabet.types import ByteArray

__pyx_capi__: dict[str, object]

@final
class Writer:
    def __new__(cls, q: int, letters: str) -> Writer: ...
    def texts(self, rows: ByteArray, n: int, width: int, as_str: bool) -> list[Any]: ...
