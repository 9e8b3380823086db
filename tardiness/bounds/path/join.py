"""Joins the nodes by arcs, leaving out those whose two jobs would be better swapped or shifted.

Jobs of one *class* look alike to the job that follows: they have the same family, and no row speaks of what comes next
after them. A *hub* is a node without a job. It says that the machine is free at its time after a job of its class. Hubs
stand in for the many arcs of a job that chooses to wait, and for those between large families.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tardiness.bounds.path.arcs import ArcGraph, Arcs, Mask
from tardiness.bounds.path.duals import Duals
from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.junctions import Junctions, junctions
from tardiness.bounds.path.nodes import NodeGraph
from tardiness.bounds.path.runs import FAR
from tardiness.bounds.path.safety import Matrix, Sides, is_beaten, would_move
from tardiness.search.costs import Jobs, cost_at, gap, next_end
from tardiness.search.jit import kernel, light_kernel
from tardiness.search.lanes import Lane, lanes_for, run_lanes
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints
from tardiness.search.state import Search

_NODES_A_CALL, _ARCS_A_CALL = 50_000, 4_000_000
_MANY_NODES = 300_000  # with fewer, it is quicker to test each arc's swap than to trim the junctions
_BYTES_A_NODE = 120
_LARGE_FAMILY = 3


class _Layout(NamedTuple):
    """Within one time the nodes come in groups: by class, then the jobs that take no time, then the hubs by class."""

    begins: Ints
    """By time and group, its first node."""
    leader: Ints
    """A job of each class."""
    pooled: Mask
    """By class: its arcs to other families go through hubs."""
    times: Junctions
    tied: Matrix


class _Labels(NamedTuple):
    """By node, its own cost and lower bounds on the paths to and from it. An arc must be on a path within `limit`."""

    own: Ints
    ahead: Ints
    behind: Ints
    limit: int


_Lister = Callable[[Arcs, _Labels, int, int], int]


def classes(facts: Facts) -> tuple[Ints, Ints]:
    """Each job's class, and a job of each class."""
    n = facts.problem.n
    marks = np.where(facts.safety.pinned, n + 1 + np.arange(n), facts.problem.family[:n])
    _, leader, number = np.unique(marks, return_index=True, return_inverse=True)
    return number, leader


def join(nodes: NodeGraph, facts: Facts, duals: Duals, limit: int, most: int, search: Search) -> ArcGraph | None:
    """The arcs among freshly pruned nodes that lie on a path within `limit`. None if a limit is in the way."""
    problem, safety, n = facts.problem, facts.safety, facts.problem.n
    number, leader = classes(facts)
    pooled = (np.bincount(number) >= _LARGE_FAMILY) & problem.has(Feature.SETUPS)
    with_hubs = np.flatnonzero(pooled | problem.waiting_pays)
    moments = nodes.moments(limit) if len(with_hubs) else with_hubs
    instants = np.flatnonzero(nodes.length == 0)
    # Jobs that take no time run in rank order at one moment. If a swap of two may be unsafe, any order has to be there.
    rounds = len(instants) if problem.has(Feature.RULES | Feature.SETUPS) else 1
    count = nodes.size + len(moments) * len(with_hubs)
    count += rounds * int(np.maximum(facts.latest - facts.earliest + 1, 0)[instants].sum())
    groups = 2 * len(leader) + 1
    held = _BYTES_A_NODE * count + 8 * groups * problem.horizon
    arcs_a_node = len(leader) // 2 + n // (6 * len(leader)) if problem.has(Feature.SETUPS) else 0
    if (8 + arcs_a_node) * count > most or not search.fits(held + 32 * count):
        return None

    parts: list[tuple[Ints, ...]] = [nodes.nodes()]
    parts += [
        np.broadcast_arrays(j, np.arange(facts.earliest[j], facts.latest[j] + 1)) for j in np.tile(instants, rounds)
    ]
    parts += [np.broadcast_arrays(n + 1 + c, moments) for c in with_hubs]
    job, end = map(np.concatenate, zip(*parts, strict=True))
    group = np.concatenate((np.where(nodes.length, number, len(leader)), [0], len(leader) + 1 + np.arange(len(leader))))
    keys = end * groups + group[job]
    begins = np.append(1, np.bincount(keys, minlength=(problem.horizon + 1) * groups)).cumsum()
    arcs = Arcs(
        job=np.full(len(job) + 2, n, np.uint32),
        end=np.zeros(len(job) + 2, np.uint32),
        cost=np.zeros(len(job) + 2, np.int64),
        first=np.zeros(len(job) + 3, np.uint32),
        tail=np.empty(8 * len(job) + 64, np.uint32),
    )
    _deal(keys, job, end, begins.copy(), arcs)
    arcs.end[-1] = problem.horizon
    del keys, parts, job, end
    inner: Any = arcs.job[1:-1], arcs.end[1:-1]
    graph = ArcGraph(arcs, problem, leader)
    graph.charge(duals.rates)
    own = arcs.cost - graph.padded(duals.prices, 0)[arcs.job]
    behind = np.pad(nodes.onward(*inner), 1) + own
    layout = _Layout(begins, leader, pooled, junctions(facts, number, count >= _MANY_NODES), safety.tied_neighbours)
    if search.settings.threads > 1:
        graph.ahead[1:-1] = nodes.reached(*inner)
    graph.ahead[0] = 0
    labels = _Labels(own, graph.ahead, behind, limit)
    listers = [
        partial(_join, safety.jobs, safety.sides(), layout, number) for _ in range(lanes_for(search, 10 * count))
    ]
    listed = _listed(listers, arcs, labels, most, held, search)
    if listed is None:
        return None
    graph.arcs = listed
    return graph


