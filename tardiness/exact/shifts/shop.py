"""The shifts, which are the stretches between breaks, and a relaxation in which none of their time is wasted.

Some best schedule starts each shift's jobs at once and runs them without a pause. The shifts before shift k hold at
most `before[k]` work. So a job that follows τ units of work lies in a shift k that is long enough for it and has
τ + p ≤ `before[k + 1]`, and starts there at least τ − `before[k]` after the shift does. Its *relaxed cost* is what it
costs at the first such time. That is never above its true cost, and never falls as τ grows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.bounds.path.runs import FAR
from tardiness.search.costs import Jobs, cost_at, jobs_of
from tardiness.search.jit import helper
from tardiness.search.scaled import Ints, Scaled

_MOST_SUMS = 2**24


class Shop(NamedTuple):
    jobs: Jobs
    opens: Ints
    room: Ints
    """The most work that a shift can hold. The last holds all."""
    before: Ints
    fitting: Ints
    """By shift and job, the first shift from there on that is long enough."""
    meeker: Ints
    """By job, the set of those that are no shorter, no heavier and due no sooner, and have no penalty.

    Of two that are alike in this, only the second is in the first's set.
    """


def shop_of(problem: Scaled) -> Shop:
    p, w, d, total = problem.p, problem.w, problem.d, int(problem.p.sum())
    breaks = problem.breaks[problem.breaks[:, 1] > 0]
    opens = np.append(0, breaks[:, 1])
    room = np.append(np.minimum(breaks[:, 0] - opens[:-1], total), total)
    opens, room = opens[room >= 0], _filled(p, room[room >= 0])
    fitting = np.where(p <= room[:, None], np.arange(len(room))[:, None], len(room))
    meeker = (p >= p[:, None]) & (w <= w[:, None]) & (d >= d[:, None]) & (problem.penalty == 0)
    meeker &= ~meeker.T | ~np.tri(problem.n, dtype=bool)
    return Shop(
        jobs_of(problem),
        opens,
        room,
        np.append(0, room.cumsum()),
        np.minimum.accumulate(fitting[::-1])[::-1].copy(),
        meeker @ (1 << np.arange(problem.n)),
    )


def _filled(p: Ints, room: Ints) -> Ints:
    """Each room cut down to the largest sum of times that it holds, where that is quickly found."""
    sizes = {size for size in room[:-1].tolist() if size < _MOST_SUMS}
    sums, largest = 1, max(sizes, default=0)  # bit s of `sums`: some jobs take s together
    mask = (2 << largest) - 1
    for length in p[p <= largest].tolist():
        sums |= (sums << length) & mask
    filled = {size: (sums & ((2 << size) - 1)).bit_length() - 1 for size in sizes}
    return np.array([filled.get(size, size) for size in room.tolist()], np.int64)


def relaxed_costs(problem: Scaled, shop: Shop, work: Ints) -> Ints:
    """What each job, by column, costs after so much work."""
    k = shop.fitting[np.searchsorted(shop.before[1:], work + problem.p), np.arange(problem.n)]
    ends = shop.opens[k] + np.maximum(work - shop.before[k], 0) + problem.p
    return np.where(ends <= problem.deadline, problem.cost(slice(None), np.minimum(ends, problem.horizon)), FAR)


@helper
def cost_in(shop: Shop, k: int, work: int, j: int) -> int:
    """The least that job j costs in shift k, after so much work in all. `FAR` stands for a missed deadline."""
    end = shop.opens[k] + max(work - shop.before[k], 0) + shop.jobs.p[j]
    return cost_at(shop.jobs, j, end) if end <= shop.jobs.deadline[j] else FAR
