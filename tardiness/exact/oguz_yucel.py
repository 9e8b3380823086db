"""Breadth-first branch and bound for total tardiness with release dates.

C. Oğuz and E. Yücel, "A branch-and-bound algorithm for single machine total tardiness problem with release dates".
A node is the beginning of a schedule, and a child adds one job that meets a branching condition. Chu's (1992)
preemptive bound cuts nodes, against the cost of NDPRTT schedules.

Departures. The four branching conditions leave ties open, and read literally they lose the optimum of a few small
instances, six of which are in the tests. So each is widened to what an exchange argument proves:

- Conditions 1 and 3 admit a released job. Here every one is admitted that no other job dominates (Definition 1).
- Conditions 2 and 4 admit a job that is not yet released. Their common clause stays: it must arrive before any other
  job could end. Dominance replaces their other clauses.
- Lemma 1 forbids the desirable job right after some others. Here Theorem 1 is applied to the last two jobs, whichever
  they are, and forbids a pair only if its interchange is strictly cheaper.
- Of Theorem 2, the bound uses the cases j → i and r_i ≥ t + p_j, for which we have a proof.
- Wider conditions give more nodes, so nodes of a level that hold the same jobs are compared, and beaten ones dropped.

The conditions depend only on the jobs left and the time, and always keep a best child; the other rules drop a node
only for a strictly better schedule or for a node that stays. So the rules cannot remove every optimum between them.

The depth-first search is ours. It has the same rules, takes the child of least bound first, and remembers one node of
each set. It needs no heuristic, so it runs in one kernel, and closes a small instance in about a millisecond.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.exact.memory import is_crowded, new_table, records, row_of, with_room
from tardiness.heuristics import ndprtt
from tardiness.search.jit import Records, helper, kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import NO_COST, Search

_WORK = 5_000_000  # pairs of jobs looked at between two looks at the clock
_NODE_BYTES = 160  # a node of the growing level, with its index, and the copies made when it grows or is closed
_KEPT_BYTES = 56
_FIRST_ROWS = 2**11


class _Jobs(NamedTuple):
    """In order of release."""

    p: Ints
    d: Ints
    r: Ints


class _Level(NamedTuple):
    """The nodes with the same number of jobs."""

    left: Ints  # the unscheduled jobs, as bits
    time: Ints
    cost: Ints
    bound: Ints  # NO_COST once the node is beaten
    last: Ints
    parent: Ints
    before: Ints  # the time at which the machine was free for the last job


class _Index(NamedTuple):
    """Chains the nodes of a level by a hash of their jobs."""

    head: Ints
    link: Ints


def solve(problem: Scaled, search: Search, order: str = "breadth-first", budget: int = NO_COST) -> None:
    """The depth-first search gives up when it has looked at about `budget` pairs of jobs."""
    by_release = np.argsort(problem.r, kind="stable")
    jobs = _Jobs(problem.p[by_release], problem.d[by_release], problem.r[by_release])
    if order == "breadth-first":
        _breadth_first(problem, search, jobs, by_release)
    else:
        _depth_first(search, jobs, by_release, budget)


def _depth_first(search: Search, jobs: _Jobs, by_release: Ints, budget: int) -> None:
    n, depth, table = len(by_release), 0, new_table(_FIRST_ROWS)
    path, bounds = records(n + 1, "left time cost last best"), np.full((n + 1, n), NO_COST)
    path["left"][0], scratch = (1 << n) - 1, np.empty((2, n), np.int64)
    while depth >= 0 and budget > 0 and not search.closed and not search.stopped():
        if (roomy := with_room(table, search, 0)) is None:
            return
        table = roomy
        depth, cost, work, nodes = _dive(jobs, table, path, bounds, scratch, depth, search.cost, min(budget, _WORK))
        budget -= work
        search.count("nodes", nodes)
        if cost < search.cost:
            search.offer(by_release[path["best"][1:]])
        search.raise_bound(min(int(bounds.min()), cost))
    if search.order is None:
        search.offer(by_release)


def _breadth_first(problem: Scaled, search: Search, jobs: _Jobs, by_release: Ints) -> None:
    """Search level by level. The least bound of a level holds for the instance."""
    everything = (1 << problem.n) - 1
    root = (everything, 0, 0, preemptive_bound(*jobs), -1, -1, 0)
    levels = [_Level(*(np.array([value], np.int64) for value in root))]
    search.count("nodes", 1)
    while len(levels[-1].left):
        _offer_completion(problem, search, levels, by_release)
        search.raise_bound(min(int(levels[-1].bound.min()), search.cost))
        children = None if search.closed else _next_level(jobs, levels, search)
        if children is None:
            return
        levels.append(children)
    search.raise_bound(search.cost)


def preemptive_bound(p: Ints, d: Ints, r: Ints) -> int:
    """Chu's bound for up to 62 jobs in order of release."""
    return int(_root_bound(p, d, r, np.empty((2, len(p)), np.int64)))


