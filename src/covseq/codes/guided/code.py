"""The code that builds a word letter by letter, leaning towards the tuples that are still missing."""

from typing import SupportsIndex

from covseq.alphabet import Alphabet, Letters
from covseq.checks import as_int, shown
from covseq.codes.guided._guiding import MAX_TUPLES, GuidedSlots
from covseq.codes.guided.leans import leans_of
from covseq.codes.slots.code import SlotCode
from covseq.codes.slots.layout import Caps, checked_layout
from covseq.errors import CovseqError
from covseq.rules import Rules, RuleTables

# The symbols in the rows of one chunk, when each takes a search of some tens of tries.
_CHUNK_LETTERS = 1 << 15


class GuidedCode(SlotCode):
    """A code near the least redundancy at every length, also under `Rules`. It needs q^ℓ ≤ 2^18.

    A message of k symbols has q^seed_length slots, as in `ScramblingCode`. An arithmetic decoder turns a slot
    into a word, with weights that favour the missing tuples and keep to the rules. A slot is valid if its
    word is covering, obeys the rules, and gives the slot back. With `direct=True` a message takes its first
    valid slot, and decoding is one pass along the word. Otherwise it may borrow one, which saves redundancy.
    In both modes, one damaged symbol can change the whole message.

    Every word that `encode` returns is valid and decodes to its message. Whether a message finds a slot
    depends on `seed_length` and `k`, which the constructor takes on trust: let `design(version=2)` choose
    them.

    >>> code = covseq.GuidedCode(24, 2, seed_length=4, k=16, direct=True, alphabet="ACGT")
    >>> word = code.encode("AAAAAAAAAAAAAAAA")
    >>> covseq.is_covering(word, 2, alphabet="ACGT"), code.decode(word)
    (True, 'AAAAAAAAAAAAAAAA')
    """

    __slots__ = ()

    _kind, _size_field, _size_argument = "guided", "k", "k"

    def __init__(
        self,
        n: SupportsIndex,
        ell: SupportsIndex,
        *,
        seed_length: SupportsIndex,
        k: SupportsIndex,
        direct: bool = False,
        rules: Rules | None = None,
        q: SupportsIndex | None = None,
        alphabet: Letters = None,
    ) -> None:
        letters = Alphabet.of(q, alphabet)
        layout = checked_layout("GuidedCode", n, ell, letters.q, seed_length, MAX_TUPLES)
        k = as_int(k, "k", 1)
        if k > layout.k:
            raise CovseqError(
                f"seed_length = {layout.seed_length} and k = {shown(k)} do not fit in a word: together they "
                f"must be at most n = {layout.n}"
            )
        super().__init__(layout._replace(tail_length=layout.k - k), letters, rules, direct)

    def _new_slots(self, tables: RuleTables, letters: Alphabet, caps: Caps) -> GuidedSlots:
        return GuidedSlots(self._layout, tables, caps, leans=leans_of(tables, letters))

    def _chunk_symbols(self, tables: RuleTables) -> tuple[int, int | None]:
        return _CHUNK_LETTERS, 16 * _CHUNK_LETTERS
