"""The least de Bruijn sequence: whole, in chunks, cut into strands, and the place of a window in it."""

from collections.abc import Iterator
from typing import Any, SupportsIndex, overload

import numpy as np

from covseq.alphabet import Alphabet, ByteArray, Form, Letters, Symbols, read_sequence
from covseq.alphabet.types import Text
from covseq.checks import as_bool, as_int, floor_log, shown
from covseq.debruijn._necklaces import Cursor
from covseq.errors import CovseqError
from covseq.threads import SharedIterator

MAX_ELL = 1024
MAX_TUPLES = 1 << 32
# The longest result, which leaves room for the overlaps of strands.
MAX_SYMBOLS = 1 << 33
CHUNK_SYMBOLS = 1 << 18


def sequence_length(q: int, ell: int, *, cyclic: bool = False) -> int:
    tuples: int = q**ell
    return tuples if cyclic else tuples + ell - 1


@overload
def generate(
    ell: SupportsIndex,
    *,
    cyclic: bool = False,
    length: SupportsIndex | None = None,
    q: SupportsIndex | None = None,
    alphabet: None = None,
) -> ByteArray: ...
@overload
def generate(
    ell: SupportsIndex,
    *,
    cyclic: bool = False,
    length: SupportsIndex | None = None,
    q: SupportsIndex | None = None,
    alphabet: Text,
) -> Text: ...
def generate(
    ell: SupportsIndex,
    *,
    cyclic: bool = False,
    length: SupportsIndex | None = None,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
) -> Any:
    """The lexicographically least de Bruijn sequence, in which each tuple of ℓ symbols is one window.

    It has q^ℓ + ℓ − 1 symbols, or q^ℓ if it is `cyclic`. With `length`, only that many of its first
    symbols are built. Returns a uint8 array, or with `alphabet` text of that type.

    >>> covseq.debruijn.generate(2, alphabet="ACGT")
    'AACAGATCCGCTGGTTA'
    >>> covseq.debruijn.generate(3, cyclic=True)
    array([0, 0, 0, 1, 0, 1, 1, 1], dtype=uint8)
    >>> covseq.debruijn.generate(30, length=34, alphabet="ab")
    'aaaaaaaaaaaaaaaaaaaaaaaaaaaaaabaaa'
    """
    letters, ell = Alphabet.of(q, alphabet), as_int(ell, "ell", 1, MAX_ELL)
    whole = sequence_length(letters.q, ell, cyclic=as_bool(cyclic, "cyclic"))
    if length is None:
        _check_fits(letters.q, ell, "Build a prefix with length=, or take it in chunks from stream")
    count = whole if length is None else as_int(length, "length", 0, MAX_SYMBOLS)
    if count > whole:
        raise CovseqError(
            f"length = {count} is more than the {whole} symbols of the sequence for ell = {ell}, "
            f"q = {letters.q}: a larger ell gives a longer one"
        )
    return Form.of(letters).write(take(Cursor(letters.q, ell), count), letters)


@overload
def stream(
    ell: SupportsIndex, *, cyclic: bool = False, q: SupportsIndex | None = None, alphabet: None = None
) -> Iterator[ByteArray]: ...
@overload
def stream(
    ell: SupportsIndex, *, cyclic: bool = False, q: SupportsIndex | None = None, alphabet: Text
) -> Iterator[Text]: ...
def stream(
    ell: SupportsIndex, *, cyclic: bool = False, q: SupportsIndex | None = None, alphabet: Letters = None
) -> Iterator[Any]:
    """The sequence of `generate` in chunks, in constant memory, also where the whole would never fit.

    Each chunk is a new array or text. Their sizes may change between releases.

    >>> chunks = covseq.debruijn.stream(8, alphabet="abcdefghijklmnopqrstuvwxyz")
    >>> next(chunks)[:26]
    'aaaaaaaabaaaaaaacaaaaaaada'
    """
    letters, ell = Alphabet.of(q, alphabet), as_int(ell, "ell", 1, MAX_ELL)
    whole = sequence_length(letters.q, ell, cyclic=as_bool(cyclic, "cyclic"))
    cursor, form = Cursor(letters.q, ell), Form.of(letters)
    return SharedIterator(
        form.write(take(cursor, min(CHUNK_SYMBOLS, whole - start)), letters)
        for start in range(0, whole, CHUNK_SYMBOLS)
    )


