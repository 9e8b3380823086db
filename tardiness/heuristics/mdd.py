"""The modified due date rule and its augmented form.

J. C. Bean and D. N. Hall, "A fast, accurate heuristic for the total tardiness problem", Technical Report 84-21,
University of Michigan, 1984. Their Basic Algorithm is the rule of Baker and Bertrand (1982): at time τ, take the job
with the least max(p, d − τ). The Augmented Algorithm tries, after each placement, every placed job in the last place.

Departures: the report leaves ties open, and here they go to the shorter job. Two heaps replace its O(n²) scan. It has
no weights or release dates; weights divide the statistic, as in Kanet and Li (2004), and only released jobs compete.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np

from tardiness.heuristics.dispatch import Arrivals, by_due_date, collect
from tardiness.heuristics.priority import weighted_mdd
from tardiness.heuristics.relocation import Line, relocate_best
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search


def basic(problem: Scaled, search: Search) -> Ints:
    """Steps 0 to 2."""
    if problem.has(Feature.WEIGHTS):
        return weighted_mdd(problem, search)
    jobs = by_due_date(problem)
    choices = _least_modified_due_dates(problem.p[jobs].tolist(), problem.d[jobs].tolist(), problem.r[jobs])
    return jobs[collect(choices, problem.n, search)]


def augmented(problem: Scaled, search: Search) -> Ints:
    """Step 3 changes neither τ nor the jobs that are left, so it can follow the basic order place by place."""
    line = Line.of(problem, basic(problem, search))
    for last in range(1, problem.n):
        relocate_best(line, np.arange(last), last, search)
        if last % 64 == 0 and search.stopped():
            break
    return line.order


def _least_modified_due_dates(p: list[int], d: list[int], r: Ints) -> Iterator[int]:
    """Jobs are numbered by due date. The statistic of a job is d − τ while it has slack, and p ever after."""
    arrivals, time = Arrivals(r), 0
    with_slack: list[int] = []
    urgent: list[tuple[int, int]] = []
    for _ in p:
        time = arrivals.admit(with_slack, time, idle=not (with_slack or urgent))
        # An urgent job may stay hidden below one with slack, since it cannot beat that one.
        while with_slack and d[with_slack[0]] - time <= p[with_slack[0]]:
            j = heappop(with_slack)
            heappush(urgent, (p[j], j))
        # On a tie the job with slack is the shorter one.
        if urgent and (not with_slack or urgent[0][0] < d[with_slack[0]] - time):
            j = heappop(urgent)[1]
        else:
            j = heappop(with_slack)
        time += p[j]
        yield j
