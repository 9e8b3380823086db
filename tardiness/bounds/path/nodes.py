"""The path bound on nodes. Node (j, t) says that job j ends at time t.

With "each job once" relaxed by prices μ, a schedule is a path through time on which node (j, t) costs what j costs at
t, less μ_j, and no job follows itself. The shortest path plus Σμ is a lower bound. All values are integers that count
a fixed fraction of a cost, so there is no rounding error to allow for. A job's length includes its least gap.
"""

from __future__ import annotations

from copy import copy
from typing import Self

import numpy as np

from tardiness.bounds.path.runs import (
    COUNT,
    FAR,
    FIRST,
    JOB,
    LONGEST_RUN,
    WHEN,
    Costs,
    Labels,
    Rates,
    Runs,
    Windows,
    count_runs,
    enter,
    fill,
    keep_run,
    label,
    last_run_by,
    line,
    settle,
    within,
)
from tardiness.search.costs import Whole
from tardiness.search.jit import helper, kernel
from tardiness.search.scaled import Ints, Scaled


class NodeGraph:
    """The nodes that are left. Jobs that take no time are left out, which only lowers the bound."""

    def __init__(self, problem: Scaled, length: Ints, earliest: Ints, latest: Ints, idle: bool) -> None:
        self.problem, self.length, self.idle = problem, length, idle
        self.wanted = (length > 0).astype(np.int64)
        self.earliest, self.latest = np.maximum(earliest, length), np.where(length > 0, latest, -1)
        count = count_runs(length, self.earliest, self.latest)
        runs = Runs(np.empty((count, 4), np.int32), np.empty(count, np.int64))
        windows = Windows(self.earliest, self.latest)
        count, self.size = fill(self._jobs(length), problem.p, problem.breaks, windows, runs)
        order = np.argsort(runs.shape[:count, WHEN], kind="stable")
        self._runs = Runs(runs.shape.take(order, axis=0), runs.alive[order])
        self._rates: Rates
        self.ahead, self.behind = (Labels(*np.empty((3, problem.horizon + 1), np.int64)) for _ in range(2))
        self._path = np.empty((2, problem.horizon + 1), np.int64)

    def charge(self, rates: Rates) -> None:
        """Let the nodes cost what these rates say."""
        self._rates = rates

    def shortest(self, prices: Ints) -> tuple[int, Ints, Ints]:
        """The length of the shortest path, with its jobs and their ends."""
        count = _forward(self._runs, self._jobs(prices), self._rates, self.idle, self.ahead, self._path)
        return int(self.ahead.best[-1]), self._path[0, :count][::-1], self._path[1, :count][::-1]

    def prune(self, prices: Ints, limit: int, earliest: Ints, latest: Ints) -> None:
        """Delete the nodes outside the windows, and those on no path within `limit`. Follows `shortest`."""
        self.earliest, self.latest = np.full(len(prices), FAR), np.full(len(prices), -1)
        windows = Windows(earliest, latest), Windows(self.earliest, self.latest)
        start, self.size = self._label_backwards(prices, *windows, limit)
        self._runs = Runs(self._runs.shape[start:], self._runs.alive[start:])

    def copy(self) -> Self:
        """A graph that is pruned on its own. It shares the labels, which every use computes afresh."""
        twin = copy(self)
        twin._runs = Runs._make(column.copy() for column in self._runs)
        return twin

    def windows(self) -> tuple[Ints, Ints]:
        """The first and last end of each job."""
        return self.earliest * self.wanted, np.where(self.wanted, self.latest, self.problem.horizon)

    def nodes(self) -> tuple[Ints, Ints]:
        """The job and the end of each node, in no order."""
        bits = np.unpackbits(self._runs.alive.astype("<i8").view(np.uint8), bitorder="little")
        places = np.flatnonzero(bits.view(bool))
        run, shape = places >> 6, self._runs.shape
        return shape[:, JOB].astype(np.int64)[run], shape[:, FIRST][run] + (places & 63)

    def reached(self, job: Ints, end: Ints) -> Ints:
        """No path is shorter up to and with these jobs or hubs, at these ends. Follows `shortest`."""
        return self.ahead.best[end]

    def onward(self, job: Ints, end: Ints) -> Ints:
        """No path is shorter after these jobs or hubs at these ends. Follows `prune`."""
        after = self.behind
        return np.where(after.job[end] == job, after.other[end], after.best[end])

    def moments(self, limit: int) -> Ints:
        """The times at which a path within `limit` can be between two jobs. Follows `prune`."""
        return np.flatnonzero(self.ahead.best + self.behind.best <= limit)

    def _label_backwards(self, prices: Ints, windows: Windows, narrowed: Windows, limit: int) -> tuple[int, int]:
        tables = self._runs, self._jobs(prices), self._rates, self.idle, self.ahead, self.behind
        return _backward(*tables, windows, narrowed, limit)

    def _jobs(self, prices: Ints) -> Costs:
        return Costs(self.length, self.problem.d, self.problem.due_from, prices)


