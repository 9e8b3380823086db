"""The path bound on nodes. Node (j, t) says that job j ends at time t.

With "each job once" relaxed by prices μ, a schedule is a path through time on which node (j, t) costs what j costs at
t, less μ_j, and no job follows itself. The shortest path plus Σμ is a lower bound. All values are integers that count
a fixed fraction of a cost, so there is no rounding error to allow for. A job's length includes its least gap.

Nodes are kept in runs: ends of one job at consecutive times, no more than the job is long and with no kink of its cost
among them. No node of a run depends on another, so the processor labels several at once.
"""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardiness.search.costs import Whole
from tardiness.search.jit import helper, kernel
from tardiness.search.scaled import Ints, Scaled

FAR = 2**61
"""The length of no path. Prices are capped so that those on any path add up to less than `NEAR`."""
NEAR = 2**59

_LONGEST_RUN = 56
_WHEN, _JOB, _FIRST, _COUNT = range(4)


class Rates(NamedTuple):
    """By job, what a node pays for each of `terms.TIMED`."""

    end: Ints
    tardiness: Ints
    earliness: Ints
    is_tardy: Ints


class _Runs(NamedTuple):
    """In order of `_WHEN`, the first end that each had when it was made. Bit i of `alive` is for end `_FIRST` + i."""

    shape: NDArray[np.int32]
    alive: Ints


class _Jobs(NamedTuple):
    length: Ints
    d: Ints
    due_from: Ints
    price: Ints


class _Labels(NamedTuple):
    """By time: the shortest path, the job next to that time on it, and the shortest with another job there."""

    best: Ints
    job: Ints
    other: Ints


class _Windows(NamedTuple):
    earliest: Ints
    latest: Ints


def count_runs(length: Ints, earliest: Ints, latest: Ints) -> int:
    """About how many runs these windows take. Each takes 24 bytes."""
    return int((np.maximum(latest - earliest + 1, 0) / np.clip(length, 1, _LONGEST_RUN) + 4).sum())


class NodeGraph:
    """The nodes that are left. Jobs that take no time are left out, which only lowers the bound."""

    def __init__(self, problem: Scaled, length: Ints, earliest: Ints, latest: Ints, idle: bool) -> None:
        self.problem, self.length, self.idle = problem, length, idle
        self.wanted = (length > 0).astype(np.int64)
        self.earliest, self.latest = np.maximum(earliest, length), np.where(length > 0, latest, -1)
        count = count_runs(length, self.earliest, self.latest)
        runs = _Runs(np.empty((count, 4), np.int32), np.empty(count, np.int64))
        windows = _Windows(self.earliest, self.latest)
        count, self.size = _fill(self._jobs(length), problem.p, problem.breaks, windows, runs)
        order = np.argsort(runs.shape[:count, _WHEN], kind="stable")
        self._runs = _Runs(runs.shape.take(order, axis=0), runs.alive[order])
        self._rates: Rates
        self.ahead, self.behind = (_Labels(*np.empty((3, problem.horizon + 1), np.int64)) for _ in range(2))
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
        windows = _Windows(earliest, latest), _Windows(self.earliest, self.latest)
        tables = self._runs, self._jobs(prices), self._rates, self.idle, self.ahead, self.behind
        start, self.size = _backward(*tables, *windows, limit)
        self._runs = _Runs(self._runs.shape[start:], self._runs.alive[start:])

    def copy(self) -> NodeGraph:
        """A graph that is pruned on its own. It shares the labels, which every use computes afresh."""
        twin = copy(self)
        twin._runs = _Runs._make(column.copy() for column in self._runs)
        return twin

    def windows(self) -> tuple[Ints, Ints]:
        """The first and last end of each job."""
        return self.earliest * self.wanted, np.where(self.wanted, self.latest, self.problem.horizon)

    def nodes(self) -> tuple[Ints, Ints]:
        """The job and the end of each node, in no order."""
        bits = np.unpackbits(self._runs.alive.astype("<i8").view(np.uint8), bitorder="little")
        places = np.flatnonzero(bits.view(bool))
        run, shape = places >> 6, self._runs.shape
        return shape[:, _JOB].astype(np.int64)[run], shape[:, _FIRST][run] + (places & 63)

    def _jobs(self, prices: Ints) -> _Jobs:
        return _Jobs(self.length, self.problem.d, self.problem.due_from, prices)


@kernel
def _fill(jobs: _Jobs, p: Ints, breaks: Ints, windows: _Windows, runs: _Runs) -> tuple[int, int]:
    """Make the runs job by job. Returns their number, and that of the nodes."""
    made = nodes = 0
    for j in range(len(p)):
        t, begun, free_from = windows.earliest[j], 0, -FAR
        while t <= windows.latest[j]:
            stop = min(t + min(jobs.length[j], _LONGEST_RUN), windows.latest[j] + 1)
            for kink in (jobs.due_from[j], jobs.d[j]):
                stop = min(stop, kink + 1) if t <= kink else stop
            alive = 0
            for end in range(t, stop):
                while begun < len(breaks) and breaks[begun, 0] < end:
                    free_from, begun = breaks[begun, 1], begun + 1
                alive |= (end - p[j] >= free_from) << (end - t)
                nodes += end - p[j] >= free_from
            runs.shape[made, _WHEN] = runs.shape[made, _FIRST] = t
            runs.shape[made, _JOB], runs.shape[made, _COUNT], runs.alive[made] = j, stop - t, alive
            made, t = made + (alive != 0), stop
    return made, nodes


