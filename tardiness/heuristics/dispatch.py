"""The sorting rules: earliest due date, shortest processing time, and its weighted form.

With release dates every rule in the package dispatches without delay: whenever the machine is free it takes the best
of the jobs that are released, and it waits only if there is none. Side constraints are left to the repair.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import islice

import numpy as np

from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search

_JOBS_BETWEEN_LOOKS = 20_000


def edd(problem: Scaled, search: Search) -> Ints:
    """Earliest due date first (Jackson, 1955), which minimises the greatest tardiness."""
    return without_delay(problem, search, by_due_date(problem))


def spt(problem: Scaled, search: Search) -> Ints:
    """Shortest processing time first (Smith, 1956), which is optimal if every job is late and weights are equal."""
    return without_delay(problem, search, by_length(problem))


def wspt(problem: Scaled, search: Search) -> Ints:
    """Least processing time per weight first (Smith, 1956), which is optimal if every job is late."""
    return without_delay(problem, search, by_length_per_weight(problem))


def by_due_date(problem: Scaled) -> Ints:
    """Ties go to the shorter job, then to the heavier."""
    return np.lexsort((-problem.w, problem.p, problem.d))


def by_length(problem: Scaled) -> Ints:
    """Ties go to the earlier due date, then to the heavier job."""
    return np.lexsort((-problem.w, problem.d, problem.p))


def by_length_per_weight(problem: Scaled) -> Ints:
    """Ties go to the earlier due date. Jobs without weight come last."""
    ratio = np.divide(problem.p, problem.w, out=np.full(problem.n, np.inf), where=problem.w > 0)
    return np.lexsort((problem.d, ratio))


def without_delay(problem: Scaled, search: Search, ranking: Ints, beginning: Ints | None = None) -> Ints:
    """Always take the released job that stands first in `ranking`, after the jobs of a given `beginning`."""
    if not problem.has(Feature.RELEASES):
        return ranking
    release = problem.r
    if beginning is not None:
        ranking, free = completed(beginning, ranking), 0
        for j in beginning.tolist():
            free = max(free, release[j]) + problem.p[j]
        release = np.maximum(release, free)
        release[beginning] = free - problem.p[beginning].sum()
    return ranking[collect(_first_released(problem.p[ranking].tolist(), release[ranking]), problem.n, search)]


def collect(choices: Iterator[int], n: int, search: Search) -> Ints:
    """The order that `choices` yields. If the search stops first, the other numbers below n follow in turn."""
    order = list(islice(choices, _JOBS_BETWEEN_LOOKS))
    while len(order) < n and not search.stopped():
        order += islice(choices, _JOBS_BETWEEN_LOOKS)
    return completed(np.array(order, np.int64), np.arange(n))


def completed(begun: Ints, fallback: Ints) -> Ints:
    """A partial order, followed by the missing jobs in the order of `fallback`."""
    missing = np.ones(len(fallback), np.bool_)
    missing[begun] = False
    return np.concatenate((begun, fallback[missing[fallback]]))


class Arrivals:
    """Hands out the jobs as they are released."""

    def __init__(self, release: Ints) -> None:
        jobs = np.argsort(release, kind="stable")[::-1]
        self._jobs, self._times = jobs.tolist(), release[jobs].tolist()

    def admit(self, heap: list[int], time: int, idle: bool) -> int:
        """Push the jobs released by `time` onto the heap. An idle machine waits for one; the new time is returned."""
        if idle:
            time = max(time, self._times[-1])
        while self._times and self._times[-1] <= time:
            self._times.pop()
            heappush(heap, self._jobs.pop())
        return time


def _first_released(p: list[int], r: Ints) -> Iterator[int]:
    arrivals, time = Arrivals(r), 0
    ready: list[int] = []
    for _ in p:
        time = arrivals.admit(ready, time, idle=not ready)
        j = heappop(ready)
        time += p[j]
        yield j
