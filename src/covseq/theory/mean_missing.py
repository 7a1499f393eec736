"""How many tuples a random word lacks on average. Far above the threshold, this decides the redundancy."""

import math

import numpy as np


class MeanMissing:
    """The sum of a_q(n, v) / q^n over all tuples v, for any n.

    a_q(n, v) depends only on the shifts at which v overlaps itself, and few sets of shifts occur.
    """

    def __init__(self, ell: int, q: int) -> None:
        tuples = np.arange(q**ell)
        overlaps = np.zeros_like(tuples)
        for shift in range(1, ell):
            overlaps |= (tuples // q**shift == tuples % q ** (ell - shift)) * (1 << shift)
        _, examples, self._counts = np.unique(overlaps, return_index=True, return_counts=True)
        words = np.transpose(np.unravel_index(examples, (q,) * ell))
        self._steps = np.array([_automaton(word.tolist(), q) for word in words])

    def mean(self, n: int) -> float:
        return math.fsum(np.linalg.matrix_power(self._steps, n)[:, 0].sum(axis=1) * self._counts)


def _automaton(v: list[int], q: int) -> list[list[float]]:
    """KMP's automaton: the chance that a random symbol turns a match of i symbols into one of j < len(v)."""
    words = [bytes([*v[:matched], symbol]) for matched in range(len(v)) for symbol in range(q)]
    after = [max(j for j in range(len(word) + 1) if word.endswith(bytes(v[:j]))) for word in words]
    return [[after[i * q : (i + 1) * q].count(j) / q for j in range(len(v))] for i in range(len(v))]
