"""Orders that a descent would take long to reach, or never would. They pay no heed to side constraints."""

from __future__ import annotations

import math
from collections.abc import Iterator
from heapq import heappop, heappush

import numpy as np

from tardiness.bounds.time_prices.pricing import PRICED_JOBS
from tardiness.heuristics import dispatch
from tardiness.heuristics.local.repair import from_the_back
from tardiness.heuristics.priced import priced_orders
from tardiness.problem.rules import rows_within
from tardiness.search.method import Feature
from tardiness.search.scaled import Ints, Scaled
from tardiness.search.state import Search
from tardiness.search.timing import order_cost, places


def openings(problem: Scaled, search: Search) -> Iterator[Ints]:
    """Those that suit the problem."""
    if problem.has(Feature.PENALTIES):
        yield fewest_late(problem, problem.penalty)
    if problem.has(Feature.SETUPS):
        for base in (dispatch.edd(problem, search), backward_rule(problem, search)):
            yield in_batches(problem, search, base)
    elif problem.n >= PRICED_JOBS and problem.features:  # `decomposition` has quicker prices of its own
        yield backward_rule(problem, search)
        yield from priced_orders(search, search.remaining / 2)


def backward_rule(problem: Scaled, search: Search) -> Ints:
    """From the back, a job goes last if it is on time there, and otherwise the one with the least weight per time."""
    jobs = dispatch.by_due_date(problem)
    fallback = places(jobs)[dispatch.by_length_per_weight(problem)]
    return dispatch.without_delay(problem, search, jobs[from_the_back(problem.p[jobs], problem.d[jobs], fallback)])


def counted_late(problem: Scaled) -> Ints:
    """For each job, in how many rows it must not be late too often."""
    terms = (term for row in rows_within(problem.conditions) for term in row.terms)
    jobs = [q.job for q, value in terms if q.kind == "is_tardy" and value > 0]
    return np.bincount(np.array(jobs, np.int64), minlength=problem.n)


def fewest_late(problem: Scaled, penalty: Ints) -> Ints:
    """In order of due date, while a job would be late, the one so far with the least penalty per time goes to the end.

    With equal penalties this is Moore's rule, and no order has fewer late jobs.
    """
    jobs = np.argsort(problem.d, kind="stable")
    late, time = np.zeros(problem.n, np.bool_), 0
    on_time: list[tuple[float, int, int]] = []
    columns = (column[jobs].tolist() for column in (problem.p, problem.d, penalty))
    for job, length, due, fine in zip(jobs.tolist(), *columns, strict=True):
        if length > due:
            late[job] = True
            continue
        heappush(on_time, (fine / length if length else math.inf, -length, job))
        time += length
        while time > due:
            _, negated, dropped = heappop(on_time)
            late[dropped], time = True, time + negated
    by_rate = dispatch.by_length_per_weight(problem)
    return np.concatenate((jobs[~late[jobs]], by_rate[late[by_rate]]))


def in_batches(problem: Scaled, search: Search, base: Ints) -> Ints:
    """Cut an order into rounds, as many as is cheapest, and let each round visit each of its families once."""
    best, least, rounds, misses = base, order_cost(problem, base), 1, 0
    while rounds < problem.n and misses < 3 and not search.stopped():
        order = _in_rounds(problem, base, rounds)
        cost = order_cost(problem, order)
        misses = 0 if cost < least else misses + (best is not base)
        if cost < least:
            best, least = order, cost
        rounds = math.ceil(rounds * 1.4)
    return best


def _in_rounds(problem: Scaled, base: Ints, rounds: int) -> Ints:
    """Within a round, the family with the shortest changeover comes next."""
    family, turn, last = problem.family, np.zeros(len(problem.changeover), np.int64), problem.family[problem.n]
    parts = []
    for jobs in np.array_split(base, rounds):
        left = np.array(list(dict.fromkeys(family[jobs].tolist())))
        for k in range(len(left)):
            nearest = k + int(problem.changeover[last, left[k:]].argmin())
            last = left[nearest]
            left[nearest], turn[last] = left[k], k
        parts.append(jobs[np.argsort(turn[family[jobs]], kind="stable")])
    return np.concatenate(parts)
