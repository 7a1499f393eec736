"""The paper's generalised de Bruijn graphs, and how many covering words each of them yields.

Edge x·q + a leads from vertex x to vertex (x·q + a) mod V, where V = q^(ℓ−1). A covering word uses every edge
once and t extra edges, which are one walk from its first vertex to its last, and cycles.
"""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_TUPLES = 1 << 12
# Entries of the determinants that are worked on at a time.
_BATCH = 1 << 19


class Graphs(NamedTuple):
    """A row for each graph with an Euler path: the path's ends, and the extra edges in rising order.

    A balanced graph has a row for each vertex.
    """

    first: NDArray[np.int16]
    last: NDArray[np.int16]
    extra: NDArray[np.int16]


def most_graphs(extra: int, ell: int, q: int) -> float:
    """An upper bound on the rows of `generalised_graphs`."""
    if extra > 1000:
        return math.inf
    # There are q^j multisets of primitive cycles with j edges in all, and V·q^(t−j) walks for the rest.
    # Also, q^ℓ − V + 1 of the edges' multiplicities fix the others.
    vertices = q ** (ell - 1)
    free = q**ell - vertices + 1
    by_ranks = vertices**2 * math.comb(extra + free, extra)
    by_choices = vertices * math.comb(q**ell + extra - 1, extra)
    return float(min((extra + 1) * vertices * q**extra, by_ranks, by_choices, 1 << 100))


def generalised_graphs(extra: int, ell: int, q: int) -> Graphs:
    """Grows the walk an edge at a time. Once it closes, the next one may start anywhere."""
    vertices = q ** (ell - 1)
    everywhere = np.arange(vertices, dtype=np.int16)
    rows = np.stack([everywhere, everywhere], axis=1)
    for _ in range(extra):
        symbols = np.tile(np.arange(q, dtype=np.int16), len(rows))
        rows = np.repeat(rows, q, axis=0)
        rows = np.column_stack([rows, rows[:, 1] * q + symbols])
        rows[:, 1] = rows[:, -1] % vertices
        rows[:, 2:].sort(axis=1)
        closed = rows[:, 0] == rows[:, 1]
        rows[closed, :2] = 0
        balanced = np.repeat(_distinct(rows[closed]), vertices, axis=0)
        balanced[:, :2] = np.tile(everywhere, len(balanced) // vertices)[:, None]
        rows = np.concatenate([_distinct(rows[~closed]), balanced])
    return Graphs(rows[:, 0], rows[:, 1], rows[:, 2:])


def seconds(extra: int, ell: int, q: int) -> float:
    """Roughly how long `count` takes."""
    if ell == 1 or q**ell > MAX_TUPLES:
        return math.inf
    graphs = most_graphs(extra, ell, q)
    if graphs == math.inf:
        return graphs
    an_entry = 1e-9 if _fits_int64(extra, ell, q) else 3e-8 * (1 + _scale(extra, ell, q).bit_length() / 50)
    return graphs * (1e-6 + extra**3 * an_entry / q)


def count(extra: int, ell: int, q: int) -> int:
    """By the BEST theorem a graph yields trees(z)·out(z)·∏(out(x) − 1)! / ∏ m_e! words that end at z.

    Each factor is taken relative to the plain graph, where it gives the number of de Bruijn sequences.
    """
    vertices = q ** (ell - 1)
    graphs = generalised_graphs(extra, ell, q)
    # Renaming the letters changes no count, so one last vertex stands for all with its pattern.
    patterns = Counter(_renamed(vertex, ell, q) for vertex in range(vertices))
    overlaps, step = _overlaps(ell, q), _BATCH // (extra + 1) ** 2 + 1
    # Every ∏ m_e! divides this, so the sum stays in integers.
    multiple = math.factorial(2 * extra)
    total = 0
    for last, alike in patterns.items():
        ending_here = graphs.extra[graphs.last == last].astype(np.intp)
        for start in range(0, len(ending_here), step):
            edges = ending_here[start : start + step]
            sources = edges // q
            orders = np.prod((q + _repeats(sources)).astype(object), axis=1)
            orders *= q + (sources == last).sum(axis=1)
            parallel = np.prod((2 + _repeats(edges)).astype(object), axis=1)
            trees = _trees(edges, last, overlaps, ell, q)
            total += alike * int((trees * orders * (multiple // parallel)).sum())
    return int(math.factorial(q) ** vertices * total // (vertices * q * _scale(extra, ell, q) * multiple))


def _trees(edges: NDArray[np.intp], last: int, overlaps: NDArray[Any], ell: int, q: int) -> NDArray[Any]:
    """The reverse spanning trees of each graph over those of the plain graph, times `_scale`.

    The extra edges change the Laplacian by a matrix of rank t, so this ratio is a determinant of size t,
    however large the graph is. Bareiss's elimination keeps it in integers.
    """
    extra, vertices, scale = edges.shape[1], len(overlaps), _scale(edges.shape[1], ell, q)
    sources, targets = edges.T // q, edges.T % vertices
    green = overlaps[sources[:, None], sources] - overlaps[targets[:, None], sources]
    green -= (overlaps[sources, last] - overlaps[targets, last])[:, None]
    green[range(extra), range(extra)] += vertices
    kind = np.int64 if _fits_int64(extra, ell, q) else object
    matrix = green.astype(kind) * scale // vertices
    pivot = np.full(len(edges), scale, kind)
    # Each pivot counts the trees of a graph with some of the extra edges, so none is zero.
    for _ in range(extra):
        matrix, pivot = (
            (matrix[0, 0] * matrix[1:, 1:] - matrix[1:, :1] * matrix[:1, 1:]) // pivot,
            matrix[0, 0],
        )
    return pivot.astype(object)


def _overlaps(ell: int, q: int) -> NDArray[np.int32]:
    """q^(ℓ−2) times the mean visits to y of a random walk from x, in the ℓ − 1 steps until it forgets x."""
    vertices = np.arange(q ** (ell - 1))
    table = np.zeros((len(vertices), len(vertices)), np.int32)
    for steps in range(ell - 1):
        table[vertices[:, None] % q ** (ell - 1 - steps) == vertices // q**steps] += q ** (ell - 2 - steps)
    return table


def _scale(extra: int, ell: int, q: int) -> int:
    """A common denominator of all minors in `_trees`: the plain graph's trees, or V^t if that is less."""
    return int(q ** min(q ** (ell - 1) - ell, (ell - 1) * extra))


def _fits_int64(extra: int, ell: int, q: int) -> bool:
    # A minor counts forests, with signs, and there are no more than ways to give each vertex an exit.
    vertices = q ** (ell - 1)
    most = vertices * math.log2(q + extra / vertices)
    return bool(most < 31)


def _repeats(rising: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each entry, how many before it in its row are equal to it."""
    repeats = np.zeros_like(rising)
    for i in range(1, rising.shape[1]):
        repeats[:, i] = (repeats[:, i - 1] + 1) * (rising[:, i] == rising[:, i - 1])
    return repeats


def _renamed(vertex: int, ell: int, q: int) -> int:
    """The vertex with its letters renamed 0, 1, 2, … in the order in which they first occur."""
    names: dict[int, int] = {}
    return sum(names.setdefault(vertex // q**i % q, len(names)) * q**i for i in range(ell - 1))


def _distinct(rows: NDArray[np.int16]) -> NDArray[np.int16]:
    # Several times faster than np.unique along an axis.
    whole_rows = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}")
    return np.unique(whole_rows).view(np.int16).reshape(-1, rows.shape[1])
