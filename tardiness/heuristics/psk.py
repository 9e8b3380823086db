"""The PSK heuristic of Panwalkar, Smith and Koulamas (1993), as given by Kara (1994, section 5.1).

Each pass fixes one job at the current time C. It walks through the unscheduled jobs from the shortest. The active
job i is the one with the earliest due date so far, and is scheduled as soon as the next job j has C + p_j ≥ d_i,
or no j is left.

Departures from the printed text:

- Step 4 is printed with d_j and schedules j. The thesis's own example uses d_i and schedules i, and so do we.
- Along a pass p_j rises and d_i falls, so the place where it ends is found by one descent of a tournament tree.
  The order is the same, and takes O(n log n) instead of O(n²).
- The thesis has no weights. Here the jobs of each weight get a pass of their own, and of the winners the one with
  the least max(p, d − C) / w is scheduled. Many distinct weights are grouped into bands. Jobs of no weight go last.
- The thesis has no release dates. Here a pass sees the released jobs, and waits only when there is none.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.search.jit import helper, kernel
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_MOST_BANDS = 24
_PASSES_PER_CALL = 120_000
_NEVER = 2**62


class _Trees(NamedTuple):
    """One binary tree for each band of weights, with its jobs as the leaves from the shortest.

    Node v of a tree lies at its `offset` + v, and has the children 2v and 2v + 1.
    """

    offset: Ints
    leaves: Ints
    band: Ints
    leaf: Ints
    """The tree and the node of each job."""
    shortest: Ints
    """The processing time of the leftmost leaf below a node."""
    due: Ints
    job: Ints
    """The earliest due date of a waiting job below a node, and the leftmost job that has it."""


def psk(problem: Scaled, search: Search) -> Ints:
    """The PSK order. If time runs out, the jobs that are left follow by due date."""
    p, d, w, r = problem.p, problem.d, problem.w, problem.r
    jobs = np.flatnonzero(w)
    order = np.empty(len(jobs), np.int64)
    done = released = time = 0
    if len(jobs):
        trees = _plant(p, d, w, jobs)
        arrivals = jobs[np.argsort(r[jobs], kind="stable")]
    while done < len(jobs) and not (done and search.stopped()):
        until = min(done + _PASSES_PER_CALL, len(jobs))
        released, time = _make_passes(p, d, w, r, trees, arrivals, order, done, until, released, time)
        done = until
    rest = np.delete(np.arange(problem.n), order[:done])
    return np.concatenate((order[:done], rest[np.lexsort((np.maximum(d, r)[rest], w[rest] == 0))]))


def _plant(p: Ints, d: Ints, w: Ints, jobs: Ints) -> _Trees:
    """Trees in which no job waits yet."""
    weights, bands = np.unique(w[jobs], return_inverse=True)
    if len(weights) > _MOST_BANDS:
        edges = np.geomspace(float(weights[0]), float(weights[-1]), _MOST_BANDS + 1)[1:-1]
        bands = np.unique(np.searchsorted(edges, w[jobs]), return_inverse=True)[1]
    counts = np.bincount(bands)
    leaves = np.array([1 << (count - 1).bit_length() for count in counts.tolist()], np.int64)
    offset = 2 * (np.cumsum(leaves) - leaves)
    band, leaf = np.zeros((2, len(p)), np.int64)
    band[jobs] = bands
    shortest, due, job = np.full((3, 2 * leaves.sum()), _NEVER, np.int64)
    for tree, members in enumerate(np.split(jobs[np.lexsort((d[jobs], p[jobs], bands))], np.cumsum(counts)[:-1])):
        nodes, level = shortest[offset[tree] :], leaves[tree]
        leaf[members] = level + np.arange(len(members))
        nodes[leaf[members]] = p[members]
        while level > 1:
            nodes[level // 2 : level] = nodes[level : 2 * level : 2]
            level //= 2
    return _Trees(offset, leaves, band, leaf, shortest, due, job)


@helper
def _set_due(trees: _Trees, j: int, value: int) -> None:
    """Let job j wait with this due date, or take it out with `_NEVER`."""
    due, job = trees.due, trees.job
    offset, node = trees.offset[trees.band[j]], trees.leaf[j]
    due[offset + node], job[offset + node] = value, j
    while node > 1:
        node //= 2
        winner = offset + 2 * node
        winner += due[winner + 1] < due[winner]
        due[offset + node], job[offset + node] = due[winner], job[winner]


@helper
def _one_pass(trees: _Trees, tree: int, time: int) -> int:
    """Steps 1 to 6 on one tree, which has a waiting job: the job that is active when the pass ends."""
    offset, node = trees.offset[tree], 1
    active, active_due = -1, _NEVER
    while node < trees.leaves[tree]:
        node *= 2
        left = offset + node
        earliest = min(active_due, trees.due[left])
        if earliest == _NEVER or time + trees.shortest[left + 1] < earliest:  # step 4 lets the pass go on to the right
            if earliest < active_due:
                active, active_due = trees.job[left], earliest
            node += 1
    return trees.job[offset + node] if trees.due[offset + node] < active_due else active


@kernel
def _make_passes(
    p: Ints,
    d: Ints,
    w: Ints,
    r: Ints,
    trees: _Trees,
    arrivals: Ints,
    order: Ints,
    done: int,
    until: int,
    released: int,
    time: int,
) -> tuple[int, int]:
    """Fill the places `done` to `until` of the order. Returns the number of released jobs and the time."""
    for place in range(done, until):
        if released == place:
            time = max(time, r[arrivals[released]])
        while released < len(arrivals) and r[arrivals[released]] <= time:
            _set_due(trees, arrivals[released], d[arrivals[released]])
            released += 1
        chosen, least = -1, np.inf
        for tree in range(len(trees.offset)):
            if trees.due[trees.offset[tree] + 1] < _NEVER:
                j = _one_pass(trees, tree, time)
                urgency = max(p[j], d[j] - time) / w[j]
                if urgency < least:
                    chosen, least = j, urgency
        _set_due(trees, chosen, _NEVER)
        order[place] = chosen
        time += p[chosen]
    return released, time