def _offer_completion(problem: Scaled, search: Search, levels: list[_Level], by_release: Ints) -> None:
    """Complete the most promising node of the last level by NDPRTT."""
    node = int(levels[-1].bound.argmin())
    time, begun = int(levels[-1].time[node]), []
    for level in levels[:0:-1]:
        begun.append(int(by_release[level.last[node]]))
        node = int(level.parent[node])
    rest = np.delete(np.arange(problem.n), begun)
    search.offer(np.array([*begun[::-1], *ndprtt.choices(problem, rest, time)], np.int64))


def _next_level(jobs: _Jobs, levels: list[_Level], search: Search) -> _Level | None:
    """The children of the last level that may beat the best schedule; None if a limit cuts in."""
    n, parents = len(jobs.p), levels[-1]
    kept = _KEPT_BYTES * sum(len(level.left) for level in levels)
    children, index = _Level(*np.empty((7, 0), np.int64)), _Index(*np.empty((2, 0), np.int64))
    scratch = np.empty((2, n), np.int64)
    done = size = 0
    while done < len(parents.left):
        if search.stopped():
            return None
        if size + n > len(children.left):
            room = max(2 * len(children.left), 256)
            if not search.fits(kept + _NODE_BYTES * room):
                return None
            children = _Level(
                *(np.concatenate((column, np.empty(room - len(column), np.int64))) for column in children)
            )
            index = _Index(np.full(room, -1), np.empty(room, np.int64))
            _reindex(children.left, size, index.head, index.link)
        before = size
        done, size = _branch(jobs, parents, children, index, scratch, done, size, search.cost)
        search.count("nodes", size - before)
    alive = children.bound[:size] < NO_COST
    return _Level(*(column[:size][alive] for column in children))


@helper
def _chu_bound(p: Ints, d: Ints, r: Ints, left: int, time: int, scratch: Ints) -> int:
    """Always run the released job of shortest remaining time, and give it the earliest of their due dates.

    With preemption, two released jobs can trade their slots so that the shorter ends first, so that exchange of due
    dates never raises the optimum. Tardiness that is already certain is first moved out of each due date. That makes
    the exchange void wherever the shortest job dominates the others (Theorem 2).
    """
    bound = waiting = j = 0  # the two rows of `scratch` hold the remaining times and due dates of the waiting jobs
    while True:
        while j < len(p) and (not left >> j & 1 or r[j] <= time or not waiting):
            if left >> j & 1:
                time = max(time, r[j])
                scratch[0, waiting], scratch[1, waiting] = p[j], d[j]
                waiting += 1
            j += 1
        if not waiting:
            return bound
        shortest = earliest = 0
        for k in range(waiting):
            certain = max(time + scratch[0, k] - scratch[1, k], 0)
            bound += certain
            scratch[1, k] += certain
            if scratch[0, k] < scratch[0, shortest]:
                shortest = k
            if scratch[1, k] < scratch[1, earliest]:
                earliest = k
        scratch[1, shortest], scratch[1, earliest] = scratch[1, earliest], scratch[1, shortest]
        if j < len(p) and r[j] < time + scratch[0, shortest]:
            scratch[0, shortest] -= r[j] - time
            time = r[j]
        else:
            time += scratch[0, shortest]
            waiting -= 1
            scratch[0, shortest], scratch[1, shortest] = scratch[0, waiting], scratch[1, waiting]


@helper
def _meets_branching_conditions(p: Ints, d: Ints, r: Ints, left: int, time: int, last_release: int, i: int) -> bool:
    """False if some job j is at least as good a next job. That j ranks before i, so such claims form no cycle."""
    start = max(time, r[i])
    end, due = start + p[i], max(d[i], start + p[i])
    for j in range(len(p)):
        if r[j] > end:
            break
        other_start = max(time, r[j])
        other_end = other_start + p[j]
        if not left >> j & 1 or (other_end, max(d[j], other_end), j) >= (end, due, i):
            continue
        if other_end <= start:  # j fits into the idle time before i
            return False
        # Exchanging i and j delays no other job if j is as long, or if the jobs between them can all move up.
        if d[j] <= due and (p[j] >= p[i] or (other_start <= start and last_release <= other_end)):
            return False
    return True


@helper
def _interchange_pays(p: Ints, d: Ints, r: Ints, time: int, first: int, second: int) -> bool:
    """Lemma 1: the other order of two jobs that may start at `time` is cheaper and ends no later."""
    middle, other_middle = max(time, r[first]) + p[first], max(time, r[second]) + p[second]
    end, other_end = max(middle, r[second]) + p[second], max(other_middle, r[first]) + p[first]
    cost = max(middle - d[first], 0) + max(end - d[second], 0)
    return other_end <= end and max(other_middle - d[second], 0) + max(other_end - d[first], 0) < cost


