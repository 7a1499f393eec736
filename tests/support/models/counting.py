"""Counts of avoiding and covering words, by methods that the product does not use."""

import itertools
import math
from collections import Counter

import numpy as np


def all_words(n, q):
    return map(bytes, itertools.product(range(q), repeat=n))


def is_covering(word, ell, q):
    return len({word[i : i + ell] for i in range(len(word) - ell + 1)}) == q**ell


def covering_words(n, ell, q):
    return [word for word in all_words(n, q) if is_covering(word, ell, q)]


def avoiding_counts(n, v, q):
    """a_q(m, v) for m = 0 to n, by the longest start of v that ends the word."""
    after = [
        [max(k for k in range(i + 2) if (v[:i] + bytes([a])).endswith(v[:k])) for a in range(q)]
        for i in range(len(v))
    ]
    states, counts = {0: 1}, [1]
    for _ in range(n):
        grown = Counter()
        for state, count in states.items():
            for matched in after[state]:
                if matched < len(v):
                    grown[matched] += count
        states = grown
        counts.append(sum(states.values()))
    return counts


def covering_counts(n, ell, q):
    """r_q(m, ℓ) for m = 0 to n, by the last ℓ − 1 symbols and the set of tuples seen."""
    vertices, everything = q ** (ell - 1), (1 << q**ell) - 1
    states, counts = {(vertex, 0): 1 for vertex in range(vertices)}, [0] * ell
    for length in range(ell, n + 1):
        grown = Counter()
        for (vertex, seen), count in states.items():
            for edge in range(vertex * q, vertex * q + q):
                if (everything & ~seen & ~(1 << edge)).bit_count() <= n - length:
                    grown[edge % vertices, seen | 1 << edge] += count
        states = grown
        counts.append(sum(count for (_, seen), count in states.items() if seen == everything))
    return counts


def best_count(extra_edges, last, ell, q):
    """The words of one generalised graph that end at `last`: BEST, with the whole Laplacian's determinant."""
    vertices = q ** (ell - 1)
    uses = [1 + extra_edges.count(edge) for edge in range(q**ell)]
    exits = [sum(uses[x * q : x * q + q]) for x in range(vertices)]
    laplacian = [[exits[x] * (x == y) for y in range(vertices)] for x in range(vertices)]
    for edge, count in enumerate(uses):
        laplacian[edge // q][edge % vertices] -= count
    rows = [row[:last] + row[last + 1 :] for row in laplacian[:last] + laplacian[last + 1 :]]
    trees = 1
    while rows:
        (pivot, *top), *rest = rows
        rows = [
            [(pivot * a - row[0] * b) // trees for a, b in zip(row[1:], top, strict=True)] for row in rest
        ]
        trees = pivot
    orders = exits[last] * math.prod(math.factorial(count - 1) for count in exits)
    return trees * orders // math.prod(map(math.factorial, uses))


def sampled_share(n, ell, q, particles, seed):
    """An unbiased estimate of the share of covering words, by sequential Monte Carlo.

    The look-ahead h[t][m] is the chance that t independent tuples include m given ones.
    """
    rng, tuples, windows = np.random.default_rng(seed), q**ell, n - ell + 1
    hit = np.arange(tuples + 1) / tuples
    with np.errstate(divide="ignore"):
        log_hit, log_miss = np.log(hit), np.log(1 - hit)
    log_h = [np.where(hit == 0, 0.0, -np.inf)]
    for _ in range(windows):
        log_h.append(np.logaddexp(log_hit + np.roll(log_h[-1], 1), log_miss + log_h[-1]))

    vertex = rng.integers(tuples // q, size=particles)
    unseen = np.ones((particles, tuples), bool)
    missing, weight, row = np.full(particles, tuples), np.ones(particles), np.arange(particles)
    for t in range(windows, 0, -1):
        edges = vertex[:, None] * q + np.arange(q)
        left = missing[:, None] - unseen[row[:, None], edges]
        odds = np.exp(log_h[t - 1][left] - log_h[t][missing, None]).cumsum(axis=1)
        weight *= odds[:, -1] / q
        symbol = (odds[:, :-1] <= rng.random((particles, 1)) * odds[:, -1:]).sum(axis=1)
        vertex, missing = edges[row, symbol] % (tuples // q), left[row, symbol]
        unseen[row, edges[row, symbol]] = False
        if weight.min() == 0 or weight.sum() ** 2 < particles * (weight**2).sum() / 2:
            kept = np.searchsorted(weight.cumsum(), (row + rng.random()) / particles * weight.sum())
            vertex, unseen, missing = vertex[kept], unseen[kept], missing[kept]
            weight = np.full(particles, weight.mean())
    return math.exp(log_h[windows][tuples]) * weight.mean()
