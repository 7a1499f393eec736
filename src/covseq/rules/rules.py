"""Rules on runs, GC content and motifs, and where a word breaks them."""

import decimal
import functools
import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, SupportsIndex, TypeAlias

import numpy as np

from covseq.alphabet import Alphabet, ByteArray, Letters, Symbols, change_width, read_sequence
from covseq.alphabet.reading import BUFFERS
from covseq.checks import as_fraction, as_int
from covseq.errors import CovseqError

# A motif or a flank: text, or symbol values.
Piece: TypeAlias = str | tuple[int, ...]

MAX_RUN = 1 << 32
MAX_MOTIF_LETTERS = 1 << 14
MAX_FLANK_LETTERS = 10_000
# A bound is the nearest fraction with at most this denominator, so that 0.55 is 11/20 and 1/3 is a third.
_MAX_DENOMINATOR = 10**6


class Violation(NamedTuple):
    """One place where a word breaks a rule: "max_run", "gc" or "forbid".

    The place is word[start:stop]. In the flank before the word, start is negative; in the flank after it,
    stop is beyond the word's length.

    >>> covseq.Rules(max_run=3, before="GAA").violations("AACGT")
    [Violation(rule='max_run', start=-2, stop=2, cause='a run of 4, where the limit is 3')]
    """

    rule: str
    start: int
    stop: int
    cause: str


class Rules:
    """What the words of a `ScramblingCode` obey, besides being covering. Each rule is optional.

    `max_run` is the longest run of one symbol. `gc` is the least and the greatest share of G and C, both
    included. `forbid` lists motifs, which in DNA are forbidden on both strands. `before` and `after` are
    fixed flanks, such as primers: no run or motif may form across a junction, but one wholly inside a flank
    is allowed, and `gc` concerns the word alone. A motif or flank is text, or a list of symbol values.

    >>> rules = covseq.Rules(max_run=3, gc=(0.45, 0.55), forbid=["GGTCTC"])
    >>> [(found.rule, found.start, found.stop) for found in rules.violations("TTTTGAGACCGC")]
    [('max_run', 0, 4), ('forbid', 4, 10)]
    """

    __slots__ = ("_after", "_before", "_forbid", "_gc", "_max_run")

    def __init__(
        self,
        *,
        max_run: SupportsIndex | None = None,
        gc: Iterable[float | Fraction | decimal.Decimal] | None = None,
        forbid: Iterable[Symbols] | None = (),
        before: Symbols = "",
        after: Symbols = "",
    ) -> None:
        self._max_run = None if max_run is None else as_int(max_run, "max_run", 1, MAX_RUN)
        self._gc = None if gc is None else _checked_gc(gc)
        self._forbid = () if forbid is None else _checked_motifs(forbid)
        self._before = _checked_piece(before, "before", MAX_FLANK_LETTERS)
        self._after = _checked_piece(after, "after", MAX_FLANK_LETTERS)

    @property
    def max_run(self) -> int | None:
        """The longest run of one symbol that is allowed."""
        return self._max_run

    @property
    def gc(self) -> tuple[float, float] | None:
        """The least and the greatest share of G and C."""
        return self._gc and (float(self._gc[0]), float(self._gc[1]))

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

    def violations(
        self,
        word: Symbols,
        *,
        packed: bool = False,
        n: SupportsIndex | None = None,
        q: SupportsIndex | None = None,
        alphabet: Letters = None,
    ) -> list[Violation]:
        """Each place where the word breaks a rule, from left to right. It is empty if the word obeys them.

        With neither `q` nor `alphabet`, the word is DNA (ACGT) if the rules have `gc`, or if all their
        motifs and flanks are in those letters. `n` is the length of a packed word.
        """
        unnamed = q is None and alphabet is None
        letters = self._likely_alphabet(word, packed) if unnamed else Alphabet.of(q, alphabet)
        read = read_sequence(word, letters, packed=packed, n=n)
        symbols = change_width(read.data[None], read.n, read.width, 8)[0]
        before, after = (np.frombuffer(flank, np.uint8) for flank in flanks_of(self, letters))
        strand = np.concatenate([before, symbols, after])
        found = [
            Violation(rule, start - len(before), stop - len(before), cause)
            for rule, start, stop, cause in (*self._long_runs(strand), *self._motifs_in(strand, letters))
            if max(start, len(before)) < min(stop, len(before) + read.n)
        ]
        if self._gc:
            low, high = self._gc_counts(read.n)
            count = int(np.isin(symbols, gc_symbols(letters)).sum())
            if not low <= count <= high:
                cause = f"{count} of {read.n} letters are G or C, where {low} to {high} may be"
                found.append(Violation("gc", 0, read.n, cause))
        return sorted(found, key=lambda violation: (violation.start, violation.stop))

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
        names = ("max_run", "gc", "forbid", "before", "after")
        return {name: getattr(self, name) for name in names if getattr(self, name)}

    def _in_letters_of(self, alphabet: Alphabet) -> "Rules":
        """The same rules in one spelling, so that equal codes have equal specs."""
        before, after = (_spelled(flank, alphabet) for flank in flanks_of(self, alphabet))
        forbid = [_spelled(_symbols(motif, "the motif", alphabet), alphabet) for motif in self._forbid]
        return changed(self, forbid=forbid, before=before, after=after)

    def _gc_counts(self, n: int) -> tuple[int, int]:
        low, high = self._gc or (0, 1)
        return math.ceil(low * n), math.floor(high * n)

    def _motifs(self, alphabet: Alphabet) -> dict[bytes, str]:
        """The symbols of each motif, on both strands for DNA, and its name in a message."""
        motifs = {_symbols(motif, "the motif", alphabet): repr(motif) for motif in self._forbid}
        if (complement := alphabet.complement) is not None:
            for symbols, name in list(motifs.items()):
                other = complement[np.frombuffer(symbols, np.uint8)][::-1].tobytes()
                motifs.setdefault(other, f"{name} on the other strand")
        return motifs

    def _long_runs(self, strand: ByteArray) -> Iterator[Violation]:
        if self._max_run:
            edges = np.concatenate([[0], np.flatnonzero(strand[1:] != strand[:-1]) + 1, [len(strand)]])
            for run in np.flatnonzero(np.diff(edges) > self._max_run):
                start, stop = edges[run : run + 2].tolist()
                cause = f"a run of {stop - start}, where the limit is {self._max_run}"
                yield Violation("max_run", start, stop, cause)

    def _motifs_in(self, strand: ByteArray, alphabet: Alphabet) -> Iterator[Violation]:
        text = strand.tobytes()
        for motif, name in self._motifs(alphabet).items():
            start = -1
            while (start := text.find(motif, start + 1)) >= 0:
                yield Violation("forbid", start, start + len(motif), f"the motif {name}")

    def _likely_alphabet(self, word: Symbols, packed: bool) -> Alphabet:
        pieces = (*self._forbid, self._before, self._after)
        text = "".join(piece for piece in pieces if isinstance(piece, str))
        if self._gc or (text and set(text.upper()) <= set("ACGTU")):
            return Alphabet.of(None, "ACGT")
        return Alphabet.of(2 if packed else 36 if text or isinstance(word, (str, *BUFFERS)) else 256, None)