@overload
def tile(
    ell: SupportsIndex, length: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: None = None
) -> ByteArray: ...
@overload
def tile(
    ell: SupportsIndex, length: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Text
) -> list[Text]: ...
def tile(
    ell: SupportsIndex, length: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None
) -> Any:
    """The fewest strands of exactly `length` symbols that together hold every tuple of ℓ symbols.

    A strand has length − ℓ + 1 windows, so there are ⌈q^ℓ / (length − ℓ + 1)⌉ strands. They are cut from
    the least cyclic sequence, each overlapping the next by ℓ − 1 symbols, and the last goes on round the
    cycle. Returns a 2-D uint8 array, or with `alphabet` a list of texts.

    >>> covseq.debruijn.tile(2, 7, alphabet="ACGT")
    ['AACAGAT', 'TCCGCTG', 'GGTTAAC']
    """
    letters, ell = Alphabet.of(q, alphabet), as_int(ell, "ell", 1, MAX_ELL)
    _check_fits(letters.q, ell, "Cut the strands from the chunks of stream")
    length = as_int(length, "length", 1, MAX_SYMBOLS)
    count = strand_count(letters.q, ell, length)
    if count * length > MAX_SYMBOLS:
        raise CovseqError(
            f"{count} strands of {length} symbols are more than the limit of {MAX_SYMBOLS} symbols in all: "
            "longer strands overlap less"
        )
    strands = np.empty((count, length), np.uint8)
    Cursor(letters.q, ell).fill_strands(strands)
    return Form.of(letters).write_rows(strands, letters)


def locate(
    window: Symbols,
    ell: SupportsIndex,
    *,
    cyclic: bool = False,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
) -> int:
    """The position at which a window of ℓ symbols or more starts in the sequence of `generate`.

    It ranks a necklace in about ℓ² steps and builds no sequence, so positions beyond 2^64 are no harder.
    Every window of ℓ symbols has a position below q^ℓ. A longer one that is absent is an error. In the
    `cyclic` sequence a window may run over the end and on from the start.

    >>> covseq.debruijn.locate("GCT", 2, alphabet="ACGT")
    9
    >>> covseq.debruijn.locate("TTAAC", 2, cyclic=True, alphabet="ACGT")
    14
    >>> covseq.debruijn.locate("coveringsequence", 16, alphabet="abcdefghijklmnopqrstuvwxyz")
    32130282137163018605643
    """
    letters, ell = Alphabet.of(q, alphabet), as_int(ell, "ell", 1, MAX_ELL)
    cyclic, symbols = as_bool(cyclic, "cyclic"), read_sequence(window, letters).data
    if len(symbols) < ell:
        raise CovseqError(
            f"a window of {len(symbols)} symbols stands in several places: it needs at least ell = {ell}"
        )
    cursor = Cursor(letters.q, ell)
    position, passed = cursor.seek(symbols[:ell].tobytes())
    if len(symbols) == ell:
        return position
    for start in range(passed, len(symbols), CHUNK_SYMBOLS):
        chunk = symbols[start : start + CHUNK_SYMBOLS]
        differs = chunk != take(cursor, len(chunk))
        if differs.any():
            raise CovseqError(
                f"the window is not in the sequence for ell = {ell}, q = {letters.q}: its first {ell} "
                f"symbols stand at {shown(position)}, but its symbol at position "
                f"{start + int(differs.argmax())} is not the one that follows"
            )
    if not cyclic and position + len(symbols) > sequence_length(letters.q, ell):
        raise CovseqError(
            f"the window starts at {shown(position)} and runs over the end of the sequence: "
            "it is there only with cyclic=True"
        )
    return position


def strand_count(q: int, ell: int, length: int) -> int:
    if length < ell:
        raise CovseqError(f"a strand of length = {length} holds no tuple: it needs length ≥ ell = {ell}")
    count: int = -(-(q**ell) // (length - ell + 1))
    return count


def take(cursor: Cursor, count: int) -> ByteArray:
    symbols = np.empty(count, np.uint8)
    cursor.fill(symbols)
    return symbols


def _check_fits(q: int, ell: int, advice: str) -> None:
    if q**ell > MAX_TUPLES:
        raise CovseqError(
            f"ell = {ell} at q = {q} has {shown(q**ell)} tuples, and a whole sequence is limited to "
            f"{MAX_TUPLES}, so to ell ≤ {floor_log(MAX_TUPLES, q)}. {advice}"
        )
