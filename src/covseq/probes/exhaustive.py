"""A search of all sequences, for small jobs on which the tour and the bound do not meet."""

import functools

import numpy as np

from covseq.probes.job import Job

MAX_EDGES = 32
MAX_LETTERS = 200
# About a third of a second.
_STEPS = 400_000


class OutOfSteps(Exception):
    pass


class Search:
    """Heeds all rules but a wide `gc_window`, so where it finds nothing, there is nothing."""

    def __init__(self, job: Job) -> None:
        self._job, self._steps_left = job, _STEPS
        rows = job.tuples.rows(job.wanted, job.tuples.ell)
        self._numbers = {text: i for i, row in enumerate(rows) for text in job.strands(row.tobytes())}
        self._heads = {text[:size] for text in self._numbers for size in range(job.tuples.ell)}
        self._moves = functools.cache(self._list_moves)
        self._has_room = functools.cache(self._gc_has_room)
        # For each situation, the most letters with which it is known that it cannot be finished.
        self._failed: dict[tuple[object, ...], int] = {}
        self._goal: tuple[bytes, int] | None = None
        self._text = bytearray()

    def within(self, size: int) -> list[bytes] | None:
        """A solution of at most so many letters or probes, if there is one."""
        job, machine = self._job, self._job.limits.machine
        starts = [(b"", machine.start)]
        if job.cyclic:
            # A cycle, or else its mirror image, can be turned to begin just after the first tuple.
            first, states = next(iter(self._numbers)), np.arange(len(machine.steps))
            for symbol in first:
                states = machine.steps[states, symbol]
            starts = [(self._head(first), state) for state in np.unique(states[states >= 0]).tolist()]
        for start in starts:
            self._goal = start if job.cyclic else None
            missing = (job.times,) * len(job.wanted)
            if self._extend(*start, missing, job.n_edges, 0, size * (job.length or 1)):
                text, length = bytes(self._text), job.length or len(self._text)
                return [text[start : start + length] for start in range(0, len(text), length)]
        return None

    def _extend(
        self, head: bytes, state: int, missing: tuple[int, ...], left: int, gc: int, room: int
    ) -> bool:
        """Whether `room` more letters can finish the text. Its last letters, `head`, may begin a tuple."""
        job, limits, ell = self._job, self._job.limits, self._job.tuples.ell
        place = len(self._text) % job.length if job.length else len(self._text)
        if self._text and (not place if job.length else not left):
            closed = (head, state) == self._goal if job.cyclic else not limits.machine.bad_ends[state]
            closed = closed and self._has_room(job.length or place, gc)
            if closed and not left:
                return True
            if job.length:
                if not closed:
                    return False
                head, state, gc = b"", limits.machine.start, 0
        later_probes = (room - 1) // job.length if job.length else 0
        windows = max(room - later_probes * (job.length or 0) - (ell - 1 - len(head)), 0)
        if room == 0 or left > windows + (later_probes and later_probes * job.windows):
            return False
        key = self._goal, head, state, missing, gc, place if job.length or limits.rules.gc else 0
        if self._failed.get(key, 0) >= room:
            return False
        self._steps_left -= job.tuples.q
        if self._steps_left < 0:
            raise OutOfSteps
        for symbol, number, new_head, new_state, is_gc in self._moves(head, state):
            found = number >= 0 and missing[number] > 0
            rest = (*missing[:number], missing[number] - 1, *missing[number + 1 :]) if found else missing
            self._text.append(symbol)
            if self._extend(new_head, new_state, rest, left - found, gc + is_gc, room - 1):
                return True
            self._text.pop()
        self._failed[key] = room
        return False

    def _list_moves(self, head: bytes, state: int) -> list[tuple[int, int, bytes, int, int]]:
        """Each letter that may follow, the tuple that it ends or −1, and what it leads to."""
        limits, moves = self._job.limits, []
        for symbol, new_state in enumerate(limits.machine.steps[state].tolist()):
            if new_state >= 0:
                text, is_gc = head + bytes([symbol]), int(limits.is_gc[symbol]) if limits.rules.gc else 0
                moves.append((symbol, self._numbers.get(text, -1), self._head(text), new_state, is_gc))
        return moves

    def _head(self, text: bytes) -> bytes:
        return next(text[start:] for start in range(len(text) + 1) if text[start:] in self._heads)

    def _gc_has_room(self, n: int, gc: int) -> bool:
        most = self._job.limits.whole(n).most
        return n - gc <= most[0] and gc <= most[1]
