"""What a schedule costs and may do, as kernels ask it. `Scaled` answers the same questions for arrays of jobs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.search.jit import helper
from tardiness.search.scaled import Ints, Scaled

Whole = int | np.int64


class Jobs(NamedTuple):
    """The arrays of a `Scaled`. Kernels read them through the functions below."""

    p: Ints
    d: Ints
    w: Ints
    r: Ints
    deadline: Ints
    due_from: Ints
    early_weight: Ints
    penalty: Ints
    breaks: Ints
    family: Ints
    changeover: Ints


def jobs_of(problem: Scaled) -> Jobs:
    return Jobs._make(getattr(problem, name) for name in Jobs._fields)


@helper
def cost_at(jobs: Jobs, j: Whole, t: Whole) -> int:
    """What job j costs if it ends at t."""
    k = np.uint64(j)
    late = t - jobs.d[k]
    return jobs.w[k] * late + jobs.penalty[k] if late > 0 else jobs.early_weight[k] * max(jobs.due_from[k] - t, 0)


@helper
def gap(jobs: Jobs, i: Whole, j: Whole) -> int:
    """The least time between i and a j that follows at once. Job n stands for the start."""
    return jobs.changeover[np.uint64(jobs.family[np.uint64(i)]), np.uint64(jobs.family[np.uint64(j)])]


@helper
def next_end(jobs: Jobs, free: Whole, j: Whole) -> int:
    """The first moment at which job j may end, if it cannot start before `free`. Its deadline is left to the caller."""
    length, breaks = jobs.p[np.uint64(j)], jobs.breaks
    start = max(free, jobs.r[np.uint64(j)])
    k, high = 0, len(breaks)
    while k < high:  # to the first break that ends after the start
        middle = (k + high) >> 1
        k, high = (middle + 1, high) if breaks[middle, 1] <= start else (k, middle)
    while k < len(breaks) and breaks[k, 0] < start + length:
        start, k = breaks[k, 1], k + 1
    return start + length
