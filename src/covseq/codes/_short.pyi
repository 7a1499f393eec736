from typing import Any, final

from typing_extensions import disjoint_base

from covseq.alphabet import Alphabet, ByteArray
from covseq.codes.direction import Direction

SHORT_BYTES: int

@disjoint_base
class RowKernel:
    def __call__(self, rows: ByteArray, out: ByteArray, width: int, status: ByteArray) -> None: ...

@final
class ShortCalls:
    def __new__(
        cls, alphabet: Alphabet, encoding: Direction, decoding: Direction, recognising: Direction | None
    ) -> ShortCalls: ...
    def encode(self, message: object, packed: object, threads: object) -> Any: ...
    def decode(self, word: object, packed: object, threads: object) -> Any: ...
    def is_codeword(self, given: object, packed: object, threads: object) -> bool | None: ...
    def encode_bytes(
        self, data: object, text: object, threads: object, start: int = 0, is_last: bool = True
    ) -> Any: ...
    def decode_bytes(self, given: object, threads: object) -> bytes | None: ...
