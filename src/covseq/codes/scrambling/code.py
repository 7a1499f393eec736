"""The code that tries pseudo-random variants of a message until one is covering and obeys the rules."""

from collections.abc import Iterable, Mapping
from typing import ClassVar, Self, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray, Letters, change_width, row_size
from covseq.checks import as_bool, as_ell, as_int, floor_log, shown
from covseq.codes.base import Code
from covseq.codes.direction import Direction
from covseq.codes.scrambling import _search
from covseq.codes.scrambling.layout import MAX_SLOTS, MAX_TUPLES, Caps, Layout, max_length
from covseq.errors import CovseqError
from covseq.rules import Rules, RuleTables
from covseq.spec import MAX_LENGTH, Spec

# The symbols in the rows of one chunk, when each takes a search of some tens of tries.
_SEARCH_CHUNK = 1 << 18


class ScramblingCode(Code):
    """A code for short and middling words, and the only one that obeys `Rules`.

    A message has q^seed_length slots. The word of a slot is a seed, the message under that seed's mask, and
    a tail of `tail_length` symbols that adds missing tuples. A slot is valid if its word is covering and
    obeys the rules. With `direct=True` a message takes its first valid slot, so decoding is one unmasking.
    Otherwise a message without one borrows from another, which needs fewer slots, but one damaged symbol
    can then change the whole message.

    Every word that `encode` returns is valid and decodes to its message. Whether a message finds a slot
    depends on the two lengths, which the constructor takes on trust: let `design` choose them.

    >>> code = covseq.ScramblingCode(24, 2, seed_length=4, tail_length=8, direct=True, alphabet="ACGT")
    >>> word = code.encode("AAAAAAAAAAAA")
    >>> covseq.is_covering(word, 2, alphabet="ACGT"), code.decode(word)
    (True, 'AAAAAAAAAAAA')
    """

    __slots__ = ("_direct", "_layout", "_rules", "_slots", "_width")

    _kind = "scrambling"
    _causes: ClassVar[Mapping[int, str]] = {
        _search.STATUS_NO_SLOT: (
            "the search found no valid slot for this message. A longer seed or tail gives more of them; "
            "covseq.design chooses lengths at which this is all but impossible"
        ),
        _search.STATUS_INVALID_SLOT: (
            "the word is damaged or from another code: it is not covering, breaks a rule or has a wrong tail"
        ),
        _search.STATUS_UNUSED_SLOT: "the word is damaged or from another code: no message uses its slot",
    }

    def __init__(
        self,
        n: SupportsIndex,
        ell: SupportsIndex,
        *,
        seed_length: SupportsIndex,
        tail_length: SupportsIndex = 0,
        direct: bool = False,
        rules: Rules | None = None,
        q: SupportsIndex | None = None,
        alphabet: Letters = None,
    ) -> None:
        letters = Alphabet.of(q, alphabet)
        self._layout = layout = _checked_layout(n, ell, letters.q, seed_length, tail_length)
        self._direct, self._width = as_bool(direct, "direct"), layout.width
        encoding = Direction(self._encode_rows, layout.k, layout.n, layout.width, _SEARCH_CHUNK)
        decoding = Direction(
            self._decode_rows, layout.n, layout.k, layout.width, None if direct else _SEARCH_CHUNK
        )
        super().__init__(layout.ell, letters, encoding, decoding)
        tables = RuleTables(rules, layout.n, layout.ell, letters)
        self._rules = tables.rules
        caps = Caps.of(layout.n, direct=self._direct)
        self._slots = _search.Slots(layout, tables, caps, for_unmasking=self._direct)
        if self._rules and len(self.spec) > MAX_LENGTH:
            raise CovseqError(f"these motifs and flanks do not fit in a spec of {MAX_LENGTH} characters")

    @property
    def seed_length(self) -> int:
        """The symbols at the start of a word that name its slot."""
        return self._layout.seed_length

    @property
    def tail_length(self) -> int:
        """The symbols at the end of a word that are kept for missing tuples."""
        return self._layout.tail_length

    @property
    def direct(self) -> bool:
        """Whether each message uses a slot of its own, so that decoding is one unmasking."""
        return self._direct

    @property
    def rules(self) -> Rules | None:
        """The rules that every word obeys, with motifs and flanks in the alphabet's own letters."""
        return self._rules

    def __repr__(self) -> str:
        direct = ", direct=True" if self._direct else ""
        rules = f", rules={self._rules!r}" if self._rules else ""
        return (
            f"ScramblingCode({self._n}, {self._ell}, seed_length={self.seed_length}, "
            f"tail_length={self.tail_length}{direct}{rules}, {self._alphabet.argument})"
        )

    def _encode_rows(self, messages: ByteArray, words: ByteArray, width: int, status: ByteArray) -> None:
        self._slots.encode(messages, words, status)

    def _decode_rows(self, words: ByteArray, messages: ByteArray, width: int, status: ByteArray) -> None:
        (self._slots.unmask if self._direct else self._slots.walk_back)(words, messages, status)

    def _recognise_rows(self, words: ByteArray, width: int) -> NDArray[np.bool_]:
        # Walking back is exact, and unlike encoding again it refuses an invalid slot in one try.
        inner, status = self._width, np.zeros(len(words), np.uint8)
        messages = np.empty((len(words), row_size(self._k, inner)), np.uint8)
        self._slots.walk_back(change_width(words, self._n, width, inner), messages, status)
        return np.equal(status, 0)

    def _spec_fields(self) -> Mapping[str, int | str | Iterable[str]]:
        return {
            **super()._spec_fields(),
            "seed": self.seed_length,
            "tail": self.tail_length,
            "mode": "direct" if self._direct else "spill",
            **(self._rules._spec_fields() if self._rules else {}),
        }

    @classmethod
    def _from_spec(cls, spec: Spec) -> Self:
        alphabet, mode = spec.take_alphabet(), spec.take_str("mode")
        if mode not in ("direct", "spill"):
            raise spec.error("mode must be direct or spill")
        return cls(
            spec.take_int("n"),
            spec.take_int("ell"),
            seed_length=spec.take_int("seed"),
            tail_length=spec.take_int("tail"),
            direct=mode == "direct",
            rules=Rules._from_spec(spec, alphabet),
            q=alphabet.q,
            alphabet=alphabet.given,
        )


