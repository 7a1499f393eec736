"""Rules on runs, GC content and motifs, as a caller gives them."""

import contextlib
import functools
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, SupportsIndex, Unpack, overload

from numpy.typing import NDArray

from covseq.alphabet import Alphabet, Letters, Symbols, native
from covseq.alphabet.types import Column, Many, One, Reading
from covseq.checks import as_int
from covseq.errors import CovseqError
from covseq.rules import violations
from covseq.rules._finder import Finder
from covseq.rules.arguments import (
    MAX_FLANK_LETTERS,
    MAX_RUN,
    Number,
    Piece,
    checked_gc,
    checked_motifs,
    checked_piece,
    checked_window,
)
from covseq.rules.violations import Violation as Violation


class Rules:
    """What the words of a code obey, besides being covering. Each rule is optional.

    `max_run` is the longest run of one symbol. `gc` is the least and the greatest fraction of G and C, both
    included, and `gc_window=(width, low, high)` asks the same of every window of that width. `forbid` lists
    motifs, or maps names to them. In DNA they are forbidden on both strands, and may have IUPAC's ambiguous
    letters, as in GGNCC. `before` and `after` are fixed flanks, such as primers: no run or motif may form
    across a junction, but one wholly inside a flank is allowed, and `gc` and `gc_window` concern the word
    alone. A motif or flank is text, or a list of symbol values.

    >>> rules = covseq.Rules(max_run=3, gc=(0.45, 0.55), forbid=["GGTCTC"])
    >>> [(found.rule, found.start, found.stop) for found in rules.violations("TTTTGAGACCGC")]
    [('max_run', 0, 4), ('forbid', 4, 10)]
    """

    __slots__ = ("_after", "_before", "_finders", "_forbid", "_gc", "_gc_window", "_max_run")

    def __init__(
        self,
        *,
        max_run: SupportsIndex | None = None,
        gc: Iterable[Number] | None = None,
        gc_window: Iterable[Number] | None = None,
        forbid: Iterable[Symbols] | Mapping[str, Symbols] | None = (),
        before: Symbols = "",
        after: Symbols = "",
    ) -> None:
        self._max_run = None if max_run is None else as_int(max_run, "max_run", 1, MAX_RUN)
        self._gc = None if gc is None else checked_gc(gc)
        self._gc_window = None if gc_window is None else checked_window(gc_window)
        self._forbid = () if forbid is None else checked_motifs(forbid)
        self._before = checked_piece(before, "before", MAX_FLANK_LETTERS)
        self._after = checked_piece(after, "after", MAX_FLANK_LETTERS)
        self._finders: dict[object, Finder] = {}

    @property
    def max_run(self) -> int | None:
        """The longest run of one symbol that is allowed."""
        return self._max_run

    @property
    def gc(self) -> tuple[float, float] | None:
        """The least and the greatest fraction of G and C."""
        return self._gc and (float(self._gc[0]), float(self._gc[1]))

    @property
    def gc_window(self) -> tuple[int, float, float] | None:
        """The width of a window, and the least and the greatest fraction of G and C in each."""
        window = self._gc_window
        return window and (window[0], float(window[1]), float(window[2]))

    @property
    def forbid(self) -> tuple[Piece, ...]:
        """The forbidden motifs, sorted."""
        return self._forbid

    @property
    def before(self) -> Piece:
        """The flank before every word."""
        return self._before

    @property
    def after(self) -> Piece:
        """The flank after every word."""
        return self._after

    @overload
    def violations(self, word: One, **options: Unpack[Reading]) -> list[Violation]: ...  # type: ignore[overload-overlap]
    @overload
    def violations(self, word: Many, **options: Unpack[Reading]) -> list[list[Violation]]: ...
    @overload
    def violations(
        self, word: NDArray[Any] | Column, **options: Unpack[Reading]
    ) -> list[Violation] | list[list[Violation]]: ...
    def violations(
        self,
        word: Symbols,
        *,
        packed: bool = False,
        n: SupportsIndex | None = None,
        q: SupportsIndex | None = None,
        alphabet: Letters = None,
    ) -> Any:
        """Each place where the word breaks a rule, from left to right. It is empty if the word obeys them.

        A batch gives such a list for each row. With neither `q` nor `alphabet`, the word is DNA (ACGT) if
        the rules count G and C, or if they have motifs or flanks and these can be DNA. `n` is the length of
        a packed word.

        >>> covseq.Rules(forbid=["GGNCC"]).violations(["ACGGTACC", "ACGGACCT"])
        [[], [Violation(rule='forbid', start=2, stop=7, cause="the motif 'GGNCC'")]]
        """
        key = (q, type(q), alphabet)
        try:
            if n is None and packed is False and (found := self._finders[key].in_plain(word)) is not None:
                return found
        except (KeyError, TypeError):  # The checks below say better what is wrong.
            pass
        word, pieces = native(word), (*self._forbid, self._before, self._after)
        if q is not None or alphabet is not None:
            likely = [Alphabet.of(q, alphabet)]
        else:
            likely = (
                [violations.DNA] if self._gc or self._gc_window else violations.guesses(pieces, word, packed)
            )
        # The first guess may serve the next call, unless it rests on this word.
        if type(q) is int or (q is None and (alphabet or not (packed or tuple in map(type, pieces)))):
            with contextlib.suppress(CovseqError):
                self._finders[key] = self._finder(likely[0])
        for letters in likely[:-1]:
            with contextlib.suppress(CovseqError):
                return violations.find(self._finder(letters), word, letters, packed, n)
        return violations.find(self._finder(likely[-1]), word, likely[-1], packed, n)

    def __eq__(self, other: object) -> bool:
        return self._arguments() == other._arguments() if isinstance(other, Rules) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(self._arguments().items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Rules, **self._arguments()), ()

    def __repr__(self) -> str:
        return f"Rules({', '.join(f'{name}={value!r}' for name, value in self._arguments().items())})"

    def _arguments(self) -> dict[str, Any]:
        """The arguments that make these rules, without the defaults."""
        names = ("max_run", "gc", "gc_window", "forbid", "before", "after")
        return {name: getattr(self, name) for name in names if getattr(self, name)}

    def _finder(self, letters: Alphabet) -> Finder:
        if letters not in self._finders:
            self._finders[letters] = violations.make_finder(
                self._max_run, self._gc, self._gc_window, self._forbid, (self._before, self._after), letters
            )
        return self._finders[letters]


def changed(rules: Rules, **changes: Any) -> Rules:
    return Rules(**{**rules._arguments(), **changes})


def gc_bounds(rules: Rules) -> tuple[tuple[Fraction, Fraction] | None, tuple[int, Fraction, Fraction] | None]:
    """`gc` and `gc_window`, exactly."""
    return rules._gc, rules._gc_window
