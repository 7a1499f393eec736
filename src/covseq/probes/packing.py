"""Probes from pieces: each takes as much as it can, and is then padded."""

from collections.abc import Iterable

from covseq.probes.filling import Filler
from covseq.probes.job import Homeless, Job, Stuck, check_letters
from covseq.probes.joining import Stock, joint_lengths, obeys
from covseq.probes.trails import Piece


class Packer:
    def __init__(self, job: Job) -> None:
        assert job.length
        self._job, self._length, self._ell = job, job.length, job.tuples.ell
        self._filler, self._most = Filler(job), job.limits.whole(job.length).most
        self._probes: list[bytes] = []
        self._homeless: list[bytes] = []
        # What the probe in the making must hold, and a way to pad that.
        self._text = self._padded = b""

    def pack(self, pieces: Iterable[Piece]) -> list[bytes]:
        rest = []
        for piece in pieces:
            if len(piece.text) == self._length and (probe := self._pad(piece.text)):
                self._probes.append(probe)
            else:
                rest.append(piece)
        stock = Stock(self._job, rest)
        while stock:
            room = self._length - len(self._text) - self._ell
            if found := stock.take(self._text, room, flanked=False):
                self._add(*found)
            else:
                self._close()
        self._close()
        if self._homeless:
            raise Homeless(self._homeless)
        return self._probes

    def _add(self, piece: Piece, overlap: int, between: bytes) -> None:
        start, before = 0, self._text[: len(self._text) - overlap] + between
        while start >= 0:
            stop = start + self._length - len(before) - self._ell + 1
            while (stop := piece.wanted.rfind(1, start, max(stop, start)) + 1) > 0:
                text = before + piece.text[start : stop + self._ell - 1]
                if padded := self._pad(text):
                    self._text, self._padded = text, padded
                    break
                stop -= 1
            if not stop and not self._text:
                self._place_alone(piece.text[start : start + self._ell])
                stop = start + 1
            start, before = piece.wanted.find(1, max(stop, start)), b""
            if start >= 0:
                self._close()

    def _close(self) -> None:
        if self._text:
            self._probes.append(self._padded)
            check_letters(len(self._probes) * self._length)
        self._text = b""

    def _place_alone(self, text: bytes) -> None:
        """Tries a tuple at every place in a probe."""
        self._filler.gave_up = False
        if padded := self._pad(text, range(self._length - self._ell + 1)):
            self._text, self._padded = text, padded
        elif self._filler.gave_up:
            raise Stuck(
                f"found no probe of {self._length} letters that obeys the rules and holds "
                f"{self._job.tuples.shown(text)}: loosen the rules, or leave that tuple out"
            )
        else:
            self._homeless.append(text)

    def _pad(self, text: bytes, places: Iterable[int] | None = None) -> bytes | None:
        """A probe that holds the text, on either strand."""
        job, limits, spare = self._job, self._job.limits, self._length - len(text)
        if not spare:
            return next((strand for strand in job.strands(text) if obeys(job, strand)), None)
        gc = limits.count_gc(text)
        most = self._most[0] - (len(text) - gc), self._most[1] - gc
        if min(most) < 0:
            return None
        for place in places or joint_lengths(0, min(spare, limits.reach + self._ell)):
            for strand in job.strands(text):
                parts: list[bytes | int] = [place, strand, spare - place]
                if probe := self._filler.fill(parts, limits.machine.start, last=True, most=most):
                    return probe
        return None
