"""From edges to the texts of trails."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.probes._evening import Evener
from covseq.probes._tour import Tour
from covseq.probes.job import Job
from covseq.probes.tuples import Indices, TupleNumbers, spread

# The search for probes measures at most so many edges for each place where walks cross, and so many more.
_WORK_PER_CROSSING = 200
_LEAST_WORK = 1 << 23


class Piece(NamedTuple):
    """A text, and for each of its windows whether it is wanted (1) or part of a link (0)."""

    text: bytes
    wanted: bytes

    def part(self, start: int, stop: int) -> "Piece | None":
        """From the first to the last wanted window in this range, if there is one."""
        start, stop = self.wanted.find(1, start, stop), self.wanted.rfind(1, start, stop) + 1
        overhang = len(self.text) - len(self.wanted)
        return Piece(self.text[start : stop + overhang], self.wanted[start:stop]) if stop else None


class Trails:
    """A random tour of the wanted edges and the links, in as few walks as the rules let it be."""

    def __init__(self, job: Job, links: TupleNumbers) -> None:
        self._job, self._edges = job, np.concatenate([job.edges, links])
        tuples, limits = job.tuples, job.limits
        self._ports, turns = tuples.ports(*tuples.ends(self._edges), tuples.ell - 1)
        self._tour = Tour(self._ports, turns, job.seed())
        if limits.any and (job.length or limits.reach > tuples.ell):
            self._tour.obey(
                limits.judge_of_parts, tuples.rows(self._edges, tuples.ell), tuples.complement, limits.reach
            )
            self._tour.mend()
        self._tour.merge()

    def even_out(self, count: int) -> None:
        """Makes the trails fit probes, and tries to do with `count` of them."""
        job, (order, stops, _) = self._job, self._tour.trails()
        assert job.length
        sizes = np.diff(stops, prepend=0)
        starts = stops - sizes
        # The probes are dealt out where most is left over, and each walk is cut into equal parts.
        walks, places = spread((sizes - 1) // job.windows)
        left_over = sizes[walks] - (places + 1) * job.windows
        dealt = walks[np.argsort(-left_over, kind="stable")[: max(count - len(stops), 0)]]
        parts = np.bincount(dealt, minlength=len(stops)) + 1
        walks, places = spread(parts)
        cuts = order[starts[walks] + sizes[walks] * places // parts[walks]]
        crossings = len(order) - np.count_nonzero(np.bincount(self._ports >> 1))
        work = _LEAST_WORK + _WORK_PER_CROSSING * max(int(crossings), 0)
        most = job.limits.whole(job.length).most
        Evener(self._tour, job.windows, most).run(cuts, work)

    def pieces(self) -> Iterator[Piece]:
        """Texts that hold all the wanted windows, and that obey the rules apart from flanks and `gc`."""
        job, (order, stops, n_open) = self._job, self._tour.trails()
        tuples = job.tuples
        edges, wanted = self._edges[order >> 1], order < 2 * job.n_edges
        if tuples.complement is not None:
            edges = np.where(order & 1, tuples.mirrored(edges, tuples.ell), edges)
        starts = stops - np.diff(stops, prepend=0)
        for start, stop in zip(starts[n_open:].tolist(), stops[n_open:].tolist(), strict=True):
            if len(places := np.flatnonzero(wanted[start:stop])):
                first = self._best_opening(edges[start:stop], places, alone=len(stops) == 1)
                for column in (edges, wanted):
                    column[start:stop] = np.roll(column[start:stop], -first)
        heads = tuples.rows(edges[starts] // tuples.q, tuples.ell - 1)
        letters, flags = tuples.symbol(edges, 0).tobytes(), wanted.tobytes()
        for head, start, stop in zip(heads, starts.tolist(), stops.tolist(), strict=True):
            yield from self._legal_parts(Piece(head.tobytes() + letters[start:stop], flags[start:stop]))

    def _best_opening(self, cycle: TupleNumbers, places: Indices, *, alone: bool) -> int:
        """The wanted window to begin with: it drops the longest link, less what the flanks then need."""
        job, tuples = self._job, self._job.tuples
        saved: NDArray[np.int64] = np.diff(places, prepend=places[-1] - len(cycle))
        if alone and job.length is None and (job.limits.rules.before or job.limits.rules.after):
            rows, machine = tuples.rows(cycle[places], tuples.ell), job.limits.machine
            saved = saved - machine.letters_before(rows) - np.roll(machine.letters_after(rows), 1)
        best = np.flatnonzero(saved == saved.max())
        return int(places[job.rng.choice(best)])

    def _legal_parts(self, piece: Piece) -> Iterator[Piece]:
        limits, ell, start = self._job.limits, self._job.tuples.ell, 0
        while (start := piece.wanted.find(1, start)) >= 0:
            legal = (
                limits.judge_of_parts.read(memoryview(piece.text)[start:], 0)[0]
                if limits.any
                else len(piece.text)
            )
            stop = start + legal - ell + 1
            part = piece.part(start, stop)
            assert part, "each wanted tuple obeys the constraints by itself"
            yield part
            start = stop
