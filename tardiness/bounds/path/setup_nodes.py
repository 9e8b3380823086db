"""The path bound on nodes, with every setup counted in full.

Each job has its own labels by time, so a path knows the setup into the next. That is nearly the bound of the arcs,
without listing them: a run of nodes takes one vector minimum for each other job. As in `nodes`, a job's length includes
its least gap, and only the `extra` that its predecessor causes is added.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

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
    within,
)
from tardiness.search.costs import Whole
from tardiness.search.jit import helper, kernel
from tardiness.search.scaled import Ints, Scaled


class _Rows(NamedTuple):
    """Time t of job j is label `zero[j]` + t. The last row is the start's, and empty labels lie between the rows."""

    zero: Ints
    extra: Ints
    horizon: int
    least_end: int
    idle: bool
    ahead: Ints
    """The shortest path that ends with the job at that time, or by then if the machine may idle."""
    behind: Ints
    """Likewise, the shortest that goes on with the job from that time."""
    rest: Ints
    """Room for one run."""


def count_labels(problem: Scaled) -> int:
    """At most. Each takes 16 bytes."""
    pad = min(int(problem.changeover.max()), problem.horizon + 1)
    return (problem.n + 2) * (problem.horizon + 1 + pad)


class SetupNodes(NodeGraph):
    """Every job must have a length: without the triangle inequality, leaving one out could lengthen a gap."""

    def __init__(self, problem: Scaled, length: Ints, earliest: Ints, latest: Ints, idle: bool) -> None:
        super().__init__(problem, length, earliest, latest, idle)
        extra = np.clip(problem.setup - problem.least_gaps, 0, problem.horizon + 1)
        pad = max(int(extra.max()), 1)
        zero = pad + np.arange(problem.n + 1) * (problem.horizon + 1 + pad)
        labels, rest = np.empty((2, count_labels(problem)), np.int64), np.empty(LONGEST_RUN, np.int64)
        self._rows = _Rows(zero, extra, problem.horizon, int(length.sum()), idle, labels[0], labels[1], rest)

    def shortest(self, prices: Ints) -> tuple[int, Ints, Ints]:
        rows = self._rows
        rows.ahead.fill(FAR)
        rows.ahead[rows.zero[-1] : rows.zero[-1] + 1 + rows.idle * rows.horizon] = 0
        length, count = _forward(self._runs, self._jobs(prices), self._rates, rows, self._path)
        return length, self._path[0, :count][::-1], self._path[1, :count][::-1]

    def reached(self, job: Ints, end: Ints) -> Ints:
        return _by_node(self._ahead(), job, end)

    def onward(self, job: Ints, end: Ints) -> Ints:
        return _by_node(self._onward(), job, end)

    def moments(self, limit: int) -> Ints:
        return np.flatnonzero((self._ahead() + self._onward() <= limit).any(axis=0))

    def _label_backwards(self, prices: Ints, windows: Windows, narrowed: Windows, limit: int) -> tuple[int, int]:
        self._rows.behind.fill(FAR)
        return _backward(self._runs, self._jobs(prices), self._rates, self._rows, windows, narrowed, limit)

    def _ahead(self) -> Ints:
        rows = self._rows
        return rows.ahead[rows.zero[:-1, None] + np.arange(rows.horizon + 1)]

    def _onward(self) -> Ints:
        """By job and time, the shortest path on from the job if it ends then."""
        rows, times = self._rows, self._rows.horizon + 1
        onward = np.full((self.problem.n, times), FAR)
        onward[:, 0 if rows.idle else rows.least_end :] = 0
        for j, starts in enumerate((rows.zero[:-1] + rows.extra[:-1]).tolist()):
            for start in starts[:j] + starts[j + 1 :]:
                np.minimum(onward[j], rows.behind[start : start + times], out=onward[j])
        return onward


def _by_node(labels: Ints, job: Ints, end: Ints) -> Ints:
    """From a table by job and time. A hub gets the least of any job."""
    return np.vstack((labels, labels.min(axis=0)))[np.minimum(job, len(labels)), end]


