"""How nodes are stored and labelled.

Nodes are kept in runs: ends of one job at consecutive times, no more than the job is long and with no kink of its cost
among them. No node of a run depends on another, so the processor labels several at once.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardiness.search.costs import Whole
from tardiness.search.jit import helper, kernel
from tardiness.search.scaled import Ints

FAR = 2**61
"""The length of no path. Prices are capped so that those on any path add up to less than `NEAR`."""
NEAR = 2**59

LONGEST_RUN = 56
WHEN, JOB, FIRST, COUNT = range(4)


class Rates(NamedTuple):
    """By job, what a node pays for each of `terms.TIMED`."""

    end: Ints
    tardiness: Ints
    earliness: Ints
    is_tardy: Ints


class Runs(NamedTuple):
    """In order of `WHEN`, the first end that each had when it was made. Bit i of `alive` is for end `FIRST` + i."""

    shape: NDArray[np.int32]
    alive: Ints


class Costs(NamedTuple):
    length: Ints
    d: Ints
    due_from: Ints
    price: Ints


class Labels(NamedTuple):
    """By time: the shortest path, the job next to that time on it, and the shortest with another job there."""

    best: Ints
    job: Ints
    other: Ints


class Windows(NamedTuple):
    earliest: Ints
    latest: Ints


def count_runs(length: Ints, earliest: Ints, latest: Ints) -> int:
    """About how many runs these windows take. Each takes 24 bytes."""
    return int((np.maximum(latest - earliest + 1, 0) / np.clip(length, 1, LONGEST_RUN) + 4).sum())


@kernel
def fill(jobs: Costs, p: Ints, breaks: Ints, windows: Windows, runs: Runs) -> tuple[int, int]:
    """Make the runs job by job. Returns their number, and that of the nodes."""
    made = nodes = 0
    for j in range(len(p)):
        t, begun, free_from = windows.earliest[j], 0, -FAR
        while t <= windows.latest[j]:
            stop = min(t + min(jobs.length[j], LONGEST_RUN), windows.latest[j] + 1)
            for kink in (jobs.due_from[j], jobs.d[j]):
                stop = min(stop, kink + 1) if t <= kink else stop
            alive = 0
            for end in range(t, stop):
                while begun < len(breaks) and breaks[begun, 0] < end:
                    free_from, begun = breaks[begun, 1], begun + 1
                alive |= (end - p[j] >= free_from) << (end - t)
                nodes += end - p[j] >= free_from
            runs.shape[made, WHEN] = runs.shape[made, FIRST] = t
            runs.shape[made, JOB], runs.shape[made, COUNT], runs.alive[made] = j, stop - t, alive
            made, t = made + (alive != 0), stop
    return made, nodes


@helper
def line(jobs: Costs, rates: Rates, job: Whole, t: Whole) -> tuple[int, int]:
    """What a node costs less its price, and by how much the next one of its run costs more."""
    j = np.uint64(job)
    cost, slope = rates.end[j] * t - jobs.price[j], rates.end[j]
    if t > jobs.d[j]:
        return cost + rates.tardiness[j] * (t - jobs.d[j]) + rates.is_tardy[j], slope + rates.tardiness[j]
    if t <= jobs.due_from[j]:
        return cost + rates.earliness[j] * (jobs.due_from[j] - t), slope - rates.earliness[j]
    return cost, slope


@helper
def label(labels: Labels, time: Whole, j: Whole) -> int:
    """The shortest path that does not have job j next to this time."""
    t = np.uint64(time)
    best, other = labels.best[t], labels.other[t]
    return other if labels.job[t] == j else best


@helper
def enter(labels: Labels, time: Whole, j: Whole, value: int) -> None:
    """Take in a path that has job j next to this time."""
    t = np.uint64(time)
    best, holder, other = labels.best[t], labels.job[t], labels.other[t]
    labels.other[t] = min(other, max(best, value))
    labels.job[t] = j if value < best else holder
    labels.best[t] = min(best, value)


@helper
def settle(labels: Labels, t: int, neighbour: int, idle: bool) -> None:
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
def last_run_by(runs: Runs, last: Whole, t: Whole) -> int:
    """Go back from run `last`, past those that were made for later times only."""
    step = len(runs.alive)
    while step:
        if last >= step and runs.shape[last - step + 1, WHEN] > t:
            last -= step
        else:
            step >>= 1
    return int(last)


@helper
def within(runs: Runs, k: Whole, windows: Windows) -> tuple[Any, Any, Any, Any]:
    """Run k's job, and the first end, the count and the bits of its part in that job's window. The count may be < 1."""
    j, first = np.int64(runs.shape[k, JOB]), np.int64(runs.shape[k, FIRST])
    skipped = min(max(windows.earliest[j] - first, 0), LONGEST_RUN)
    count = min(runs.shape[k, COUNT], windows.latest[j] - first + 1) - skipped
    return j, first + skipped, count, runs.alive[k] >> skipped


@helper
def keep_run(runs: Runs, write: Whole, t: Whole, j: Whole, first: Any, count: Any, kept: Any, narrowed: Windows) -> int:
    """Trim a run to its `kept` nodes, and store it before place `write` if it has any. Returns the new `write`."""
    if kept:
        while not kept >> count - 1:
            count -= 1
        while not kept & 1:
            kept, first, count = kept >> 1, first + 1, count - 1
        shape, write = runs.shape, write - 1
        shape[write, WHEN], shape[write, JOB], shape[write, FIRST], shape[write, COUNT] = t, j, first, count
        runs.alive[write] = kept
        narrowed.earliest[j], narrowed.latest[j] = first, max(narrowed.latest[j], first + count - 1)
    return int(write)
