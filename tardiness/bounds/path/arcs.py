"""The path bound on arcs: a graph without cycles whose paths include the canonical schedule.

Nodes are in time order, between a source and a sink that stand for no job. An arc says that one job follows
another and starts as early as it can, so there are no idle nodes. Several nodes may have the same job and time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardiness.bounds.path.nodes import FAR, NEAR
from tardiness.search.jit import kernel
from tardiness.search.scaled import Ints

Indices = NDArray[np.uint32]
Mask = NDArray[np.bool_]


class Arcs(NamedTuple):
    """The arcs into node v come from `tail[first[v]:first[v + 1]]`. The source and the sink have job n."""

    job: Indices
    end: Indices
    cost: Ints
    first: Indices
    tail: Indices


class ArcGraph:
    """A graph with the lengths of the shortest paths to and from each node, the node's own cost included."""

    def __init__(self, arcs: Arcs, slope: Ints) -> None:
        self.arcs, self.slope, self.n = arcs, slope, len(slope)
        self.wanted = np.ones(self.n, np.int64)
        self.ahead = np.empty(len(arcs.job), np.int64)
        self.behind = np.empty(len(arcs.job), np.int64)
        self._path = np.empty(len(arcs.job), np.uint32)

    @property
    def size(self) -> int:
        return len(self.arcs.tail)

    def tilt(self, slope: Ints) -> None:
        """Let each node cost its job's slope times its end on top."""
        self.arcs.cost[:] += np.append(slope - self.slope, 0)[self.arcs.job] * self.arcs.end
        self.slope = slope

    def shortest(self, prices: Ints) -> tuple[int, Ints, Ints]:
        """The length of the shortest path, with its jobs and their ends."""
        count = _forward(self.arcs, prices, self.ahead, self._path)
        nodes = self._path[:count][::-1]
        return int(self.ahead[-1]), self.arcs.job[nodes].astype(np.int64), self.arcs.end[nodes].astype(np.int64)

    def prune(self, prices: Ints, limit: int, earliest: Ints, latest: Ints) -> None:
        """Delete the nodes outside the windows, and all that is on no path within `limit`. Follows `shortest`."""
        _backward(self.arcs, prices, self.ahead, self.behind, limit, earliest, latest)
        nodes = _pack(self.arcs, self.ahead, self.behind, limit, self._path)
        job, end, cost, first, tail = self.arcs
        self.arcs = Arcs(job[:nodes], end[:nodes], cost[:nodes], first[: nodes + 1], tail[: first[nodes]])
        self.ahead, self.behind = self.ahead[:nodes], self.behind[:nodes]

    def keep(self, mask: Mask) -> None:
        """Delete the arcs that are not marked. Nodes that lose all theirs go at the next `prune`."""
        arcs = self.arcs
        _drop(arcs.first, arcs.tail, mask)
        self.arcs = arcs._replace(tail=arcs.tail[: arcs.first[-1]])

    def windows(self) -> tuple[Ints, Ints]:
        """The first and last end of each job."""
        job, end = self.arcs.job, self.arcs.end
        earliest, latest = np.full(self.n + 1, FAR), np.full(self.n + 1, -1)
        np.minimum.at(earliest, job, end.astype(np.int64))
        np.maximum.at(latest, job, end.astype(np.int64))
        return earliest[:-1], latest[:-1]

    def places(self) -> tuple[Ints, Ints]:
        """The first and last place of each job: the fewest and most nodes that a path has before or after it."""
        first, last = np.full(self.n + 1, self.n), np.full(self.n + 1, -1)
        _places(self.arcs, np.empty((4, len(self.ahead)), np.int64), first, last)
        return first[:-1], last[:-1]


