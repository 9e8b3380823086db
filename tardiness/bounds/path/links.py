"""The path bound on nodes that know which job they follow, for weights alone.

That is about the bound of the arcs, for graphs whose arcs are too many to list. Each job has its own labels by time,
and a *link* stands for all arcs from one job to another (see `junctions`): a run takes one vector minimum a link.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.junctions import junctions
from tardiness.bounds.path.nodes import NodeGraph
from tardiness.bounds.path.runs import (
    COUNT,
    FAR,
    FIRST,
    JOB,
    LONGEST_RUN,
    WHEN,
    Costs,
    Rates,
    Runs,
    Windows,
    keep_run,
    line,
)
from tardiness.search.jit import kernel
from tardiness.search.scaled import Ints


class _Links(NamedTuple):
    """Links `first[j]` to `first[j + 1]` − 1 lead into job j: it may follow `job` if that ends in `low`..`high`."""

    first: Ints
    job: Ints
    low: Ints
    high: Ints


class _Rows(NamedTuple):
    """End t of job j is label `zero[j]` + t. Job n is the start."""

    zero: Ints
    horizon: int
    ahead: Ints
    """The shortest path up to and with a node. It stays `FAR` where there is none."""
    after: Ints
    """The shortest path on from a node."""
    rest: Ints
    """Room for one run."""


class LinkedNodes(NodeGraph):
    """It takes over from a graph of nodes, in which every job has a length and the machine cannot idle."""

    def __init__(self, nodes: NodeGraph, facts: Facts) -> None:
        vars(self).update(vars(nodes))
        n, self.first_size = self.problem.n, self.size
        earliest, latest = (np.append(each, 0) for each in (self.earliest, self.latest))
        stops = np.maximum(latest - earliest + 1, 0).cumsum()
        ahead, after, rest = np.full(stops[-1], FAR), np.empty(stops[-1], np.int64), np.empty(LONGEST_RUN, np.int64)
        ahead[-1] = 0
        self._rows = _Rows(stops - 1 - latest, self.problem.horizon, ahead, after, rest)
        low, high, _ = junctions(facts, np.zeros(n, np.int64), trimmed=True)
        low = np.maximum(np.maximum(low[:n, : n + 1], earliest), (self.earliest - self.length)[:, None])
        high = np.minimum(np.minimum(high[:n, : n + 1], latest), (self.latest - self.length)[:, None])
        heads, tails = np.nonzero(low <= high)
        self._hold(heads, tails, low[heads, tails], high[heads, tails])

    def shortest(self, prices: Ints) -> tuple[int, Ints, Ints]:
        length, count = _forward(self._runs, self._jobs(prices), self._rates, self._links, self._rows, self._path)
        return length, self._path[0, :count][::-1], self._path[1, :count][::-1]

    def copy(self) -> LinkedNodes:
        twin = super().copy()
        twin._rows = self._rows._replace(ahead=self._rows.ahead.copy())
        return twin

    def reached(self, job: Ints, end: Ints) -> Ints:
        return self._rows.ahead[self._rows.zero[job] + end]

    def onward(self, job: Ints, end: Ints) -> Ints:
        return self._rows.after[self._rows.zero[job] + end]

    def _label_backwards(self, prices: Ints, windows: Windows, narrowed: Windows, limit: int) -> tuple[int, int]:
        links, count = self._links, len(self._links.job)
        used = Windows(np.full(count, FAR), np.full(count, -1))
        tables = self._runs, self._jobs(prices), self._rates, links, self._rows
        left = _backward(*tables, windows, narrowed, used, limit)
        heads, kept = np.repeat(np.arange(self.problem.n), np.diff(links.first)), used.latest >= 0
        self._hold(heads[kept], links.job[kept], used.earliest[kept], used.latest[kept])
        return left

    def _hold(self, heads: Ints, tails: Ints, low: Ints, high: Ints) -> None:
        order, first = np.lexsort((low, heads)), np.searchsorted(heads, np.arange(self.problem.n + 1))
        self._links = _Links(first, tails[order], low[order], high[order])


@kernel
def _forward(runs: Runs, jobs: Costs, rates: Rates, links: _Links, rows: _Rows, path: Ints) -> tuple[int, int]:
    """Label every node from the start, then write the shortest path backwards. Returns its length and its nodes."""
    (shape, alive), (zero, horizon, ahead, _, rest), n = runs, rows, len(jobs.length)
    length, last = FAR, n
    for k in range(len(alive)):
        job, first, size, bits = np.int64(shape[k, JOB]), np.int64(shape[k, FIRST]), np.int64(shape[k, COUNT]), alive[k]
        start = first - jobs.length[job]
        for i in range(LONGEST_RUN):
            rest[i] = FAR
        for x in range(np.uint64(links.first[job]), np.uint64(links.first[job + 1])):
            if links.low[x] >= start + size:
                break
            if links.high[x] >= start:
                at, low, high = zero[np.uint64(links.job[x])] + start, links.low[x] - start, links.high[x] - start
                if low <= 0 and high >= LONGEST_RUN - 1:  # a loop of known length is quicker
                    for i in range(LONGEST_RUN):
                        rest[i] = min(rest[i], ahead[np.uint64(at + i)])
                else:
                    for i in range(max(low, 0), min(high + 1, size)):
                        rest[np.uint64(i)] = min(rest[np.uint64(i)], ahead[np.uint64(at + i)])
        (cost, slope), at = line(jobs, rates, job, first), zero[job] + first
        for i in range(size):
            ahead[np.uint64(at + i)] = rest[i] + cost if (bits >> i & 1) & (rest[i] < FAR) else FAR
            cost += slope
        if first + size > horizon and ahead[zero[job] + horizon] < length:
            length, last = ahead[zero[job] + horizon], int(job)

    count, j, t = 0, last, horizon
    while j < n:
        path[0, count], path[1, count] = j, t
        count, following, t, least = count + 1, j, t - jobs.length[j], FAR
        for link in range(links.first[following], links.first[following + 1]):
            if links.low[link] <= t <= links.high[link] and ahead[zero[links.job[link]] + t] < least:
                j = links.job[link]
                least = ahead[zero[j] + t]
    return length, count


@kernel
def _backward(
    runs: Runs,
    jobs: Costs,
    rates: Rates,
    links: _Links,
    rows: _Rows,
    windows: Windows,
    narrowed: Windows,
    used: Windows,
    limit: int,
) -> tuple[int, int]:
    """Label every node from the end, and pack the surviving runs at the back. Returns the first, and their nodes.

    `used` gets the times of each link that a path within the limit can take.
    """
    (shape, alive), (zero, horizon, ahead, after, rest) = runs, rows
    for k in range(len(alive)):
        at = zero[shape[k, JOB]]
        for t in range(shape[k, FIRST], shape[k, FIRST] + shape[k, COUNT]):
            after[np.uint64(at + t)] = 0 if t == horizon else FAR
    write, nodes = len(alive), 0
    for k in range(len(alive) - 1, -1, -1):
        j, first, size, kept = np.int64(shape[k, JOB]), np.int64(shape[k, FIRST]), np.int64(shape[k, COUNT]), 0
        (cost, slope), at, start = line(jobs, rates, j, first), zero[j] + first, first - jobs.length[j]
        since, until = windows.earliest[j] - first, windows.latest[j] - first
        for i in range(size):
            v = np.uint64(at + i)
            stays = (ahead[v] + after[v] <= limit) & (since <= i) & (i <= until)
            ahead[v], rest[i] = ahead[v] if stays else FAR, after[v] + cost if stays else FAR
            kept, nodes, cost = kept | stays << i, nodes + stays, cost + slope
        for x in range(np.uint64(links.first[j]), np.uint64(links.first[j + (kept != 0)])):
            if links.low[x] >= start + size:
                break
            if links.high[x] >= start:
                at, least = zero[np.uint64(links.job[x])] + start, FAR
                low, high = max(links.low[x] - start, 0), min(links.high[x] - start + 1, size)
                for i in range(low, high):
                    u, value = np.uint64(at + i), rest[np.uint64(i)]
                    after[u], least = min(after[u], value), min(least, ahead[u] + value)
                if least <= limit:
                    used.earliest[x], used.latest[x] = start + low, max(used.latest[x], start + high - 1)
        write = keep_run(runs, write, shape[k, WHEN], j, first, size, kept, narrowed)
    return write, nodes
