"""Orders that keep the precedences and pay heed to the deadlines."""

from __future__ import annotations

from heapq import heapify, heappop, heappush
from weakref import WeakKeyDictionary

import numpy as np

from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.timing import earliest_ends, places

_BEFORE: WeakKeyDictionary[Scaled, dict[int, list[int]]] = WeakKeyDictionary()


def mended(problem: Scaled, order: Ints) -> Ints | None:
    """An order like this one that keeps the precedences, and the deadlines if that is easy. None for a cycle."""
    order = in_precedence_order(problem, np.ascontiguousarray(order, np.int64))
    if not _keeps_precedences(problem, order):
        return None
    if problem.has(Feature.DEADLINES) and (earliest_ends(problem, order) > problem.deadline).any():
        return _within_deadlines(problem, order)
    return order


def in_precedence_order(problem: Scaled, order: Ints) -> Ints:
    """The order with each job brought forward to before its successors. With a cycle it stays as it is."""
    if _keeps_precedences(problem, order):
        return order
    jobs, place, before = order.tolist(), places(order).tolist(), _predecessors(problem)
    waiting = np.bincount(problem.precedences[:, 0], minlength=problem.n).tolist()
    ready = [-k for k, job in enumerate(jobs) if not waiting[job]]
    heapify(ready)
    backwards = []
    while ready:
        backwards.append(jobs[-heappop(ready)])
        for job in before.get(backwards[-1], ()):
            waiting[job] -= 1
            if not waiting[job]:
                heappush(ready, -place[job])
    return np.array(backwards[::-1], np.int64) if len(backwards) == len(jobs) else order


def _keeps_precedences(problem: Scaled, order: Ints) -> bool:
    if not len(problem.precedences):
        return True
    place = places(order)[problem.precedences]
    return bool((place[:, 0] < place[:, 1]).all())


def _predecessors(problem: Scaled) -> dict[int, list[int]]:
    if problem not in _BEFORE:
        before: dict[int, list[int]] = {}
        for a, b in problem.precedences.tolist():
            before.setdefault(b, []).append(a)
        _BEFORE[problem] = before
    return _BEFORE[problem]


def _latest_ends(problem: Scaled, order: Ints) -> Ints:
    """Each job's deadline, brought forward by those of its successors. The order must keep the precedences."""
    latest, p, before = problem.deadline.tolist(), problem.p.tolist(), _predecessors(problem)
    for job in order[::-1].tolist():
        for other in before.get(job, ()):
            latest[other] = max(min(latest[other], latest[job] - p[job]), -1)
    return np.array(latest, np.int64)


def _within_deadlines(problem: Scaled, order: Ints) -> Ints:
    """An order like this one that meets the deadlines. The given order must keep the precedences, and so does this.

    Without release dates, breaks and setups it fails only if no order meets them. With those, each job is taken to
    keep the idle time that it has before it.
    """
    latest = _latest_ends(problem, order)[order]
    lengths = np.diff(earliest_ends(problem, order)[order], prepend=0)
    return order[from_the_back(lengths, latest, np.argsort(latest, kind="stable"))]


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
