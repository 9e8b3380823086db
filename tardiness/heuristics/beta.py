"""The Two-Branch and Beta heuristics of Kara (1994, section 5.2).

Both are the exact algorithm Beta(TS, PW) with fewer branches. Of the places that the longest job may take, Two-Branch
tries the first and the last. Beta picks the last if the job would otherwise end no earlier than the last job is due,
and else the first. With β values raised in full that test is never met, since so early a due date would have put the
last job ahead of the longest. This is why Beta so often finds the same cost as PSK.

The thesis has neither weights nor release dates. With them, jobs are indexed by p / w instead of p, no due date is
taken to be before r + p, and the order found serves as a priority list among the released jobs. The theorems are then
only a guide, so the PSK order is returned where it is cheaper. PSK also orders whatever a limit leaves undone.
"""

from __future__ import annotations

import numpy as np

from tardiness.bounds.beta.sequence import MOST_JOBS
from tardiness.bounds.beta.theorems import pw_places
from tardiness.heuristics.beta_rule import Branching, Core, beta_rule
from tardiness.heuristics.dispatch import without_delay
from tardiness.heuristics.psk import psk
from tardiness.heuristics.subproblem_search import SubproblemSearch
from tardiness.heuristics.subproblems import Branch, Jobs
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search
from tardiness.search.timing import order_cost


def two_branch(problem: Scaled, search: Search) -> Ints:
    """The best order in which each longest job takes its first or its last place."""
    return _order(problem, search, _first_and_last)


def beta(problem: Scaled, search: Search) -> Ints:
    """The order found without any branching."""
    return _order(problem, search, _first_or_last)


def _first_and_last(jobs: Jobs, core: Core) -> list[Branch]:
    own, places = pw_places(core.sequence, core.marks)
    return jobs.move(core.sequence, core.start, own, places[[0, -1]] if len(places) > 2 else places)


def _first_or_last(jobs: Jobs, core: Core) -> list[Branch]:
    """The longest job goes last if, in its own place, it would end no earlier than the last job is due."""
    sequence = core.sequence
    own = int(sequence.argmax())
    goes_last = core.earliest[own] >= jobs.d[sequence[-1]]  # all that is before it precedes it, so E is W + p
    return jobs.move(sequence, core.start, own, np.array([len(sequence) - 1 if goes_last else own]))


def _order(problem: Scaled, search: Search, branching: Branching) -> Ints:
    fallback = psk(problem, search)
    if problem.n > MOST_JOBS:
        search.notes.append(f"β values are limited to {MOST_JOBS:,} jobs, so the order is that of psk")
        return fallback
    p, d, w, r = problem.p, problem.d, problem.w, problem.r
    if problem.has(Feature.RELEASES):
        d = np.maximum(d, r + p)
    if problem.has(Feature.WEIGHTS):
        jobs = Jobs(p, np.where(w > 0, d, problem.horizon), np.where(w > 0, p / np.maximum(w, 1), np.inf))
    else:
        jobs = Jobs(p, d)
    tree = SubproblemSearch(jobs, beta_rule(jobs, branching), search, fathom=True)
    finished = tree.run()
    order = tree.order(fallback)
    if finished and not problem.has(Feature.WEIGHTS | Feature.RELEASES):
        return order
    return min(without_delay(problem, search, order), fallback, key=lambda candidate: order_cost(problem, candidate))
