"""Rules as this package reads them: an automaton, and bounds on G and C."""

import copy
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.alphabet import Alphabet, ByteArray
from covseq.probes._tour import Judge
from covseq.probes.tuples import Mask
from covseq.rules import FORBIDDEN, Rules, RuleTables, automaton_of, changed, gc_counts, gc_symbols

States = NDArray[np.int32]

# A window of G and C becomes part of the automaton if that leaves it at most this many states.
_MAX_STATES = 1 << 14
_NO_WINDOW = 0, (0, 0)
FAR = 1 << 40


class Machine(NamedTuple):
    """An automaton. State 0 has read nothing, and the last state, or −1, has seen a rule broken."""

    steps: States  # [state, symbol]
    bad_ends: Mask  # whether the flank after the sequence breaks a rule from this state
    start: int  # the state after the flank before it

    @property
    def rejects(self) -> bool:
        return bool((self.steps[:-1] < 0).any())

    def read(self, rows: ByteArray, state: int = 0) -> States:
        states = np.full(len(rows), state, np.int32)
        for column in rows.T:
            states = self.steps[states, column]
        return states

    def layers(self, states: States) -> list[States]:
        """These states, those that one more letter leads to first, those that two do, and so on."""
        seen = np.zeros(len(self.steps), np.bool_)
        seen[-1] = True
        layers = []
        while len(states := np.unique(states[~seen[states]])):
            seen[states] = True
            layers.append(states)
            states = self.steps[states].ravel()
        return layers

    def without_traps(self) -> "Machine":
        """Also bars each step that leaves no way to the largest group of mutually reachable states."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order, connected_components

        tails, symbols = np.nonzero(self.steps >= 0)
        arcs = self.steps[tails, symbols], tails.astype(np.int32)
        backwards = csr_array((np.ones(len(tails)), arcs), (len(self.steps),) * 2)
        groups = connected_components(backwards, connection="strong")[1]
        largest = np.bincount(groups)[groups].argmax()
        free = breadth_first_order(backwards, largest, return_predecessors=False)
        return self._replace(steps=np.where(np.isin(self.steps, free), self.steps, -1))

    def letters_before(self, rows: ByteArray) -> NDArray[np.int64]:
        """The fewest letters that each row needs between the flank and itself, or FAR."""
        letters, left = np.full(len(rows), FAR), np.arange(len(rows))
        for count, layer in enumerate(self.layers(np.array([self.start], np.int32))):
            for state in layer.tolist():
                fits = self.read(rows[left], state) >= 0
                letters[left[fits]], left = count, left[~fits]
                if not len(left):
                    return letters
        return letters

    def letters_after(self, rows: ByteArray) -> NDArray[np.int64]:
        """The fewest letters that each row needs between itself and the flank, or FAR."""
        letters = np.where(self.bad_ends, FAR, 0)
        while ((shorter := letters[self.steps].min(axis=1) + 1) < letters).any():
            letters = np.minimum(letters, shorter)
        return letters[self.read(rows)]


class Window(NamedTuple):
    """Any `width` letters in a row have at most `most[1]` of G and C, and at most `most[0]` of A and T."""

    width: int
    most: tuple[int, int]

    @staticmethod
    def of(width: int, low: int, high: int) -> "Window":
        return Window(width, (width - low, high))


class Limits:
    """The rules for sequences of `length` letters, or of any length.

    `machine` and `window` hold all rules but `gc`, and none spans more than `reach` letters. `local` holds
    only rules that span at most ℓ.
    """

    def __init__(self, rules: Rules, alphabet: Alphabet, ell: int, length: int | None) -> None:
        self.is_gc = np.zeros(256, np.uint8)
        if rules.gc or rules.gc_window:
            self.is_gc[list(gc_symbols(alphabet, "gc" if rules.gc else "gc_window"))] = 1
        if rules.gc and rules.gc in ((0, 0), (1, 1)):
            # No number of other letters makes up for one of these.
            rules = changed(rules, gc=None, forbid=[*rules.forbid, "A" if rules.gc[0] else "G"])
        self.rules, self.any = rules, rules != Rules()
        width = rules.gc_window[0] if rules.gc_window else 0
        # The tables refuse bounds between which no count lies.
        counted = Rules(gc=rules.gc if length else None, gc_window=rules.gc_window)
        window = RuleTables(counted, length or max(width, 1), None, alphabet).gc_window
        self.window = self._any_window = window and Window.of(*window)

        longest = length and len(rules.before) + length + len(rules.after)
        spans = [1, (rules.max_run or 0) + 1, *map(len, rules.forbid), width if window else 0]
        self.reach = max(span for span in spans if not longest or span <= longest)
        self.machine, self.local = _machine(rules, alphabet, longest), _machine(rules, alphabet, ell)
        # What is to go into a longer text must not overfill a window, even if it is shorter than one.
        self.judge = self.judge_of_parts = Judge(*self.machine, self.is_gc, *(self.window or _NO_WINDOW))
        if self.window and width <= ell:
            self.local = self._with_window(self.local, self.window) or self.local
        if self.window and (machine := self._with_window(self.machine, self.window)):
            self.machine, self.window = machine, None
            self.judge = Judge(*machine, self.is_gc, *_NO_WINDOW)

    def without_traps(self) -> "Limits":
        """Stricter rules for joining, under which a text never gets into a corner."""
        limits = copy.copy(self)
        limits.machine = self.machine.without_traps()
        limits.judge = Judge(*limits.machine, self.is_gc, *(self.window or _NO_WINDOW))
        return limits

    def count_gc(self, text: bytes) -> int:
        return text.translate(self.is_gc.data).count(1)

    def whole(self, n: int) -> Window:
        """The rule `gc` for a sequence of n letters."""
        return Window.of(n, *gc_counts(self.rules, n))

    def gc_windows(self, length: int | None) -> list[Window]:
        """Both rules on G and C, as far as they apply. For probes, `gc` is a window of their length."""
        windows = [self._any_window, self.whole(length) if length and self.rules.gc else None]
        return [window for window in windows if window]

    def least_length(self, n: int, at: int, gc: int) -> int:
        """The least length from n on at which `gc` has room for so many of A and T, and of G and C."""
        if self.rules.gc:
            low, high = self.rules.gc
            # One less, since these are floats.
            n = max(n, math.floor(max(gc / high, at / (1 - low))) - 1)
            while (most := self.whole(n).most)[0] < at or most[1] < gc or sum(most) < n:
                n += 1
        return n

    def allows(self, rows: ByteArray, length: int | None) -> Mask:
        """Whether each tuple by itself keeps within the rules."""
        allowed = self.local.read(rows) >= 0
        for width, most in self.gc_windows(length):
            is_gc, span = self.is_gc[rows], min(width, rows.shape[1])
            for start in range(rows.shape[1] - span + 1):
                gc = is_gc[:, start : start + span].sum(axis=1, dtype=np.int32)
                allowed &= (span - gc <= most[0]) & (gc <= most[1])
        return allowed

    def _with_window(self, machine: Machine, window: Window) -> Machine | None:
        """A machine that also keeps which of the last letters were G or C, as the bits after a leading 1."""
        width, most = window
        if len(machine.steps) - 1 > _MAX_STATES >> width:
            return None
        size, q = (1 << width) - 1, machine.steps.shape[1]
        bits = 2 * np.arange(1, size + 1)[:, None] + self.is_gc[:q]
        full, gc = bits > size, sum(bits >> place & 1 for place in range(width))
        bits = np.where(full, bits & size >> 1 | 1 << width - 1, bits)
        motifs = machine.steps[:-1, None]
        broken = (motifs < 0) | (full & ((width - gc > most[0]) | (gc > most[1])))
        steps = np.where(broken, -1, motifs * size + bits - 1).reshape(-1, q)
        return _closed(steps, machine.bad_ends[:-1].repeat(size), machine.start * size)


def _machine(rules: Rules, alphabet: Alphabet, longest: int | None) -> Machine:
    steps, bad_ends, start = automaton_of(rules, alphabet, longest)
    return _closed(np.where(steps == FORBIDDEN, -1, steps.astype(np.int32)), bad_ends.astype(np.bool_), start)


def _closed(steps: States, bad_ends: Mask, start: int) -> Machine:
    """Adds the last state."""
    steps = np.pad(steps.astype(np.int32), ((0, 1), (0, 0)), constant_values=-1)
    return Machine(steps, np.append(bad_ends, True), start)
