"""Rules for words of one length and alphabet: checked against covering, and in the kernels' terms."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray
from covseq.errors import CovseqError
from covseq.rules.rules import Rules, flanks_of, gc_symbols

_MOTIF_FOUND = 0xFFFF


class Automaton(NamedTuple):
    """Aho and Corasick's automaton for the motifs, with the flanks built in."""

    steps: NDArray[np.uint16]  # [state, symbol]: the next state, or _MOTIF_FOUND
    bad_ends: ByteArray  # whether the flank after the word completes a motif from this state
    start: int  # the state after the flank before the word


class RuleTables:
    """A rule that no word of this length can break is left out. `rules` is None if none were given."""

    def __init__(self, rules: Rules | None, n: int, ell: int, alphabet: Alphabet) -> None:
        if rules is not None and not isinstance(rules, Rules):
            raise TypeError(f"rules must be a covseq.Rules or None, not {type(rules).__name__}")
        self.rules = rules._in_letters_of(alphabet) if rules and rules != Rules() else None
        rules = self.rules or Rules()
        before, after = flanks_of(rules, alphabet)
        longest = len(before) + n + len(after)
        _check_covering(rules, ell)

        self.max_run = rules.max_run if rules.max_run and rules.max_run < longest else 0
        self.run_before, self.run_after = _first_run(before[::-1]), _first_run(after)

        self.gc_symbols = gc_symbols(alphabet) if rules.gc else (0, 0)
        counts = _gc_counts(rules, n, ell) if rules.gc else (0, n)
        self.gc_counts = None if counts == (0, n) else counts

        motifs = [motif for motif in rules._motifs(alphabet) if len(motif) <= longest]
        self.automaton = _automaton(motifs, before, after, alphabet.q) if motifs else None
        self.motifs_are_likely = sum(256 * n // alphabet.q ** min(len(motif), 64) for motif in motifs) > 256

    @property
    def rejects(self) -> bool:
        """Whether a word can break these rules."""
        return bool(self.max_run or self.gc_counts or self.automaton)


def _check_covering(rules: Rules, ell: int) -> None:
    if rules.max_run and rules.max_run < ell:
        raise CovseqError(
            f"max_run = {rules.max_run} contradicts covering at ell = {ell}, since a covering word has runs "
            f"of {ell}: use max_run ≥ {ell}, or ell ≤ {rules.max_run}"
        )
    motif = min(rules.forbid, key=len, default="")
    if 0 < len(motif) <= ell:
        shorter = f", or use ell ≤ {len(motif) - 1}" if len(motif) > 1 else ""
        raise CovseqError(
            f"forbidding {motif!r} contradicts covering at ell = {ell}, since a covering word holds every "
            f"motif of up to {ell} letters: forbid only longer ones{shorter}"
        )


def _gc_counts(rules: Rules, n: int, ell: int) -> tuple[int, int]:
    low, high = rules._gc_counts(n)
    if low > high:
        raise CovseqError(
            f"gc = {rules.gc} allows no whole number of G and C among {n} letters: "
            f"widen it to take in {high}/{n} or {low}/{n}"
        )
    # Half of the tuples start with G or C and half with A or T, each at a position of its own.
    least = 4**ell // 2
    if high < least or low > n - least:
        raise CovseqError(
            f"gc = {rules.gc} contradicts covering at n = {n}, ell = {ell}: it asks for {low} to {high} G "
            f"and C, and a covering word has {least} to {n - least}. Use shares nearer to 0.5"
        )
    return low, high


def _first_run(flank: bytes) -> tuple[int, int]:
    """The first symbol, and how often it repeats."""
    return (flank[0], len(flank) - len(flank.lstrip(flank[:1]))) if flank else (0, 0)


def _automaton(motifs: Iterable[bytes], before: bytes, after: bytes, q: int) -> Automaton:
    children: list[dict[int, int]] = [{}]
    whole, completed = set(), set()
    for motif in motifs:
        state = 0
        for length, symbol in enumerate(motif, 1):
            state = children[state].setdefault(symbol, len(children))
            if state == len(children):
                children.append({})
            if after.startswith(motif[length:]):
                completed.add(state)
        whole.add(state)

    steps = np.zeros((len(children), q), np.uint16)
    # Each state comes with its longest proper suffix that is a state, and after it.
    queue = [(0, 0)]
    for state, suffix in queue:
        for marked in (whole, completed):
            if suffix in marked:
                marked.add(state)
        steps[state] = steps[suffix]
        for symbol, child in children[state].items():
            queue.append((child, int(steps[state, symbol])))
            steps[state, symbol] = child

    start = 0
    for symbol in before:
        start = int(steps[start, symbol])
    is_whole, bad_ends = np.zeros(len(children), np.bool_), np.zeros(len(children), np.uint8)
    is_whole[list(whole)] = True
    bad_ends[list(completed)] = 1
    steps[is_whole[steps]] = _MOTIF_FOUND
    return Automaton(steps, bad_ends, start)
