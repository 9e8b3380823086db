"""The path bound on nodes. Node (j, t) says that job j ends at time t.

With "each job once" relaxed by prices μ, a schedule is a path through time on which node (j, t) costs what j costs at
t, less μ_j, and no job follows itself. The shortest path plus Σμ is a lower bound. All values are integers that count
a fixed fraction of a cost, so there is no rounding error to allow for. A job's length includes its least gap.
"""

from __future__ import annotations

from copy import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardiness.search.jit import helper, kernel
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled

FAR = 2**61
"""The length of no path. Prices are capped so that those on any path add up to less than `NEAR`."""
NEAR = 2**59

Jobs = NDArray[np.uint16]

_FURTHER = Feature.EARLINESS | Feature.PENALTIES | Feature.RULES


class _Labels(NamedTuple):
    """By time: the shortest path, the job next to that time on it, and the shortest with another job there."""

    best: Ints
    job: Ints
    other: Ints


class _Windows(NamedTuple):
    earliest: Ints
    latest: Ints


class Rates(NamedTuple):
    """By job, what a node pays for each of `terms.TIMED`."""

    end: Ints
    tardiness: Ints
    earliness: Ints
    is_tardy: Ints


class _Costs(NamedTuple):
    length: Ints
    d: Ints
    weight: Ints
    slope: Ints
    price: Ints


class _Further(NamedTuple):
    """The costs that most instances lack. The kernels are compiled once with them and once without."""

    due_from: Ints
    early_weight: Ints
    penalty: Ints


