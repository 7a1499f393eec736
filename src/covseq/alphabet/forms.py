"""The forms in which symbols are handed back."""

import enum
from typing import Any

import numpy as np

from covseq.alphabet import _convert
from covseq.alphabet.letters import Alphabet
from covseq.alphabet.types import ByteArray


class Form(enum.Enum):
    """How a sequence came in, and so how its result goes out. Packed bytes are an ARRAY."""

    STR = enum.auto()
    BYTES = enum.auto()
    ARRAY = enum.auto()

    @staticmethod
    def of(alphabet: Alphabet) -> "Form":
        """The form of a sequence that is made from nothing."""
        if alphabet.given is None:
            return Form.ARRAY
        return Form.STR if isinstance(alphabet.given, str) else Form.BYTES

    def write(self, symbols: ByteArray, alphabet: Alphabet) -> str | bytes | ByteArray:
        if self is Form.ARRAY:
            return symbols
        text: str | bytes = self.write_rows(symbols[None], alphabet)[0]
        return text

    def write_rows(self, rows: ByteArray, alphabet: Alphabet, n: int | None = None, width: int = 8) -> Any:
        """A 2-D array as it is, or a list of texts. Packed rows need their n and width."""
        if self is Form.ARRAY:
            return rows
        return alphabet.texts(rows, rows.shape[1] if n is None else n, width, as_str=self is Form.STR)


def row_size(n: int, width: int) -> int:
    """The bytes that n symbols take."""
    return (n * width + 7) // 8


def change_width(
    rows: ByteArray, n: int, width: int, new_width: int, out: ByteArray | None = None
) -> ByteArray:
    """Packs or unpacks rows of n symbols, into `out` if it is given. With equal widths, returns `rows`."""
    if width == new_width:
        return rows
    if out is None:
        out = np.empty((len(rows), row_size(n, new_width)), np.uint8)
    _convert.change_width(rows, n, width, out, new_width)
    return out
