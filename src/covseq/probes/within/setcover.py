"""The fewest sets that hold each element, and a proved lower bound.

The problem falls into parts that share no element. Each goes through these steps until it meets its bound:

1. A sweep takes the best set for each uncovered element in turn, and elements that share no set bound it.
2. The linear relaxation gives a better bound, and prices that guide a local search.
3. A small part goes to SciPy's branch and bound.

All work is counted, so the result does not depend on the machine's speed.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from covseq.probes.tuples import Indices, spread
from covseq.probes.within._setcover import Incidence, Search

Numbers = NDArray[np.int32]
Floats = NDArray[np.float64]

# A round gives about equal time to the relaxation and to the search. On families of proteins, most parts
# meet their bound in the first or second (bench_within.py).
_ITERATIONS_PER_ROUND = 250
_SEARCH_WORK_PER_OCCURRENCE = 300
# A small job can afford more rounds: so many as take this number of occurrences in all.
_MIN_ROUNDS, _MAX_ROUNDS = 4, 40
_OCCURRENCES_IN_ALL_ROUNDS = 1 << 22
# Only a cover of 500 sets or more can stop at this gap. Further rounds would double the time for little.
_NEGLIGIBLE_GAP = 0.002
# In the search, a price counts 1. These break ties among elements without a price, and among sets.
_LEAST_WEIGHT = 0.001
_BONUS_PER_FRACTION = 0.05
_WEIGHT_STEP = 0.003
# Branch and bound can take seconds even for so many sets and entries in the matrix, and Ctrl-C waits for it.
_MAX_EXACT_SETS, _MAX_EXACT_ENTRIES = 512, 1 << 12
_EXACT_ENTRIES_IN_ALL = 1 << 17
_MAX_NODES = 64
# Prices are rounded to multiples of its inverse, so that the bound is summed without any error.
_PRICE_UNIT = 1 << 24


class Problem(NamedTuple):
    """Occurrence i puts element `elements[i]` into the sets from `starts[i]` up to `stops[i]`.

    Both count from 0, elements in the order in which they first occur. The names are the caller's numbers.
    """

    set_names: Indices
    element_names: Indices
    elements: Numbers
    starts: Numbers
    stops: Numbers

    @staticmethod
    def of(
        sets: Indices, elements: Indices | Numbers, starts: Indices | Numbers, stops: Indices | Numbers
    ) -> "Problem":
        """From occurrences in the caller's numbers, of which only these `sets` may be chosen. They rise."""
        starts, stops = sets.searchsorted(starts), sets.searchsorted(stops)
        kept = starts < stops
        names, firsts, ranks = np.unique(elements[kept], return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        numbers = np.empty(len(order), np.int32)
        numbers[order] = np.arange(len(order))
        starts, stops = starts[kept].astype(np.int32), stops[kept].astype(np.int32)
        return Problem(
            sets[: stops.max(initial=0)], names[order].astype(np.intp), numbers[ranks], starts, stops
        )

    def only(self, sets: Indices, occurrences: Indices) -> "Problem":
        return Problem.of(sets, self.elements[occurrences], self.starts[occurrences], self.stops[occurrences])

    def incidence(self) -> Incidence:
        return Incidence(self.elements, self.starts, self.stops)

    def supplies(self, sets: Indices) -> NDArray[np.int64]:
        """For each element, how many of these sets hold it. They rise."""
        counts = sets.searchsorted(self.stops) - sets.searchsorted(self.starts)
        return np.bincount(self.elements, counts).astype(np.int64)

    def loads(self, prices: NDArray[np.int64]) -> NDArray[np.int64]:
        """For each set, the sum of its elements' prices."""
        changes = np.zeros(len(self.set_names) + 1, np.int64)
        np.add.at(changes, self.starts, prices[self.elements])
        np.subtract.at(changes, self.stops, prices[self.elements])
        return changes.cumsum()[:-1]


class _Cover(NamedTuple):
    sets: Indices
    bound: int

    @property
    def is_optimal(self) -> bool:
        return len(self.sets) == self.bound


def smallest_cover(problem: Problem, times: int, rng: "np.random.Generator") -> tuple[Indices, int]:
    """The names of different sets that hold each element `times` times, or else as often as all sets do.

    The second result is a lower bound on their number.
    """
    demands = np.minimum(problem.supplies(np.arange(len(problem.set_names))), times)
    chosen, packed = _first_cover(problem, demands, rng)
    bound = int(demands[packed].sum())
    if len(chosen) == bound:
        return problem.set_names[chosen], bound

    is_chosen = np.zeros(len(problem.set_names), np.bool_)
    is_chosen[chosen] = True
    rounds = min(max(_OCCURRENCES_IN_ALL_ROUNDS // len(problem.elements), _MIN_ROUNDS), _MAX_ROUNDS)
    exact_entries_left = _EXACT_ENTRIES_IN_ALL
    for part in _open_parts(problem, chosen, demands * packed):
        its_demands = demands[part.element_names]
        first_bound = int(its_demands[packed[part.element_names]].sum())
        cover = _Cover(np.flatnonzero(is_chosen[part.set_names]), first_bound)
        cover = _relax_and_search(part, its_demands, cover, rounds, rng)
        entries = int((part.stops - part.starts).sum(dtype=np.int64))
        is_small = len(part.set_names) <= _MAX_EXACT_SETS and entries <= _MAX_EXACT_ENTRIES
        if not cover.is_optimal and is_small and exact_entries_left > 0:
            exact_entries_left -= entries
            cover = _branch_and_bound(part, its_demands, cover)
        is_chosen[part.set_names] = False
        is_chosen[part.set_names[cover.sets]] = True
        bound += cover.bound - first_bound
    return problem.set_names[is_chosen], bound


def _first_cover(
    problem: Problem, demands: NDArray[np.int64], rng: "np.random.Generator"
) -> tuple[Indices, NDArray[np.bool_]]:
    """A cover, and a mask of elements that share no set."""
    matrix = problem.incidence()
    if demands.max() == 1:
        sweep = Search(matrix, np.ones(matrix.n_elements), np.zeros(matrix.n_sets), 0)
        return sweep.improve(matrix.n_sets, 0, 0), matrix.packing()
    # Each layer holds once more what is still short, with sets that are not yet taken.
    chosen = np.empty(0, np.intp)
    for layer in range(1, int(demands.max()) + 1):
        is_short = problem.supplies(chosen) < np.minimum(demands, layer)
        if is_short.any():
            free = np.delete(np.arange(matrix.n_sets), chosen)
            rest = problem.only(free, np.flatnonzero(is_short[problem.elements]))
            chosen = np.union1d(chosen, smallest_cover(rest, 1, rng)[0])
    return chosen, matrix.packing()


def _open_parts(problem: Problem, chosen: Indices, packed_demands: NDArray[np.int64]) -> Iterator[Problem]:
    """The parts that have more chosen sets than their packed elements demand."""
    count, parts_of_sets = _connected_sets(problem)
    parts_of_occurrences = parts_of_sets[problem.starts]
    parts_of_elements = np.empty(len(problem.element_names), np.intp)
    parts_of_elements[problem.elements] = parts_of_occurrences
    sizes = np.bincount(parts_of_sets[chosen], minlength=count)
    bounds = np.bincount(parts_of_elements, packed_demands, minlength=count)
    open_parts = np.flatnonzero(sizes > bounds)
    sets, occurrences = _members(parts_of_sets, open_parts), _members(parts_of_occurrences, open_parts)
    return map(problem.only, sets, occurrences)


def _connected_sets(problem: Problem) -> tuple[int, Numbers]:
    """The number of parts, and the part of each set."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # Neighbours that one range holds belong to the same run. An element links the runs in which it occurs.
    n_sets = len(problem.set_names)
    spanning = np.bincount(problem.starts + 1, minlength=n_sets + 1) - np.bincount(problem.stops)
    runs = np.cumsum(spanning.cumsum()[:-1] == 0, dtype=np.int32) - 1
    some_run = np.empty(len(problem.element_names), np.int32)
    some_run[problem.elements] = runs[problem.starts]
    links = runs[problem.starts], some_run[problem.elements]
    graph = coo_array((np.ones(len(problem.elements), np.bool_), links), (runs[-1] + 1,) * 2)
    count, parts_of_runs = connected_components(graph, directed=False)
    return count, parts_of_runs[runs]


def _members(labels: Numbers, wanted: Indices) -> Iterator[Indices]:
    """For each wanted label, the places that have it."""
    order = np.argsort(labels, kind="stable")
    starts, stops = labels[order].searchsorted([wanted, wanted + 1])
    return (order[start:stop] for start, stop in zip(starts, stops, strict=True))


def _relax_and_search(
    part: Problem, demands: NDArray[np.int64], cover: _Cover, rounds: int, rng: "np.random.Generator"
) -> _Cover:
    matrix = part.incidence()
    fractions, prices = np.zeros(matrix.n_sets), np.zeros(matrix.n_elements)
    work = _SEARCH_WORK_PER_OCCURRENCE * len(part.elements)
    for _ in range(rounds):
        matrix.relax(demands.astype(np.float64), fractions, prices, _ITERATIONS_PER_ROUND)
        cover = cover._replace(bound=max(cover.bound, _bound_from(part, demands, prices)))
        if not cover.is_optimal and demands.max() == 1:
            seed = int(rng.integers(1 << 63))
            search = Search(matrix, prices + _LEAST_WEIGHT, _BONUS_PER_FRACTION * fractions, seed)
            found = search.improve(cover.bound, work, _WEIGHT_STEP)
            cover = cover._replace(sets=min(cover.sets, found, key=len))
        if len(cover.sets) <= cover.bound * (1 + _NEGLIGIBLE_GAP):
            break
    return cover


def _bound_from(part: Problem, demands: NDArray[np.int64], prices: Floats) -> int:
    """Weak duality, which holds for any prices that are not negative.

    The loads of a cover's sets sum to at least the price of the demands. Each is at most 1 plus its excess.
    """
    whole_prices = (prices * _PRICE_UNIT).astype(np.int64)
    excess = np.maximum(part.loads(whole_prices) - _PRICE_UNIT, 0)
    worth = int((demands * whole_prices).sum()) - int(excess.sum())
    return -(-worth // _PRICE_UNIT)


def _branch_and_bound(part: Problem, demands: NDArray[np.int64], cover: _Cover) -> _Cover:
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csc_array

    occurrences, offsets = spread((part.stops - part.starts).astype(np.intp))
    entries = part.elements[occurrences], (part.starts[occurrences] + offsets).astype(np.int32)
    result = milp(
        np.ones(len(part.set_names)),
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(csc_array((np.ones(len(offsets)), entries)), demands),
        options={"node_limit": _MAX_NODES, "mip_rel_gap": 0},
    )
    if result.x is None:
        return cover
    found = np.flatnonzero(result.x > 0.5)
    # The margin is far wider than the solver's tolerance.
    bound = math.ceil(result.mip_dual_bound - 1e-3)
    return _Cover(min(cover.sets, found, key=len), max(cover.bound, bound))