def _listed(
    listers: Sequence[_Lister], arcs: Arcs, labels: _Labels, most: int, held: int, search: Search
) -> Arcs | None:
    """Fill in the arcs stretch by stretch. None if that takes over `most` arcs, too much memory, or too long.

    A further thread lists a later stretch from lower bounds on the paths so far, and `_append` then drops the excess.
    Those bounds hold for schedules, so it may also miss an arc that only a job following itself through a hub takes.
    """
    count, v, reached = len(labels.own), 1, dict[int, int]()
    spare = [
        arcs._replace(first=np.zeros_like(arcs.first), tail=np.empty(_ARCS_A_CALL, np.uint32)) for _ in listers[1:]
    ]

    def lane(lister: _Lister, into: Arcs, begin: int) -> Lane:
        reached[begin] = lister(into, labels, begin, min(begin + _NODES_A_CALL, count))
        yield

    while v < count:
        starts = range(v, count, _NODES_A_CALL)[: 1 + len(spare)]
        for into, begin in zip(spare, starts[1:], strict=False):
            into.first[begin] = 0
        if not run_lanes(search, list(map(lane, listers, [arcs, *spare], starts))):
            return None
        v = reached[v]
        if v < min(starts[0] + _NODES_A_CALL, count):
            room = 2 * len(arcs.tail)
            if len(arcs.tail) > most or not search.fits(6 * room + held):
                return None
            tail = np.empty(room, np.uint32)
            tail[: arcs.first[v]] = arcs.tail[: arcs.first[v]]
            arcs = arcs._replace(tail=tail)
        for into, begin in zip(spare, starts[1:], strict=False):
            if v == begin and int(arcs.first[v]) + int(into.first[reached[v]]) <= len(arcs.tail):
                v = reached[begin]
                _append(into, arcs, labels, begin, v)
    return arcs._replace(tail=arcs.tail[: arcs.first[-1]])


@light_kernel
def _deal(keys: Ints, job: Ints, end: Ints, places: Ints, arcs: Arcs) -> None:
    """Put each node at the next free place of its key."""
    for k in range(len(keys)):
        v = np.uint64(places[keys[k]])
        arcs.job[v], arcs.end[v] = job[k], end[k]
        places[keys[k]] += 1


