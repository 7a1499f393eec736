"""A greatest flow of least cost, by the primal-dual method over SciPy's shortest paths and maximum flows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from covseq.probes.tuples import Indices

SOURCE, SINK = 0, 1
_UNLIMITED = 1 << 30


class Arcs(NamedTuple):
    """No two may join the same nodes, in either direction, and every cycle must cost something."""

    tails: NDArray[np.int32]
    heads: NDArray[np.int32]
    costs: NDArray[np.int32]
    capacities: NDArray[np.int32]
    labels: NDArray[np.int32]


class Network:
    def __init__(self) -> None:
        self.size = 2
        self._arcs: list[NDArray[np.int32]] = []

    def nodes(self, count: int) -> Indices:
        self.size += count
        return np.arange(self.size - count, self.size)

    def connect(
        self,
        tails: ArrayLike,
        heads: ArrayLike,
        *,
        cost: ArrayLike = 0,
        capacity: ArrayLike = _UNLIMITED,
        label: ArrayLike = -1,
    ) -> None:
        fields = np.broadcast_arrays(tails, heads, cost, capacity, label)
        self._arcs.append(np.array(fields, np.int32).reshape(5, -1))

    def cheapest_flow(self) -> tuple[Arcs, NDArray[np.int64]]:
        """Each arc as often as a unit flows along it, and what each further unit adds to the least cost.

        Each round sends all that can go along shortest paths. Costs are a few letters, so rounds are few.
        """
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra, maximum_flow

        arcs, shape = Arcs(*np.concatenate(self._arcs, axis=1)), (self.size, self.size)
        flow, potential = np.zeros(len(arcs.tails), np.int32), np.zeros(self.size)
        prices = [np.empty(0, np.int64)]
        while True:
            forward, backward = np.flatnonzero(flow < arcs.capacities), np.flatnonzero(flow)
            tails = np.concatenate([arcs.tails[forward], arcs.heads[backward]])
            heads = np.concatenate([arcs.heads[forward], arcs.tails[backward]])
            costs = np.concatenate([arcs.costs[forward], -arcs.costs[backward]]) + potential[tails]
            costs -= potential[heads]
            distance = dijkstra(csr_array((costs, (tails, heads)), shape), indices=SOURCE)
            if distance[SINK] == np.inf:
                used = np.arange(len(flow)).repeat(flow)
                return Arcs(*(field[used] for field in arcs)), np.concatenate(prices)
            potential += np.minimum(distance, distance[SINK])
            tight = (distance[heads] <= distance[SINK]) & (distance[tails] + costs == distance[heads])
            room = np.concatenate([(arcs.capacities - flow)[forward], flow[backward]])[tight]
            sent = maximum_flow(csr_array((room, (tails[tight], heads[tight])), shape), SOURCE, SINK)
            touched = np.zeros(len(flow), np.bool_)
            touched[np.concatenate([forward, backward])[tight]] = True
            # Older releases of SciPy return a matrix.
            flow[touched] += csr_array(sent.flow)[arcs.tails[touched], arcs.heads[touched]]
            prices.append(np.full(sent.flow_value, int(potential[SINK])))
