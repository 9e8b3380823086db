"""Deletes arcs that cannot be extended to three jobs which are best in that order."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from tardiness.bounds.path.arcs import ArcGraph, Arcs
from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.safety import Matrix, Sides, is_beaten
from tardiness.search.costs import Jobs, cost_at
from tardiness.search.jit import kernel
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

_NODES_A_CALL = 5_000
_ORDERS = ((1, 2, 0), (2, 0, 1), (2, 1, 0), (0, 2, 1), (1, 0, 2))


def drop_dominated_triples(graph: ArcGraph, facts: Facts, prices: Ints, limit: int, search: Search) -> None:
    """Keep the arcs that extend, at each end, to three unbeaten jobs on a path within `limit`. Follows `prune`."""
    safety, support = facts.safety, np.zeros(graph.size, np.uint8)
    tables = safety.jobs, safety.sides, safety.tied_neighbours, facts.precedes, graph.arcs
    labels = graph.padded(prices, 0), graph.ahead, graph.behind
    for v in range(1, len(graph.ahead), _NODES_A_CALL):
        _support(*tables, *labels, limit, support, v, min(v + _NODES_A_CALL, len(graph.ahead)))
        if search.stopped():
            return
    graph.keep(support == 3)


@kernel
def _support(
    jobs: Jobs,
    sides: Sides,
    tied: Matrix,
    precedes: Matrix,
    arcs: Arcs,
    price: Ints,
    ahead: Ints,
    behind: Ints,
    limit: int,
    support: NDArray[np.uint8],
    begin: int,
    stop: int,
) -> None:
    """Set bit 1 of an arc that a node can come before, and bit 2 of one that a node can come after."""
    job, end, cost, first, tail = arcs
    n, sink = len(jobs.p), len(job) - 1
    for v in range(begin, stop):
        j, t = np.int64(job[v]), np.int64(end[v])
        for arc in range(first[v], first[v + 1]):
            u = tail[arc]
            support[arc] |= (u == 0) + 2 * (v == sink)
            i = np.int64(job[u])
            room = limit - behind[v] - cost[u] + price[i]
            pair = cost_at(jobs, i, np.int64(end[u])) + cost_at(jobs, j, t) if max(i, j) < n else 0
            for inner in range(first[u], first[u + 1]):
                x = tail[inner]
                if (support[arc] & 1 and support[inner] & 2) or ahead[x] > room:
                    continue
                h = np.int64(job[x])
                beaten = h < n and j < n and (h == j or precedes[j, h])
                if max(h, i, j) < n and not beaten:
                    run, ends = (h, i, j), (np.int64(end[x]), np.int64(end[u]), t)
                    paid = pair + cost_at(jobs, h, ends[0])
                    # The last two orders leave an outer job in place. Without gaps the arcs have dealt with them.
                    for k in range(5 if sides.any_gaps else 3):
                        beaten = beaten or is_beaten(jobs, tied, sides, run, ends, _ORDERS[k], paid)
                if not beaten:
                    support[arc] |= 1
                    support[inner] |= 2