@kernel
def _append(listed: Arcs, arcs: Arcs, labels: _Labels, begin: int, stop: int) -> None:
    """Take over those of the listed arcs that lie on a path within the limit, now that the paths before are known."""
    (own, ahead, behind, limit), written = labels, np.uint64(arcs.first[begin])
    for v in range(begin, stop):
        room, best = limit - behind[v], FAR
        for k in range(listed.first[v], listed.first[v + 1]):
            u = arcs.tail[written] = listed.tail[k]
            written, best = written + np.uint64(ahead[u] <= room), min(best, ahead[u])
        arcs.first[v + 1], ahead[v] = written, best + own[v] if best <= room else FAR


@light_kernel
def _join(
    jobs: Jobs,
    sides: Sides,
    layout: _Layout,
    number: Ints,
    arcs: Arcs,
    labels: _Labels,
    begin: int,
    stop: int,
) -> int:
    """List the arcs into nodes begin..stop − 1. Returns the node at which it stopped, early if out of room."""
    (job, end, _, first, tail), (own, ahead, behind, limit) = arcs, labels
    begins, leader, pooled, (low, high, unbeaten), tied = layout
    n, kinds = len(jobs.p), len(leader)
    written = np.int64(first[begin])
    for v in range(begin, stop):
        j, t = np.int64(job[v]), np.int64(end[v])
        # The job before, and its gap, end in since..start: when j starts, or when j has to wait until then.
        since, start, waits = t if j > n else low[n, 0], t, False
        room, best, row = limit - behind[v], FAR, np.uint64(n + 1 if j > n else j)
        if j < n:
            start = since = t - jobs.p[j]
            waits = sides.waits[j] and not would_move(jobs, sides.terms, j, t, t - 1)
            while since > 0 and not waits and next_end(jobs, since - 1, j) == t:
                since = 0 if since <= jobs.r[j] else since - 1
            if next_end(jobs, start, j) != t:
                room = -FAR
            if room >= 0 and high[j, n] == 0 and (0 if waits else since) <= gap(jobs, n, j) <= start:
                if written == len(tail):
                    return v
                tail[written], written, best = 0, written + 1, 0
        for c in range(j - n - 1, j - n) if j > n else range(kinds):
            pause = gap(jobs, leader[c], j) if j < n else 0
            through = j < n and pooled[c] and jobs.family[leader[c]] != jobs.family[j] and jobs.p[j] + pause > 0
            linked = (waits and not through) or (j > n and sides.any_waits)
            for s in range(max(since - pause - linked, 0), start - pause + 1):
                # First the class itself or its hub, then its jobs that take no time.
                by_hub = through or s < since - pause
                for group in range(kinds + 1 + c, kinds + 2 + c) if by_hub else range(c, kinds + 1, kinds - c):
                    at = s * (2 * kinds + 1) + group
                    if written + begins[at + 1] - begins[at] > len(tail):
                        return v
                    # Most candidates fail these tests, and no processor could guess which. So they do not branch.
                    unsure = stop_at = np.uint64(written)
                    for u in range(np.uint64(begins[at]), np.uint64(min(begins[at + 1], v))):
                        tail[stop_at] = u
                        stop_at += np.uint64((ahead[u] <= room) & (low[row, job[u]] <= s) & (s <= high[row, job[u]]))
                    for k in range(unsure, stop_at):
                        u = tail[k]
                        i = np.int64(job[u])
                        if group == kinds and number[i] != c:
                            continue
                        if sides.any_waits:
                            idle = not pooled[c] if j > n else j == n or s + pause < start
                            if i < n and idle and would_move(jobs, sides.terms, i, s, s + 1):
                                continue
                        if i < n and j < n and not unbeaten[row, job[u]]:
                            cost = cost_at(jobs, i, s) + cost_at(jobs, j, t)
                            if is_beaten(jobs, tied, sides, (i, j), (s, t), (1, 0), cost):
                                continue
                        tail[written] = u
                        written += 1
                        best = min(best, ahead[u])
        first[v + 1] = written
        ahead[v] = FAR if best == FAR else best + own[v]
    return stop
