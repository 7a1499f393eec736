"""Algorithm 2 with ranking in the place of Algorithm 1."""

import functools
from typing import ClassVar, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray, Letters, change_width, row_size
from covseq.checks import as_bool, as_ell, as_int
from covseq.codes.direction import Direction
from covseq.codes.ranking._rounds import CAUSES, STATUS_OTHER_ROUNDS, DecodingWords, EncodingWords, Numbering
from covseq.codes.ranking.dimensions import MAX_N, MAX_TUPLES, Dimensions, least_length
from covseq.codes.rounds import RoundsCode
from covseq.debruijn.least import sequence_length

_CHUNK_SYMBOLS = 1 << 21


class RankingCode(RoundsCode):
    """k = n − 1, proved for every message, in words that are barely longer than any such code needs.

    It runs the loop of the paper's Algorithm 2. A word that lacks a tuple is replaced by its number among
    all such words, until it is covering or a de Bruijn sequence fits behind it. `decode` accepts the
    codewords and nothing else.

    >>> covseq.RankingCode.min_length(8), covseq.CompressionCode.min_length(8)
    (1636, 164102)
    >>> code = covseq.RankingCode(1636, 8)
    >>> word = code.encode("0" * code.k)
    >>> code.k, covseq.is_covering(word, 8), code.decode(word) == "0" * code.k
    (1635, True, True)
    """

    __slots__ = ("_numbering", "_room_for_s")

    _kind = "ranking"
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
        n, ell = as_int(n, "n", 1, MAX_N), as_ell(ell, letters.q, MAX_TUPLES, "RankingCode")
        numbering = _numbering(n, ell, letters.q)
        if numbering is None:
            raise self._too_short(n, ell, letters, least_length(ell, letters.q, bounded=False))
        self._numbering, self._room_for_s = numbering, n - sequence_length(letters.q, ell)
        encoding = Direction(self._encode_rows, n - 1, n, numbering.width, _CHUNK_SYMBOLS)
        decoding = Direction(self._decode_rows, n, n - 1, numbering.width, _CHUNK_SYMBOLS)
        super().__init__(ell, letters, encoding, decoding, recognising=decoding)

    @classmethod
    def min_length(
        cls,
        ell: SupportsIndex,
        *,
        bounded: bool = False,
        q: SupportsIndex | None = None,
        alphabet: Letters = None,
    ) -> int:
        """The n from which the code exists or, with `bounded`, has a `max_rounds`.

        >>> [covseq.RankingCode.min_length(3, bounded=bounded, alphabet="ACGT") for bounded in (False, True)]
        [287, 442]
        """
        size = Alphabet.of(q, alphabet).q
        ell = as_ell(ell, size, MAX_TUPLES, "RankingCode")
        return least_length(ell, size, bounded=as_bool(bounded, "bounded"))

    @property
    def max_rounds(self) -> int | None:
        """The proved bound on the rounds of any message, or None below `min_length(ell, bounded=True)`.

        Without one, every message still ends, and the mean over all messages is at most q − 1 rounds.

        >>> [covseq.RankingCode(n, 8).max_rounds for n in (2093, 2094, 4096)]
        [None, 263, 33]
        """
        return self._numbering.max_rounds

    def _encode_rows(self, messages: ByteArray, words: ByteArray, width: int, status: ByteArray) -> None:
        self._shrink(messages, words).pad()

    def _shrink(self, messages: ByteArray, words: ByteArray) -> EncodingWords:
        x = EncodingWords(self._numbering, words)
        x.start(messages)
        while x.length > self._room_for_s and x.find_least_missing():
            x.replace_by_numbers()
        return x

    def _count_rounds(self, messages: ByteArray, width: int) -> NDArray[np.int64]:
        inner = self._numbering.width
        words = np.empty((len(messages), row_size(self._n, inner)), np.uint8)
        return self._shrink(change_width(messages, self._k, width, inner), words).rounds

    def _decode_rows(self, words: ByteArray, messages: ByteArray, width: int, status: ByteArray) -> None:
        x = DecodingWords(self._numbering, words.copy())
        x.start(status)
        while x.find_numbers():
            x.replace_by_words()
        x.write_messages(messages)

        # With a gain, the rounds cannot be checked one by one: only the last shows how long the words were.
        if self._numbering.gain and np.count_nonzero(x.rounds):
            rows = np.flatnonzero((x.rounds > 0) & (status == 0))
            again = self._encoding.run(messages[rows], width, status[rows])
            status[rows[(again != words[rows]).any(axis=1)]] = STATUS_OTHER_ROUNDS


# A worker process unpickles its code again for each task.
@functools.lru_cache(maxsize=8)
def _numbering(n: int, ell: int, q: int) -> Numbering | None:
    dimensions = Dimensions.of(n, ell, q)
    return dimensions and Numbering(dimensions)
