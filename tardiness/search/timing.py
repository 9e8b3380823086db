"""Times and costs an order of the scaled problem. `Schedule` checks the final answer again on its own."""

from __future__ import annotations

import numpy as np

from tardiness.problem.rules import Choice, Quantity, Row
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled


def earliest_ends(problem: Scaled, order: Ints) -> Ints:
    """Each job's end, by job index, when every job starts as early as release dates, setups and breaks allow."""
    p, r = problem.p[order], problem.r[order]
    gaps = _gaps(problem, order)
    ends = np.empty(problem.n, np.int64)
    if not len(problem.breaks):
        work = np.cumsum(p + gaps)
        ends[order] = work + np.maximum.accumulate(np.maximum(r + p - work, 0))
        return ends
    breaks, free = problem.breaks[::-1].tolist(), 0
    for j, length, ready, gap in zip(order.tolist(), p.tolist(), r.tolist(), gaps.tolist(), strict=True):
        start = max(free + gap, ready)
        while breaks and breaks[-1][0] < start + length:
            start = max(start, breaks.pop()[1])
        ends[j] = free = start + length
    return ends


def best_ends(problem: Scaled, order: Ints) -> Ints:
    """Each job's end, by job index, with idle time where it pays or a rule calls for it. They may be infeasible.

    Without rules no timing of the order is cheaper. The same holds for lags and no-wait without earliness. Under other
    rules that make jobs wait, a cheaper or a feasible timing can be missed.
    """
    if not problem.waiting_pays or not problem.n:
        return earliest_ends(problem, order)
    from tardiness.search.waiting import Timer  # it loads Numba

    return Timer(problem).ends(np.ascontiguousarray(order, np.int64))


def total_cost(problem: Scaled, ends: Ints) -> int:
    """What the jobs cost with these ends."""
    return int(problem.cost(slice(None), ends).sum())


def order_cost(problem: Scaled, order: Ints) -> int:
    """The cost of an order at its best ends."""
    return total_cost(problem, best_ends(problem, order))


def places(order: Ints) -> Ints:
    """Each job's place in the order, from 0."""
    place = np.empty(len(order), np.int64)
    place[order] = np.arange(len(order))
    return place


def is_feasible(problem: Scaled, order: Ints, ends: Ints) -> bool:
    """Whether the timed order keeps every constraint and rule."""
    free = np.concatenate(([0], ends[order]))[:-1] + _gaps(problem, order)
    if ((ends - problem.p)[order] < free).any() or not problem.may_end(slice(None), ends).all():
        return False
    if not problem.has(Feature.PRECEDENCES | Feature.RULES):
        return True
    place = places(order)
    if (place[problem.precedences[:, 0]] >= place[problem.precedences[:, 1]]).any():
        return False
    return not any(excess(problem, condition, place, ends) for condition in problem.conditions)


def quantity_value(problem: Scaled, quantity: Quantity, place: Ints, ends: Ints) -> int:
    """What a rule's quantity equals in a schedule."""
    kind, j, other = quantity
    if kind == "position":
        return int(place[j]) + 1
    if kind == "before":
        return int(place[j] < place[other])
    if kind == "directly_before":
        return int(place[j] + 1 == place[other])
    if kind == "earliness":
        return max(int(problem.due_from[j] - ends[j]), 0)
    if kind in ("start", "end"):
        return int(ends[j] - problem.p[j] if kind == "start" else ends[j])
    delay = max(int(ends[j] - problem.d[j]), 0)
    return delay if kind == "tardiness" else int(delay > 0)


def excess(problem: Scaled, row: Row | Choice, place: Ints, ends: Ints) -> int:
    """By how much a schedule misses a row, or the nearest side of a choice; 0 if it keeps it."""
    if isinstance(row, Choice):
        return min((sum(excess(problem, part, place, ends) for part in side) for side in row.sides), default=1)
    total = sum(value * quantity_value(problem, quantity, place, ends) for quantity, value in row.terms)
    return abs(total - row.limit) if row.equality else max(total - row.limit, 0)


def _gaps(problem: Scaled, order: Ints) -> Ints:
    """The setup before each place of the order."""
    return problem.gap(np.concatenate(([problem.n], order))[:-1], order)
