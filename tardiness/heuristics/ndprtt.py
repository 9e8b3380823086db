"""The non-delay schedule by the priority rule for total tardiness, for release dates.

C. Chu and M.-C. Portmann (1991), as stated in section 2.2 of Oğuz and Yücel. With b = max(t, r) the earliest start of
a job at time t, PRTT = b + max(b + p, d). Of the jobs that can start earliest, take the one of least PRTT, and on a tie
the shorter.

Those jobs share one b, so without weights the order is that of `mdd`. The rule has no place for weights: here they
only break the ties that are left.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tardiness.heuristics.dispatch import completed, edd
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search


def solve(problem: Scaled, search: Search) -> Ints:
    """If time runs out, the jobs that are left follow in the order of `edd`."""
    order = []
    for j in choices(problem, np.arange(problem.n), 0):
        order.append(j)
        if problem.n > 1000 and search.stopped():
            return completed(np.array(order, np.int64), edd(problem, search))
    return np.array(order, np.int64)


def choices(problem: Scaled, jobs: Ints, time: int) -> Iterator[int]:
    """These jobs in the rule's order, on a machine that is free from `time`."""
    p, d, r = problem.p, problem.d, problem.r
    left = jobs[np.lexsort((-problem.w[jobs], d[jobs], p[jobs]))]
    while len(left):
        start = max(time, int(r[left].min()))
        earliest = left[r[left] <= start]
        prtt = start + np.maximum(start + p[earliest], d[earliest])
        j = int(earliest[prtt.argmin()])
        left, time = left[left != j], start + int(p[j])
        yield j
