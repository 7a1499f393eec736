"""Algorithm 2: one symbol of redundancy, for every message."""

from typing import ClassVar, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq import _core, debruijn
from covseq.alphabet import Alphabet, ByteArray, Letters, row_size
from covseq.checks import as_ell, as_int
from covseq.codes.compression._avoiding import prepend_zero, strip_zero
from covseq.codes.compression._growing import CAUSES, GrowingWords
from covseq.codes.compression._shrinking import ShrinkingWords
from covseq.codes.compression.dimensions import MAX_N, Dimensions, least_length
from covseq.codes.direction import Direction
from covseq.codes.rounds import RoundsCode

MAX_TUPLES = 1 << 30


class CompressionCode(RoundsCode):
    """The paper's Algorithm 2, for any q: k = n − 1, proved for every message, but only for long words.

    A message that is covering with a 0 in front is its own word. Any other lacks a tuple and so can be
    compressed, round by round, until a de Bruijn sequence fits behind it.

    >>> code = covseq.CompressionCode(covseq.CompressionCode.min_length(3), 3)
    >>> code.n, code.k
    (2569, 2568)
    >>> word = code.encode("0" * code.k)
    >>> covseq.is_covering(word, 3), code.decode(word) == "0" * code.k
    (True, True)
    """

    __slots__ = ("_shape",)

    _kind = "compression"
    _causes: ClassVar[dict[int, str]] = CAUSES

    def __init__(
        self,
        n: SupportsIndex,
        ell: SupportsIndex,
        *,
        q: SupportsIndex | None = None,
        alphabet: Letters = None,
    ) -> None:
        letters = Alphabet.of(q, alphabet)
        n, ell = as_int(n, "n", 1, MAX_N), as_ell(ell, letters.q, MAX_TUPLES, "CompressionCode")
        if n < least_length(ell, letters.q):
            raise self._too_short(n, ell, letters, least_length(ell, letters.q))
        super().__init__(
            ell, letters, Direction(self._encode_rows, n - 1, n), Direction(self._decode_rows, n, n - 1)
        )
        self._shape = Dimensions.of(n, ell, letters.q)

    @classmethod
    def min_length(
        cls, ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None
    ) -> int:
        """The least n at which the code exists. It exists at every greater n too."""
        size = Alphabet.of(q, alphabet).q
        return least_length(as_ell(ell, size, MAX_TUPLES, "CompressionCode"), size)

    @classmethod
    def max_ell(cls, n: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None) -> int:
        """The greatest ell at which the code exists for this n. An error if there is none."""
        letters, length, ell = Alphabet.of(q, alphabet), as_int(n, "n", 1, MAX_N), 0
        while letters.q ** (ell + 1) <= MAX_TUPLES and least_length(ell + 1, letters.q) <= length:
            ell += 1
        if ell == 0:
            raise cls._too_short(length, 1, letters, least_length(1, letters.q))
        return ell

    def _count_rounds(self, messages: ByteArray, width: int) -> NDArray[np.int64]:
        words = np.empty((len(messages), row_size(self._n, width)), np.uint8)
        lacking, rounds = self._start_words(messages, words, width), np.zeros(len(messages), np.int64)
        if len(lacking):
            saved = self._n - self._shrink(words, lacking, width).lengths()
            rounds[lacking] = saved // self._shape.saving
        return rounds

    def _encode_rows(self, messages: ByteArray, words: ByteArray, width: int, status: ByteArray) -> None:
        lacking = self._start_words(messages, words, width)
        if len(lacking):
            self._shrink(words, lacking, width).write_padded(s=debruijn.generate(self._ell, q=self.q))

    def _start_words(self, messages: ByteArray, words: ByteArray, width: int) -> NDArray[np.int64]:
        """x = 0 + w. Returns the rows that lack a tuple; the others are finished."""
        prepend_zero(messages, words, self._n, width)
        covering = np.empty(len(words), np.bool_)
        _core.covering_rows(words, self._n, width, self.q, self._ell, covering)
        return np.flatnonzero(~covering).astype(np.int64, copy=False)

    def _shrink(self, words: ByteArray, rows: NDArray[np.int64], width: int) -> ShrinkingWords:
        x = ShrinkingWords(words, rows, width, self._shape)
        room_for_s = self._n - self._shape.debruijn_length
        while x.length > room_for_s and (v := x.least_missing()) is not None:
            x.compress_segments(v)
            x.prepend_header(v)
        return x

    def _decode_rows(self, words: ByteArray, messages: ByteArray, width: int, status: ByteArray) -> None:
        compressed = strip_zero(words, messages, self._n, width)
        if not compressed:
            return
        x = GrowingWords(words, messages, np.array(compressed, np.int64), status, width, self._shape)
        while (v := x.take_header()) is not None:
            x.decompress_segments(v)
        x.write_messages()
