"""The one way in which all dominance rules of the path bound break ties.

Jobs are renumbered by rank: earliest due date first, as far as the user's precedences allow. Among the optimal
schedules, the *canonical* one ends its last job first, then has the highest rank there, then does the same in the
place before, and so on. A rule may rule out a pattern if a rearrangement of it keeps every constraint, leaves the later
jobs alone, and is cheaper, or as cheap and preferred in that sense. Every such rule then states a fact about this one
schedule, so any number of them can be used together.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from tardiness.problem.errors import SizeLimitError
from tardiness.problem.rules import TIME_KINDS, Choice, Quantity, Row, rows_within
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.timing import places

_LARGEST_ROW = 2**58


class Ranking(NamedTuple):
    problem: Scaled
    """Jobs in rank order. None is more than one unit late at its earliest end. No row is an equality or has a start."""
    jobs: Ints
    """The original index of each rank."""
    ranks: Ints
    offset: int
    """The cost that every schedule has, taken out of `problem` by delaying due dates."""


def rank_jobs(problem: Scaled) -> Ranking | None:
    """None if the precedences form a cycle."""
    n, earliest = problem.n, problem.r + problem.p
    jobs = np.lexsort((-problem.w, problem.p, np.maximum(problem.d, earliest)))
    if len(problem.precedences):
        ordered = _topological(places(jobs)[problem.precedences], n)
        if len(ordered) < n:
            return None
        jobs = jobs[ordered]
    ranks, due = places(jobs), np.maximum(problem.d, earliest - 1)
    conditions = list(_ranked(problem.conditions, ranks.tolist(), problem.p.tolist(), (due - problem.d).tolist()))
    ranked = replace(
        problem,
        **{name: getattr(problem, name)[jobs] for name in ("p", "w", "r", "deadline", "early_weight", "penalty")},
        d=due[jobs],
        horizon=min(problem.horizon, max(int(problem.deadline.max()), 0)),
        due_from=np.maximum(problem.due_from, earliest - 1)[jobs],
        precedences=ranks[problem.precedences],
        family=problem.family[np.append(jobs, n)],
        rows=tuple(each for each in conditions if isinstance(each, Row)),
        choices=tuple(each for each in conditions if isinstance(each, Choice)),
    )
    if any(magnitude(ranked, row) > _LARGEST_ROW for row in rows_within(conditions)):
        raise SizeLimitError("the numbers in a rule are too large or have too many digits; round them first")
    return Ranking(ranked, jobs, ranks, int(np.dot(problem.w, due - problem.d)))


def magnitude(problem: Scaled, row: Row) -> int:
    """No part of the row's sum, nor its limit, is larger."""

    def largest(quantity: Quantity) -> int:
        if quantity.kind == "earliness":
            return abs(int(problem.due_from[quantity.job])) + 1
        return problem.horizon + 1 if quantity.kind in TIME_KINDS else problem.n if quantity.kind == "position" else 1

    return abs(row.limit) + sum(abs(value) * largest(quantity) for quantity, value in row.terms)


def _ranked(
    conditions: Iterable[Row | Choice], ranks: list[int], p: list[int], delay: list[int]
) -> Iterator[Row | Choice]:
    for condition in conditions:
        if isinstance(condition, Choice):
            yield condition._replace(sides=tuple(tuple(_ranked(side, ranks, p, delay)) for side in condition.sides))
            continue
        terms: dict[Quantity, int] = {}
        limit = condition.limit
        for (kind, j, other), value in condition.terms:
            limit += value * (p[j] if kind == "start" else -delay[j] if kind == "tardiness" else 0)
            quantity = Quantity("end" if kind == "start" else kind, ranks[j], ranks[other])
            terms[quantity] = terms.get(quantity, 0) + value
        for sign in (1, -1) if condition.equality else (1,):
            signed = tuple((quantity, sign * value) for quantity, value in terms.items() if value)
            yield condition._replace(terms=signed, limit=sign * limit, equality=False)


def _topological(pairs: Ints, n: int) -> list[int]:
    """The lowest available number first. Jobs on or after a cycle are left out."""
    waiting = np.bincount(pairs[:, 1], minlength=n).tolist()
    followers: list[list[int]] = [[] for _ in range(n)]
    for first, second in pairs.tolist():
        followers[first].append(second)
    ready = [j for j in range(n) if not waiting[j]]
    heapify(ready)
    order = []
    while ready:
        order.append(heappop(ready))
        for j in followers[order[-1]]:
            waiting[j] -= 1
            if not waiting[j]:
                heappush(ready, j)
    return order
