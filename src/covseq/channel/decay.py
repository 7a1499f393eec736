"""Old DNA: which pieces are left of the molecules, and how often each is read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.channel.simulation import bernoulli_places

MAX_BREAKS = 0.25
MAX_COPIES = 10**12
# Shorter pieces are washed out when the library is cleaned up.
SHORTEST_PIECE = 20

# With so many pieces per read, hardly any is read twice, and the molecules need not be made one by one.
_PLENTY = 100
_LETTERS_AT_ONCE = 1 << 24

Numbers = NDArray[np.int64]


class Pieces(NamedTuple):
    """Each is sources[source][start:stop]. The sources are the oligos, and then their reverse complements."""

    source: Numbers
    start: Numbers
    stop: Numbers

    def only(self, chosen: Numbers) -> "Pieces":
        return Pieces._make(column[chosen] for column in self)


def mean_pieces(lengths: Numbers, breaks: float) -> NDArray[np.float64]:
    """How many pieces a single strand of each length leaves. One starts at its end, or after a break."""
    if not breaks:
        return np.ones(len(lengths))
    starts = 1 + breaks * (lengths - SHORTEST_PIECE)
    return np.where(lengths < SHORTEST_PIECE, 0, starts * (1 - breaks) ** SHORTEST_PIECE)


def is_plenty(copies: float, pieces_per_strand: NDArray[np.float64], depth: float) -> bool:
    return bool(2 * copies * pieces_per_strand.mean() >= _PLENTY * depth)


def fresh_pieces(source: Numbers, lengths: Numbers, breaks: float, rng: "np.random.Generator") -> Pieces:
    """For each source, of this length, a piece drawn evenly from those of endless molecules."""
    inner_starts = lengths - SHORTEST_PIECE
    is_inner = rng.random(len(source)) * (1 + breaks * inner_starts) >= 1
    start = is_inner * rng.integers(1, np.maximum(inner_starts, 1), endpoint=True)
    beyond_shortest = np.minimum(rng.geometric(breaks, len(source)) - 1, lengths)
    return Pieces(source, start, np.minimum(start + SHORTEST_PIECE + beyond_shortest, lengths))


def read_pieces(
    molecules: Numbers, lengths: Numbers, breaks: float, reads_per_piece: float, rng: "np.random.Generator"
) -> tuple[Pieces, Numbers]:
    """Breaks both strands of so many molecules per oligo. Gives the pieces that are read, and how often."""
    ends, lengths = np.cumsum(np.tile(molecules, 2)), np.tile(lengths, 2)
    total, step = int(ends[-1]), max(1, _LETTERS_AT_ONCE // int(lengths.max()))
    parts = [np.empty((4, 0), np.int64)]
    for first in range(0, total, step):
        source = np.searchsorted(ends, np.arange(first, min(first + step, total)), side="right")
        pieces = _broken(source, lengths[source], breaks, rng)
        counts = rng.poisson(reads_per_piece, len(pieces.source))
        parts.append(np.stack([*pieces, counts])[:, counts > 0])
    *columns, counts = np.concatenate(parts, axis=1)
    return Pieces(*columns), counts


def _broken(source: Numbers, lengths: Numbers, breaks: float, rng: "np.random.Generator") -> Pieces:
    if not breaks:
        return Pieces(source, np.zeros_like(lengths), lengths)
    # The strands lie in one row, with a break after each.
    seams = np.cumsum(lengths + 1) - 1
    stops = np.sort(np.concatenate([seams, bernoulli_places(int(seams[-1]), breaks, rng)]), kind="stable")
    starts = np.append([0], stops[:-1] + 1)
    kept = stops - starts >= SHORTEST_PIECE
    strand = np.searchsorted(seams, stops[kept])
    origin = (seams - lengths)[strand]
    return Pieces(source[strand], starts[kept] - origin, stops[kept] - origin)
