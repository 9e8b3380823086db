"""The least relaxed cost (see `shop`) of a set of jobs that begins with some shift. If it fits there, that is its cost.

It branches on the last job, depth first, and remembers each set's optimum or a bound. Two rules keep some best order:

- A job that costs nothing in the last place goes there, since the others then follow less work (Elmaghraby, 1968).
- Otherwise job j is not last if a meeker job i could end at the same time (after Emmons, 1969). If they swap, the jobs
  between them follow no more work, and j ends no later than i did, so it gains at least what i loses.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tardiness.bounds.path.runs import FAR, label
from tardiness.exact.memory import is_crowded, records, row_of
from tardiness.exact.shifts.prices import Paths
from tardiness.exact.shifts.shop import Shop, cost_in
from tardiness.search.jit import Records, helper
from tardiness.search.scaled import Ints

UNFINISHED = -1
_ORDERED = -1  # the middle of a key whose row holds a set's bound, or its optimum with the last job as `link`


class Stack(NamedTuple):
    frames: Records
    costs: Ints
    """By depth, what each job costs as the last."""
    bounds: Ints
    """By depth, a bound on the set with each job last; FAR once that is dealt with."""
    effort: Ints
    """One number: how many more sets may be looked at."""


def new_stack(n: int) -> Stack:
    frames = records(n + 1, "row budget least tried best")
    return Stack(frames, np.zeros((n + 1, n), np.int64), np.zeros((n + 1, n), np.int64), np.zeros(1, np.int64))


@helper
def least_cost(
    shop: Shop, paths: Paths, table: Records, stack: Stack, jobs: int, shift: int, front: int, budget: int
) -> int:
    """The optimum if it is below `budget`, and else a bound that is not. The `front` fits into the earlier shifts.

    If the effort or the table runs out, the answer is `UNFINISHED`. The same question then goes on from what was kept.
    The budget is at least 1, so the −1 of a new row is never taken for an answer.
    """
    p, n = shop.jobs.p, len(shop.jobs.p)
    work, cells, own_cells, offset, depth = shop.before[shift], 0, 0, 0, 0
    for j in range(n):
        mine = jobs >> j & 1
        work, offset = work + mine * p[j], offset + mine * paths.price[j]
        cells, own_cells = cells + (front >> j & 1) * paths.cells[j], own_cells + mine * paths.cells[j]
    # Any order of the jobs can follow one of the two shortest paths that are as long as the front.
    offset, cells = offset - paths.labels.other[cells], cells + own_cells
    while True:
        row = row_of(table, jobs, np.int64(_ORDERED), shift)
        value = table[row].value if jobs else 0
        answered = not jobs or value >= budget or table[row].link >= 0
        if not answered:
            stack.effort[0] -= 1
            if stack.effort[0] < 0 or is_crowded(table):
                return UNFINISHED
            frame, k, able, free = stack.frames[depth], shift, 0, 0
            frame.row, frame.budget, frame.least, frame.best = row, budget, FAR, -1
            while shop.before[k + 1] < work:
                k += 1
            for j in range(n):
                if jobs >> j & 1:
                    cost = stack.costs[depth, j] = cost_in(shop, shop.fitting[k, j], work - p[j], j)
                    able |= (cost < FAR and work - p[j] >= shop.before[k]) << j
                    free = free if cost else 1 << j
            for j in range(n):
                bound = FAR
                if (free or jobs) >> j & 1 and (free or not shop.meeker[j] & able):
                    rest = offset - paths.price[j] + label(paths.labels, cells - paths.cells[j], j)
                    bound = stack.costs[depth, j] + max(rest, 0)
                stack.bounds[depth, j] = bound
        while True:
            if answered and not depth:
                return value
            depth -= answered
            frame = stack.frames[depth]
            if answered:
                j = frame.tried
                jobs, work, cells, offset = jobs | 1 << j, work + p[j], cells + paths.cells[j], offset + paths.price[j]
                value += stack.costs[depth, j]
                frame.least = min(frame.least, value)
                if value < frame.budget:
                    frame.budget, frame.best = value, j
            j, bound = 0, FAR
            for i in range(n):
                if stack.bounds[depth, i] < bound:
                    j, bound = i, stack.bounds[depth, i]
            if bound < frame.budget:
                break
            value, answered = min(frame.least, bound), True
            table[frame.row].value, table[frame.row].link = value, frame.best
        frame.tried, stack.bounds[depth, j] = j, FAR
        jobs, work, cells, offset = jobs ^ 1 << j, work - p[j], cells - paths.cells[j], offset - paths.price[j]
        budget, depth = frame.budget - stack.costs[depth, j], depth + 1


def best_order(table: Records, jobs: int, shift: int) -> list[int]:
    """The order of a set whose optimum was found."""
    order = []
    while jobs:
        order.append(int(table[row_of(table, jobs, _ORDERED, shift)]["link"]))
        jobs ^= 1 << order[-1]
    return order[::-1]