class NodeGraph:
    """The nodes that are left, by time. Jobs that take no time are left out, which only lowers the bound."""

    def __init__(self, problem: Scaled, length: Ints, earliest: Ints, latest: Ints, idle: bool) -> None:
        self.problem, self.length, self.idle = problem, length, idle
        self._rates: Rates
        self.wanted = (length > 0).astype(np.int64)
        earliest = np.maximum(earliest, length)
        latest = np.where(length > 0, latest, -1)
        horizon = problem.horizon
        self.first = np.zeros(horizon + 2, np.int64)
        self.job: Jobs = np.empty(int(np.maximum(latest - earliest + 1, 0).sum()), np.uint16)
        self.earliest, self.latest = earliest, latest
        _fill(problem.p, problem.breaks, earliest, latest, self.first, self.job)
        self.job = self.job[: self.first[-1]]
        self.ahead, self.behind = (_Labels(*np.empty((3, horizon + 1), np.int64)) for _ in range(2))
        self._path = np.empty((2, horizon + 1), np.int64)

    @property
    def size(self) -> int:
        return len(self.job)

    def charge(self, rates: Rates) -> None:
        """Let the nodes cost what these rates say."""
        self._rates = rates

    def shortest(self, prices: Ints) -> tuple[int, Ints, Ints]:
        """The length of the shortest path, with its jobs and their ends."""
        count = _forward(self.first, self.job, *self._costs(prices), self.idle, self.ahead, self._path)
        return int(self.ahead.best[-1]), self._path[0, :count][::-1], self._path[1, :count][::-1]

    def prune(self, prices: Ints, limit: int, earliest: Ints, latest: Ints) -> None:
        """Delete the nodes outside the windows, and those on no path within `limit`. Follows `shortest`."""
        self.earliest, self.latest = np.full(len(prices), FAR), np.full(len(prices), -1)
        windows = _Windows(earliest, latest), _Windows(self.earliest, self.latest)
        start = _backward(
            self.first, self.job, *self._costs(prices), self.idle, self.ahead, self.behind, *windows, limit
        )
        self.job = self.job[start:]
        self.first -= start

    def copy(self) -> NodeGraph:
        """A graph that is pruned on its own. It shares the labels, which every use computes afresh."""
        twin = copy(self)
        twin.first, twin.job = self.first.copy(), self.job.copy()
        return twin

    def windows(self) -> tuple[Ints, Ints]:
        """The first and last end of each job."""
        return self.earliest * self.wanted, np.where(self.wanted, self.latest, self.problem.horizon)

    def ends(self) -> Ints:
        """The time of each node."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def _costs(self, prices: Ints) -> tuple[_Costs, _Further | None]:
        problem, rates = self.problem, self._rates
        further = _Further(problem.due_from, rates.earliness, rates.is_tardy) if problem.has(_FURTHER) else None
        return _Costs(self.length, problem.d, rates.tardiness, rates.end, prices), further


@helper
def _cost(costs: _Costs, further: _Further | None, j: Any, t: int) -> int:
    late = t - costs.d[j]
    cost = costs.weight[j] * max(late, 0) + costs.slope[j] * t - costs.price[j]
    if further is not None:
        cost += further.early_weight[j] * max(further.due_from[j] - t, 0) + further.penalty[j] * (late > 0)
    return cost


@kernel
def _fill(p: Ints, breaks: Ints, earliest: Ints, latest: Ints, first: Ints, job: Jobs) -> None:
    count = 0
    begun = 0
    free_from = 0  # the end of the last break that begins before t
    for t in range(len(first) - 1):
        while begun < len(breaks) and breaks[begun, 0] < t:
            free_from = breaks[begun, 1]
            begun += 1
        for j in range(len(p)):
            if earliest[j] <= t <= latest[j] and t - p[j] >= free_from:
                job[count] = j
                count += 1
        first[t + 1] = count


@kernel
def _forward(
    first: Ints, job: Jobs, costs: _Costs, further: _Further | None, idle: bool, labels: _Labels, path: Ints
) -> int:
    """Label every time from the start, then write the shortest path backwards. Returns its number of nodes."""
    length = costs.length
    best, last, other = labels
    best[0], last[0], other[0] = 0, -1, FAR
    for t in range(1, len(best)):
        one, two, holder = FAR, FAR, -1
        for k in range(np.uint64(first[t]), np.uint64(first[t + 1])):
            j = job[k]
            s = np.uint64(t - length[j])
            value = (other[s] if last[s] == j else best[s]) + _cost(costs, further, j, t)
            two = min(two, max(one, value))
            holder = int(np.int64(j)) if value < one else holder
            one = min(one, value)
        if idle:
            two = min(two, other[t - 1])
            if last[t - 1] != holder:
                two = min(two, max(one, best[t - 1]))
            if best[t - 1] <= one:
                one, holder = best[t - 1], last[t - 1]
        best[t] = one if one < FAR - NEAR else FAR
        other[t] = two if two < FAR - NEAR else FAR
        last[t] = holder

    count, t, following = 0, len(best) - 1, -2
    while t > 0 and best[t] < FAR:
        target = other[t] if last[t] == following else best[t]
        step = 1
        for k in range(first[t], first[t + 1]):
            i = int(np.int64(job[k]))
            at = t - length[i]
            before = other[at] if last[at] == i else best[at]
            if i != following and before + _cost(costs, further, i, t) == target:
                path[0, count], path[1, count] = i, t
                count, following, step = count + 1, i, length[i]
                break
        t -= step
    return count


@kernel
def _backward(
    first: Ints,
    job: Jobs,
    costs: _Costs,
    further: _Further | None,
    idle: bool,
    ahead: _Labels,
    behind: _Labels,
    windows: _Windows,
    narrowed: _Windows,
    limit: int,
) -> int:
    """Label every time from the end, and pack the surviving nodes at the back. Returns where they begin."""
    length = costs.length
    (earliest, latest), (new_earliest, new_latest) = windows, narrowed
    best, next_job, other = behind
    horizon = len(best) - 1
    for t in range(horizon + 1):
        best[t], next_job[t], other[t] = FAR, -1, FAR
    best[horizon] = 0
    write = end = len(job)
    for t in range(horizon, -1, -1):
        if idle and t < horizon:
            other[t] = min(other[t], other[t + 1])
            if next_job[t] != next_job[t + 1]:
                other[t] = min(other[t], max(best[t], best[t + 1]))
            if best[t + 1] <= best[t]:
                best[t], next_job[t] = best[t + 1], next_job[t + 1]
        begin = first[t]
        for k in range(end - 1, begin - 1, -1):
            j = np.int64(job[k])
            s = t - length[j]
            value = (other[t] if next_job[t] == j else best[t]) + _cost(costs, further, j, t)
            before = ahead.other[s] if ahead.job[s] == j else ahead.best[s]
            if before + value > limit or t < earliest[j] or t > latest[j]:
                continue
            write -= 1
            job[write] = j
            new_earliest[j], new_latest[j] = t, max(new_latest[j], t)
            other[s] = min(other[s], max(best[s], value))
            if value < best[s]:
                best[s], next_job[s] = value, j
        end, first[t] = begin, write
    return write
