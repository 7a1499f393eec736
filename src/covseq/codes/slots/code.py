"""The base of the codes with slots."""

import abc
from collections.abc import Callable, Iterable, Mapping
from typing import ClassVar, Self

from covseq.alphabet import Alphabet
from covseq.checks import as_bool
from covseq.codes.base import Code
from covseq.codes.direction import Direction
from covseq.codes.slots import _walks
from covseq.codes.slots.layout import Caps, Layout
from covseq.errors import CovseqError
from covseq.rules import Rules, RuleTables, rule_fields, rules_from_spec, rules_version
from covseq.spec import MAX_LENGTH, Spec


class SlotCode(Code):
    """A message has q^seed_length slots. A subclass gives their words, and says which are valid."""

    __slots__ = ("_direct", "_layout", "_rules", "_slots")

    _size_field: ClassVar[str]  # What fixes k besides the seed: its name in a spec,
    _size_argument: ClassVar[str]  # and as an argument and attribute.
    _causes: ClassVar[Mapping[int, str]] = {
        _walks.STATUS_NO_SLOT: (
            "the search found no valid slot for this message. A longer seed or a shorter message gives "
            "more of them; covseq.design chooses lengths at which this is all but impossible"
        ),
        _walks.STATUS_INVALID_SLOT: (
            "the word is damaged or from another code: it is not covering, breaks a rule, has a wrong tail "
            "or is that of no slot"
        ),
        _walks.STATUS_UNUSED_SLOT: "the word is damaged or from another code: no message uses its slot",
    }

    def __init__(self, layout: Layout, letters: Alphabet, rules: Rules | None, direct: bool) -> None:
        n, k, width, direct = layout.n, layout.k, layout.width, as_bool(direct, "direct")
        tables = RuleTables(rules, n, layout.ell, letters)
        self._layout, self._direct, self._rules = layout, direct, tables.rules
        self._slots = slots = self._new_slots(tables, letters, Caps.of(n, direct=direct))
        searching, unmasking = self._chunk_symbols(tables)
        # Walking back is exact, and unlike encoding again it refuses an invalid slot in one try.
        recognising = Direction(_walks.BackWalker(slots), n, k, width, searching)
        decoding = Direction(_walks.Unmasker(slots), n, k, width, unmasking) if direct else recognising
        encoding = Direction(_walks.Encoder(slots), k, n, width, searching)
        super().__init__(layout.ell, letters, encoding, decoding, recognising)
        if self._rules and len(self.spec) > MAX_LENGTH:
            raise CovseqError(f"these motifs and flanks do not fit in a spec of {MAX_LENGTH} characters")

    @abc.abstractmethod
    def _new_slots(self, tables: RuleTables, letters: Alphabet, caps: Caps) -> _walks.Slots: ...

    @abc.abstractmethod
    def _chunk_symbols(self, tables: RuleTables) -> tuple[int, int | None]:
        """Those of a `Direction` that searches, and of the direct decoder."""

    @property
    def seed_length(self) -> int:
        """The symbols at the start of a word that name its slot."""
        return self._layout.seed_length

    @property
    def direct(self) -> bool:
        """Whether each message uses a slot of its own, so that decoding needs no search."""
        return self._direct

    @property
    def rules(self) -> Rules | None:
        """The rules that every word obeys, with motifs and flanks in the alphabet's own letters."""
        return self._rules

    def __repr__(self) -> str:
        more = ", direct=True" * self._direct + (f", rules={self._rules!r}" if self._rules else "")
        sizes = f"seed_length={self.seed_length}, {self._size_argument}={getattr(self, self._size_argument)}"
        return f"{type(self).__name__}({self.n}, {self.ell}, {sizes}{more}, {self._alphabet.argument})"

    def _spec_version(self) -> int:
        return rules_version(self._rules, self._alphabet)

    def _spec_fields(self) -> Mapping[str, int | str | Iterable[str]]:
        return {
            **super()._spec_fields(),
            "seed": self.seed_length,
            self._size_field: getattr(self, self._size_argument),
            "mode": "direct" if self._direct else "spill",
            **rule_fields(self._rules),
        }

    @classmethod
    def _from_spec(cls, spec: Spec) -> Self:
        alphabet, mode = spec.take_alphabet(), spec.take_str("mode")
        if mode not in ("direct", "spill"):
            raise spec.error("mode must be direct or spill")
        make: Callable[..., Self] = cls
        return make(
            spec.take_int("n"),
            spec.take_int("ell"),
            seed_length=spec.take_int("seed"),
            **{cls._size_argument: spec.take_int(cls._size_field)},
            direct=mode == "direct",
            rules=rules_from_spec(spec, alphabet),
            q=alphabet.q,
            alphabet=alphabet.given,
        )
