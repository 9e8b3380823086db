"""The path bound on arcs: a graph without cycles whose paths include the canonical schedule.

Nodes are in time order, between a source and a sink that stand for no job. An arc says that one job follows another
and starts as early as it can, or leads through a hub (see `join`). Several nodes may have the same job and time.
"""

from __future__ import annotations

from copy import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardiness.bounds.path.runs import FAR, NEAR, Rates
from tardiness.search.jit import kernel, light_kernel
from tardiness.search.scaled import Ints, Scaled

Indices = NDArray[np.uint32]
Mask = NDArray[np.bool_]


class Arcs(NamedTuple):
    """The arcs into node v come from `tail[first[v]:first[v + 1]]`.

    The source and the sink have job n, and a hub of class c has job n + 1 + c.
    """

    job: Indices
    end: Indices
    cost: Ints
    first: Indices
    tail: Indices


class ArcGraph:
    """A graph with the lengths of the shortest paths to and from each node, the node's own cost included."""

    arcs: Arcs
    ahead: Ints
    behind: Ints
    _path: Indices
    _pruned: tuple[Any, ...] | None

    def __init__(self, arcs: Arcs, problem: Scaled, leader: Ints) -> None:
        self.problem, self.n, self.leader = problem, problem.n, leader
        self.wanted = np.ones(self.n, np.int64)
        self._rates: Rates | None = None
        self._hold(arcs)

    @property
    def size(self) -> int:
        return len(self.arcs.tail)

    def with_arcs(self, arcs: Arcs) -> ArcGraph:
        """A graph of other nodes that cost what these do."""
        twin = copy(self)
        twin._hold(arcs)
        return twin

    def copy(self) -> ArcGraph:
        return self.with_arcs(Arcs._make(column.copy() for column in self.arcs))

    def padded(self, by_job: NDArray[Any], rest: int) -> NDArray[Any]:
        """With further entries for the source and the hubs."""
        return np.concatenate((by_job, np.full((1 + len(self.leader), *by_job.shape[1:]), rest, by_job.dtype)))

    def charge(self, rates: Rates) -> None:
        """Let the nodes cost what these rates say."""
        if rates is not self._rates:
            self._rates, self._pruned = rates, None
            _amounts(self.arcs, self.problem.d, self.problem.due_from, rates, self.arcs.cost)

    def amounts(self, rates: Rates) -> Ints:
        """What each node would cost at these rates."""
        amounts = np.empty(len(self.ahead), np.int64)
        _amounts(self.arcs, self.problem.d, self.problem.due_from, rates, amounts)
        return amounts

    def done(self, j: int) -> Mask:
        """By node, whether it is job j's or comes after one. Every path has to hold j once."""
        done = self.arcs.job == j
        _inherit(self.arcs, done)
        return done

    def shortest(self, prices: Ints) -> tuple[int, Ints, Ints]:
        """The length of the shortest path, with its jobs and their ends."""
        count, self._pruned = _forward(self.arcs, self.padded(prices, 0), self.ahead, self._path), None
        nodes = self._path[:count][::-1]
        return int(self.ahead[-1]), self.arcs.job[nodes].astype(np.int64), self.arcs.end[nodes].astype(np.int64)

    def prune(self, prices: Ints, limit: int, earliest: Ints, latest: Ints) -> None:
        """Delete the nodes outside the windows, and all that is on no path within `limit`. Follows `shortest`."""
        windows = self.padded(earliest, 0), self.padded(latest, FAR)
        _backward(self.arcs, self.padded(prices, 0), self.ahead, self.behind, limit, *windows)
        if self.behind[0] == self.ahead[-1]:  # the windows have left a shortest path
            self._pruned = prices, limit, earliest.copy(), latest.copy()
        nodes = _pack(self.arcs, self.ahead, self.behind, limit, self._path)
        job, end, cost, first, tail = self.arcs
        self.arcs = Arcs(job[:nodes], end[:nodes], cost[:nodes], first[: nodes + 1], tail[: first[nodes]])
        self.ahead, self.behind = self.ahead[:nodes], self.behind[:nodes]

    def is_pruned(self, prices: Ints, limit: int, earliest: Ints, latest: Ints) -> bool:
        """Whether the last thing done to it was a `prune` on these terms."""
        terms: tuple[Any, ...] = prices, limit, earliest, latest
        return self._pruned is not None and all(map(np.array_equal, self._pruned, terms))

    def keep(self, mask: Mask) -> None:
        """Delete the arcs that are not marked. Nodes that lose all theirs go at the next `prune`."""
        arcs, self._pruned = self.arcs, None
        _drop(arcs.first, arcs.tail, mask)
        self.arcs = arcs._replace(tail=arcs.tail[: arcs.first[-1]])

    def windows(self) -> tuple[Ints, Ints]:
        """The first and last end of each job."""
        job, end = self.arcs.job, self.arcs.end.astype(np.int64)
        earliest, latest = self.padded(np.full(self.n, FAR), 0), self.padded(np.full(self.n, -1), 0)
        np.minimum.at(earliest, job, end)
        np.maximum.at(latest, job, end)
        return earliest[: self.n], latest[: self.n]

    def places(self) -> tuple[Ints, Ints]:
        """The first and last place of each job: the fewest and most jobs that a path has before or after it."""
        first, last = np.full(self.n, self.n), np.full(self.n, -1)
        _places(self.arcs, np.empty((4, len(self.ahead)), np.int64), first, last)
        return first, last

    def _hold(self, arcs: Arcs) -> None:
        self.arcs, self._pruned = arcs, None
        self.ahead, self.behind = np.empty((2, len(arcs.job)), np.int64)
        self._path = np.empty(len(arcs.job), np.uint32)


