"""One sequence from pieces: each next is the one that overlaps the end most, as far as the rules allow."""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

from covseq.probes.filling import Filler
from covseq.probes.job import MAX_LETTERS, Job, Stuck, check_letters
from covseq.probes.limits import Limits
from covseq.probes.trails import Piece

# The pieces that are tried for each overlap. For a gap, the longer it is, the less the piece matters.
_OFFERS = 8
# So many lengths are tried one by one.
_EVERY_LENGTH = 64


class Chain:
    """A text that grows by pieces, each used once and on either strand. `wanted` is as in a piece."""

    def __init__(self, job: Job, pieces: Iterable[Piece]) -> None:
        self.text, self.wanted = bytearray(), bytearray()
        self._job, self._filler, self._left = job, Filler(job), dict(enumerate(pieces))
        self._by_head: defaultdict[bytes, list[tuple[int, int]]] = defaultdict(list)
        # The last joints that failed. Many pieces may begin alike.
        self._hopeless: deque[tuple[bytes, int, bytes, int]] = deque(maxlen=_EVERY_LENGTH)
        ell = job.tuples.ell
        for number, piece in reversed(self._left.items()):
            heads = [piece.text[:ell], *job.strands(piece.text[-ell:])[1:]]
            for (strand, head), size in itertools.product(enumerate(heads), range(ell)):
                self._by_head[head[:size]].append((number, strand))

    @property
    def has_pieces(self) -> bool:
        return bool(self._left)

    def next_piece(self) -> Piece:
        return self._left[self._offers(b"")[0][0]]

    def extend(self, room: int, *, flanked: bool) -> bool:
        """Adds the piece that needs the least gap before it, if one needs at most `room`.

        A gap below 0 is an overlap. A text that is `flanked` has nothing but the flank before it.
        """
        job, limits, text = self._job, self._job.limits, self.text
        context = bytes(text[-limits.reach :])
        state = limits.machine.start if flanked and len(context) == len(text) else 0
        for gap in rising(-min(job.tuples.ell - 1, len(text)), min(room, _longest_gap(limits))):
            overlap, holes = max(-gap, 0), max(gap, 0)
            offers = self._offers(bytes(text[len(text) - overlap :]))
            for number, strand in offers[: 1 + _OFFERS // (1 + holes)]:
                piece, seen = self._left[number], overlap + limits.reach
                head = job.strands(piece.text[-seen:] if strand else piece.text[:seen])[strand][overlap:]
                if joint := self._joint(context, holes, head, state):
                    del self._left[number]
                    if strand:
                        piece = Piece(job.strands(piece.text)[1], piece.wanted[::-1])
                    self.wanted += bytes(len(text) + gap - len(self.wanted)) + piece.wanted
                    text += joint[len(context) : len(context) + holes] + piece.text[overlap:]
                    return True
        return False

    def _joint(self, context: bytes, holes: int, head: bytes, state: int) -> bytes | None:
        if (question := (context, holes, head, state)) in self._hopeless:
            return None
        if not (joint := self._filler.fill([context, holes, head], state, last=False)):
            self._hopeless.append(question)
        return joint

    def drop(self, windows: int) -> None:
        """Drops the first windows, and all before the next wanted one."""
        start = self.wanted.find(1, windows)
        del self.text[: start if start >= 0 else None], self.wanted[: start if start >= 0 else None]

    def _offers(self, head: bytes) -> list[tuple[int, int]]:
        listed, offers = self._by_head.get(head, []), list[tuple[int, int]]()
        while listed and len(offers) < _OFFERS:
            if (offer := listed.pop())[0] in self._left:
                offers.append(offer)
        listed += reversed(offers)
        return offers


def rising(least: int, most: int) -> Iterator[int]:
    """Lengths to try: one by one at first, and then in ever longer steps."""
    length = least
    while length <= most:
        yield length
        length += 1 + max(length - max(least, 0) - _EVERY_LENGTH, 0) // 2


def _longest_gap(limits: Limits) -> int:
    """Within narrow bounds, the pattern of G and C can change by only one letter from window to window."""
    width = limits.window.width if limits.window else 0
    return _EVERY_LENGTH + 4 * limits.reach + width * min(width, _EVERY_LENGTH)


def join(job: Job, pieces: Iterable[Piece]) -> bytes:
    chain, ell, shown = Chain(job, pieces), job.tuples.ell, job.tuples.shown
    while chain.has_pieces:
        if not chain.extend(MAX_LETTERS, flanked=True):
            place = shown(bytes(chain.text[-ell:])) if chain.text else "the flank before it"
            raise _stuck(f"from {place} to {shown(chain.next_piece().text[:ell])}")
        check_letters(len(chain.text))
    return _finished(job, bytes(chain.text))


def _finished(job: Job, text: bytes) -> bytes:
    """Adds the letters that `gc` needs, and those that lead to the flank or back to the start."""
    limits, filler, ell = job.limits, Filler(job), job.tuples.ell
    for overlap in reversed(range(1, ell if job.cyclic else 0)):
        if text.endswith(text[:overlap]) and obeys(job, text[:-overlap]):
            return text[:-overlap]
    context, gc = text[-limits.reach :], limits.count_gc(text)
    state = limits.machine.start if len(context) == len(text) else 0
    head = text[: limits.reach] if job.cyclic else b""
    at = len(text) - gc
    least = limits.least_length(len(text), at, gc) - len(text)
    check_letters(len(text) + least)
    most = _longest_gap(limits) + 4 * least
    for wish in rising(least, most):
        n = limits.least_length(len(text) + wish, at, gc)
        holes, room = n - len(text), limits.whole(n).most
        joint = filler.fill([context, holes, head], state, last=True, most=(room[0] - at, room[1] - gc))
        if joint and obeys(job, whole := text + joint[len(context) : len(context) + holes]):
            return whole
    goal = "back to the start" if job.cyclic else "to the flank after it" if limits.rules.after else "on"
    within = " with G and C within their bounds" if limits.rules.gc else ""
    raise _stuck(f"from {job.tuples.shown(text[-ell:])} {goal}{within}")


def obeys(job: Job, text: bytes) -> bool:
    """Whether a whole sequence or probe obeys the rules."""
    limits = job.limits
    if not limits.any:
        return True
    if limits.rules.gc:
        gc, most = limits.count_gc(text), limits.whole(len(text)).most
        if len(text) - gc > most[0] or gc > most[1]:
            return False
    if job.cyclic:
        text += (text[: limits.reach] * (limits.reach // len(text) + 1))[: limits.reach]
    legal, state = limits.judge.read(text, limits.machine.start)
    return legal == len(text) and not limits.machine.bad_ends[state]


def _stuck(way: str) -> Stuck:
    return Stuck(
        "found no sequence that obeys the constraints and holds all the tuples: they seem to leave no way "
        f"{way}. Ask for probes with a length, or loosen the constraints"
    )