@kernel
def _forward(arcs: Arcs, price: Ints, ahead: Ints, path: Indices) -> int:
    """Label every node from the source, then write the shortest path backwards. Returns its number of jobs."""
    job, _, cost, first, tail = arcs
    sink = len(job) - 1
    ahead[0] = 0
    k = first[1] + np.uint32(0)
    for v in range(1, sink + 1):
        best = FAR
        stop = first[v + 1]
        while k < stop:
            best = min(best, ahead[tail[k]])
            k += np.uint32(1)
        if v < sink:
            best += cost[v] - price[job[v]]
        ahead[v] = best if best < FAR - NEAR else FAR

    count, at = 0, sink
    while ahead[at] < FAR:
        before = int(np.int64(tail[first[at]]))
        for arc in range(first[at], first[at + 1]):
            if ahead[tail[arc]] < ahead[before]:
                before = int(np.int64(tail[arc]))
        if before == 0:
            break
        path[count] = at = before
        count += 1
    return count


@kernel
def _backward(arcs: Arcs, price: Ints, ahead: Ints, behind: Ints, limit: int, earliest: Ints, latest: Ints) -> None:
    """Label every node from the sink. A node that is to go gets no label."""
    job, end, cost, first, tail = arcs
    sink = len(job) - 1
    for v in range(sink):
        behind[v] = FAR
    behind[sink] = 0
    for v in range(sink, 0, -1):
        if v < sink:
            j = job[v]
            if ahead[v] + behind[v] > limit or end[v] < earliest[j] or end[v] > latest[j]:
                behind[v] = FAR
                continue
            behind[v] += cost[v] - price[j]
        value = behind[v]
        for k in range(first[v], first[v + 1]):
            behind[tail[k]] = min(behind[tail[k]], value)


@kernel
def _pack(arcs: Arcs, ahead: Ints, behind: Ints, limit: int, number: Indices) -> int:
    """Move what is left to the front, in place. Returns the number of nodes."""
    job, end, cost, first, tail = arcs
    sink = len(job) - 1
    nodes, written, begin = 1, 0, 0
    number[0] = 0
    for v in range(1, sink + 1):
        stop, opened = int(np.int64(first[v + 1])), written
        if behind[v] < FAR:
            room = limit - behind[v]
            for k in range(begin, stop):
                u = tail[k]
                tail[written] = number[u]
                written += ahead[u] <= room
        begin = stop
        if written == opened and v < sink:
            ahead[v] = FAR
            continue
        number[v] = nodes
        job[nodes], end[nodes], cost[nodes], behind[nodes] = job[v], end[v], cost[v], behind[v]
        first[nodes + 1] = written
        nodes += 1
    kept = 1
    for v in range(1, sink + 1):
        if ahead[v] < FAR or v == sink:
            ahead[kept] = ahead[v]
            kept += 1
    return nodes


@kernel
def _drop(first: Indices, tail: Indices, mask: Mask) -> None:
    written, begin = 0, 0
    for v in range(1, len(first)):
        stop = int(np.int64(first[v]))
        for k in range(begin, stop):
            tail[written] = tail[k]
            written += mask[k]
        first[v], begin = written, stop


@kernel
def _places(arcs: Arcs, counts: Ints, first_place: Ints, last_place: Ints) -> None:
    job, _, _, first, tail = arcs
    n, sink = len(first_place) - 1, len(job) - 1
    for v in range(sink + 1):  # the fewest and most jobs before a node, then after it
        counts[0, v], counts[1, v], counts[2, v], counts[3, v] = FAR, -FAR, FAR, -FAR
    counts[0, 0] = counts[1, 0] = counts[2, sink] = counts[3, sink] = -1
    for v in range(1, sink):
        for k in range(first[v], first[v + 1]):
            counts[0, v] = min(counts[0, v], counts[0, tail[k]] + 1)
            counts[1, v] = max(counts[1, v], counts[1, tail[k]] + 1)
    for v in range(sink, 0, -1):
        for k in range(first[v], first[v + 1]):
            counts[2, tail[k]] = min(counts[2, tail[k]], counts[2, v] + 1)
            counts[3, tail[k]] = max(counts[3, tail[k]], counts[3, v] + 1)
        low, high = max(counts[0, v], n - 1 - counts[3, v]), min(counts[1, v], n - 1 - counts[2, v])
        if low <= high:
            first_place[job[v]] = min(first_place[job[v]], low)
            last_place[job[v]] = max(last_place[job[v]], high)