@light_kernel
def _amounts(arcs: Arcs, d: Ints, due_from: Ints, rates: Rates, amounts: Ints) -> None:
    for v in range(len(amounts)):
        j, t = arcs.job[v], np.int64(arcs.end[v])
        amounts[v] = 0
        if j < len(d):
            late = rates.tardiness[j] * max(t - d[j], 0) + rates.is_tardy[j] * (t > d[j])
            amounts[v] = rates.end[j] * t + late + rates.earliness[j] * max(due_from[j] - t, 0)


@kernel
def _inherit(arcs: Arcs, marked: Mask) -> None:
    for v in range(1, len(marked)):
        if arcs.first[v] < arcs.first[v + 1]:
            marked[v] |= marked[arcs.tail[arcs.first[v]]]


@light_kernel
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
        count += job[before] < job[0]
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


@light_kernel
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


@light_kernel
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
    n, sink = len(first_place), len(job) - 1
    for v in range(sink + 1):  # the fewest and most jobs before a node, then after it
        counts[0, v], counts[1, v], counts[2, v], counts[3, v] = FAR, -FAR, FAR, -FAR
    counts[0, 0] = counts[1, 0] = counts[2, sink] = counts[3, sink] = 0
    for v in range(1, sink):
        for k in range(first[v], first[v + 1]):
            u = tail[k]
            counts[0, v] = min(counts[0, v], counts[0, u] + (job[u] < n))
            counts[1, v] = max(counts[1, v], counts[1, u] + (job[u] < n))
    for v in range(sink, 0, -1):
        for k in range(first[v], first[v + 1]):
            counts[2, tail[k]] = min(counts[2, tail[k]], counts[2, v] + (job[v] < n))
            counts[3, tail[k]] = max(counts[3, tail[k]], counts[3, v] + (job[v] < n))
        low, high = max(counts[0, v], n - 1 - counts[3, v]), min(counts[1, v], n - 1 - counts[2, v])
        if job[v] < n and low <= high:
            first_place[job[v]] = min(first_place[job[v]], low)
            last_place[job[v]] = max(last_place[job[v]], high)
