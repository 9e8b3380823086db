"""Lower bounds that take one sort. They ignore side constraints, which only raise the optimum."""

from __future__ import annotations

import numpy as np

from tardiness.search.method import Feature
from tardiness.search.scaled import Scaled


def quick_bound(problem: Scaled) -> int:
    """The better of "every job first" and "the k-th shortest end against the k-th due date" (Chu, 1992)."""
    alone = np.maximum(problem.r + problem.p - problem.d, 0)
    bound = int(np.dot(problem.w, alone))
    if problem.n:
        ends = np.cumsum(np.sort(problem.p))
        if problem.has(Feature.RELEASES):
            ends = np.maximum(ends, np.sort(problem.r + problem.p))
        lightest = int(problem.w.min())
        paired = int(np.maximum(ends - np.sort(problem.d), 0).sum())
        bound = max(bound, lightest * paired + int(np.dot(problem.w - lightest, alone)))
    return bound
