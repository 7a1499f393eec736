"""The code that tries pseudo-random variants of a message until one is covering and obeys the rules."""

from typing import SupportsIndex

from covseq.alphabet import Alphabet, Letters
from covseq.checks import as_int, shown
from covseq.codes.scrambling._tails import TailSlots
from covseq.codes.slots.code import SlotCode
from covseq.codes.slots.layout import MAX_TUPLES, Caps, checked_layout
from covseq.errors import CovseqError
from covseq.rules import Rules, RuleTables

# The symbols in the rows of one chunk, when each takes a search of some tens of tries.
_CHUNK = 1 << 18


class ScramblingCode(SlotCode):
    """A quick code for short and middling words, which obeys `Rules`.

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

    __slots__ = ()

    _kind, _size_field, _size_argument = "scrambling", "tail", "tail_length"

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
        layout = checked_layout("ScramblingCode", n, ell, letters.q, seed_length, MAX_TUPLES)
        layout = layout._replace(tail_length=as_int(tail_length, "tail_length", 0))
        if layout.k < 1:
            raise CovseqError(
                f"seed_length = {layout.seed_length} and tail_length = {shown(layout.tail_length)} leave "
                f"no room for a message: together they must be at most n − 1 = {layout.n - 1}"
            )
        super().__init__(layout, letters, rules, direct)

    def _new_slots(self, tables: RuleTables, letters: Alphabet, caps: Caps) -> TailSlots:
        return TailSlots(self._layout, tables, caps, for_unmasking=self._direct)

    def _chunk_symbols(self, tables: RuleTables) -> tuple[int, int | None]:
        layout = self._layout
        takes_one_try = not tables.rejects and layout.n - layout.tail_length >= 6 * layout.tuples
        return 8 * _CHUNK if takes_one_try else _CHUNK, None

    @property
    def tail_length(self) -> int:
        """The symbols at the end of a word that are kept for missing tuples."""
        return self._layout.tail_length
