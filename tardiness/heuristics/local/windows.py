"""A stretch of a long schedule as a small problem of its own, in which a move takes no longer however long the rest is.

The jobs before the window stay as they are. Two stand-ins, which must come last, speak for the jobs after it: one pays
what a unit of haste would save them, and the other what a unit of delay would cost them beyond that.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.timing import places


def window(problem: Scaled, order: Ints, ends: Ints, low: int, high: int) -> Scaled:
    """Its job k is the one at place low + k, and the stand-ins follow. The problem must have no rules."""
    size, tail = high - low, order[high:]
    previous, origin = (order[low - 1], int(ends[order[low - 1]])) if low else (problem.n, 0)
    jobs = np.append(order[low:high], [order[min(high, problem.n - 1)]] * 2)
    p, w, early_weight, penalty = (x[jobs] for x in (problem.p, problem.w, problem.early_weight, problem.penalty))
    d, r, due_from, deadline = (x[jobs] - origin for x in (problem.d, problem.r, problem.due_from, problem.deadline))
    family = problem.family[np.append(jobs, previous)]
    horizon = problem.horizon - origin + int(p[-1] + 2 * problem.changeover.max())
    deadline[deadline == problem.horizon - origin] = horizon

    p[-1] = w[size:] = early_weight[size:] = penalty[size:] = d[size:] = due_from[size:] = 0
    deadline[size:] = horizon
    early_weight[-1] = problem.has(Feature.EARLINESS)  # it is never early, but the window gets the same kernel
    if len(tail):
        end = int(ends[tail[0]]) - origin
        saving, cost, room = _slopes(problem, tail, ends)
        w[size:], d[-1] = (saving, max(cost - saving, 0)), end + problem.gap(tail[0], tail[0])
        deadline[size] = min(end + room, horizon)
    else:
        p[size] = r[size:] = 0

    arcs = places(order)[problem.precedences] - low
    arcs = arcs[((arcs >= 0) & (arcs < size)).all(axis=1)]
    last = np.column_stack((np.arange(size + 1), np.append(np.full(size, size), size + 1)))
    return replace(
        problem,
        p=p,
        d=d,
        w=w,
        r=np.maximum(r, 0),
        due_from=due_from,
        early_weight=early_weight,
        penalty=penalty,
        deadline=deadline,
        precedences=np.concatenate((arcs, last)),
        breaks=problem.breaks[problem.breaks[:, 1] > origin] - origin,
        family=family,
        horizon=horizon,
    )


def _slopes(problem: Scaled, tail: Ints, ends: Ints) -> tuple[int, int, int]:
    """What a unit of haste saves these jobs, what a unit of delay costs, and the most delay that deadlines allow."""
    end, p = ends[tail], problem.p[tail]
    idle = np.append(0, np.cumsum(np.diff(end) - p[1:] - problem.gap(tail[:-1], tail[1:])))
    step = int(p.mean()) + 1
    haste = np.minimum.accumulate(np.minimum(end - p - problem.r[tail], step))
    now, sooner, later = (
        int(problem.cost(tail, x).sum()) for x in (end, end - haste, end + np.maximum(step - idle, 0))
    )
    room = int((problem.deadline[tail] - end + idle).min())
    return max(now - sooner, 0) // step, -(-max(later - now, 0) // step), room
