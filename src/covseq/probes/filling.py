"""Letters for the holes in a text, so that it obeys the rules."""

from collections.abc import Iterator

import numpy as np

from covseq.probes.job import Job
from covseq.probes.limits import Window

# The steps back that a search may take: so many, and so many more for each letter.
_PATIENCE = 2000
_PATIENCE_A_LETTER = 8


class Filler:
    """A depth-first search. `gave_up` says whether any of its failures so far was short of a proof."""

    def __init__(self, job: Job) -> None:
        self._limits, self._q, self._rng = job.limits, job.tuples.q, job.rng
        self._steps, self._is_gc = job.limits.machine.steps.data, job.limits.is_gc.tobytes()
        self.gave_up = False

    def fill(
        self, parts: list[bytes | int], state: int, *, last: bool, most: tuple[int, int] | None = None
    ) -> bytes | None:
        """Joins the parts, with that many new letters for each that is a number.

        They are read from `state`, and if they are the `last`, the flank follows them. The new letters are at
        `most` so many of A and T, and of G and C.
        """
        limits = self._limits
        holes = b"".join(bytes(len(part)) if isinstance(part, bytes) else b"\1" * part for part in parts)
        count = holes.count(1)
        at, gc = most or (count, count)
        if min(at, gc) < 0 or at + gc < count:
            return None
        # Each hole starts with a random letter, which is the one to try first.
        text = b"".join(part if isinstance(part, bytes) else self._random(part) for part in parts)
        legal, end = limits.judge.read(text, state)
        if legal == len(text) and not (last and limits.machine.bad_ends[end]):
            new_gc = limits.count_gc(text) - sum(limits.count_gc(x) for x in parts if isinstance(x, bytes))
            if count - at <= new_gc <= gc:
                return text
        return self._search(text, holes, state, last, [at, gc]) if count else None

    def _random(self, count: int) -> bytes:
        return self._rng.integers(self._q, size=count, dtype=np.uint8).tobytes() if count else b""

    def _search(self, draft: bytes, holes: bytes, state: int, last: bool, room: list[int]) -> bytes | None:
        limits, is_gc, text = self._limits, self._is_gc, bytearray()
        windows = limits.window and _WindowRoom(limits.window, draft.translate(is_gc), holes)
        if windows and windows.overfull:
            return None
        counted = min(room) < holes.count(1)

        def choices(place: int) -> Iterator[int]:
            if not holes[place]:
                return iter(draft[place : place + 1])
            rooms = [room, windows.around(place)] if windows else [room]
            spare = [min(each[kind] for each in rooms) for kind in (0, 1)]
            symbols = [*range(draft[place], self._q), *range(draft[place])]
            if counted or windows:
                # The kind of letter with clearly more room goes first.
                symbols.sort(key=lambda symbol: spare[is_gc[symbol]] + 1 < spare[1 - is_gc[symbol]])
            return (symbol for symbol in symbols if spare[is_gc[symbol]] > 0)

        def take(place: int, kind: int, count: int) -> None:
            if holes[place]:
                room[kind] -= count
                if windows:
                    windows.take(place, kind, count)

        def situation(state: int) -> tuple[int, int, int, bytes]:
            """All that decides whether the text can be finished."""
            kinds = bytes(text[-windows.width :].translate(is_gc)) if windows else b""
            return len(text), state, room[1] if counted else 0, kinds

        stack, failed = [(state, choices(0))], set[tuple[int, int, int, bytes]]()
        while len(failed) < _PATIENCE + _PATIENCE_A_LETTER * len(draft):
            state, symbols = stack[-1]
            symbol = next(symbols, None)
            if symbol is None:
                failed.add(situation(state))
                stack.pop()
                if not stack:
                    return None
            elif (state := self._steps[state, symbol]) < 0:
                continue
            else:
                take(len(text), is_gc[symbol], 1)
                text.append(symbol)
                if len(text) == len(draft):
                    if not (last and limits.machine.bad_ends[state]):
                        return bytes(text)
                elif situation(state) not in failed:
                    stack.append((state, choices(len(text))))
                    continue
            take(len(text) - 1, is_gc[text.pop()], -1)
        self.gave_up = True
        return None


class _WindowRoom:
    """How many more of A and T, and of G and C, each window of a text can take."""

    def __init__(self, window: Window, kinds: bytes, holes: bytes) -> None:
        self.width = min(window.width, len(holes))
        known = np.frombuffer(holes, np.uint8) == 0
        counts = (known & (np.frombuffer(kinds, np.uint8) == [[0], [1]])).cumsum(axis=1)
        counts = np.pad(counts, ((0, 0), (1, 0)))
        self._room = np.array(window.most)[:, None] - (counts[:, self.width :] - counts[:, : -self.width])
        self.overfull = bool(self._room.min() < 0)

    def around(self, place: int) -> list[int]:
        least: list[int] = self._room[:, max(place - self.width + 1, 0) : place + 1].min(axis=1).tolist()
        return least

    def take(self, place: int, kind: int, count: int) -> None:
        self._room[kind, max(place - self.width + 1, 0) : place + 1] -= count
