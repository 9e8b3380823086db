"""Deletes arcs that cannot be extended to three jobs which are best in that order."""

from __future__ import annotations

import numpy as np

from tardiness.bounds.path.arcs import ArcGraph, Arcs, Mask
from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.safety import Matrix, Sides, is_beaten
from tardiness.search.costs import Jobs, cost_at
from tardiness.search.jit import kernel
from tardiness.search.lanes import Lane, lanes_for, run_lanes
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

_NODES_A_CALL = 5_000
_ORDERS = ((1, 2, 0), (2, 0, 1), (2, 1, 0), (0, 2, 1), (1, 0, 2))


def drop_dominated_triples(graph: ArcGraph, facts: Facts, prices: Ints, limit: int, search: Search) -> None:
    """Keep the arcs that extend, at each end, to three unbeaten jobs on a path within `limit`. Follows `prune`."""
    safety, tied = facts.safety, facts.safety.tied_neighbours
    count, support = len(graph.ahead), np.zeros((2, graph.size), bool)
    labels, starts = (graph.padded(prices, 0), graph.ahead, graph.behind), iter(range(1, count, _NODES_A_CALL))

    def lane(sides: Sides) -> Lane:
        tables = safety.jobs, sides, tied, facts.precedes, graph.arcs
        for v in starts:
            yield _support(*tables, *labels, limit, support[0], support[1], v, min(v + _NODES_A_CALL, count))

    if run_lanes(search, [lane(safety.sides()) for _ in range(lanes_for(search, graph.size))]):
        graph.keep(support[0] & support[1])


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
    led: Mask,
    followed: Mask,
    begin: int,
    stop: int,
) -> None:
    """Mark the arcs that a node can come before, or after. No mark is ever cleared, so threads can share them."""
    job, end, cost, first, tail = arcs
    n, sink = len(jobs.p), len(job) - 1
    for v in range(begin, stop):
        j, t = np.int64(job[v]), np.int64(end[v])
        for arc in range(first[v], first[v + 1]):
            u = tail[arc]
            if u == 0:
                led[arc] = True
            if v == sink:
                followed[arc] = True
            i = np.int64(job[u])
            room = limit - behind[v] - cost[u] + price[i]
            pair = cost_at(jobs, i, np.int64(end[u])) + cost_at(jobs, j, t) if max(i, j) < n else 0
            for inner in range(first[u], first[u + 1]):
                x = tail[inner]
                if (led[arc] and followed[inner]) or ahead[x] > room:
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
                    led[arc] = followed[inner] = True
