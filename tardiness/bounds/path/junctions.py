"""For each pair of jobs, the times at which one may follow the other at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.bounds.path.bits import Bits, as_bits
from tardiness.bounds.path.facts import Facts
from tardiness.bounds.path.safety import Matrix, Sides, is_beaten
from tardiness.search.costs import Jobs, cost_at
from tardiness.search.jit import helper, kernel, light_kernel
from tardiness.search.scaled import Ints


class Junctions(NamedTuple):
    """`low[j, i]`..`high[j, i]`: when i may end if j follows at once. Index n is the source as i, the sink as j.

    Further columns are for the hubs of each class, and the last row is for any hub as j.
    """

    low: Ints
    high: Ints
    unbeaten: Matrix
    """No swap of the two pays at any of those times."""


def junctions(facts: Facts, number: Ints, trimmed: bool) -> Junctions:
    """For jobs of these classes. If `trimmed`, and with weights alone, they begin and end where no swap pays."""
    problem, precedes, n = facts.problem, facts.precedes, facts.problem.n
    shape = n + 2, n + 2 + int(number.max())
    low, high = np.zeros(shape, np.int64), np.full(shape, -1)
    padded = np.append(problem.p, np.zeros(-n % 64, np.int64)).reshape(-1, 8, 1)
    work = (padded * (np.arange(256) >> np.arange(8)[:, None] & 1)).sum(axis=1)
    _bracket(as_bits(precedes), as_bits(precedes.T), problem.p, work, problem.horizon, low, high)
    high[:n, n] = np.where(precedes.any(axis=0), -1, 0)
    high[n, :n] = np.where(precedes.any(axis=1), -1, problem.horizon)
    high[n + 1] = problem.horizon
    high[: n + 1, : n + 1][~facts.neighbours.T] = -1
    for c in range(int(number.max()) + 1):
        high[:n, n + 1 + c] = np.where((high[:n, :n][:, number == c] >= 0).any(axis=1), problem.horizon, -1)
    by_release = np.argsort(problem.r)
    work = np.cumsum(problem.p[by_release][::-1])[::-1]
    low[n] = (problem.r[by_release] + work).max()  # no schedule ends sooner
    found = Junctions(low, high, np.zeros(shape, bool))
    if trimmed and problem.weights_alone:
        _trim(facts.safety.jobs, facts.safety.tied_neighbours, facts.safety.sides(), found)
    return found


@light_kernel
def _bracket(after: Bits, before: Bits, p: Ints, work: Ints, horizon: int, low: Ints, high: Ints) -> None:
    """What precedes either job is done when i ends, and what follows either still has to fit.

    `work[k, b]` is the length of the jobs in a set whose byte k is b.
    """
    n, words = after.shape
    for j in range(n):
        for i in range(n):
            between = np.uint64(i == j) | _bit(after, j, i)
            for x in range(words):
                between |= after[i, x] & before[j, x]
            if between:
                continue
            done, left = (0, 0) if _bit(after, i, j) else (p[i], p[j])
            for k in range(8 * words):
                x, shift = k >> 3, np.uint64(8 * (k & 7))
                done += work[k, (before[i, x] | before[j, x]) >> shift & np.uint64(255)]
                left += work[k, (after[i, x] | after[j, x]) >> shift & np.uint64(255)]
            low[j, i], high[j, i] = done, horizon - left


@helper
def _bit(sets: Bits, row: int, job: int) -> np.uint64:
    return sets[row, job >> 6] >> np.uint64(job & 63) & np.uint64(1)


@helper
def _swap_pays(jobs: Jobs, tied: Matrix, sides: Sides, i: int, j: int, s: int) -> bool:
    t = s + jobs.p[j]
    return is_beaten(jobs, tied, sides, (i, j), (s, t), (1, 0), cost_at(jobs, i, s) + cost_at(jobs, j, t))


@kernel
def _trim(jobs: Jobs, tied: Matrix, sides: Sides, found: Junctions) -> None:
    """With weights alone, cut off the first and the last times at which a swap pays.

    The gain of a swap is linear between the times at which one of the two, in either order, ends on its due date.
    """
    p, d = jobs.p, jobs.d
    for j in range(len(p)):
        for i in range(len(p)):
            s = previous = found.low[j, i]
            high, first, last, stretches, was_open = found.high[j, i], s, s - 1, 0, False
            while s <= high:
                is_open = not _swap_pays(jobs, tied, sides, i, j, s)
                same, other = s, previous
                while is_open != was_open and same - other > 1:
                    middle = (same + other) >> 1
                    if _swap_pays(jobs, tied, sides, i, j, middle) == is_open:
                        other = middle
                    else:
                        same = middle
                if is_open:
                    first, last, stretches = first if stretches else same, s, stretches + (not was_open)
                elif was_open:
                    last = other
                previous, was_open, s = s, is_open, max(high, s + 1)
                for kink in (d[i], d[i] - p[j], d[j] - p[j], d[j] - p[j] + p[i]):
                    s = kink if previous < kink < s else s
            found.low[j, i], found.high[j, i], found.unbeaten[j, i] = first, last, stretches == 1
