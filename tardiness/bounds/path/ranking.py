"""The one way in which all dominance rules of the path bound break ties.

Jobs are renumbered by rank: earliest due date first, as far as the user's precedences allow. Among the optimal
orders, the *canonical* one has the highest rank in the last place, then in the place before it, and so on; its jobs
start as early as they can. A rule may rule out a pattern if a rearrangement of it is cheaper, or costs the same and
puts a higher rank in the last place that changes. Every such rule then states a fact about this one schedule, so
any number of them can be used together.
"""

from __future__ import annotations

from dataclasses import replace
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from tardiness.search.scaled import Ints, Scaled
from tardiness.search.timing import places


class Ranking(NamedTuple):
    problem: Scaled
    """Jobs in rank order, without setups and rules. No job is late at its earliest end."""
    jobs: Ints
    """The original index of each rank."""
    ranks: Ints
    offset: int
    """The cost that every schedule has, taken out of `problem` by delaying due dates."""
    lead: Ints
    """The shortest setup before each job."""


def rank_jobs(problem: Scaled) -> Ranking | None:
    """None if the precedences form a cycle."""
    due = np.maximum(problem.d, problem.r + problem.p)
    jobs = np.lexsort((-problem.w, problem.p, due))
    if len(problem.precedences):
        ordered = _topological(places(jobs)[problem.precedences], problem.n)
        if len(ordered) < problem.n:
            return None
        jobs = jobs[ordered]
    ranks = places(jobs)
    lead = np.zeros(problem.n, np.int64)
    if problem.setup.size:
        lead = problem.setup.min(axis=0, where=~np.eye(problem.n + 1, problem.n, dtype=bool), initial=problem.horizon)
    ranked = replace(
        problem,
        p=problem.p[jobs],
        d=due[jobs],
        w=problem.w[jobs],
        r=problem.r[jobs],
        deadline=problem.deadline[jobs],
        precedences=ranks[problem.precedences],
        due_from=problem.due_from[jobs],
        early_weight=problem.early_weight[jobs],
        penalty=problem.penalty[jobs],
        changeover=np.zeros_like(problem.changeover),
        rows=(),
    )
    return Ranking(ranked, jobs, ranks, int(np.dot(problem.w, due - problem.d)), lead[jobs])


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
