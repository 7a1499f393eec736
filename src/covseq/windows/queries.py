"""is_covering, period and rfind: one answer for a sequence, and an array of them for a batch."""

import functools
from collections.abc import Callable
from typing import Any, SupportsIndex, Unpack, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from covseq import _core
from covseq.alphabet import Alphabet, Letters, Reader, Symbols, is_batch, native, read_sequence
from covseq.alphabet.batches import read_groups
from covseq.alphabet.types import Column, Many, One, Reading
from covseq.checks import as_bool, as_ell
from covseq.errors import CovseqError
from covseq.windows import _scan

_MAX_TUPLES = 2**32


@functools.lru_cache(maxsize=256, typed=True)
def _reader_for(q: int | None, alphabet: Letters) -> Reader:
    return Alphabet.of(q, alphabet).reader


@overload
def is_covering(seq: One, ell: SupportsIndex, **options: Unpack[Reading]) -> bool: ...  # type: ignore[overload-overlap]
@overload
def is_covering(seq: Many, ell: SupportsIndex, **options: Unpack[Reading]) -> NDArray[np.bool_]: ...
@overload
def is_covering(
    seq: NDArray[Any] | Column, ell: SupportsIndex, **options: Unpack[Reading]
) -> bool | NDArray[np.bool_]: ...
def is_covering(
    seq: Symbols,
    ell: SupportsIndex,
    *,
    packed: bool = False,
    n: SupportsIndex | None = None,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
) -> Any:
    """Whether each of the q^ell tuples of length ell is a window of the sequence, with no wrap-around.

    A batch gives a bool array, and its rows may differ in length. `n` is the length of a packed sequence;
    without it, every bit counts. q^ell is limited to 2^32.

    >>> covseq.is_covering("00110", 2)
    True
    >>> covseq.is_covering(["GATC", "GATTAGA"], 1, alphabet="ACGT")
    array([ True, False])
    >>> covseq.is_covering(np.packbits([0, 1, 1, 0]), 2, packed=True, n=4)
    False
    """
    try:
        answer = _scan.is_covering(_reader_for(q, alphabet), seq, ell, packed, n)  # type: ignore[arg-type]
    except TypeError:  # The checks below say better what is wrong.
        answer = None
    if answer is not None:
        return answer
    letters = Alphabet.of(q, alphabet)
    tuples = letters.q, as_ell(ell, letters.q, _MAX_TUPLES, "is_covering")
    return _for_each_row(_core.covering_rows, tuples, np.bool_, seq, letters, packed, n)


@overload
def period(seq: One, **options: Unpack[Reading]) -> int: ...  # type: ignore[overload-overlap]
@overload
def period(seq: Many, **options: Unpack[Reading]) -> NDArray[np.int64]: ...
@overload
def period(seq: NDArray[Any] | Column, **options: Unpack[Reading]) -> int | NDArray[np.int64]: ...
def period(
    seq: Symbols,
    *,
    packed: bool = False,
    n: SupportsIndex | None = None,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
) -> Any:
    """The least p ≥ 1 with seq[i] == seq[i + p] wherever both exist, in linear time.

    It need not divide the length. The empty sequence gives 0, and a batch an int64 array.

    >>> covseq.period("0100100")
    3
    >>> covseq.period(["ACACA", "ACGT"], alphabet="ACGT")
    array([2, 4])
    """
    return _for_each_row(_core.period_rows, (), np.int64, seq, Alphabet.of(q, alphabet), packed, n)


@overload
def rfind(seq: One, pattern: One | NDArray[Any], **options: Unpack[Reading]) -> int: ...  # type: ignore[overload-overlap]
@overload
def rfind(seq: Many, pattern: One | NDArray[Any], **options: Unpack[Reading]) -> NDArray[np.int64]: ...
@overload
def rfind(
    seq: NDArray[Any] | Column, pattern: One | NDArray[Any], **options: Unpack[Reading]
) -> int | NDArray[np.int64]: ...
def rfind(
    seq: Symbols,
    pattern: Symbols,
    *,
    packed: bool = False,
    n: SupportsIndex | None = None,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
) -> Any:
    """Where the rightmost occurrence of the pattern starts, or -1. The time is linear for any pattern.

    The pattern is one sequence, and is never packed. As with `str.rfind`, an empty one is found at the end.
    A batch gives an int64 array.

    >>> covseq.rfind("0110110", "11")
    4
    >>> covseq.rfind(bytes([0b00011011]), "CG", packed=True, alphabet="ACGT")
    1
    """
    letters = Alphabet.of(q, alphabet)
    try:
        symbols = read_sequence(pattern, letters).data
    except (CovseqError, TypeError) as error:
        raise type(error)(f"in the pattern: {error}") from None
    return _for_each_row(_core.rfind_rows, (symbols,), np.int64, seq, letters, packed, n)


def _for_each_row(
    kernel: Callable[..., None],
    arguments: tuple[object, ...],
    dtype: DTypeLike,
    seq: Symbols,
    letters: Alphabet,
    packed: bool,
    n: SupportsIndex | None,
) -> Any:
    seq, packed = native(seq), as_bool(packed, "packed")
    if not is_batch(seq):
        sequence, out = read_sequence(seq, letters, packed=packed, n=n), np.empty(1, dtype)
        kernel(sequence.data[None], sequence.n, sequence.width, *arguments, out)
        return out.item()
    groups = read_groups(seq, letters, packed=packed, n=n)
    results = np.empty(sum(len(group.data) for group in groups), dtype)
    for group in groups:
        out = np.empty(len(group.data), dtype)
        if len(out):
            kernel(group.data, group.n, group.width, *arguments, out)
        results[group.places] = out
    return results
