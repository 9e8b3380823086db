"""Builds a graph in which each node has a copy for every state in which a path within the limit can reach it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tardiness.bounds.path.arcs import ArcGraph, Arcs, Indices
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

MOST_COPIES = 2_048  # of one node
OUT_OF_NODES, OUT_OF_ARCS, TOO_MANY_COPIES = 1, 2, 3

_NODES_A_CALL = 50_000
_FIRST_ROOM = 3  # times the old graph; what is never written takes no memory
_BYTES_A_NODE, _BYTES_AN_ARC = 72, 6


class Copies(NamedTuple):
    """Node v has the copies `begins[v]`..`begins[v + 1]` − 1. The source has one, in state 0."""

    begins: Indices
    state: Ints
    ahead: Ints


Copier = Callable[[Arcs, Copies, int, int], tuple[int, int]]
"""Copies nodes begin..stop − 1. Returns where it stopped, and what ran out, if anything. The sink gets one copy."""


def copied(graph: ArcGraph, copier: Copier, most: int, search: Search) -> ArcGraph | None:
    """The new graph, or None if it would have more than `most` arcs, or a limit is in the way."""
    count, v, lack = len(graph.ahead), 1, 0
    new = Arcs._make(np.zeros(2, column.dtype) for column in graph.arcs)
    new.job[0] = graph.n
    copies = Copies(np.zeros(count + 1, np.uint32), np.zeros(2, np.int64), np.zeros(2, np.int64))
    copies.begins[1] = 1
    nodes, size = _FIRST_ROOM * count + 2 * MOST_COPIES, _FIRST_ROOM * graph.size + 4 * MOST_COPIES
    while v < count:
        made = int(copies.begins[v])
        written = int(new.first[made])
        if lack == TOO_MANY_COPIES or written > most or search.stopped():
            return None
        if lack or v == 1:
            nodes, size = nodes << (lack == OUT_OF_NODES), size << (lack == OUT_OF_ARCS)
            if not search.fits(nodes * _BYTES_A_NODE + size * _BYTES_AN_ARC):
                return None
            new = Arcs._make(map(_grown, new, [made + 1] * 4 + [written], [nodes] * 4 + [size]))
            copies = Copies(copies.begins, _grown(copies.state, made, nodes), _grown(copies.ahead, made, nodes))
        v, lack = copier(new, copies, v, min(v + _NODES_A_CALL, count))
    made = int(copies.begins[-1])
    job, end, cost, first, tail = new
    if first[made] > most:
        return None
    return graph.with_arcs(Arcs(job[:made], end[:made], cost[:made], first[: made + 1], tail[: first[made]]))


def _grown(column: Any, used: int, size: int) -> Any:
    grown = np.empty(size, column.dtype)
    grown[:used] = column[:used]
    return grown
