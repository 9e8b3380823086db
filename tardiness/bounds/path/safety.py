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


class Sides(NamedTuple):
    """What setups, rules and waiting add."""

    before: Ints
    after: Ints
    """By the families of an old and a new job in one place: the most by which the gap before or after it grows."""
    terms: Terms
    waits: Matrix
    """The jobs that may gain by waiting."""
    any_waits: bool
    any_gaps: bool
    scratch: Ints
    """A zero for each row, which `is_beaten` uses and restores. So no two threads may share it."""


class Safety:
    """What the rows and precedences of a ranked problem forbid, as tables."""

    def __init__(self, problem: Scaled) -> None:
        n = problem.n
        self.problem, self.jobs = problem, jobs_of(problem)
        self.rows = list(dict.fromkeys(rows_within(problem.conditions)))
        self.terms = terms_of(self.rows, n)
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
    def movable(self) -> Matrix:
        """By family: no gap grows if one of its jobs leaves its place and follows another of them."""
        gaps = self.problem.changeover
        several = np.bincount(self.problem.family[:-1], minlength=gaps.shape[1]) > 1
        return np.array(
            [many and not gaps[f, f] and (gaps <= gaps[:, [f]] + gaps[f]).all() for f, many in enumerate(several)]
        )

    def sides(self) -> Sides:
        """For one thread."""
        waits, any_gaps = self.pushed | (self.problem.early_weight > 0), self.problem.has(Feature.SETUPS)
        return Sides(*self._growth, self.terms, waits, bool(waits.any()), any_gaps, np.zeros(len(self.rows), np.int64))

    @cached_property
    def _growth(self) -> tuple[Ints, Ints]:
        gaps = self.problem.changeover
        before = np.array([(gaps - column[:, None]).max(axis=0) for column in gaps.T])
        return before, np.array([(gaps[:-1] - row).max(axis=1, initial=0) for row in gaps[:-1]])


@helper
def is_beaten(jobs: Jobs, tied: Matrix, sides: Sides, run: Any, ends: Any, order: Any, cost: int) -> bool:
    """Whether neighbours that end at `ends`, at this cost, are ruled out by `run[order[0]]`, `run[order[1]]`, ...

    The new order begins when the old one did, and its jobs start as early as they can. `tied` is `tied_neighbours`.
    """
    last = run[order[-1]]
    begin, room = ends[0] - jobs.p[run[0]], ends[-1]
    if sides.any_gaps:
        begin += sides.before[jobs.family[run[0]], jobs.family[run[order[0]]]]
        room -= sides.after[jobs.family[run[-1]], jobs.family[last]]
    time = begin
    for k in range(len(run)):
        j = run[order[k]]
        if sides.any_gaps and k:
            time += gap(jobs, run[order[k - 1]], j)
        time = next_end(jobs, time, j)
        cost -= cost_at(jobs, j, time)
        if cost < 0 or time > min(room, jobs.deadline[np.uint64(j)]):
            return False
    safe = cost > 0 or time < ends[-1] or last > run[-1]
    for k in range(1, len(run)):
        for x in range(k):
            safe &= order[x] < order[k] or not tied[run[order[k]], run[order[x]]]
    if safe and len(sides.scratch):
        (first, entries), change = sides.terms, sides.scratch
        time = begin
        for k in range(len(run)):
            j = run[order[k]]
            time = next_end(jobs, time + (gap(jobs, run[order[k - 1]], j) if k else 0), j)
            for x in range(first[j], first[j + 1]):
                moved = timed_part(entries[x], jobs, j, time) - timed_part(entries[x], jobs, j, ends[order[k]])
                change[entries[x].row] += moved + entries[x].position * (k - order[k])
        for j in run:
            for x in range(first[j], first[j + 1]):
                safe &= change[entries[x].row] <= 0
                change[entries[x].row] = 0
    return safe


@helper
def would_move(jobs: Jobs, terms: Terms, j: Whole, t: Whole, to: Whole) -> bool:
    """Whether job j cannot end at t when the machine is free for it to end at `to` instead."""
    safe = cost_at(jobs, j, to) - cost_at(jobs, j, t) < (to < t)
    for x in range(terms.first[j], terms.first[j + 1]):
        safe &= timed_part(terms.entries[x], jobs, j, to) <= timed_part(terms.entries[x], jobs, j, t)
    return bool(safe and to <= jobs.deadline[j] and next_end(jobs, to - jobs.p[j], j) == to)
