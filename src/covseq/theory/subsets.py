"""Counts covering words of any length over few tuples, by inclusion and exclusion.

The words whose windows all lie in a set of tuples are the walks in a subgraph of the de Bruijn graph, and
their generating function is rational. The 2^16 subgraphs have only some hundred denominators between them.
"""

import functools
import math

import numpy as np

from covseq.theory.series import Series

MAX_TUPLES = 16
_BATCH = 1 << 12


def seconds(n: int, ell: int, q: int) -> float:
    """Roughly how long `count` takes."""
    if ell > 1 and q**ell > MAX_TUPLES:
        return math.inf
    terms = 2 * q if ell == 1 else 2 * q ** (2 * ell)
    return terms * Series([1], [1] * (q ** (ell - 1) + 1)).seconds(n, q)


def count(n: int, ell: int, q: int) -> int:
    """Needs n ≥ ℓ − 1."""
    return sum(series.coefficient(n - ell + 1, q) for series in _terms(ell, q))


@functools.lru_cache(maxsize=16)
def _terms(ell: int, q: int) -> tuple[Series, ...]:
    """Series whose sum counts the covering words by their number of windows."""
    if ell == 1:
        return tuple(Series([(-1) ** (q - used) * math.comb(q, used)], [1, -used]) for used in range(q + 1))
    tuples, vertices = q**ell, q ** (ell - 1)
    edges = np.arange(tuples)
    numerators, denominators = [], []
    for first in range(0, 1 << tuples, _BATCH):
        kept = np.arange(first, min(first + _BATCH, 1 << tuples))[:, None] >> edges & 1
        # Floats multiply matrices faster, and are exact for these small integers.
        graphs = np.zeros((len(kept), vertices, vertices))
        graphs[:, edges // q, edges % vertices] = kept

        # Faddeev and LeVerrier: det(I − zA) and the adjugate of I − zA, a power of z at a time.
        adjugate = np.broadcast_to(np.eye(vertices), graphs.shape)
        above, below = [], [np.ones(len(kept))]
        for power in range(1, vertices + 1):
            above.append(adjugate.sum(axis=(1, 2)) * (-1) ** (tuples - kept.sum(axis=1)))
            product = graphs @ adjugate
            below.append(-np.trace(product, axis1=1, axis2=2) / power)
            adjugate = product + below[-1][:, None, None] * np.eye(vertices)
        numerators.append(np.transpose(above).astype(np.int64))
        denominators.append(np.transpose(below).astype(np.int64))

    distinct, which = np.unique(np.concatenate(denominators), axis=0, return_inverse=True)
    sums = np.zeros((len(distinct), vertices), np.int64)
    np.add.at(sums, which.reshape(-1), np.concatenate(numerators))
    return tuple(Series(a, b) for a, b in zip(sums.tolist(), distinct.tolist(), strict=True) if any(a))
