"""Rules for words of one length and alphabet: checked against covering, and in the kernels' terms."""

import math

from covseq.alphabet import Alphabet
from covseq.errors import CovseqError, hinted
from covseq.rules.automaton import MAX_STATES, Automaton, automaton_for
from covseq.rules.rules import Rules, changed, gc_bounds
from covseq.rules.symbols import first_run, gc_symbols, named_motifs, spelled, spelled_motif, symbols_of


class RuleTables:
    """A rule that no word of this length can break is left out. `rules` is None if none were given.

    Rules that contradict covering at `ell` are refused, unless that is None.
    """

    def __init__(self, rules: Rules | None, n: int, ell: int | None, alphabet: Alphabet) -> None:
        if rules is not None and not isinstance(rules, Rules):
            raise TypeError(f"rules must be a covseq.Rules or None, not {type(rules).__name__}")
        self.rules = _in_one_spelling(rules, alphabet) if rules and rules != Rules() else None
        rules = self.rules or Rules()
        before, after = flanks_of(rules, alphabet)
        longest = len(before) + n + len(after)
        if ell is not None:
            _check_covering(rules, ell)

        self.max_run = rules.max_run if rules.max_run and rules.max_run < longest else 0
        self.run_before, self.run_after = first_run(before[::-1]), first_run(after)

        counts_gc = rules.gc or rules.gc_window
        self.gc_symbols = gc_symbols(alphabet, "gc" if rules.gc else "gc_window") if counts_gc else (0, 0)
        counts = _checked_counts(rules, n, ell) if rules.gc else (0, n)
        self.gc_counts = None if counts == (0, n) else counts
        # The width of a window, and the least and the greatest count in it.
        self.gc_window = _checked_window(rules, n, ell)

        motifs = tuple(motif for motif in named_motifs(rules.forbid, alphabet) if len(motif) <= longest)
        self.automaton = automaton_for(motifs, before, after, alphabet.q) if motifs else None
        heads = [motif[:64] for motif in motifs]
        expected = sum(256 * n * math.prod(map(len, head)) // alphabet.q ** len(head) for head in heads)
        self.motifs_are_likely = expected > 256

    @property
    def rejects(self) -> bool:
        """Whether a word can break these rules."""
        return bool(self.max_run or self.gc_counts or self.gc_window or self.automaton)


def automaton_of(rules: Rules, alphabet: Alphabet, longest: int | None = None) -> Automaton:
    """One automaton for both runs and motifs, without those of more than `longest` symbols."""
    limit = math.inf if longest is None else longest
    motifs = [motif for motif in named_motifs(rules.forbid, alphabet) if len(motif) <= limit]
    if rules.max_run and rules.max_run < limit:
        if alphabet.q * (rules.max_run + 1) >= MAX_STATES:
            most = (MAX_STATES - 1) // alphabet.q - 1
            raise CovseqError(f"max_run = {rules.max_run} is too large here: the limit is {most}")
        motifs += [(bytes([symbol]),) * (rules.max_run + 1) for symbol in range(alphabet.q)]
    return automaton_for(tuple(motifs), *flanks_of(rules, alphabet), alphabet.q)


def flanks_of(rules: Rules, alphabet: Alphabet) -> tuple[bytes, bytes]:
    """The symbols before and after every word."""
    return symbols_of(rules.before, "before =", alphabet), symbols_of(rules.after, "after =", alphabet)


def gc_counts(rules: Rules, n: int) -> tuple[int, int]:
    """The least and the greatest count of G and C that `gc` allows among n letters. There may be none."""
    low, high = gc_bounds(rules)[0] or (0, 1)
    return math.ceil(low * n), math.floor(high * n)


def _in_one_spelling(rules: Rules, alphabet: Alphabet) -> Rules:
    """Equal codes must have equal specs."""
    before, after = (spelled(flank, alphabet) for flank in flanks_of(rules, alphabet))
    forbid = [spelled_motif(motif, alphabet) for motif in rules.forbid]
    return changed(rules, forbid=forbid, before=before, after=after)


def _check_covering(rules: Rules, ell: int) -> None:
    if rules.max_run and rules.max_run < ell:
        raise hinted(
            f"max_run = {rules.max_run} contradicts covering at ell = {ell}, since a covering word has runs "
            f"of {ell}",
            f"use max_run ≥ {ell}, or ell ≤ {rules.max_run}",
        )
    motif = min(rules.forbid, key=len, default="")
    if 0 < len(motif) <= ell:
        shorter = f", or use ell ≤ {len(motif) - 1}" if len(motif) > 1 else ""
        raise hinted(
            f"forbidding {motif!r} contradicts covering at ell = {ell}, since a covering word holds every "
            f"motif of up to {ell} letters",
            f"forbid only longer ones{shorter}",
        )


def _checked_counts(rules: Rules, n: int, ell: int | None) -> tuple[int, int]:
    low, high = gc_counts(rules, n)
    _check_some_count(f"gc = {rules.gc}", low, high, n)
    least = _least_of_each_kind(ell)
    if high < least or low > n - least:
        raise CovseqError(
            f"gc = {rules.gc} contradicts covering at n = {n}, ell = {ell}: it asks for {low} to {high} G "
            f"and C, and a covering word has {least} to {n - least}. Use fractions nearer to 0.5"
        )
    return low, high


def _checked_window(rules: Rules, n: int, ell: int | None) -> tuple[int, int, int] | None:
    window = gc_bounds(rules)[1]
    if window is None or window[0] > n:
        return None
    width, name = window[0], f"gc_window = {rules.gc_window}"
    low, high = math.ceil(window[1] * width), math.floor(window[2] * width)
    _check_some_count(name, low, high, width)
    stretch = min(ell or 0, width)
    if high < stretch or low > width - stretch:
        raise CovseqError(
            f"{name} contradicts covering at ell = {ell}: it asks for {low} to {high} G and C in {width} "
            f"letters, and a covering word has {ell} of them in a row, and {ell} others. Widen the window "
            "or its range"
        )
    windows, rest = divmod(n, width)
    fewest, most = windows * low + max(0, low + rest - width), windows * high + min(high, rest)
    least = _least_of_each_kind(ell)
    for other, (lowest, highest) in (
        (f"gc = {rules.gc}", gc_counts(rules, n)),
        (f"covering at ell = {ell}", (least, n - least)),
    ):
        if most < lowest or fewest > highest:
            raise CovseqError(
                f"{name} contradicts {other}: it leaves {fewest} to {most} G and C among {n} letters, "
                f"where {lowest} to {highest} are needed"
            )
    return None if (low, high) == (0, width) else (width, low, high)


def _check_some_count(name: str, low: int, high: int, n: int) -> None:
    if low > high:
        raise CovseqError(
            f"{name} allows no whole number of G and C among {n} letters: "
            f"widen it to take in {high}/{n} or {low}/{n}"
        )


def _least_of_each_kind(ell: int | None) -> int:
    """Half of the tuples start with G or C and half with A or T, each at a position of its own."""
    return 0 if ell is None else 1 << (2 * ell - 1)