@helper
def _clear(labels: Labels, origin: Whole) -> None:
    for t in range(len(labels.best)):
        labels.best[t], labels.job[t], labels.other[t] = FAR, -1, FAR
    labels.best[origin] = 0


@kernel
def _forward(runs: Runs, jobs: Costs, rates: Rates, idle: bool, labels: Labels, path: Ints) -> int:
    """Label every time from the start, then write the shortest path backwards. Returns its number of nodes."""
    shape, alive = runs
    _clear(labels, np.int64(0))
    k = np.uint64(0)
    for t in range(1, len(labels.best)):
        while k < len(alive) and shape[k, WHEN] == t:
            j, first, bits = np.int64(shape[k, JOB]), np.int64(shape[k, FIRST]), alive[k]
            (cost, slope), start = line(jobs, rates, j, first), first - jobs.length[j]
            for i in range(shape[k, COUNT]):
                value = label(labels, start + i, j) + cost
                enter(labels, first + i, j, value if bits >> i & 1 else FAR)
                cost += slope
            k += np.uint64(1)
        settle(labels, t, t - 1, idle)

    count, t, following, last = 0, len(labels.best) - 1, np.int64(-2), len(alive) - 1
    while t > 0 and labels.best[t] < FAR:
        target, j = label(labels, t, following), labels.job[t]
        if idle and label(labels, t - 1, following) == target:
            t -= 1
            continue
        if j == following:  # the second shortest path has no job on record
            last = last_run_by(runs, last, t)
            for x in range(last, -1, -1):
                j, i = np.int64(shape[x, JOB]), t - shape[x, FIRST]
                held = j != following and 0 <= i < LONGEST_RUN and alive[x] >> i & 1
                if held and label(labels, t - jobs.length[j], j) + line(jobs, rates, j, t)[0] == target:
                    break
        path[0, count], path[1, count] = j, t
        count, following, t = count + 1, j, t - jobs.length[j]
    return count


@kernel
def _backward(
    runs: Runs,
    jobs: Costs,
    rates: Rates,
    idle: bool,
    ahead: Labels,
    behind: Labels,
    windows: Windows,
    narrowed: Windows,
    limit: int,
) -> tuple[int, int]:
    """Label every time from the end, and pack the surviving runs at the back. Returns the first, and their nodes."""
    shape, alive = runs
    horizon = len(behind.best) - 1
    _clear(behind, horizon)
    k, write, nodes = len(alive) - 1, len(alive), 0
    for t in range(horizon, -1, -1):
        settle(behind, t, t + 1, idle and t < horizon)
        while k >= 0 and shape[k, WHEN] == t:
            j, first, count, bits = within(runs, k, windows)
            k, kept = k - 1, 0
            if count <= 0:
                continue
            (cost, slope), start = line(jobs, rates, j, first), first - jobs.length[j]
            for i in range(count):
                value = label(behind, first + i, j) + cost
                stays = bits >> i & (label(ahead, start + i, j) + value <= limit)
                enter(behind, start + i, j, value if stays else FAR)
                kept, nodes, cost = kept | stays << i, nodes + stays, cost + slope
            write = keep_run(runs, write, t, j, first, count, kept, narrowed)
    return write, nodes
