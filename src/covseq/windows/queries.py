"""is_covering, period and rfind: one answer for a sequence, and an array of them for a batch."""

import functools
from typing import Any, Literal, SupportsIndex, Unpack, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from covseq.alphabet import Alphabet, Letters, Symbols, is_batch, native, read_sequence
from covseq.alphabet.batches import Packing, open_batch, refuse_rows, skips_unknown
from covseq.alphabet.types import Column, Many, One, Reading
from covseq.checks import as_ell
from covseq.errors import CovseqError
from covseq.threads import run_in_chunks, thread_count
from covseq.windows._queries import Covering, Period, Query, Repeated, Rightmost

_MAX_TUPLES = 2**32
# A chunk of a batch hides the Python around a kernel, and its answers stay in the cache.
_CHUNK_LETTERS, _CHUNK_ROWS = 1 << 20, 1 << 13


class _Covering(Reading, total=False):
    both_strands: bool
    unknown: Literal["error", "skip"]
    threads: SupportsIndex | None


@functools.lru_cache(maxsize=64, typed=True)
def _covering(ell: Any, both_strands: Any, unknown: Any, threads: Any, q: Any, alphabet: Any) -> Covering:
    """Checks the arguments and fills the tables once, for all the calls that repeat them."""
    letters = Alphabet.of(q, alphabet)
    length = as_ell(ell, letters.q, _MAX_TUPLES, "is_covering")
    thread_count(threads)
    return Covering(letters.reader, length, letters.partner(both_strands), skips_unknown(unknown))


_covering_for = Repeated(_covering).get


@overload
def is_covering(seq: One, ell: SupportsIndex, **options: Unpack[_Covering]) -> bool: ...  # type: ignore[overload-overlap]
@overload
def is_covering(seq: Many, ell: SupportsIndex, **options: Unpack[_Covering]) -> NDArray[np.bool_]: ...
@overload
def is_covering(
    seq: NDArray[Any] | Column, ell: SupportsIndex, **options: Unpack[_Covering]
) -> bool | NDArray[np.bool_]: ...
def is_covering(
    seq: Symbols,
    ell: SupportsIndex,
    *,
    both_strands: bool = False,
    unknown: Literal["error", "skip"] = "error",
    threads: SupportsIndex | None = 1,
    packed: bool = False,
    n: SupportsIndex | None = None,
    q: SupportsIndex | None = None,
    alphabet: Letters = None,
) -> Any:
    """Whether each of the q^ell tuples of length ell is a window of the sequence, with no wrap-around.

    A batch gives a bool array, and its rows may differ in length; `threads` split it by rows. With
    `both_strands`, a tuple's reverse complement will do. With `unknown="skip"`, a letter or value outside the
    alphabet breaks the windows that hold it, and is no error. `n` is the length of a packed sequence; without
    it, every bit counts. q^ell is limited to 2^32.

    >>> covseq.is_covering("00110", 2)
    True
    >>> covseq.is_covering(["GATC", "GATTAGA"], 1, alphabet="ACGT")
    array([ True, False])
    >>> covseq.is_covering("GANNA", 1, alphabet="ACGT", both_strands=True, unknown="skip")
    True
    >>> covseq.is_covering(np.packbits([0, 1, 1, 0]), 2, packed=True, n=4)
    False
    """
    query = _covering_for(ell, both_strands, unknown, threads, q, alphabet)
    answer = query.of_one(seq, packed, n)
    if answer is not None:
        return answer
    return _of_any(query, seq, Alphabet.of(q, alphabet), packed, n, np.bool_, thread_count(threads))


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
    letters = Alphabet.of(q, alphabet)
    query = Period(letters.reader)
    answer = query.of_one(seq, packed, n)
    if answer is not None:
        return answer
    return _of_any(query, seq, letters, packed, n, np.int64)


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
    symbols = letters.reader.symbol_bytes(pattern)
    if symbols is None:
        try:
            symbols = read_sequence(pattern, letters).data.tobytes()
        except (CovseqError, TypeError) as error:
            raise type(error)(f"in the pattern: {error}") from None
    query = Rightmost(letters.reader, symbols, packed)
    answer = query.of_one(seq, packed, n)
    if answer is not None:
        return answer
    return _of_any(query, seq, letters, packed, n, np.int64)


def _of_any(
    query: Query,
    seq: Symbols,
    letters: Alphabet,
    packed: bool,
    n: SupportsIndex | None,
    dtype: DTypeLike,
    threads: int = 1,
) -> Any:
    """For a batch, and for one sequence that must be converted or is not sound."""
    packing, seq = Packing.of(letters, packed, n), native(seq, in_place=True)
    batch = is_batch(seq)
    spans = open_batch(seq if batch else [seq], letters, packed=packing.packed)
    answers = np.empty(len(spans), dtype)
    bad: list[int] = []

    def work(start: int, stop: int) -> None:
        answers[start:stop] = query.of_rows(spans, start, stop, packing.packed, packing.length, bad)

    chunk = 1 + min(_CHUNK_LETTERS * len(spans) // (spans.items + 1), _CHUNK_ROWS)
    run_in_chunks(work, len(spans), chunk, threads)
    refuse_rows(bad, spans, letters, packing, batch=batch)
    return answers if batch else answers.item()
