"""What the dynamic programmes over Emmons' relations have in common.

A set of jobs is *feasible* if it holds every predecessor of its members. Some optimal order begins with feasible sets
only, so with p(S) the time that a set takes, and j over the jobs of S that precede no other job of S,

    f(S) = min f(S − j) + max(0, p(S) − d_j).

Each f(S) is a lower bound: leaving the other jobs out of that optimal order delays no job of S.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardiness.bounds.beta.emmons import emmons_matrix
from tardiness.heuristics import mdd
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search


class Related(NamedTuple):
    """Jobs that are numbered so that predecessors come first."""

    original: Ints
    p: Ints
    d: Ints
    precedes: NDArray[np.bool_]

    def select(self, jobs: Ints) -> Related:
        """These jobs, numbered in the order given."""
        return Related(self.original[jobs], self.p[jobs], self.d[jobs], self.precedes[np.ix_(jobs, jobs)])


def related_jobs(problem: Scaled) -> Related:
    """The relation is transitive, so a job has more predecessors than any of its predecessors."""
    jobs = Related(np.arange(problem.n), problem.p, problem.d, emmons_matrix(problem.p, problem.d))
    return jobs.select(np.argsort(jobs.precedes.sum(axis=0), kind="stable"))


def ensure_schedule(problem: Scaled, search: Search) -> None:
    """A dynamic programme has no schedule until it ends, so one that may be cut short needs another."""
    if search.order is None:
        search.offer(mdd.basic(problem, search))


def trace_order(jobs: Related, labels: Ints, table: Ints) -> Ints:
    """An optimal order from a finished table, in which a set's address is the sum of its jobs' labels."""
    left, order = np.ones(len(labels), np.bool_), []
    while left.any():
        last = np.flatnonzero(left & ~jobs.precedes[:, left].any(axis=1))
        costs = table[labels[left].sum() - labels[last]] + np.maximum(jobs.p[left].sum() - jobs.d[last], 0)
        order.append(last[costs.argmin()])
        left[order[-1]] = False
    return jobs.original[np.array(order[::-1], np.int64)]
