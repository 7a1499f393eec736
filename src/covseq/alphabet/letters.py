"""Alphabets: which letter stands for which symbol."""

import functools
import string
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet._reader import Reader
from covseq.alphabet._writer import Writer
from covseq.alphabet.types import ByteArray, Letters
from covseq.checks import as_bool, as_int
from covseq.errors import CovseqError

_DIGITS = string.digits + string.ascii_lowercase
# The low byte, which is what a translation stores, is 255.
_NO_SYMBOL = 0x1FF
_TWINS = {"ACGT": "U", "acgt": "u", "ACGU": "T", "acgu": "t"}


class Alphabet:
    """The q symbols and their letters. Get one from `Alphabet.of`.

    `given` is the caller's `alphabet=`. `letters` is the same as a str, with bytes read as Latin-1; without
    an alphabet it is the first q of 0-9a-z, and empty if q > 36. `width` is the bits per symbol when packed,
    or 8 if this alphabet is never packed.
    """

    __slots__ = ("_by_code_point", "given", "letters", "q", "reader", "width", "writer")

    def __init__(self, q: int, given: Letters) -> None:
        self.q = q
        self.given = given
        self.width = q // 2 if q in (2, 4) else 8
        if given is None:
            self.letters = _DIGITS[:q] if q <= len(_DIGITS) else ""
        else:
            self.letters = given if isinstance(given, str) else given.decode("latin-1")
        symbols = _symbols_by_letter(self.letters, ascii_only=isinstance(given, bytes))
        points = [ord(letter) for letter in symbols]
        # The last entry stands for all greater code points.
        self._by_code_point = np.full(max([255, *points]) + 2, _NO_SYMBOL, np.uint16)
        self._by_code_point[points] = list(symbols.values())
        self.reader = Reader(q, self._by_code_point, bool(self.letters))
        self.writer = Writer(q, self.letters)

    @staticmethod
    def of(q: SupportsIndex | None, alphabet: Letters) -> "Alphabet":
        """The alphabet that a call's `q=` and `alphabet=` name."""
        if alphabet is not None and not isinstance(alphabet, (str, bytes)):
            raise TypeError(f"alphabet must be a str or bytes, such as 'ACGT', not {type(alphabet).__name__}")
        return _checked_alphabet(None if q is None else as_int(q, "q", 2, 256), alphabet)

    def __reduce__(self) -> tuple[object, ...]:
        return Alphabet.of, (self.q, self.given)

    @property
    def argument(self) -> str:
        """How a call names this alphabet, for messages and reprs."""
        return f"q={self.q}" if self.given is None else f"alphabet={self.given!r}"

    @property
    def packed_width(self) -> int:
        """The bits a symbol in packed form."""
        if self.width == 8:
            raise CovseqError(
                f"packed symbols need q = 2 or 4, not q = {self.q}: other alphabets take one symbol a byte, "
                "through encode and decode"
            )
        return self.width

    @property
    def complement(self) -> ByteArray | None:
        """Each symbol's partner on the other strand, if the letters are A, C, G and T or U in any order."""
        bases = self.letters.upper().replace("U", "T")
        if sorted(bases) != list("ACGT"):
            return None
        return np.array([bases.index("TGCA"["ACGT".index(base)]) for base in bases], np.uint8)

    def partner(self, both_strands: bool) -> int:
        """For a call's `both_strands=`: a symbol's complement is symbol ^ partner. It is 0 for one strand."""
        if not as_bool(both_strands, "both_strands"):
            return 0
        complement = self.complement
        if complement is None:
            raise CovseqError(
                f"both_strands needs the letters of DNA or RNA, and {self.argument} has no complement: "
                "give alphabet='ACGT'"
            )
        return int(complement[0])

    def symbols_of(self, text: str | bytes | ByteArray) -> tuple[ByteArray, NDArray[np.bool_] | None]:
        """The symbols of a text, and a mask of its unknown letters (stored as 255) if it has any."""
        self.need_letters()
        symbols = self.reader.symbols(text.data if isinstance(text, np.ndarray) else text)
        if symbols is not None:
            return symbols, None
        if isinstance(text, str) and not text.isascii():
            points: NDArray[Any] = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")
        else:
            points = np.frombuffer(text.encode() if isinstance(text, str) else text, np.uint8)
        last = points.dtype.type(min(len(self._by_code_point) - 1, np.iinfo(points.dtype).max))
        entries = self._by_code_point[np.minimum(points, last)]
        unknown = entries == _NO_SYMBOL
        return entries.astype(np.uint8), unknown if unknown.any() else None

    def to_str(self, symbols: ByteArray) -> str:
        text: str = self.texts(symbols[None], len(symbols), 8, as_str=True)[0]
        return text

    def texts(self, rows: ByteArray, n: int, width: int, *, as_str: bool) -> list[Any]:
        """A str or else bytes for each row of n symbols."""
        self.need_letters()
        return self.writer.texts(np.ascontiguousarray(rows), n, width, as_str)

    def need_letters(self) -> None:
        if not self.letters:
            raise CovseqError(
                f"text at q = {self.q} needs alphabet=, since 0-9a-z has only 36 letters. "
                "To use bytes as symbol values, pass np.frombuffer(data, np.uint8)"
            )


@functools.lru_cache(maxsize=256, typed=True)
def _checked_alphabet(q: int | None, letters: Letters) -> Alphabet:
    if letters is None:
        return Alphabet(q or 2, None)
    if not 2 <= len(letters) <= 256:
        raise CovseqError(f"an alphabet has 2 to 256 letters, and this one has {len(letters)}")
    if q is not None and q != len(letters):
        raise CovseqError(
            f"q = {q} does not agree with alphabet {letters!r}, which has {len(letters)} letters"
        )
    alphabet = Alphabet(len(letters), letters)
    for letter in alphabet.letters:
        if alphabet.letters.count(letter) > 1:
            raise CovseqError(f"alphabet {letters!r} has the letter {letter!r} twice")
    return alphabet


def _symbols_by_letter(letters: str, *, ascii_only: bool) -> dict[str, int]:
    symbols = {letter: symbol for symbol, letter in enumerate(letters)}
    # T and U read as each other: a sequencer reports RNA as DNA.
    if (twin := _TWINS.get("".join(sorted(letters)))) is not None:
        symbols[twin] = symbols[max(letters)]
    cased = [letter for letter in symbols if letter.isascii() or not ascii_only]
    if not (any(map(str.islower, cased)) and any(map(str.isupper, cased))):
        for letter in cased:
            if len(letter.swapcase()) == 1:
                symbols.setdefault(letter.swapcase(), symbols[letter])
    return symbols
