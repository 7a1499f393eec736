from collections.abc import Callable, Iterable
from typing import Any, Self, final

from covseq.alphabet import ByteArray
from covseq.reads import ReadBatch

@final
class Gatherer:
    reads: int
    pairs: int
    short_reads: int
    def __new__(
        cls,
        source: Iterable[Any],
        symbols: ByteArray,
        q: int,
        limit: int,
        oligo_length: int,
        texts_of: Callable[[Any, int], Iterable[Any]],
        ready: type,
    ) -> Self: ...
    @property
    def finished(self) -> bool: ...
    def translated(self, text: bytes) -> ByteArray: ...
    def take(self) -> tuple[ReadBatch, Any]: ...
