"""Probes from pieces: each takes as much as it can, and is then padded."""

from collections.abc import Iterable

from covseq.probes.filling import Filler
from covseq.probes.job import Job, Stuck, Unplaceable, check_letters
from covseq.probes.joining import Chain, obeys, rising
from covseq.probes.trails import Piece

_MAX_PLACES = 2048


class Packer:
    def __init__(self, job: Job) -> None:
        assert job.length
        self._job, self._length, self._ell = job, job.length, job.tuples.ell
        self._filler, self._most = Filler(job), job.limits.whole(job.length).most
        self._unplaceable: list[bytes] = []

    def pack(self, pieces: Iterable[Piece]) -> list[bytes]:
        probes, rest = [], []
        for piece in pieces:
            if len(piece.text) == self._length and (probe := self._pad(piece.text)):
                probes.append(probe)
            else:
                rest.append(piece)
        chain = Chain(self._job, rest)
        while chain.text or chain.has_pieces:
            while len(chain.text) < self._length:
                if not chain.extend(self._length - len(chain.text) - self._ell, flanked=False):
                    break
            probe, windows = self._first_probe(chain)
            chain.drop(windows)
            if probe:
                probes.append(probe)
                check_letters(len(probes) * self._length)
        if self._unplaceable:
            raise Unplaceable(self._unplaceable)
        return probes

    def _first_probe(self, chain: Chain) -> tuple[bytes | None, int]:
        """A probe with as many of the first windows as it can hold, and their number."""
        most = chain.wanted.rfind(1, 0, self._job.windows)
        for fewer in rising(0, most - 1):
            last = most - fewer
            if chain.wanted[last] and (probe := self._pad(bytes(chain.text[: last + self._ell]))):
                return probe, last + 1
        # One tuple alone is tried at every place, so that a failure is a proof, unless there are too many.
        text, windows = bytes(chain.text[: self._ell]), self._job.windows
        self._filler.gave_up = windows > _MAX_PLACES
        places = [*rising(0, windows - 1), windows - 1] if windows > _MAX_PLACES else range(windows)
        if not (probe := self._pad(text, places)):
            if self._filler.gave_up:
                raise Stuck(
                    f"found no probe of {self._length} letters that obeys the constraints and holds "
                    f"{self._job.tuples.shown(text)}: loosen the constraints, or leave that tuple out"
                )
            self._unplaceable.append(text)
        return probe, 1

    def _pad(self, text: bytes, places: Iterable[int] | None = None) -> bytes | None:
        """A probe that holds the text, on either strand."""
        job, limits, spare = self._job, self._job.limits, self._length - len(text)
        if not spare:
            return next((strand for strand in job.strands(text) if obeys(job, strand)), None)
        gc = limits.count_gc(text)
        most = self._most[0] - (len(text) - gc), self._most[1] - gc
        if min(most) < 0:
            return None
        for place in places or rising(0, min(spare, limits.reach + self._ell)):
            for strand in job.strands(text):
                parts: list[bytes | int] = [place, strand, spare - place]
                if probe := self._filler.fill(parts, limits.machine.start, last=True, most=most):
                    return probe
        return None
