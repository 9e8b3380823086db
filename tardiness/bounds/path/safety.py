"""Whether a rearrangement is safe: the one place that decides it.

It is safe if every job that moves may end at its new time, the gaps fit whatever the jobs around are, no precedence is
reversed, and no row of any rule rises, on any side of any choice. It then turns a feasible schedule into a feasible
one. A safe rearrangement that is cheaper, or as cheap and preferred (see `ranking`), rules the original out.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tardiness.bounds.path.terms import Terms, terms_of, timed_part
from tardiness.problem.rules import rows_within
from tardiness.search.costs import Jobs, Whole, cost_at, gap, jobs_of, next_end
from tardiness.search.jit import helper
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled

Matrix = NDArray[np.bool_]


class Margins(NamedTuple):
    """By the families of an old and a new job in one place: the most by which the gap before or after it grows."""

    before: Ints
    after: Ints


class Safety:
    """What the rows and precedences of a ranked problem forbid, as tables."""

    def __init__(self, problem: Scaled) -> None:
        n = problem.n
        self.problem, self.jobs = problem, jobs_of(problem)
        self.rows = list(dict.fromkeys(rows_within(problem.conditions)))
        self.terms = terms_of(self.rows, n) if self.rows else None
        self.tied: Matrix = np.zeros((n, n), bool)
        """`tied[i, j]`: if i comes before j, it has to stay there."""
        self.tied[problem.precedences[:, 0], problem.precedences[:, 1]] = True
        self.pinned = np.zeros(n, bool)
        """A row speaks of the job's neighbours."""
        self.pushed = np.zeros(n, bool)
        """A row may rise if the job ends earlier."""
        self.held = np.zeros(n, bool)
        """A row may rise if the job moves up a place, or if a job next to it leaves."""
        for (kind, j, other), value in (term for row in self.rows for term in row.terms):
            if kind == "before":
                self.tied[(j, other) if value < 0 else (other, j)] = True
            elif kind == "directly_before":
                self.pinned[[j, other]] = True
                self.held[other] |= value > 0
            elif kind == "position":
                self.held[j] |= value < 0
            else:
                self.pushed[j] |= (value > 0) == (kind == "earliness")

    @cached_property
    def tied_neighbours(self) -> Matrix:
        """Like `tied`, for jobs that would change their neighbours."""
        return self.tied | self.pinned | self.pinned[:, None]

    @cached_property
    def margins(self) -> Margins | None:
        if not self.problem.has(Feature.SETUPS):
            return None
        gaps = self.problem.changeover
        before = np.array([(gaps - column[:, None]).max(axis=0) for column in gaps.T])
        after = np.array([(gaps[:-1] - row).max(axis=1, initial=0) for row in gaps[:-1]])
        return Margins(before, after)


@helper
def is_beaten(
    jobs: Jobs, tied: Matrix, margins: Margins | None, terms: Terms | None, run: Any, ends: Any, order: Any
) -> bool:
    """Whether neighbours that end at `ends` are ruled out by `run[order[0]]`, `run[order[1]]`, ... in their stead.

    The new order begins when the old one did, and its jobs start as early as they can. `tied` is `tied_neighbours`.
    """
    last = run[order[-1]]
    begin, room = ends[0] - jobs.p[run[0]], ends[-1]
    if margins is not None:
        begin += margins.before[jobs.family[run[0]], jobs.family[run[order[0]]]]
        room -= margins.after[jobs.family[run[-1]], jobs.family[last]]
    time, change, safe = begin, 0, True
    for k in range(len(run)):
        j = run[order[k]]
        for x in range(k):
            safe &= order[x] < order[k] or not tied[j, run[order[x]]]
        if margins is not None and k:
            time += gap(jobs, run[order[k - 1]], j)
        time = next_end(jobs, time, j)
        safe &= time <= jobs.deadline[j]
        change += cost_at(jobs, j, time) - cost_at(jobs, run[k], ends[k])
    if not safe or time > room or change >= (time < ends[-1] or last > run[-1]):
        return False
    if terms is not None:
        time = begin
        for k in range(len(run)):
            j = run[order[k]]
            time = next_end(jobs, time + (gap(jobs, run[order[k - 1]], j) if k else 0), j)
            for x in range(terms.first[j], terms.first[j + 1]):
                entry = terms.entries[x]
                moved = timed_part(entry, jobs, j, time) - timed_part(entry, jobs, j, ends[order[k]])
                terms.scratch[entry.row] += moved + entry.position * (k - order[k])
        for j in run:
            for x in range(terms.first[j], terms.first[j + 1]):
                safe &= terms.scratch[terms.entries[x].row] <= 0
                terms.scratch[terms.entries[x].row] = 0
    return safe


@helper
def would_move(jobs: Jobs, terms: Terms | None, j: Whole, t: Whole, to: Whole) -> bool:
    """Whether job j cannot end at t when the machine is free for it to end at `to` instead."""
    if to > jobs.deadline[j] or next_end(jobs, to - jobs.p[j], j) != to:
        return False
    safe = cost_at(jobs, j, to) - cost_at(jobs, j, t) < (to < t)
    if terms is not None:
        for x in range(terms.first[j], terms.first[j + 1]):
            safe &= timed_part(terms.entries[x], jobs, j, to) <= timed_part(terms.entries[x], jobs, j, t)
    return safe
