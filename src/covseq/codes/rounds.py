"""What the two codes share that run the loop of the paper's Algorithm 2."""

from typing import Any, SupportsIndex, overload

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray, Symbols, read_rows
from covseq.alphabet.types import Column, Many, One
from covseq.codes.base import Code
from covseq.debruijn.least import sequence_length
from covseq.errors import CovseqError
from covseq.threads import run_in_chunks, thread_count


class RoundsCode(Code):
    """The word of a message starts as 0 + message. While it lacks a tuple, it is compressed in rounds."""

    __slots__ = ()

    def _count_rounds(self, messages: ByteArray, width: int) -> NDArray[np.int64]:
        raise NotImplementedError

    @overload
    def rounds(self, messages: One, *, packed: bool = False, threads: SupportsIndex | None = 1) -> int: ...  # type: ignore[overload-overlap]
    @overload
    def rounds(
        self, messages: Many, *, packed: bool = False, threads: SupportsIndex | None = 1
    ) -> NDArray[np.int64]: ...
    @overload
    def rounds(
        self, messages: NDArray[Any] | Column, *, packed: bool = False, threads: SupportsIndex | None = 1
    ) -> int | NDArray[np.int64]: ...
    def rounds(self, messages: Symbols, *, packed: bool = False, threads: SupportsIndex | None = 1) -> Any:
        """The rounds that `encode` takes: an int, or an int64 array for a batch."""
        rows = read_rows(messages, self._alphabet, self._k, "message", packed=packed)
        rows.faults.raise_if_any(batch=rows.batch)
        rounds = np.zeros(len(rows.data), np.int64)

        def work(start: int, stop: int) -> None:
            rounds[start:stop] = self._count_rounds(rows.data[start:stop], rows.width)

        run_in_chunks(work, len(rounds), self._encoding.chunk_rows(rows.width), thread_count(threads))
        return rounds if rows.batch else int(rounds[0])

    @classmethod
    def _too_short(cls, n: int, ell: int, alphabet: Alphabet, least: int) -> CovseqError:
        shortest = sequence_length(alphabet.q, ell)
        advice = f"covseq.design({n}, {ell}, {alphabet.argument}) finds a code for this length."
        if n < shortest:
            advice = (
                f"No word of fewer than {shortest} symbols is covering; from there on, use covseq.design."
            )
        return CovseqError(
            f"n = {n} is too short for {cls.__name__} at ell = {ell}, q = {alphabet.q}: "
            f"it needs n ≥ {least}. {advice}"
        )