@helper
def _beats(time: int, cost: int, other_time: int, other_cost: int, jobs_left: int) -> bool:
    """A later start costs each job that is left at most the delay."""
    return cost <= other_cost and (time <= other_time or time - other_time <= (other_cost - cost) // max(jobs_left, 1))


@helper
def _slot(left: int, slots: int) -> int:
    return ((left ^ left >> 29) * 0x2545F4914F6CDD1D >> 31) & (slots - 1)


@kernel
def _root_bound(p: Ints, d: Ints, r: Ints, scratch: Ints) -> int:
    return _chu_bound(p, d, r, (1 << len(p)) - 1, r[0], scratch)


@kernel
def _reindex(left: Ints, size: int, head: Ints, link: Ints) -> None:
    for node in range(size):
        slot = _slot(left[node], len(head))
        link[node], head[slot] = head[slot], node


@kernel
def _branch(
    jobs: _Jobs, parents: _Level, children: _Level, index: _Index, scratch: Ints, done: int, size: int, best: int
) -> tuple[int, int]:
    """Add the children of the parents from `done` on, while work and room last. Returns the new `done` and `size`."""
    p, d, r = jobs
    lefts, times, costs, bounds, lasts, parent_of, befores = children
    head, link = index
    n, work = len(p), 0
    while done < len(parents.left) and size + n <= len(lefts) and work < _WORK:
        left, time, last = parents.left[done], parents.time[done], parents.last[done]
        last_release = count = 0
        for j in range(n):
            if left >> j & 1:
                last_release, count = r[j], count + 1
        work += n * count
        for i in range(n):
            if not left >> i & 1 or (last >= 0 and _interchange_pays(p, d, r, parents.before[done], last, i)):
                continue
            if not _meets_branching_conditions(p, d, r, left, time, last_release, i):
                continue
            rest, end = left ^ 1 << i, max(time, r[i]) + p[i]
            cost = parents.cost[done] + max(end - d[i], 0)
            slot = _slot(rest, len(head))
            rival = head[slot]
            while rival >= 0 and not (
                lefts[rival] == rest and _beats(times[rival], costs[rival], end, cost, count - 1)
            ):
                rival = link[rival]
            if rival >= 0:
                continue
            work += count * count
            bound = cost + _chu_bound(p, d, r, rest, end, scratch)
            if bound >= best:
                continue
            rival = head[slot]
            while rival >= 0:
                if lefts[rival] == rest and _beats(end, cost, times[rival], costs[rival], count - 1):
                    bounds[rival] = NO_COST
                rival = link[rival]
            lefts[size], times[size], costs[size], bounds[size] = rest, end, cost, bound
            lasts[size], parent_of[size], befores[size] = i, done, time
            link[size], head[slot] = head[slot], size
            size += 1
        done += 1
    return done, size


@kernel
def _dive(
    jobs: _Jobs, table: Records, path: Records, bounds: Ints, scratch: Ints, depth: int, best: int, most: int
) -> tuple[int, int, int, int]:
    """Go on from the node at this depth. Returns the next one's depth, the best cost, the work done and the new nodes.

    `bounds` has those of the children on the path that are still open, the next node included.
    """
    p, d, r = jobs
    n, work, nodes = len(p), 0, 0
    while work < most and not is_crowded(table):
        node, last_release, count = path[depth], 0, n - depth
        if depth:
            bounds[depth - 1, node.last] = NO_COST
        for j in range(n):
            last_release = r[j] if node.left >> j & 1 else last_release
        if not count:
            best = node.cost
            for place in range(n + 1):
                path[place].best = path[place].last
        work += n * count
        for i in range(n):
            bounds[depth, i] = NO_COST
            if not node.left >> i & 1 or (depth and _interchange_pays(p, d, r, path[depth - 1].time, node.last, i)):
                continue
            if _meets_branching_conditions(p, d, r, node.left, node.time, last_release, i):
                rest, end = node.left ^ 1 << i, max(node.time, r[i]) + p[i]
                cost, known = node.cost + max(end - d[i], 0), table[row_of(table, rest, np.int64(0), np.int64(0))]
                if known.value < 0 or not _beats(known.link, known.value, end, cost, count - 1):
                    known.link, known.value, work, nodes = end, cost, work + count * count, nodes + 1
                    bounds[depth, i] = cost + _chu_bound(p, d, r, rest, end, scratch)
        while True:
            i = 0
            for j in range(n):
                i = j if bounds[depth, j] < bounds[depth, i] else i
            if bounds[depth, i] < best:
                break
            depth -= 1
            if depth < 0:
                return depth, best, work, nodes
        node, child, depth = path[depth], path[depth + 1], depth + 1
        child.left, child.time, child.last = node.left ^ 1 << i, max(node.time, r[i]) + p[i], i
        child.cost = node.cost + max(child.time - d[i], 0)
    return depth, best, work, nodes