def changed(rules: Rules, **changes: Any) -> Rules:
    return Rules(**{**rules._arguments(), **changes})


def flanks_of(rules: Rules, alphabet: Alphabet) -> tuple[bytes, bytes]:
    """The symbols before and after every word."""
    return _symbols(rules.before, "before =", alphabet), _symbols(rules.after, "after =", alphabet)


def gc_symbols(alphabet: Alphabet) -> tuple[int, int]:
    """The symbols that stand for G and C."""
    if alphabet.complement is None:
        raise CovseqError(
            f"the rule gc needs a DNA alphabet, such as alphabet='ACGT', not {alphabet.argument}"
        )
    return alphabet.letters.upper().index("G"), alphabet.letters.upper().index("C")


def _symbols(piece: Piece, what: str, alphabet: Alphabet) -> bytes:
    try:
        return read_sequence(piece, alphabet).data.tobytes() if piece else b""
    except CovseqError as error:
        raise CovseqError(f"{what} {piece[:40]!r} does not fit {alphabet.argument}: {error}") from None


def _spelled(symbols: bytes, alphabet: Alphabet) -> Piece:
    return "".join(alphabet.letters[symbol] for symbol in symbols) if alphabet.letters else tuple(symbols)


def _checked_gc(gc: Any) -> tuple[Fraction, Fraction]:
    try:
        low, high = gc
    except (TypeError, ValueError):
        raise TypeError("gc must be a pair of shares, such as (0.45, 0.55)") from None
    numbers = [as_fraction(bound, "a share in gc") for bound in (low, high)]
    if not all(0 <= number <= 1 for number in numbers):
        raise CovseqError("a share in gc must be from 0 to 1: write 45% to 55% as gc=(0.45, 0.55)")
    least, greatest = (Fraction(number).limit_denominator(_MAX_DENOMINATOR) for number in numbers)
    if least > greatest:
        raise CovseqError(f"gc = ({low}, {high}) is empty: give the least share first")
    return least, greatest


def _checked_motifs(forbid: Any) -> tuple[Piece, ...]:
    if not isinstance(forbid, Iterable):
        raise TypeError(f"forbid must be a list of motifs, not {type(forbid).__name__}")
    motifs, letters = set(), 0
    for given in [forbid] if isinstance(forbid, (str, *BUFFERS)) else forbid:
        motif = _checked_piece(given, "a motif", MAX_MOTIF_LETTERS)
        if not motif:
            raise CovseqError("a forbidden motif is empty, and every word holds that")
        letters += len(motif)
        if letters > MAX_MOTIF_LETTERS:
            raise CovseqError(f"the forbidden motifs are limited to {MAX_MOTIF_LETTERS} letters in all")
        motifs.add(motif)
    return tuple(sorted(motifs, key=lambda motif: (isinstance(motif, str), motif)))


def _checked_piece(given: Any, what: str, limit: int) -> Piece:
    if not isinstance(given, (str, list, tuple, np.ndarray, *BUFFERS)):
        raise TypeError(f"{what} must be text or a list of symbol values, not {type(given).__name__}")
    if len(given) > limit:
        raise CovseqError(f"{what} has {len(given)} letters, and the limit is {limit}")
    if isinstance(given, str):
        return str(given)
    if isinstance(given, BUFFERS):
        return bytes(given).decode("latin-1")
    return tuple(read_sequence(given, Alphabet.of(256, None)).data.tolist()) or ""
