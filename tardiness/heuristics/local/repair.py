"""Orders that keep the precedences and pay heed to the deadlines."""

from __future__ import annotations

from heapq import heapify, heappop, heappush

import numpy as np

from tardiness.search.scaled import Ints, Scaled
from tardiness.search.timing import earliest_ends, places


class Precedences:
    """The precedences of a problem as lists."""

    def __init__(self, problem: Scaled) -> None:
        self._arcs = problem.precedences
        self.before: dict[int, list[int]] = {}
        for a, b in problem.precedences.tolist():
            self.before.setdefault(b, []).append(a)
        self._after_count = np.bincount(self._arcs[:, 0], minlength=problem.n).tolist()

    def kept_by(self, order: Ints) -> bool:
        place = places(order)[self._arcs]
        return bool((place[:, 0] < place[:, 1]).all())

    def repaired(self, order: Ints) -> Ints:
        """The order with each job brought forward to before its successors. With a cycle it stays as it is."""
        if self.kept_by(order):
            return order
        jobs, place, waiting = order.tolist(), places(order).tolist(), self._after_count.copy()
        ready = [-k for k, job in enumerate(jobs) if not waiting[job]]
        heapify(ready)
        backwards = []
        while ready:
            backwards.append(jobs[-heappop(ready)])
            for job in self.before.get(backwards[-1], ()):
                waiting[job] -= 1
                if not waiting[job]:
                    heappush(ready, -place[job])
        return np.array(backwards[::-1], np.int64) if len(backwards) == len(jobs) else order


def _latest_ends(problem: Scaled, order: Ints) -> Ints:
    """Each job's deadline, brought forward by those of its successors. The order must keep the precedences."""
    latest, p, before = problem.deadline.tolist(), problem.p.tolist(), Precedences(problem).before
    for job in order[::-1].tolist():
        for other in before.get(job, ()):
            latest[other] = max(min(latest[other], latest[job] - p[job]), -1)
    return np.array(latest, np.int64)


def within_deadlines(problem: Scaled, order: Ints) -> Ints:
    """An order like this one that meets the deadlines. The given order must keep the precedences, and so does this.

    Without release dates, breaks and setups it fails only if no order meets them. With those, each job is taken to
    keep the idle time that it has before it.
    """
    latest = _latest_ends(problem, order)[order]
    lengths = np.diff(earliest_ends(problem, order)[order], prepend=0)
    return order[from_the_back(lengths, latest, np.argsort(latest, kind="stable"))]


def fewest_late(problem: Scaled) -> Ints:
    """Moore's rule: in order of due date, whenever a job would be late, the longest so far goes to the end."""
    jobs = np.argsort(problem.d, kind="stable")
    late, time = np.zeros(problem.n, np.bool_), 0
    on_time: list[tuple[int, int]] = []
    for k, (length, due) in enumerate(zip(problem.p[jobs].tolist(), problem.d[jobs].tolist(), strict=True)):
        heappush(on_time, (-length, k))
        time += length
        if time > due:
            negated, longest = heappop(on_time)
            late[longest], time = True, time + negated
    return jobs[np.argsort(late, kind="stable")]


def from_the_back(lengths: Ints, limits: Ints, fallback: Ints) -> Ints:
    """Smith's backward rule: of the jobs whose limit lets them end now, the one with the highest number goes last.

    If there is none, the last of `fallback` that is still free does.
    """
    length, limit = lengths.tolist(), limits.tolist()
    by_limit, others = np.argsort(limits, kind="stable").tolist(), fallback.tolist()
    time, placed = sum(length), dict[int, None]()
    ready: list[int] = []
    while len(placed) < len(length):
        while by_limit and limit[by_limit[-1]] >= time:
            heappush(ready, -by_limit.pop())
        job = -heappop(ready) if ready else others.pop()
        if job not in placed:
            placed[job] = None
            time -= length[job]
    return np.array(list(placed)[::-1], np.int64)