@helper
def _gather(labels: Ints, rows: _Rows, j: Whole, time: Whole, count: Whole, forwards: Whole) -> None:
    """Lower `rest` to the shortest paths that job j can follow from `time` on, or that can follow it."""
    rest = rows.rest
    for other in range(len(rows.zero) - 1 + forwards):
        at = rows.zero[other] + time + (-rows.extra[other, j] if forwards else rows.extra[j, other])
        for i in range(count if other != j else 0):
            rest[i] = min(rest[i], labels[np.uint64(at + i)])


@helper
def _settle(labels: Ints, rows: _Rows, t: int, neighbour: int) -> None:
    for j in range(len(rows.zero) - 1 if rows.idle else 0):
        labels[rows.zero[j] + t] = min(labels[rows.zero[j] + t], labels[rows.zero[j] + neighbour])


@kernel
def _forward(runs: Runs, jobs: Costs, rates: Rates, rows: _Rows, path: Ints) -> tuple[int, int]:
    """Label every time from the start, then write the shortest path backwards. Returns its length and its nodes."""
    (shape, alive), zero, ahead, rest = runs, rows.zero, rows.ahead, rows.rest
    k, n = np.uint64(0), len(zero) - 1
    for t in range(1, rows.horizon + 1):
        while k < len(alive) and shape[k, WHEN] == t:
            job, first, bits = np.int64(shape[k, JOB]), np.int64(shape[k, FIRST]), alive[k]
            size = np.int64(shape[k, COUNT])
            for i in range(size):
                rest[i] = FAR
            _gather(ahead, rows, job, first - jobs.length[job], size, np.int64(1))
            (cost, slope), at = line(jobs, rates, job, first), zero[job] + first
            for i in range(size):
                ahead[np.uint64(at + i)] = rest[i] + cost if (bits >> i & 1) & (rest[i] < FAR) else FAR
                cost += slope
            k += np.uint64(1)
        _settle(ahead, rows, t, t - 1)

    length, j, t, count = FAR, n, 0, 0
    for last in range(n):
        for end in range(rows.least_end, rows.horizon + 1):
            if ahead[np.uint64(zero[last] + end)] < length:
                length, j, t = ahead[zero[last] + end], last, end
    while j < n:
        while rows.idle and ahead[zero[j] + t - 1] == ahead[zero[j] + t]:
            t -= 1
        path[0, count], path[1, count] = j, t
        count, following, start, least = count + 1, j, t - jobs.length[j], FAR
        for other in range(n + 1):
            end = start - rows.extra[other, following]
            if other != following and ahead[zero[other] + end] < least:
                least, j, t = ahead[zero[other] + end], other, end
    return length, count


@kernel
def _backward(
    runs: Runs, jobs: Costs, rates: Rates, rows: _Rows, windows: Windows, narrowed: Windows, limit: int
) -> tuple[int, int]:
    """Label every time from the end, and pack the surviving runs at the back. Returns the first, and their nodes."""
    (shape, alive), ahead, behind, rest = runs, rows.ahead, rows.behind, rows.rest
    k, write, nodes = len(alive) - 1, len(alive), 0
    for t in range(rows.horizon, -1, -1):
        _settle(behind, rows, t, t + 1)
        while k >= 0 and shape[k, WHEN] == t:
            j, first, count, bits = within(runs, k, windows)
            k, kept = k - 1, 0
            if count <= 0:
                continue
            for i in range(count):
                rest[i] = 0 if rows.idle or first + i >= rows.least_end else FAR
            _gather(behind, rows, j, first, count, np.int64(0))
            (cost, slope), at = line(jobs, rates, j, first), rows.zero[j] + first
            for i in range(count):
                stays = bits >> i & (ahead[np.uint64(at + i)] + rest[i] <= limit)
                behind[np.uint64(at - jobs.length[j] + i)] = rest[i] + cost if stays else FAR
                kept, nodes, cost = kept | stays << i, nodes + stays, cost + slope
            write = keep_run(runs, write, t, j, first, count, kept, narrowed)
    return write, nodes
