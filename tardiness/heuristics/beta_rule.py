"""The flow chart that the β algorithms of Kara (1994, chapters 4 and 5) share.

Upsearch and downsearch fix jobs at the ends. The β-test may then show the β-sequence to be optimal, or the
TS decomposition may split the jobs exactly. Only when all of these fail does an algorithm branch, each in its own way.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tardiness.bounds.beta.sequence import beta_sequence, lower_bounds
from tardiness.bounds.beta.theorems import beta_test, downsearch, ts_places, upsearch
from tardiness.heuristics.subproblem_search import Rule
from tardiness.heuristics.subproblems import Branch, Jobs, Subproblem
from tardiness.search.scaled import Ints


class Core(NamedTuple):
    """A subproblem that calls for branching. The arrays run along its β-sequence."""

    sequence: Ints
    start: int
    earliest: Ints
    latest: Ints
    marks: Ints


Branching = Callable[[Jobs, Core], list[Branch]]


def beta_rule(jobs: Jobs, branching: Branching, *, ts_decomposition: bool = True) -> Rule:
    """The rule that takes a subproblem through the flow chart."""
    p, d = jobs.p, jobs.d
    marks = np.empty(len(p), np.int64)

    def split(subproblem: Subproblem, ceiling: int) -> tuple[int, list[Branch]]:
        by_length, by_due, start = jobs.unpack(subproblem)
        n = len(by_due)
        if count := upsearch(p, d, by_length, by_due, start):
            return 0, jobs.fix(by_due, start, n - count, n)
        if count := downsearch(by_length, by_due):
            return 0, jobs.fix(by_due, start, 0, count)
        values = beta_sequence(p, d, by_length, start)
        sequence, beta = values[0], values[1]
        if beta_test(p, sequence, beta, start, marks):
            return 0, jobs.fix(sequence, start, 0, n)
        bound = max(lower_bounds(p, d, by_length, sequence, beta, start))
        if bound >= ceiling:
            return bound, []
        earliest, latest = values[2], values[3]
        if ts_decomposition and (places := ts_places(earliest, latest).tolist()):
            place = min(places, key=lambda place: abs(2 * place - n))  # any would do; halves are the least work
            return bound, jobs.fix(sequence, start, place, place + 1)
        return bound, branching(jobs, Core(sequence, start, earliest, latest, marks))

    return split
