"""Lower bounds that take one sort. They ignore most side constraints, which only raise the optimum."""

from __future__ import annotations

from heapq import heappop, heappush

import numpy as np

from tardiness.search.method import Feature
from tardiness.search.scaled import Scaled


def quick_bound(problem: Scaled) -> int:
    """The better of "every job first" and "the k-th shortest end against the k-th due date" (Chu, 1992).

    On top come the earliness that deadlines force, the penalties of the jobs that are always late, and the cheapest
    penalties of as many more as have to be.
    """
    alone = np.maximum(problem.r + problem.p - problem.d, 0)
    bound = int(np.dot(problem.w, alone))
    if problem.n:
        ends = np.cumsum(np.sort(problem.p))
        if problem.has(Feature.RELEASES):
            ends = np.maximum(ends, np.sort(problem.r + problem.p))
        lightest = int(problem.w.min())
        paired = int(np.maximum(ends - np.sort(problem.d), 0).sum())
        bound = max(bound, lightest * paired + int(np.dot(problem.w - lightest, alone)))
    if problem.has(Feature.EARLINESS):
        bound += int(np.dot(problem.early_weight, np.maximum(problem.due_from - problem.deadline, 0)))
    if problem.has(Feature.PENALTIES):
        late = alone > 0
        cheapest = np.sort(problem.penalty[~late])[: max(_fewest_late(problem) - int(late.sum()), 0)]
        bound += int(problem.penalty[late].sum() + cheapest.sum())
    return bound


def _fewest_late(problem: Scaled) -> int:
    """By due date, the longest job so far is given up whenever one is late (Moore, 1968)."""
    by_due_date, time = np.argsort(problem.d, kind="stable"), 0
    kept: list[int] = []
    for length, due in zip(problem.p[by_due_date].tolist(), problem.d[by_due_date].tolist(), strict=True):
        heappush(kept, -length)
        time += length
        if time > due:
            time += heappop(kept)
    return problem.n - len(kept)
