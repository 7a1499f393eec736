"""How the rules on runs and motifs change the weight of each letter. docs/formats.md fixes it."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet
from covseq.codes.guided._guiding import MAX_WINDOW
from covseq.rules import FORBIDDEN, Rules, RuleTables, automaton_of, changed

FULL_FACTOR = 4096
# The letters to look ahead. The factors are then near those of the automaton's leading eigenvector.
_DEPTH = 16
# A longer run is all but impossible, so it is left to rejection and takes no states.
_RAREST_RUN = 1 << 48


class Leans(NamedTuple):
    """By state and letter: the next state, and the factor on the weight before and at the last letter."""

    steps: NDArray[np.uint16]
    factors: NDArray[np.uint16]
    last_factors: NDArray[np.uint16]
    start: int


def leans_of(tables: RuleTables, alphabet: Alphabet) -> Leans | None:
    return _leans(tables.rules, alphabet) if tables.rules else None


def never_gets_stuck(tables: RuleTables, alphabet: Alphabet) -> bool:
    """Whether a word can always go on, so that long ones fail no more often than short ones."""
    if (leans := leans_of(tables, alphabet)) is None:
        return True
    usable = leans.factors[np.unique(leans.steps[leans.factors > 0])] > 0
    if not tables.gc_window:
        return bool(usable.any(axis=1).all())
    # A window may ask for either kind of letter.
    is_gc = np.isin(np.arange(4), tables.gc_symbols)
    both = usable[:, is_gc].any(axis=1) & usable[:, ~is_gc].any(axis=1)
    return tables.gc_window[0] <= MAX_WINDOW and bool(both.all())


@functools.lru_cache(maxsize=8)
def _leans(rules: Rules, alphabet: Alphabet) -> Leans:
    if rules.max_run and alphabet.q ** min(rules.max_run, 64) > _RAREST_RUN:
        rules = changed(rules, max_run=None)
    steps, bad_ends, start = automaton_of(rules, alphabet)
    allowed = steps != FORBIDDEN
    steps = np.where(allowed, steps, 0).astype(np.uint16)
    # The fraction of all continuations that break no rule, with 40 bits after the point.
    outlook = np.full(len(steps), 1 << 40, np.int64)
    for _ in range(_DEPTH):
        outlook = (outlook[steps] * allowed).sum(axis=1) // alphabet.q
    ahead = outlook[steps] * allowed
    factors = -(-FULL_FACTOR * ahead // np.maximum(ahead.max(axis=1, keepdims=True), 1))
    last_factors = FULL_FACTOR * (allowed & (bad_ends[steps] == 0))
    return Leans(steps, factors.astype(np.uint16), last_factors.astype(np.uint16), start)
