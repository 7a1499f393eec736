"""The automaton that finds motifs, one step a symbol."""

import functools
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import ByteArray
from covseq.errors import CovseqError
from covseq.rules.symbols import Motif

FORBIDDEN = MAX_STATES = 0xFFFF
# The steps of matching that all states together may take. Plain motifs take one a letter.
_MAX_WORK = 1 << 22


class Automaton(NamedTuple):
    """What a kernel needs to keep clear of the motifs. State 0 has read nothing. Never write to it."""

    steps: NDArray[np.uint16]  # [state, symbol]: the next state, or FORBIDDEN
    bad_ends: ByteArray  # whether the flank after the word completes a motif from this state
    start: int  # the state after the flank before the word


class Matcher:
    """Aho and Corasick's automaton, extended to positions that match several symbols.

    A state is the longest end of the text that begins some motifs: its depth, those motifs, and the state
    for all shorter ends. For plain motifs the first two fix the third, so there is one state a prefix.
    """

    def __init__(self, motifs: tuple[Motif, ...], q: int) -> None:
        states = [(0, tuple(range(len(motifs))), 0)]
        numbers = {states[0]: 0}
        rows: list[list[int]] = []
        # For each state, the motifs that end there: those of the greatest length, then a state for the rest.
        self._ends: list[tuple[tuple[int, ...], int]] = []
        longest: list[int] = []
        work = 0
        for depth, begun, shorter in states:
            following = defaultdict(list)
            for number in begun:
                for symbol in motifs[number][depth] if depth < len(motifs[number]) else ():
                    following[symbol].append(number)
            row = rows[shorter].copy() if depth else [0] * q
            for symbol, matching in following.items():
                state = (depth + 1, tuple(matching), row[symbol])
                row[symbol] = numbers.setdefault(state, len(states))
                if row[symbol] == len(states):
                    states.append(state)
            rows.append(row)
            whole = tuple(number for number in begun if len(motifs[number]) == depth)
            self._ends.append((whole, shorter) if whole or not depth else self._ends[shorter])
            longest.append(depth if whole or not depth else longest[shorter])
            work += len(begun)
            if len(states) > MAX_STATES or work > _MAX_WORK:
                raise CovseqError(
                    f"the forbidden motifs are too ambiguous: they are limited to {MAX_STATES:,} states of "
                    "an automaton. Leave out those with the longest stretches of N"
                )
        self.steps = np.array(rows, np.uint16)
        self.depths = np.array([state[0] for state in states])
        self.longest = np.array(longest)  # the longest motif that ends in each state, or 0

    def ending_in(self, state: int) -> list[int]:
        """The numbers of the motifs that the text ends with, the longest first."""
        found: list[int] = []
        while self.longest[state]:
            whole, state = self._ends[state]
            found += whole
        return found

    def state_after(self, symbols: bytes) -> int:
        return functools.reduce(self.steps.item, symbols, 0)

    def bad_ends(self, after: bytes) -> ByteArray:
        """For each state, whether a motif that has begun there ends within `after`."""
        bad = np.zeros(len(self.steps), np.uint8)
        origins = states = np.arange(len(self.steps))
        for count, symbol in enumerate(after, 1):
            states = self.steps[states, symbol]
            bad[origins[self.longest[states] > count]] = 1
            reaches_back = (self.depths[states] > count) & (bad[origins] == 0)
            origins, states = origins[reaches_back], states[reaches_back]
            if not len(states):
                break
        return bad

    def forbidding_steps(self) -> NDArray[np.uint16]:
        return np.where(self.longest[self.steps] > 0, np.uint16(FORBIDDEN), self.steps)


@functools.lru_cache(maxsize=8)
def automaton_for(motifs: tuple[Motif, ...], before: bytes, after: bytes, q: int) -> Automaton:
    matcher = Matcher(motifs, q)
    return Automaton(matcher.forbidding_steps(), matcher.bad_ends(after), matcher.state_after(before))
