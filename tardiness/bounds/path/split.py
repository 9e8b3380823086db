"""Makes every path hold a few chosen jobs exactly once, by splitting each node by which of them are done.

This is successive sublimation (Ibaraki and Nakamura, 1994; for this problem Tanaka, Fujikuma and Araki, 2009).
Only the copies on a path within the limit are made, so the graph grows far less than it could.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.bounds.path.arcs import ArcGraph, Arcs, Indices
from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.runs import FAR
from tardiness.search.jit import light_kernel
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

_NODES_A_CALL = 100_000
_BYTES_A_NODE, _BYTES_AN_ARC = 48, 6


class _Steps(NamedTuple):
    """By job, as bits of the chosen jobs: itself, those that must be done before it, and those that must not."""

    own: Ints
    needs: Ints
    bars: Ints


def split(
    graph: ArcGraph, chosen: Ints, facts: Facts, prices: Ints, limit: int, most: int, search: Search
) -> ArcGraph | None:
    """The new graph, or None if a limit is in the way. Follows `prune`."""
    arcs, n, states = graph.arcs, graph.n, 1 << len(chosen)
    count = len(arcs.job)
    held = count * (_BYTES_A_NODE + 20 * states) + graph.size * _BYTES_AN_ARC
    if not search.fits(2 * held):
        return None
    bits = 1 << np.arange(len(chosen))
    steps = _Steps(*np.zeros((3, n + 1 + len(graph.leader)), np.int64))
    steps.own[chosen] = bits
    steps.needs[:n], steps.needs[n] = bits @ facts.precedes[chosen], states - 1
    steps.bars[:n] = facts.precedes[:, chosen] @ bits + steps.own[:n]
    own_cost = arcs.cost - graph.padded(prices, 0)[arcs.job]

    ahead, behind = np.full((count, states), FAR), np.full((count, states), FAR)
    ahead[0, 0] = behind[-1, -1] = 0
    chunks = [(v, min(v + _NODES_A_CALL, count)) for v in range(1, count, _NODES_A_CALL)]
    for chunk in chunks:
        _forward(arcs, steps, own_cost, graph.behind, limit, ahead, *chunk)
        if search.stopped():
            return None
    nodes, size = 2, 0
    for chunk in reversed(chunks):
        more_nodes, more_arcs = _backward(arcs, steps, own_cost, limit, ahead, behind, *chunk)
        nodes, size = nodes + more_nodes, size + more_arcs
        if search.stopped():
            return None
    if max(nodes, size) > most or not search.fits(2 * held + nodes * _BYTES_A_NODE + size * _BYTES_AN_ARC):
        return None

    new = Arcs(
        job=np.full(nodes, n, np.uint32),
        end=np.zeros(nodes, np.uint32),
        cost=np.zeros(nodes, np.int64),
        first=np.zeros(nodes + 1, np.uint32),
        tail=np.empty(size + 1, np.uint32),
    )
    number, made = np.zeros((count, states), np.uint32), 1
    for chunk in chunks:
        made = _copy(arcs, steps, limit, ahead, behind, new, number, made, *chunk)
        if search.stopped():
            return None
    new.first[-1] = size
    return graph.with_arcs(new._replace(tail=new.tail[:size]))


@light_kernel
def _forward(
    arcs: Arcs, steps: _Steps, own_cost: Ints, old_behind: Ints, limit: int, ahead: Ints, begin: int, stop: int
) -> None:
    job, _, _, first, tail = arcs
    own, needs, bars = steps
    for v in range(begin, stop):
        j = job[v]
        for state in range(ahead.shape[1]):
            if state & (needs[j] | bars[j]) == needs[j]:
                best = FAR
                for k in range(first[v], first[v + 1]):
                    best = min(best, ahead[tail[k], np.uint64(state)])
                if best + old_behind[v] <= limit:
                    ahead[v, state | own[j]] = best + own_cost[v]


@light_kernel
def _backward(
    arcs: Arcs, steps: _Steps, own_cost: Ints, limit: int, ahead: Ints, behind: Ints, begin: int, stop: int
) -> tuple[int, int]:
    """Returns the number of copies, apart from the sink, and of arcs into them."""
    job, _, _, first, tail = arcs
    nodes = size = 0
    for v in range(stop - 1, begin - 1, -1):
        for state in range(ahead.shape[1]):
            if ahead[v, state] + behind[v, state] > limit:
                behind[v, state] = FAR
                continue
            nodes += v < len(job) - 1
            behind[v, state] = value = behind[v, state] + own_cost[v]
            before = np.uint64(state - steps.own[job[v]])
            for k in range(first[v], first[v + 1]):
                u = tail[k]
                behind[u, before] = min(behind[u, before], value)
                size += ahead[u, before] + value <= limit
    return nodes, size


@light_kernel
def _copy(
    arcs: Arcs,
    steps: _Steps,
    limit: int,
    ahead: Ints,
    behind: Ints,
    new: Arcs,
    number: Indices,
    made: int,
    begin: int,
    stop: int,
) -> int:
    job, end, cost, first, tail = arcs
    new_job, new_end, new_cost, new_first, new_tail = new
    written = np.int64(new_first[made])
    for v in range(begin, stop):
        for state in range(ahead.shape[1]):
            if behind[v, state] < FAR:
                before, room = np.uint64(state - steps.own[job[v]]), limit - behind[v, state]
                for k in range(first[v], first[v + 1]):
                    new_tail[written] = number[tail[k], before]
                    written += ahead[tail[k], before] <= room
                new_job[made], new_end[made], new_cost[made], number[v, state] = job[v], end[v], cost[v], made
                made += 1
                new_first[made] = written
    return made