def check_room(n: int, ell: int, q: int) -> None:
    """Refuses an n that is too short for any covering word."""
    least = q**ell + ell - 1
    if n < least:
        fitting = [shorter for shorter in range(1, ell) if q**shorter + shorter - 1 <= n]
        other = f", or ell ≤ {fitting[-1]} at this length" if fitting else ""
        raise CovseqError(
            f"n = {n} is too short to hold all {q**ell} tuples at ell = {ell}, q = {q}: "
            f"a covering word needs n ≥ {least}{other}"
        )


def _checked_layout(
    n: SupportsIndex, ell: SupportsIndex, q: int, seed_length: SupportsIndex, tail_length: SupportsIndex
) -> Layout:
    layout = Layout(
        as_int(n, "n", 1, max_length(q)),
        as_ell(ell, q, MAX_TUPLES, "ScramblingCode"),
        q,
        as_int(seed_length, "seed_length", 1),
        as_int(tail_length, "tail_length", 0),
    )
    check_room(layout.n, layout.ell, q)
    if layout.seed_length > (longest := floor_log(MAX_SLOTS, q)):
        raise CovseqError(
            f"seed_length = {shown(layout.seed_length)} is too large at q = {q}: "
            f"a message has at most {MAX_SLOTS} slots, so seed_length ≤ {longest}"
        )
    if layout.k < 1:
        raise CovseqError(
            f"seed_length = {layout.seed_length} and tail_length = {shown(layout.tail_length)} leave no "
            f"room for a message: together they must be at most n − 1 = {layout.n - 1}"
        )
    return layout