@helper
def _line(jobs: _Jobs, rates: Rates, job: Whole, t: Whole) -> tuple[int, int]:
    """What a node costs less its price, and by how much the next one of its run costs more."""
    j = np.uint64(job)
    cost, slope = rates.end[j] * t - jobs.price[j], rates.end[j]
    if t > jobs.d[j]:
        return cost + rates.tardiness[j] * (t - jobs.d[j]) + rates.is_tardy[j], slope + rates.tardiness[j]
    if t <= jobs.due_from[j]:
        return cost + rates.earliness[j] * (jobs.due_from[j] - t), slope - rates.earliness[j]
    return cost, slope


@helper
def _label(labels: _Labels, time: Whole, j: Whole) -> int:
    """The shortest path that does not have job j next to this time."""
    t = np.uint64(time)
    best, other = labels.best[t], labels.other[t]
    return other if labels.job[t] == j else best


@helper
def _enter(labels: _Labels, time: Whole, j: Whole, value: int) -> None:
    """Take in a path that has job j next to this time."""
    t = np.uint64(time)
    best, holder, other = labels.best[t], labels.job[t], labels.other[t]
    labels.other[t] = min(other, max(best, value))
    labels.job[t] = j if value < best else holder
    labels.best[t] = min(best, value)


@helper
def _settle(labels: _Labels, t: int, neighbour: int, idle: bool) -> None:
    """Finish a time's labels. If the machine may idle, the paths at the neighbouring time reach it too."""
    best, holder, other = labels
    one, two = best[t], other[t]
    if idle:
        two = min(two, other[neighbour])
        if holder[neighbour] != holder[t]:
            two = min(two, max(one, best[neighbour]))
        if best[neighbour] <= one:
            one, holder[t] = best[neighbour], holder[neighbour]
    best[t] = one if one < FAR - NEAR else FAR
    other[t] = two if two < FAR - NEAR else FAR


@helper
def _clear(labels: _Labels, origin: Whole) -> None:
    for t in range(len(labels.best)):
        labels.best[t], labels.job[t], labels.other[t] = FAR, -1, FAR
    labels.best[origin] = 0


@kernel
def _forward(runs: _Runs, jobs: _Jobs, rates: Rates, idle: bool, labels: _Labels, path: Ints) -> int:
    """Label every time from the start, then write the shortest path backwards. Returns its number of nodes."""
    shape, alive = runs
    _clear(labels, np.int64(0))
    k = np.uint64(0)
    for t in range(1, len(labels.best)):
        while k < len(alive) and shape[k, _WHEN] == t:
            j, first, bits = np.int64(shape[k, _JOB]), np.int64(shape[k, _FIRST]), alive[k]
            (cost, slope), start = _line(jobs, rates, j, first), first - jobs.length[j]
            for i in range(shape[k, _COUNT]):
                value = _label(labels, start + i, j) + cost
                _enter(labels, first + i, j, value if bits >> i & 1 else FAR)
                cost += slope
            k += np.uint64(1)
        _settle(labels, t, t - 1, idle)

    count, t, following, last = 0, len(labels.best) - 1, np.int64(-2), len(alive) - 1
    while t > 0 and labels.best[t] < FAR:
        target, j = _label(labels, t, following), labels.job[t]
        if idle and _label(labels, t - 1, following) == target:
            t -= 1
            continue
        if j == following:  # the second shortest path has no job on record
            step = len(alive)
            while step := step >> 1:
                while last >= step and shape[last - step + 1, _WHEN] > t:
                    last -= step
            for x in range(last, -1, -1):
                j, i = np.int64(shape[x, _JOB]), t - shape[x, _FIRST]
                held = j != following and 0 <= i < _LONGEST_RUN and alive[x] >> i & 1
                if held and _label(labels, t - jobs.length[j], j) + _line(jobs, rates, j, t)[0] == target:
                    break
        path[0, count], path[1, count] = j, t
        count, following, t = count + 1, j, t - jobs.length[j]
    return count


@kernel
def _backward(
    runs: _Runs,
    jobs: _Jobs,
    rates: Rates,
    idle: bool,
    ahead: _Labels,
    behind: _Labels,
    windows: _Windows,
    narrowed: _Windows,
    limit: int,
) -> tuple[int, int]:
    """Label every time from the end, and pack the surviving runs at the back. Returns the first, and their nodes."""
    shape, alive = runs
    horizon = len(behind.best) - 1
    _clear(behind, horizon)
    k, write, nodes = len(alive) - 1, len(alive), 0
    for t in range(horizon, -1, -1):
        _settle(behind, t, t + 1, idle and t < horizon)
        while k >= 0 and shape[k, _WHEN] == t:
            j, first, bits, kept = np.int64(shape[k, _JOB]), np.int64(shape[k, _FIRST]), alive[k], 0
            skipped = max(windows.earliest[j] - first, 0)
            count = min(shape[k, _COUNT], windows.latest[j] - first + 1) - skipped
            k -= 1
            if count <= 0:
                continue
            first, bits = first + skipped, bits >> skipped
            (cost, slope), start = _line(jobs, rates, j, first), first - jobs.length[j]
            for i in range(count):
                value = _label(behind, first + i, j) + cost
                stays = bits >> i & (_label(ahead, start + i, j) + value <= limit)
                _enter(behind, start + i, j, value if stays else FAR)
                kept, nodes, cost = kept | stays << i, nodes + stays, cost + slope
            if not kept:
                continue
            while not kept >> count - 1:
                count -= 1
            while not kept & 1:
                kept, first, count = kept >> 1, first + 1, count - 1
            write -= 1
            shape[write, _WHEN], shape[write, _JOB], shape[write, _FIRST], shape[write, _COUNT] = t, j, first, count
            alive[write] = kept
            narrowed.earliest[j], narrowed.latest[j] = first, max(narrowed.latest[j], first + count - 1)
    return write, nodes
