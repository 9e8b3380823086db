"""Joins nodes by arcs, and deletes arcs, where neighbouring jobs would be better in another order.

A run of jobs is dominated if another order of them, begun when the run began, ends no later, keeps deadlines and
precedences, and is cheaper, or as cheap with a higher rank last (see `ranking`).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardiness.bounds.path.arcs import ArcGraph, Arcs, Mask
from tardiness.bounds.path.nodes import FAR, NodeGraph
from tardiness.bounds.precedence import Matrix, Precedence
from tardiness.search.jit import helper, kernel
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

_NODES_A_CALL = 50_000
_BYTES_A_NODE = 120


class _Jobs(NamedTuple):
    p: Ints
    d: Ints
    w: Ints
    r: Ints
    deadline: Ints
    breaks: Ints
    required: Matrix


def _jobs(facts: Precedence) -> _Jobs:
    problem = facts.problem
    return _Jobs(problem.p, problem.d, problem.w, problem.r, problem.deadline, problem.breaks, facts.required)


def join(nodes: NodeGraph, facts: Precedence, prices: Ints, limit: int, most: int, search: Search) -> ArcGraph | None:
    """The arcs among freshly pruned nodes that lie on a path within `limit`. None if a limit is in the way."""
    problem, n = facts.problem, facts.problem.n
    count = nodes.size + int(np.maximum(facts.latest - facts.earliest + 1, 0)[nodes.length == 0].sum())
    if 8 * count > most or not search.fits((_BYTES_A_NODE + 32) * count):
        return None
    job, end = _with_instant_jobs(nodes, facts)
    cost = nodes.weight[job] * np.maximum(end - problem.d[job], 0) + nodes.slope[job] * end
    after = nodes.behind
    behind = np.where(after.job[end] == job, after.other[end], after.best[end]) + cost - prices[job]
    arcs = Arcs(
        job=np.concatenate(([n], job, [n])).astype(np.uint32),
        end=np.concatenate(([0], end, [problem.horizon])).astype(np.uint32),
        cost=np.concatenate(([0], cost, [0])),
        first=np.zeros(len(job) + 3, np.uint32),
        tail=np.empty(8 * len(job) + 64, np.uint32),
    )
    behind = np.concatenate(([0], behind, [0]))
    ahead = np.zeros(len(behind), np.int64)
    ending = np.searchsorted(arcs.end[:-1], np.arange(problem.horizon + 2))
    low, high = _junctions(facts)
    v = 1
    while v < len(ahead):
        stop = min(v + _NODES_A_CALL, len(ahead))
        v = _join(_jobs(facts), arcs, ending, low, high, prices, ahead, behind, limit, v, stop)
        if search.stopped():
            return None
        if v < stop:
            room = 2 * len(arcs.tail)
            if len(arcs.tail) > most or not search.fits(6 * room + _BYTES_A_NODE * len(job)):
                return None
            tail = np.empty(room, np.uint32)
            tail[: arcs.first[v]] = arcs.tail[: arcs.first[v]]
            arcs = arcs._replace(tail=tail)
    return ArcGraph(arcs._replace(tail=arcs.tail[: arcs.first[-1]]), nodes.slope)


def drop_dominated_triples(graph: ArcGraph, facts: Precedence, prices: Ints, limit: int, search: Search) -> None:
    """Keep the arcs that extend, at each end, to three undominated jobs on a path within `limit`. Follows `prune`."""
    support = np.zeros(graph.size, np.uint8)
    for v in range(1, len(graph.ahead), _NODES_A_CALL // 10):
        stop = min(v + _NODES_A_CALL // 10, len(graph.ahead))
        _support(_jobs(facts), graph.arcs, facts.precedes, prices, graph.ahead, graph.behind, limit, support, v, stop)
        if search.stopped():
            return
    graph.keep(support == 3)


def _with_instant_jobs(nodes: NodeGraph, facts: Precedence) -> tuple[Ints, Ints]:
    """Job and end of all nodes. Jobs that take no time come last at their moment, in rank order, as they would run."""
    job, end = nodes.job.astype(np.int64), nodes.ends()
    instant = np.flatnonzero(nodes.length == 0)
    if not len(instant):
        return job, end
    times = [np.arange(facts.earliest[j], facts.latest[j] + 1) for j in instant]
    job = np.concatenate((job, np.repeat(instant, [len(window) for window in times])))
    end = np.concatenate((end, *times))
    order = np.argsort(end, kind="stable")
    return job[order], end[order]


def _junctions(facts: Precedence) -> tuple[Ints, Ints]:
    """`low[j, i]`..`high[j, i]`: when i may end if j follows at once. Index n is the source as i, the sink as j."""
    problem, precedes, n = facts.problem, facts.precedes, facts.problem.n
    low, high = np.zeros((n + 1, n + 1), np.int64), np.full((n + 1, n + 1), problem.horizon)
    _bracket(precedes.view(np.uint8), precedes.T.copy().view(np.uint8), problem.p, problem.horizon, low, high)
    high[:n, n] = np.where(precedes.any(axis=0), -1, 0)
    high[n] = np.where(np.append(precedes.any(axis=1), True), -1, problem.horizon)
    by_release = np.argsort(problem.r)
    work = np.cumsum(problem.p[by_release][::-1])[::-1]
    low[n] = (problem.r[by_release] + work).max()  # no schedule ends sooner
    return low, high


@kernel
def _bracket(after: Mask, before: Mask, p: Ints, horizon: int, low: Ints, high: Ints) -> None:
    """What precedes either job is done when i ends, and what follows either still has to fit."""
    n = len(p)
    for j in range(n):
        for i in range(n):
            high[j, i] = -1
            if i == j or after[j, i]:
                continue
            done, left, between = p[i] * (1 - before[j, i]), p[j] * (1 - after[i, j]), 0
            for k in range(n):
                done += p[k] * (before[i, k] | before[j, k])
                left += p[k] * (after[i, k] | after[j, k])
                between |= after[i, k] & before[j, k]
            if not between:
                low[j, i], high[j, i] = done, horizon - left


@helper
def next_end(p: Ints, r: Ints, breaks: Ints, free: int | np.int64, j: int | np.int64) -> int:
    """When job j ends if it starts as early as it can from time `free` on."""
    start = max(free, r[j])
    for k in range(len(breaks)):
        if breaks[k, 0] >= start + p[j]:
            break
        start = max(start, breaks[k, 1])
    return start + p[j]


@kernel
def _join(
    jobs: _Jobs,
    arcs: Arcs,
    ending: Ints,
    low: Ints,
    high: Ints,
    price: Ints,
    ahead: Ints,
    behind: Ints,
    limit: int,
    begin: int,
    stop: int,
) -> int:
    """List the arcs into nodes begin..stop − 1. Returns the node at which it stopped, early if out of room."""
    p, d, w, r, deadline, breaks, required = jobs
    job, end, cost, first, tail = arcs
    n, sink = len(p), len(job) - 1
    written = np.int64(first[begin])
    for v in range(begin, stop):
        j, t = np.int64(job[v]), np.int64(end[v])
        if v == sink:
            lowest, highest = ending[min(low[n, 0], t)], sink
        else:
            # The job before ends when j starts, or at any time from which j has to wait until then.
            start = since = t - p[j]
            while since > 0 and next_end(p, r, breaks, since - 1, j) == t:
                since = 0 if since <= r[j] else since - 1
            lowest, highest = ending[since], min(ending[start + 1], v)
            if next_end(p, r, breaks, start, j) != t:
                highest = lowest
        if written + highest - lowest > len(tail):
            return v
        room, best = limit - behind[v], FAR
        for u in range(lowest, highest):
            i, s = np.int64(job[u]), np.int64(end[u])
            if ahead[u] > room or s < low[j, i] or s > high[j, i]:
                continue
            if i < n and j < n and not required[i, j]:
                j_end = next_end(p, r, breaks, s - p[i], j)
                i_end = next_end(p, r, breaks, j_end, i)
                kept = w[i] * max(s - d[i], 0) + w[j] * max(t - d[j], 0)
                swapped = w[i] * max(i_end - d[i], 0) + w[j] * max(j_end - d[j], 0)
                if i_end <= min(t, deadline[i]) and swapped < kept + (i > j):
                    continue
            tail[written] = u
            written += 1
            best = min(best, ahead[u])
        first[v + 1] = written
        ahead[v] = FAR if best == FAR or v == sink else best + cost[v] - price[j]
    return stop


@kernel
def _support(
    jobs: _Jobs,
    arcs: Arcs,
    precedes: Matrix,
    price: Ints,
    ahead: Ints,
    behind: Ints,
    limit: int,
    support: NDArray[np.uint8],
    begin: int,
    stop: int,
) -> None:
    """Set bit 1 of an arc that a job can come before, and bit 2 of one that a job can come after."""
    p, d, w, r, deadline, breaks, required = jobs
    job, end, cost, first, tail = arcs
    sink = len(job) - 1
    for v in range(begin, stop):
        j, t = np.int64(job[v]), np.int64(end[v])
        for arc in range(first[v], first[v + 1]):
            u = tail[arc]
            support[arc] |= (u == 0) + 2 * (v == sink)
            if u == 0:
                continue
            i = np.int64(job[u])
            room = limit - behind[v] - cost[u] + price[i]
            for inner in range(first[u], first[u + 1]):
                x = tail[inner]
                if (support[arc] & 1 and support[inner] & 2) or ahead[x] > room:
                    continue
                h, dominated = np.int64(job[x]), False
                if x != 0 and v != sink:
                    if h == j or precedes[j, h]:
                        continue
                    kept = w[h] * max(end[x] - d[h], 0) + w[i] * max(end[u] - d[i], 0) + w[j] * max(t - d[j], 0)
                    # The three other orders leave the first or the last job in place; the arcs have dealt with them.
                    for a, b, c in ((i, j, h), (j, h, i), (j, i, h)):
                        if required[b, a] or required[c, a] or required[c, b]:
                            continue
                        a_end = next_end(p, r, breaks, end[x] - p[h], a)
                        b_end = next_end(p, r, breaks, a_end, b)
                        c_end = next_end(p, r, breaks, b_end, c)
                        other = w[a] * max(a_end - d[a], 0) + w[b] * max(b_end - d[b], 0) + w[c] * max(c_end - d[c], 0)
                        if other < kept + (c > j) and c_end <= min(t, deadline[c]):
                            dominated |= a_end <= deadline[a] and b_end <= deadline[b]
                if not dominated:
                    support[arc] |= 1
                    support[inner] |= 2
