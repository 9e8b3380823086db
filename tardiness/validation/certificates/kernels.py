"""The prover's two inner loops. They run on the edges of the checker's own graph, so they cannot build another."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tardiness.search.jit import kernel
from tardiness.search.scaled import Ints
from tardiness.validation.certificates.checker import FAR, Graph

Indices = NDArray[np.int32]


class QuickGraph(Graph):
    """The checker's graph with its sweeps compiled."""

    _passed = (-1, -1)

    def precedes(self, i: int, j: int, events: list[Ints]) -> bool:
        """The prover tries a pair just before it takes it, which need not be worked out twice."""
        if self._passed != (i, j) and super().precedes(i, j, events):
            self._passed = i, j
        return self._passed == (i, j)

    def sweeps(self, length: Ints) -> tuple[Ints, Ints]:
        ahead, behind, best = np.empty_like(length), np.empty_like(length), np.empty(self.sink + 1, np.int64)
        _sweep(self.tail, self.head, length, 0, 1, best, ahead)
        _sweep(self.head, self.tail, length, self.sink, -1, best, behind)
        return ahead, behind


class Paths:
    """Finds shortest paths under changing prices, in a graph that stays as it is."""

    def __init__(self, graph: Graph) -> None:
        self._edges = graph.tail, graph.head, graph.job[graph.event]
        self._cost, self._end = graph.cost[graph.event], graph.end[graph.event]
        self._best, self._last = np.empty(graph.sink + 1, np.int64), np.empty(graph.sink + 1, np.int32)
        self._previous, self._path = np.empty_like(graph.event), np.empty_like(graph.event)
        self._idle = graph.jobs.n

    def shortest(self, prices: Ints, slopes: Ints) -> tuple[int | None, Indices, Ints]:
        """The length, or None if there is no path, and the jobs on it with their ends."""
        cost = self._cost + slopes[self._edges[2]] * self._end if slopes.any() else self._cost
        count = _shortest(*self._edges, cost, np.append(prices, 0), self._best, self._last, self._previous, self._path)
        edges = self._path[:count][::-1]
        edges = edges[self._edges[2][edges] != self._idle]
        return int(self._best[-1]) if count else None, self._edges[2][edges], self._end[edges]


@kernel
def _sweep(near: Indices, far: Indices, length: Ints, source: int, step: int, best: Ints, way: Ints) -> None:
    for v in range(len(best)):
        best[v] = FAR
    best[source] = 0
    for place in range(len(length)):
        k = np.uint64(place if step == 1 else len(length) - 1 - place)
        way[k] = best[np.uint32(near[k])] + length[k]
        best[np.uint32(far[k])] = min(best[np.uint32(far[k])], way[k])


@kernel
def _shortest(
    tail: Indices,
    head: Indices,
    job: Indices,
    cost: Ints,
    price: Ints,
    best: Ints,
    last: Indices,
    previous: Indices,
    path: Indices,
) -> int:
    """Writes the edges of the path from its end, and returns their number."""
    for v in range(len(best)):
        best[v], last[v] = FAR, -1
    best[0] = 0
    for k in range(len(cost)):
        u, x = np.uint32(tail[k]), np.uint32(head[k])
        value = best[u] + cost[k] - price[np.uint32(job[k])]
        if value < best[x]:
            previous[k] = last[u]
            best[x], last[x] = value, k
    count, edge = 0, last[-1] if best[-1] < FAR // 2 else -1
    while edge >= 0:
        path[count] = edge
        count, edge = count + 1, previous[edge]
    return count
