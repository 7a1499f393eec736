"""The paper's lower bound as a code: any de Bruijn sequence, then free symbols."""

from typing import SupportsIndex

from covseq.alphabet import Alphabet, ByteArray, Letters
from covseq.checks import as_ell, as_int
from covseq.codes.base import Code
from covseq.codes.direction import Direction
from covseq.debruijn._bijection import CAUSES, MAX_TUPLES, Bijection
from covseq.debruijn.least import sequence_length
from covseq.errors import CovseqError

MAX_N = 1 << 36
_CHUNK_SYMBOLS = 1 << 19


class DeBruijnCode(Code):
    """The code for the shortest words: a de Bruijn sequence that the message chooses, then free symbols.

    It exists from n = q^ℓ + ℓ − 1, is proved for every message, and takes linear time both ways. For q = 2
    it reaches every de Bruijn sequence. For other q, k is within 0.1% and one symbol of the logarithm of
    their number. The redundancy does not fall as n grows, so `covseq.design` picks another code for
    longer words.

    >>> code = covseq.DeBruijnCode(20, 2, alphabet="ACGT")
    >>> code.k
    12
    >>> code.encode("GATTACAGATTA")
    'TAACAGGCCTCGTGATTTTA'
    >>> code.decode(_)
    'GATTACAGATTA'
    """

    __slots__ = ()

    _kind = "debruijn"
    _causes = CAUSES

    def __init__(
        self,
        n: SupportsIndex,
        ell: SupportsIndex,
        *,
        q: SupportsIndex | None = None,
        alphabet: Letters = None,
    ) -> None:
        letters = Alphabet.of(q, alphabet)
        ell, n = as_ell(ell, letters.q, MAX_TUPLES, "DeBruijnCode"), as_int(n, "n", 1, MAX_N)
        bijection = Bijection(letters.q, ell)
        if n < bijection.n:
            raise CovseqError(
                f"n = {n} is too short for DeBruijnCode at ell = {ell}, q = {letters.q}: it needs "
                f"n ≥ {bijection.n}, and no shorter word is covering"
            )
        k = bijection.k + n - bijection.n
        encoding = Direction(self._encode_rows, k, n, chunk_symbols=_CHUNK_SYMBOLS)
        super().__init__(
            ell, letters, encoding, Direction(self._decode_rows, n, k, chunk_symbols=_CHUNK_SYMBOLS)
        )

    @classmethod
    def min_length(
        cls, ell: SupportsIndex, *, q: SupportsIndex | None = None, alphabet: Letters = None
    ) -> int:
        """The least n for this ℓ: q^ℓ + ℓ − 1, the length of a de Bruijn sequence.

        >>> covseq.DeBruijnCode.min_length(3, alphabet="ACGT")
        66
        """
        size = Alphabet.of(q, alphabet).q
        return sequence_length(size, as_ell(ell, size, MAX_TUPLES, "DeBruijnCode"))

    def _encode_rows(self, messages: ByteArray, words: ByteArray, width: int, status: ByteArray) -> None:
        bijection = Bijection(self.q, self._ell)
        bijection.convert(messages, words, self._n - bijection.n, width, status, decoding=False)

    def _decode_rows(self, words: ByteArray, messages: ByteArray, width: int, status: ByteArray) -> None:
        bijection = Bijection(self.q, self._ell)
        bijection.convert(words, messages, self._n - bijection.n, width, status, decoding=True)
