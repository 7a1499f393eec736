"""One sequence from pieces: each next is the one that overlaps the end most, as far as the rules allow."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator

from covseq.probes.filling import Filler
from covseq.probes.job import Job, Stuck, check_letters
from covseq.probes.trails import Piece

# The pieces that are tried for each length of overlap.
_OFFERS = 8
# Up to this many letters, every length of a joint is tried.
_EVERY_LENGTH = 64


class Stock:
    """Pieces to be used once each, on either strand, found by their first letters."""

    def __init__(self, job: Job, pieces: Iterable[Piece]) -> None:
        self._job, self._filler = job, Filler(job)
        self._left = dict(enumerate(pieces))
        self._by_head: defaultdict[bytes, list[tuple[int, int]]] = defaultdict(list)
        for number, piece in reversed(self._left.items()):
            ell = job.tuples.ell
            heads = [piece.text[:ell], *job.strands(piece.text[-ell:])[1:]]
            for (strand, head), size in itertools.product(enumerate(heads), range(ell)):
                self._by_head[head[:size]].append((number, strand))

    def __bool__(self) -> bool:
        return bool(self._left)

    def first(self) -> Piece:
        return self._left[next(self._offers(b""))[0]]

    def take(self, text: bytes | bytearray, room: int, *, flanked: bool) -> tuple[Piece, int, bytes] | None:
        """A piece to go on with, the letters of it that the text has already, and those to put before it.

        At most `room` letters go between. A text that is `flanked` has nothing but the flank before it.
        """
        limits, ell = self._job.limits, self._job.tuples.ell
        context = bytes(text[-limits.reach :])
        state = limits.machine.start if flanked and len(context) == len(text) else 0
        for gap in joint_lengths(-min(ell - 1, len(text)), min(room, _EVERY_LENGTH + 4 * limits.reach)):
            overlap, holes = max(-gap, 0), max(gap, 0)
            for number, strand in self._offers(bytes(text[len(text) - overlap :])):
                piece = self._left[number]
                edge = (
                    piece.text[-overlap - limits.reach :] if strand else piece.text[: overlap + limits.reach]
                )
                head = self._job.strands(edge)[strand][overlap:]
                if joint := self._filler.fill([context, holes, head], state, last=False):
                    del self._left[number]
                    if strand:
                        piece = Piece(self._job.strands(piece.text)[1], piece.wanted[::-1])
                    return piece, overlap, joint[len(context) : len(context) + holes]
        return None

    def _offers(self, head: bytes) -> Iterator[tuple[int, int]]:
        listed, offers = self._by_head.get(head, []), list[tuple[int, int]]()
        while listed and len(offers) < _OFFERS:
            if (offer := listed.pop())[0] in self._left:
                offers.append(offer)
        listed += reversed(offers)
        return iter(offers)


def joint_lengths(least: int, most: int) -> Iterator[int]:
    """Rising, and in longer steps after a while. A length below 0 is an overlap."""
    length = least
    while length <= most:
        yield length
        length += 1 + max(length - max(least, 0) - _EVERY_LENGTH, 0) // 2


def join(job: Job, pieces: Iterable[Piece]) -> bytes:
    stock, text, ell = Stock(job, pieces), bytearray(), job.tuples.ell
    while stock:
        if not (found := stock.take(text, 1 << 30, flanked=True)):
            place = job.tuples.shown(bytes(text[-ell:])) if text else "the flank before it"
            raise _stuck(f"from {place} to {job.tuples.shown(stock.first().text[:ell])}")
        piece, overlap, between = found
        text += between + piece.text[overlap:]
        check_letters(len(text))
    return _finished(job, bytes(text))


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
    most = _EVERY_LENGTH + 4 * (limits.reach + least)
    for wish in joint_lengths(least, most):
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
        f"found no sequence that obeys the rules and holds all the tuples: they seem to leave no way {way}. "
        "Ask for probes with a length, or loosen the rules"
    )
